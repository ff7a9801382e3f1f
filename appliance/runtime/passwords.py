"""Passwords, kept as argon2id hashes."""

import threading
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from appliance.runtime.errors import InputError
from appliance.runtime.green import offload

CHARS = range(8, 257)
_hasher = PasswordHasher()
# Each hash takes 64 MB, so a burst of logins takes turns.
_hashing = threading.Lock()


def hashed(password: str) -> str:
    if len(password) not in CHARS:
        raise InputError(f"a password has {CHARS[0]} to {CHARS[-1]} characters")
    with _hashing:
        return offload(lambda: _hasher.hash(password))


def matches(stored: str | None, password: str) -> bool:
    """Having no hash costs the same time as having the wrong one."""
    with _hashing:
        return offload(lambda: _verify(stored or _decoy(), password)) and bool(stored)


def _verify(stored: str, password: str) -> bool:
    try:
        return _hasher.verify(stored, password)
    except (VerificationError, InvalidHashError):
        return False


@cache
def _decoy() -> str:
    return _hasher.hash("")
