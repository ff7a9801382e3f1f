"""Good samples with a few things changed, in the terms of their own format. A failure is then small enough
to read as it is, so none is shrunk."""

import copy
import re
from datetime import datetime

from hypothesis import strategies as st

DIGITS = ("0", "00", "-1", "99", "٣", "１２", "²", "①")
DIGITS += ("𝟗", "〇", "十", "1_0", "1e400", "nan", "-inf", "0x1f")
HUGE = ("2147483648", "9" * 19, "9" * 400, "9" * 5000, "0." + "0" * 400 + "1")
TIMES = (
    "0000-01-01T00:00:00Z",
    "0001-01-01T00:00:00+23:59",
    "0001-01-01T00:00:00Z",
    "9999-12-31T23:59:59-23:59",
    "9999-12-31T23:59:59Z",
    "1901-01-01T00:00:00+09:00",
    "1970-01-01T00:00:00Z",
    "2999-12-31T23:59:59+09:00",
    "2026-02-30T12:00:00+09:00",
    "2026-04-01T23:59:60+09:00",
    "2026-04-01T12:00:00",
    "2026-04-01T12:00:00+09:18:59",
    "2026-04-01T12:00:00+23:59:59.999999",
)
# Those that end, join, vanish, swell under NFKC or casefold, or cannot be encoded.
CHARACTERS = "\0\t\n\r\x1a\x1c\x7f\x85\xa0\xad\u200b\u2028\u202e\u3000\u3099\ufe0f\ufeff\uffff\ud800\udfff"
CHARACTERS += "\"'\\%_?=@<&{(),;:/.+-ーﾞ゛ßİ㌖㍻ﷺ𠮷\ue000"
NUMBERS = (0, -1, 1, 2, 0.5, -0.0, 90, 181, 2**31 - 1, 2**31, 2**53, 2**63, -(2**63) - 1, 10**400, 1e308)
NUMBERS += (5e-324, float("inf"), float("nan"), 253402300799, -62135596800)
DEPTHS = (3, 30, 190, 220, 300)


def _often(*strategies):
    """`one_of` would flatten them, and so favour whichever has the most branches."""
    return st.sampled_from(strategies).flatmap(lambda each: each)


characters = st.sampled_from(CHARACTERS)
runs = st.builds(
    str.__mul__, characters | st.sampled_from("あア1 a"), st.sampled_from((2, 99, 200, 1000, 4000))
)
words = _often(characters, characters, st.sampled_from(DIGITS + HUGE), runs, st.text(max_size=5))
changes = st.sampled_from((1, 1, 1, 2, 2, 4))


def _index(draw, items):
    return draw(st.sampled_from(range(len(items)))) if items else 0


@st.composite
def spliced(draw, sample, pieces=words):
    """Text or bytes, with a stretch of it cut, repeated, or replaced by one of the `pieces`."""
    for _ in range(draw(changes)):
        start = _index(draw, range(len(sample) + 1))
        end = start + draw(st.sampled_from((0, 0, 1, 1, 2, 4, 12, len(sample))))
        how = draw(st.sampled_from(("replace", "replace", "replace", "cut", "repeat")))
        new = draw(pieces) if how == "replace" else sample[start:end][:200] * (0 if how == "cut" else 3)
        sample = sample[:start] + new + sample[end:]
    return sample


def corrupted(sample):
    edges = (b"\0", b"\xff", b"\xff" * 4, b"\xff\xff\xff\x7f", b"\0" * 4, b"\x0c", b"\x81", b"\xed\xa0\x80")
    return spliced(sample, st.sampled_from(edges) | st.binary(min_size=1, max_size=4))


def reworded(text, vocabulary=()):
    """Text of the same sort, or nearly."""
    try:
        datetime.fromisoformat(text if "T" in text else "")
    except ValueError:
        whole = st.sampled_from(DIGITS + HUGE) if re.fullmatch(r"[-+.\d]+", text) else words
    else:
        return _often(*[st.sampled_from(TIMES)] * 4, spliced(text))
    known = st.sampled_from(vocabulary) if vocabulary else whole
    return _often(whole, whole, known, spliced(text, _often(words, known)), st.just(""))


