"""Unpacking what a feed has compressed, within the limit."""

import gzip
import io
import zipfile
import zlib

from appliance.gateway.quakes.formats.errors import TelegramError

MAX_BYTES = 2 * 1024 * 1024  # five times the report of every station's intensity on 11 March 2011


def too_large() -> TelegramError:
    return TelegramError(f"it is larger than {MAX_BYTES >> 20} MB")


def unpack(body: bytes) -> bytes:
    """gzip and zip are known by their first bytes. Anything else is returned as it is."""
    try:
        if body.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(body)) as file:
                body = file.read(MAX_BYTES + 1)
        elif body.startswith(b"PK\x03\x04"):
            body = _unzip(body)
    except (OSError, EOFError, IndexError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile):
        raise TelegramError("it cannot be unpacked, and may have been cut short") from None
    if len(body) > MAX_BYTES:
        raise too_large()
    return body


def _unzip(body: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        member = archive.infolist()[0]
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise TelegramError("it is packed by a method that cannot be held to the limit")
        with archive.open(member) as file:
            return file.read(MAX_BYTES + 1)
