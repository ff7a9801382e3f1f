"""The receiving terminal for earthquake early warnings, and JMA's bulletins."""
