"""Debian's services, configured from the site. The root is read-only, so this is done anew at each start."""
