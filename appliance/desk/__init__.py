"""The software at a centre: relay, console and alarms."""
