"""The lines of a text file, whatever its encoding and line ends."""

import codecs
from pathlib import Path

from foamcouple.errors import InputError

LARGEST_FILE = 250_000_000
MOST_LINES = 5_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PLAIN = {"\r\n": "\n", "\r": "\n", "\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " "}
_INVISIBLE = "\ufeff\u200b"
_SMALLER = "Cut it into shorter records, or save fewer channels."


def read_lines(path: Path) -> list[str]:
    """The last item is empty unless the file stops in the middle of a line."""
    with path.open("rb") as file:
        too_large = path.stat().st_size > LARGEST_FILE
        raw = b"" if too_large else file.read(LARGEST_FILE + 1)
    if too_large or len(raw) > LARGEST_FILE:
        raise InputError(f"it is larger than the limit of {LARGEST_FILE / 1e6:g} MB. {_SMALLER}")
    text = _decode(raw).rstrip("\0\x1a")
    if "\0" in text or raw.startswith((b"PK\x03\x04", b"\x1f\x8b", b"MATLAB ")):
        raise InputError("it is not plain text. Unpack it, or export it from its program as CSV.")
    for old, new in (_PLAIN | dict.fromkeys(_INVISIBLE, "")).items():
        text = text.replace(old, new)
    if text.count("\n") > MOST_LINES:
        raise InputError(f"it has more than the limit of {MOST_LINES:,} lines. {_SMALLER}")
    return text.split("\n")


def _decode(raw: bytes) -> str:
    """Numbers read alike in all code pages, so a wrong guess between them can only misspell a name."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding, "ignore")
    even, odd = raw[:400:2], raw[1:400:2]
    if max(even.count(0), odd.count(0)) > len(even) / 2:
        return raw.decode("utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le", "ignore")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
