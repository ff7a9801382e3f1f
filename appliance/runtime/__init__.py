"""What the gateway and the desk both stand on."""
