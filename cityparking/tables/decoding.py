"""From a file's bytes to clean text."""

import codecs
import re

from cityparking.support.errors import CityParkingError
from cityparking.support.text import clean, shown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_LONG_RUN = re.compile(r"[^\x00-\x7f]{4,}")
_WESTERN = re.compile("[À-ÿŒœŠšŽž€£¥¢°²³½¼¾ºª§©®µ·«»–—‘’“”„…•´¡¿\xa0]")
_CODE_PAGES = "cp1252 (Western), cp1250 (Central European), cp1251 (Cyrillic), cp932 (Japanese), gbk or cp949"


def decode(raw: bytes, label: str, encoding: str | None) -> tuple[str, list[str]]:
    """Give the text, and a note if its code page was assumed.

    What a file shows of itself beats `encoding`, since one option serves all the files of a run.
    """
    check_encoding(encoding)
    chosen = _evident_encoding(raw) or encoding
    if chosen is None:
        return _as_western(raw.removeprefix(codecs.BOM_UTF8), label)
    try:
        return raw.decode(chosen).lstrip("\ufeff"), []
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise CityParkingError(
            f"{label}, line {line}: the text is not {chosen}. Save the file as UTF-8, or name its code page with "
            f"--encoding: {_CODE_PAGES}."
        ) from None


def check_encoding(encoding: str | None) -> None:
    """Refuse a name that is no text encoding."""
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, TypeError, ValueError):
        raise CityParkingError(f"Unknown --encoding {encoding!r}. Give utf-8, utf-16, {_CODE_PAGES}.") from None


def _evident_encoding(raw: bytes) -> str | None:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    start = raw[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(start) / 3 < high_bytes.count(0) == start.count(0):
            return name
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _as_western(raw: bytes, label: str) -> tuple[str, list[str]]:
    """Read the bytes that are not UTF-8 as Windows-1252, if they are scattered accents and not another script."""
    escaped = raw.decode("utf-8", "surrogateescape")
    letters = {
        byte: bytes([ord(byte) - 0xDC00]).decode("cp1252", "replace") for byte in set(_NOT_UTF8.findall(escaped))
    }
    first = next(_NOT_UTF8.finditer(escaped)).start()
    line = escaped.count("\n", 0, first) + 1
    other_script = any(_NOT_UTF8.search(run) for run in _LONG_RUN.findall(escaped))
    if other_script or not all(_WESTERN.match(letter) for letter in letters.values()):
        raise CityParkingError(
            f"{label}, line {line}: the text is not UTF-8, and the file does not say which code page it uses. "
            f"Save it as UTF-8, or name the code page with --encoding: {_CODE_PAGES}."
        )
    text = escaped.translate(str.maketrans(letters))
    sample = clean(text[max(first - 12, text.rfind("\n", 0, first) + 1) : first + 12])
    note = f"{label} is not UTF-8, and was read as Windows-1252: line {line} has {shown(sample)}."
    return text, [f"{note} If that looks wrong, name the code page with --encoding."]
