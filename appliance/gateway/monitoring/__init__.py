"""The fleet as central operations sees it: who is up, alerts, metrics and the fleet page."""
