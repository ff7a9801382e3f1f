"""Photos made in memory. Seen upright, each is blue with a red top-left corner."""

import io
import struct
import zlib

import pillow_heif
from PIL import ExifTags, Image

RED, BLUE = (220, 30, 30), (30, 60, 200)
CAMERA = "Secret Camera"

# How a camera that writes each EXIF orientation stores an upright scene.
_AS_STORED = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_90,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_270,
}


def scene(width=640, height=480):
    picture = Image.new("RGB", (width, height), BLUE)
    picture.paste(RED, (0, 0, width // 4, height // 4))
    return picture


def saved(picture, kind, **options):
    file = io.BytesIO()
    picture.save(file, kind, **options)
    return file.getvalue()


def photo(kind, width=640, height=480, orientation=1, gps=True, **options):
    """`width` and `height` are as seen upright."""
    picture = scene(width, height)
    if orientation in _AS_STORED:
        picture = picture.transpose(_AS_STORED[orientation])
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation], exif[ExifTags.Base.Model] = orientation, CAMERA
    if gps:
        exif[ExifTags.IFD.GPSInfo] = {1: "N", 2: (34.0, 46.0, 52.0), 3: "E", 4: (135.0, 28.0, 11.0)}
    return saved(picture, kind, exif=exif.tobytes(), **options)


def jpeg(width=640, height=480, orientation=1, gps=True, **options):
    return photo("JPEG", width, height, orientation, gps, **options)


def heic(width=640, height=480, orientation=1, gps=True, **options):
    """As on an iPhone, the orientation is both in the container and in EXIF."""
    pillow_heif.register_heif_opener()
    return photo("HEIF", width, height, orientation, gps, enc_params={"preset": "ultrafast"}, **options)


def png_bomb(side=20_000):
    """A valid PNG of 400 megapixels in about 50 kB."""

    def chunk(kind, body):
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    header = struct.pack(">IIBBBBB", side, side, 1, 0, 0, 0, 0)
    rows = zlib.compress(bytes((1 + (side + 7) // 8) * side))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", rows) + chunk(b"IEND", b"")


def corners(data):
    """The stored colours at top left, top right, bottom left and bottom right, ignoring any orientation."""
    picture = Image.open(io.BytesIO(data)).convert("RGB")
    return [
        picture.getpixel((picture.width * x // 8, picture.height * y // 8)) for y in (1, 7) for x in (1, 7)
    ]


def looks_like(colour, wanted):
    return all(abs(got - level) <= 16 for got, level in zip(colour, wanted, strict=True))


def is_upright(data):
    return all(map(looks_like, corners(data), (RED, BLUE, BLUE, BLUE)))
