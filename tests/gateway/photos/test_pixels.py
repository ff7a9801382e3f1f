import io
import os
import struct
from concurrent.futures import ThreadPoolExecutor

import pytest
from PIL import Image, ImageCms

from appliance.gateway.photos import pixels
from appliance.gateway.photos.pixels import MAX_BYTES, PhotoError, reencode
from tests.support import pictures
from tests.support.pictures import BLUE, RED, corners, is_upright, looks_like, saved, scene

WHITE = (255, 255, 255)
KINDS = ["JPEG", "PNG", "WEBP", "GIF", "HEIF"]


def sample(kind):
    return pictures.heic() if kind == "HEIF" else saved(scene(), kind)


def refusal(data):
    with pytest.raises(PhotoError) as refused:
        reencode(data)
    return refused.value.code


def segments(jpeg):
    """The markers that come before the picture data."""
    markers, at = set(), 2
    while jpeg[at + 1] != 0xDA:
        markers.add(jpeg[at + 1])
        at += 2 + int.from_bytes(jpeg[at + 2 : at + 4], "big")
    return markers


def profile_with_red_and_blue_swapped():
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    return srgb.replace(b"rXYZ", b"____").replace(b"bXYZ", b"rXYZ").replace(b"____", b"bXYZ")


@pytest.fixture
def decoder(tmp_path, monkeypatch):
    """Put a script in the decoder's place."""

    def replace(source):
        (tmp_path / "decoder.py").write_text(f"import os, sys, time\n{source}")
        monkeypatch.setattr(pixels, "DECODER", tmp_path / "decoder.py")

    return replace


@pytest.mark.parametrize("kind", KINDS)
def test_a_small_photo_of_any_kind_becomes_a_jpeg_of_its_own_size(kind):
    result = reencode(sample(kind))
    stored = Image.open(io.BytesIO(result.jpeg))
    assert (stored.format, stored.size) == ("JPEG", (640, 480))
    assert (result.width, result.height) == (640, 480)
    assert is_upright(result.jpeg)


@pytest.mark.parametrize(
    ("make", "orientation"),
    [*((pictures.jpeg, turn) for turn in range(2, 10)), *((pictures.heic, turn) for turn in (3, 5, 6, 8))],
)
def test_a_turned_photo_comes_out_upright(make, orientation):
    result = reencode(make(320, 240, orientation))
    assert (result.width, result.height) == (320, 240)
    assert is_upright(result.jpeg)


def test_a_fifty_megapixel_photo_is_shrunk():
    result = reencode(pictures.jpeg(6120, 8160, orientation=6))
    assert (result.width, result.height) == (1200, 1600)
    assert is_upright(result.jpeg)


def test_a_sliver_keeps_one_row():
    result = reencode(saved(scene(9000, 1), "PNG"))
    assert (result.width, result.height) == (1600, 1)


@pytest.mark.parametrize("make", [pictures.jpeg, pictures.heic])
def test_nothing_but_pixels_survives(make):
    profile = profile_with_red_and_blue_swapped()
    photo = make(comment=b"Secret", xmp=b"<x>Secret</x>", icc_profile=profile, progressive=True)
    assert pictures.CAMERA.encode() in photo
    jpeg = reencode(photo + struct.pack(">I4s6s", 14, b"free", b"Secret")).jpeg
    jfif, quantisation, baseline_frame, huffman = 0xE0, 0xDB, 0xC0, 0xC4
    assert segments(jpeg) == {jfif, quantisation, baseline_frame, huffman}
    assert b"Secret" not in jpeg
    assert jpeg.index(b"\xff\xd9") == len(jpeg) - 2


def test_colours_are_converted_by_the_photos_profile():
    photo = saved(
        Image.new("RGB", (64, 64), (255, 0, 0)), "PNG", icc_profile=profile_with_red_and_blue_swapped()
    )
    assert looks_like(corners(reencode(photo).jpeg)[0], (0, 0, 255))


def test_damaged_metadata_does_not_cost_the_photo():
    assert is_upright(reencode(saved(scene(), "PNG", icc_profile=b"junk", exif=b"Exif\0\0junk")).jpeg)


def test_a_cmyk_photo_keeps_its_colours():
    assert is_upright(reencode(saved(scene().convert("CMYK"), "JPEG")).jpeg)


def test_sixteen_bit_grey_is_scaled_not_clipped():
    photo = saved(Image.new("I;16", (64, 64), 0x4000), "PNG")
    assert looks_like(corners(reencode(photo).jpeg)[0], (64, 64, 64))


