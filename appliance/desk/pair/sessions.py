"""Each unit signs cookies and forms with a key of its own, and honours those of every other."""

import hashlib
from contextlib import suppress

from flask import Flask
from peewee import Database

from appliance.desk.journal import values
from appliance.desk.pair.contents import COOKIE_KEYS
from appliance.runtime.store import Storage, StoreError


class SharedSessions:
    def __init__(self, own_key: bytes, *stores: Storage) -> None:
        self._own_key = own_key
        self._stores = stores
        self._keys: set[bytes] = set()
        self._console: Flask | None = None

    def introduce(self, db: Database) -> None:
        """Not under the unit's name: a console outlives the unit that it logged in on."""
        name = hashlib.sha256(self._own_key).hexdigest()[:16]
        if values.find(db, COOKIE_KEYS, name) is None:
            values.put(db, COOKIE_KEYS, name, {"key": self._own_key.hex()})

    def serve(self, console: Flask) -> None:
        self._console = console
        self.refresh()

    def refresh(self) -> None:
        """No key is ever dropped, so a disk that fails logs nobody out."""
        for store in self._stores:
            with suppress(StoreError), store.reading() as db:
                self._keys |= {bytes.fromhex(each["key"]) for each in values.every(db, COOKIE_KEYS).values()}
        if self._console:
            others = list(self._keys - {self._own_key})
            self._console.config.update(
                SECRET_KEY_FALLBACKS=others, WTF_CSRF_SECRET_KEY=[*others, self._own_key]
            )
