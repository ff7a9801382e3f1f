"""The watchtower: central operations' view of every unit, and their alerts."""
