"""The site file: all that makes a box this centre's, in one page of TOML."""
