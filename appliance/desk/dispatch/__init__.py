"""Dispatch control: incidents, orders, vehicles, routine records and ledgers. It needs no gateway."""
