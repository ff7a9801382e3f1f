"""Decisions as plain typed code: no Flask, sockets, database or clock."""
