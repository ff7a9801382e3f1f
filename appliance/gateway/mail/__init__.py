"""Mail to callers and to central operations, from a durable queue."""