@st.composite
def of_fields(draw, sample, pattern, vocabulary=()):
    """Text in which some matches of `pattern` are reworded."""
    for _ in range(draw(changes)):
        if found := list(re.finditer(pattern, sample)):
            field = found[_index(draw, found)]
            sample = sample[: field.start()] + draw(reworded(field[0], vocabulary)) + sample[field.end() :]
    return sample


@st.composite
def of_xml(draw, sample, vocabulary=(), aims=()):
    """Each name is as likely as another, however often it occurs. Those in `aims` are likelier."""
    for _ in range(draw(changes)):
        names = sorted(set(re.findall(r"<([\w:]+)[ >]", sample)))
        if draw(st.booleans()):
            names = [name for name in names if name.rpartition(":")[2] in aims]
        name = names[_index(draw, names)] if names else ""
        if not (found := list(re.finditer(rf"(?s)<{name}((?: [^>]*)?)(?<!/)>(.*?)</{name}>", sample))):
            continue
        element = found[_index(draw, found)]
        whole, attributes, content = element.group(0, 1, 2)
        ways = (
            ["drop", "repeat", "nest"] + ["text"] * 6 * ("<" not in content) + ["mark"] * 3 * bool(attributes)
        )
        match draw(st.sampled_from(ways)):
            case "drop":
                whole = ""
            case "repeat":
                whole *= min(draw(st.sampled_from((2, 300))), 50_000 // len(whole) + 2)
            case "nest":
                depth = draw(st.sampled_from((1, 3000)))
                whole = f"<{name}>" * depth + whole + f"</{name}>" * depth
            case "text":
                whole = f"<{name}{attributes}>{draw(reworded(content, vocabulary))}</{name}>"
            case "mark":
                marks = draw(of_fields(attributes, r'(?<==")[^"]*', vocabulary))
                whole = f"<{name}{marks}>{content}</{name}>"
        sample = sample[: element.start()] + whole + sample[element.end() :]
    return sample


def nested(depth, in_lists=True):
    value = 1
    for _ in range(depth):
        value = [value] if in_lists else {"a": value}
    return value


values = _often(
    st.sampled_from((None, True, False, "", [], {}, [None], [[]], {"": None}, ["a"] * 500)).map(
        copy.deepcopy
    ),
    st.sampled_from(NUMBERS),
    st.sampled_from(TIMES),
    words,
    *[st.builds(nested, st.sampled_from(DEPTHS), st.booleans())] * 2,
)


# Little gets past a bad id or kind, and much is reckoned from a time.
_WEIGHTS = {"id": 1, "kind": 1, "subject": 1, "at": 9, "when": 6, "time": 6, "since": 6, "tapped_at": 6}


def _places(holder, depth=6):
    for key in list(holder) if isinstance(holder, dict) else range(min(len(holder), 8)):
        yield from [(holder, key)] * _WEIGHTS.get(key, 3)
        if depth and isinstance(holder[key], dict | list):
            yield from _places(holder[key], depth - 1)


@st.composite
def of_json(draw, sample, vocabulary=()):
    """With values changed within their type or out of it, and with fields dropped or added."""
    root = [copy.deepcopy(sample)]
    for _ in range(draw(changes)):
        places = list(_places(root))[::-1]
        holder, key = places[_index(draw, places)]
        old, how = (
            holder[key],
            draw(st.sampled_from(("alike",) * 4 + ("other", "other", "add", "add", "drop"))),
        )
        if how == "drop" and holder is not root:
            del holder[key]
        elif how == "add" and isinstance(holder, dict):
            holder[draw(st.sampled_from(("later", "at", "by", "ring")) | characters)] = draw(values)
        elif how == "alike" and isinstance(old, str):
            holder[key] = draw(reworded(old, vocabulary))
        elif how == "alike" and isinstance(old, int | float):
            holder[key] = draw(st.sampled_from(NUMBERS))
        else:
            holder[key] = draw(values)
    return root[0]
