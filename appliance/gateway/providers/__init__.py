"""Calls that cross to another provider. `docs/providers.md` has the wire format.

A call always belongs to its caller's provider, the owner. The provider of a centre that it rings at follows
the owner's feed as a desk would, and keeps the call as a guest.
"""
