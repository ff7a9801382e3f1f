"""Root writes a service's files as that service's user, or the service could not open them."""

import os
import pwd
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def acting_as(name: str) -> Iterator[None]:
    """The firewall, too, takes a socket that is opened meanwhile for that user's."""
    user = pwd.getpwnam(name)
    os.setegid(user.pw_gid)
    os.seteuid(user.pw_uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)
