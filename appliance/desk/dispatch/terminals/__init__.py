"""The pages of vehicles, stations and wall boards, on a private port of their own."""
