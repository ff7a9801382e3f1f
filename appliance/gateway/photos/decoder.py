"""The process that decodes one photo. `pixels` runs it as a script; the gateway never imports it.

Standard input is the file. Standard output is one line, `broken`, `too-many-pixels` or `WIDTH HEIGHT`, and
after the last of these the JPEG.
"""

import contextlib
import io
import os
import resource
import struct
import sys
import warnings
from pathlib import Path

from PIL import ExifTags, Image, ImageCms

_FORMATS = ("JPEG", "PNG", "WEBP", "GIF")
_QUALITY = 85
_NICENESS = 10  # at 19 a busy machine would leave it so little time that good photos were refused
_TO_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def main() -> None:
    max_pixels, long_side, memory_bytes, cpu_s = map(int, sys.argv[1:])
    _confine(memory_bytes, cpu_s)
    os.set_blocking(sys.stdin.fileno(), True)  # a patched parent makes every socket non-blocking
    data = sys.stdin.buffer.read()
    try:
        answer = _encode(_redraw(_open(data, max_pixels), long_side))
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        answer = b"too-many-pixels\n"
    except (OSError, ValueError, SyntaxError, EOFError, RuntimeError):
        answer = b"broken\n"
    sys.stdout.buffer.write(answer)
    sys.stdout.buffer.flush()


def _confine(memory_bytes: int, cpu_s: int) -> None:
    os.nice(_NICENESS)
    for kind, wanted in (
        (resource.RLIMIT_AS, memory_bytes),
        (resource.RLIMIT_CPU, cpu_s),
        (resource.RLIMIT_CORE, 0),  # a core dump would put the photo on disk unencrypted
        (resource.RLIMIT_FSIZE, 0),
    ):
        _, ceiling = resource.getrlimit(kind)
        limit = wanted if ceiling == resource.RLIM_INFINITY else min(wanted, ceiling)
        resource.setrlimit(kind, (limit, limit))
    # If the machine runs out of memory, the kernel should end this process rather than the gateway.
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _open(data: bytes, max_pixels: int) -> Image.Image:
    """Read the header only, and refuse a bomb by it."""
    Image.MAX_IMAGE_PIXELS = max_pixels
    warnings.simplefilter("error", Image.DecompressionBombWarning)  # Pillow only warns up to twice the limit
    if _webp_pixels(data) > max_pixels:
        raise Image.DecompressionBombError
    if data[4:8] != b"ftyp":
        return Image.open(io.BytesIO(data), formats=_FORMATS)
    if _is_cut_short(data):
        raise EOFError
    import pillow_heif  # slow to load, and most photos do without it

    pillow_heif.register_heif_opener(thumbnails=False, depth_images=False, aux_images=False, decode_threads=1)
    return Image.open(io.BytesIO(data), formats=["HEIF"])


def _is_cut_short(heif: bytes) -> bool:
    """Whether the picture data ends early, in which case libheif would make up the rest."""
    at = 0
    while at + 8 <= len(heif):
        size, kind = struct.unpack_from(">I4s", heif, at)
        if size == 1:  # the real size follows, in 64 bits
            size = int.from_bytes(heif[at + 8 : at + 16], "big")
        if size < 8:  # 0 means up to the end of the file
            return False
        at += size
        if kind == b"mdat" and at > len(heif):
            return True
    return False


def _webp_pixels(data: bytes) -> int:
    """libwebp allocates its canvases before Pillow checks the size, so a bomb would pass for broken."""
    kind = data[8:16]
    if kind == b"WEBPVP8X":
        return (int.from_bytes(data[24:27], "little") + 1) * (int.from_bytes(data[27:30], "little") + 1)
    if kind == b"WEBPVP8L":
        bits = int.from_bytes(data[21:25], "little")
        return ((bits & 0x3FFF) + 1) * ((bits >> 14 & 0x3FFF) + 1)
    if kind == b"WEBPVP8 ":
        bits = int.from_bytes(data[26:30], "little")
        return (bits & 0x3FFF) * (bits >> 16 & 0x3FFF)
    return 0


def _redraw(photo: Image.Image, long_side: int) -> Image.Image:
    """The photo on a fresh white canvas, which has no metadata to carry along."""
    scale = min(1, long_side / max(photo.size))
    size = max(1, round(photo.width * scale)), max(1, round(photo.height * scale))
    drafted = photo.draft(None, size)  # a JPEG can be decoded straight to a fraction of its size
    photo.load()
    small = _eight_bit(photo).resize(
        size, Image.Resampling.LANCZOS, drafted[1] if drafted else None, reducing_gap=2
    )
    canvas = Image.new("RGB", size, "white")
    opacity = small.getchannel("A") if small.mode.endswith("A") else None
    canvas.paste(_in_srgb(small, photo.info.get("icc_profile")), mask=opacity)
    turn = _turn(photo)
    return canvas if turn is None else canvas.transpose(turn)


def _eight_bit(photo: Image.Image) -> Image.Image:
    """In a mode that can be resampled, with any transparency as a channel."""
    if photo.mode.startswith("I"):
        # `convert` would clip 16-bit grey to white instead of scaling it.
        wide, clear = photo.convert("I"), photo.info.get("transparency")
        grey = wide.point([level >> 8 for level in range(65536)], "L")
        opacity = wide.point([0 if level == clear else 255 for level in range(65536)], "L")
        return Image.merge("LA", (grey, opacity))
    mode = "CMYK" if photo.mode == "CMYK" else "L" if photo.mode in ("1", "L", "LA") else "RGB"
    if photo.has_transparency_data:
        mode += "A"
    return photo if photo.mode == mode else photo.convert(mode)


def _in_srgb(picture: Image.Image, profile: bytes | None) -> Image.Image:
    colours = picture.convert(picture.mode.removesuffix("A"))
    if profile:
        # Slightly wrong colours are better than no photo.
        with contextlib.suppress(ImageCms.PyCMSError):
            source, srgb = io.BytesIO(profile), ImageCms.createProfile("sRGB")
            return ImageCms.profileToProfile(colours, source, srgb, outputMode="RGB") or colours
    return colours.convert("RGB")


def _turn(photo: Image.Image) -> Image.Transpose | None:
    if photo.format == "HEIF":
        return None  # libheif has applied the container's rotation, which the EXIF tag only repeats
    try:
        return _TO_UPRIGHT.get(photo.getexif().get(ExifTags.Base.Orientation, 1))
    except (OSError, ValueError, SyntaxError, TypeError, struct.error):
        return None  # likewise, a sideways photo is better than none


def _encode(picture: Image.Image) -> bytes:
    jpeg = io.BytesIO()
    picture.save(jpeg, "JPEG", quality=_QUALITY)
    return b"%d %d\n" % picture.size + jpeg.getvalue()


if __name__ == "__main__":
    main()
