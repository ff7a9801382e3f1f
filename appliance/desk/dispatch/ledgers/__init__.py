"""帳票. Each is made from the records in a child process, so that none can hold up a call."""
