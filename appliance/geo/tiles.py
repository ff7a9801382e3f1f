"""The base map: a PMTiles archive."""

import html
import os
import re
import zlib
from pathlib import Path
from typing import Any, cast

from pmtiles.reader import Reader
from pmtiles.tile import Compression, MagicNumberNotFound, SpecVersionUnsupported, TileType

from appliance.geo.errors import GeoError

MAGIC = b"PMTiles"

_MEDIA_TYPES = {
    TileType.MVT: "application/vnd.mapbox-vector-tile",
    TileType.PNG: "image/png",
    TileType.JPEG: "image/jpeg",
    TileType.WEBP: "image/webp",
}
_ENCODINGS = {Compression.GZIP: "gzip", Compression.BROTLI: "br", Compression.ZSTD: "zstd"}
_DAMAGE = (
    MagicNumberNotFound,
    SpecVersionUnsupported,
    ValueError,
    LookupError,
    EOFError,
    OSError,
    zlib.error,
)


class Tiles:
    """Reads with pread, which threads can share and which keeps a large map out of the process's memory."""

    def __init__(self, file: Path, name: str) -> None:
        self._name = name
        self._file = file.open("rb", buffering=0)
        self._reader = cast("Any", Reader)(self._read)  # it has no type hints
        try:
            self._header = self._reader.header()
            self._check()
            self._metadata = dict(self._reader.metadata()) if self._header["metadata_length"] else {}
        except (GeoError, TypeError, *_DAMAGE) as error:
            self.close()
            cause = error if isinstance(error, GeoError) else "is damaged, or is not PMTiles version 3"
            raise GeoError(f"{name} {cause}") from error

    def describe(self) -> dict[str, Any]:
        header, layers = self._header, self._metadata.get("vector_layers") or []
        return {
            "type": header["tile_type"].name.lower(),
            "min_zoom": header["min_zoom"],
            "max_zoom": header["max_zoom"],
            "bounds": [header[f"{edge}_e7"] / 1e7 for edge in ("min_lon", "min_lat", "max_lon", "max_lat")],
            "layers": [layer["id"] for layer in layers if isinstance(layer, dict) and "id" in layer],
            "credit": plain_text(str(self._metadata.get("attribution") or "")),
        }

    def tile(self, z: int, x: int, y: int) -> tuple[bytes, dict[str, str]] | None:
        header = self._header
        if not (header["min_zoom"] <= z <= min(header["max_zoom"], 31) and 0 <= x < 2**z and 0 <= y < 2**z):
            return None
        try:
            body = self._reader.get(z, x, y)
        except _DAMAGE as error:
            raise GeoError(f"{self._name} is damaged; import the map again") from error
        if body is None:
            return None
        headers = {"Content-Type": _MEDIA_TYPES[header["tile_type"]]}
        if encoding := _ENCODINGS.get(header["tile_compression"]):
            headers["Content-Encoding"] = encoding
        return body, headers

    def close(self) -> None:
        self._file.close()

    def _check(self) -> None:
        if self._header["tile_type"] not in _MEDIA_TYPES:
            raise GeoError("has tiles that are not MVT, PNG, JPEG or WebP")
        if self._header["internal_compression"] != Compression.GZIP:
            raise GeoError("has directories that are not gzipped; convert it with the `pmtiles` program")
        sections = ("root", "metadata", "leaf_directory", "tile_data")
        end = max(
            self._header[f"{section}_offset"] + self._header[f"{section}_length"] for section in sections
        )
        if end > os.fstat(self._file.fileno()).st_size:
            raise GeoError("is cut short; download it again")

    def _read(self, offset: int, length: int) -> bytes:
        return os.pread(self._file.fileno(), length, offset)


def plain_text(markup: str) -> str:
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())
