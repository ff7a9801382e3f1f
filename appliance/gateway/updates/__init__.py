"""Updates: the gateway's own, and rolling releases out to the fleet."""
