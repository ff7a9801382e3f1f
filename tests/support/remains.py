"""What somebody with a store's files and its key could still read, without asking SQLite.

Every page is decrypted, in use or free, and every frame of the write-ahead log, current or not.
Of PostgreSQL, which promises no more, only the live rows are read.
"""

import re
import subprocess

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from appliance.gateway.settings import GatewayFolder
from appliance.runtime.keys import read_key
from tests.support.postgres import program

PAGE, SALT, IV, MAC = 4096, 16, 16, 64  # SQLCipher 4
LOG_HEADER, FRAME_HEADER = 32, 24


def pages(store, key):
    """The plain text of each page of the file `store` and of its log."""
    # The log first, or a page that a running process moves from it meanwhile would be missed in both.
    log = store.with_name(f"{store.name}-wal")
    content = log.read_bytes() if log.exists() else b""
    for start in range(LOG_HEADER, len(content) - FRAME_HEADER - PAGE + 1, FRAME_HEADER + PAGE):
        number = int.from_bytes(content[start : start + 4])
        yield _decrypted(content[start + FRAME_HEADER : start + FRAME_HEADER + PAGE], key, first=number == 1)
    content = store.read_bytes()
    for start in range(0, len(content), PAGE):
        yield _decrypted(content[start : start + PAGE], key, first=start == 0)


def remains(folder, *texts):
    """Those of the texts or byte strings that are still in a gateway's or a desk's store.

    Keep them short, since a long value is split between pages. Do not have the store open in this process:
    closing its file here would drop SQLite's locks.
    """
    if database := GatewayFolder.is_set_up(folder) and GatewayFolder(folder).settings.database:
        dump = subprocess.run([program("pg_dump"), database], check=True, capture_output=True).stdout
        plain = re.sub(rb"\\\\x([0-9a-f]+)", lambda blob: bytes.fromhex(blob[1].decode()), dump)
    else:
        (store,) = folder.glob("*.db")
        plain = b"".join(pages(store, read_key(folder / "keys/store.key")))
    assert b"CREATE TABLE" in plain, "the pages were not decrypted"
    return [text for text in texts if (text.encode() if isinstance(text, str) else text) in plain]


def _decrypted(page, key, *, first):
    body, iv = page[SALT if first else 0 : -IV - MAC], page[-IV - MAC : -MAC]
    return Cipher(algorithms.AES(key), modes.CBC(iv)).decryptor().update(body)