@pytest.mark.parametrize(
    ("mode", "kind", "options"),
    [
        ("RGBA", "WEBP", {}),
        ("LA", "PNG", {}),
        ("P", "GIF", {"transparency": 0}),
        ("RGB", "PNG", {"transparency": (0, 0, 0)}),
        ("I;16", "PNG", {"transparency": 0}),
    ],
)
def test_transparency_becomes_white(mode, kind, options):
    photo = saved(Image.new(mode, (64, 64)), kind, **options)
    assert looks_like(corners(reencode(photo).jpeg)[0], WHITE)


@pytest.mark.parametrize("kind", ["GIF", "MPO"])
def test_only_the_first_frame_is_kept(kind):
    first, second = (Image.new("RGB", (64, 64), colour) for colour in (RED, BLUE))
    photo = saved(first, kind, save_all=True, append_images=[second])
    assert looks_like(corners(reencode(photo).jpeg)[0], RED)


def test_a_file_is_too_large_from_one_byte_over_the_limit():
    largest = pictures.jpeg().ljust(MAX_BYTES, b"\0")
    assert is_upright(reencode(largest).jpeg)
    assert refusal(largest + b"\0") == "too-large"


@pytest.mark.parametrize("side", [8001, 20_000])
def test_a_png_bomb_is_refused_by_its_header_alone(side):
    assert refusal(pictures.png_bomb(side)[:100]) == "too-many-pixels"


@pytest.mark.parametrize(
    ("make", "landmark", "offset", "size"),
    [
        (pictures.jpeg, b"\xff\xc0", 5, struct.pack(">HH", 60_000, 60_000)),
        (pictures.heic, b"ispe", 8, struct.pack(">II", 20_000, 20_000)),
        (lambda: sample("GIF"), b"GIF", 6, struct.pack("<HH", 60_000, 60_000)),
        (lambda: sample("WEBP"), b"VP8 ", 14, struct.pack("<HH", 16_383, 16_383)),
        (lambda: saved(scene(), "WEBP", lossless=True), b"VP8L", 9, struct.pack("<I", 2**28 - 1)),
        (lambda: pictures.photo("WEBP"), b"VP8X", 12, (20_000).to_bytes(3, "little") * 2),
    ],
    ids=["jpeg", "heic", "gif", "lossy-webp", "lossless-webp", "extended-webp"],
)
def test_any_header_that_claims_too_many_pixels_is_refused(make, landmark, offset, size):
    photo = bytearray(make())
    at = photo.index(landmark) + offset
    photo[at : at + len(size)] = size
    assert refusal(bytes(photo)) == "too-many-pixels"


@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_photo_is_broken(kind):
    photo = sample(kind)
    assert refusal(photo[: len(photo) * 9 // 10]) == "broken"


@pytest.mark.parametrize("data", [b"", b"<svg/>", saved(scene(8, 8), "TIFF")], ids=["empty", "svg", "tiff"])
def test_any_other_kind_of_file_is_broken(data):
    assert refusal(data) == "broken"


def test_a_photo_that_needs_too_much_memory_is_broken(monkeypatch):
    monkeypatch.setattr(pixels, "MEMORY_BYTES", 100 * 1024**2)
    assert is_upright(reencode(pictures.jpeg()).jpeg)
    assert refusal(saved(Image.new("RGB", (6000, 5000)), "PNG", compress_level=1)) == "broken"


@pytest.mark.parametrize(
    "source",
    ["os.kill(os.getpid(), 9)", "sys.stdin.buffer.read(); print('8 8'); print('no picture')"],
    ids=["dies", "talks-nonsense"],
)
def test_a_failing_decoder_means_a_broken_photo(decoder, source):
    decoder(source)
    assert refusal(bytes(1_000_000)) == "broken"


def test_a_decoder_that_hangs_is_ended(decoder, monkeypatch):
    decoder("time.sleep(600)")
    monkeypatch.setattr(pixels, "DEADLINE_S", 0.3)
    children, start = [], pixels._start
    monkeypatch.setattr(pixels, "_start", lambda channel: children.append(start(channel)) or children[-1])
    assert refusal(b"photo") == "broken"
    with pytest.raises(ProcessLookupError):
        os.kill(children[0].pid, 0)


def test_at_most_two_photos_are_decoded_at_once(decoder, tmp_path):
    diary = tmp_path / "diary"
    decoder(
        f"diary = open({str(diary)!r}, 'ab', 0)\n"
        "sys.stdin.buffer.read(); diary.write(b'('); time.sleep(0.2); diary.write(b')')"
    )
    with ThreadPoolExecutor(5) as pool:
        list(pool.map(refusal, [b"photo"] * 5))
    marks = diary.read_text()
    assert len(marks) == 10
    assert all(marks[:end].count("(") - marks[:end].count(")") <= 2 for end in range(10))
