"""The centres, their units, and the authority that vouches for those."""
