"""Alarms, and the lamps and buzzer that show them."""
