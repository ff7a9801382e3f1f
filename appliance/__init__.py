"""Hinomi: Net119 emergency calls, from the caller's phone to the dispatch desk."""
