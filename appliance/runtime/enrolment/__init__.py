"""What a unit and the gateway both need to know in order to enrol and to renew."""
