"""What a dispatcher's browser talks to."""
