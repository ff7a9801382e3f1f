"""Secrets that stand for a person, of which only the hash is stored."""

import hashlib
import secrets


def new_token() -> str:
    return secrets.token_urlsafe(32)


def digest(token: str) -> str:
    # A fast hash is enough: there is nothing to guess about 256 random bits.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
