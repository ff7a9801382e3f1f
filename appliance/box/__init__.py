"""What runs on, or makes, the appliance box itself."""
