"""The text of a file, however its editor saved it."""

import codecs
import re

from foamcouple.errors import InputError


def decode(raw: bytes, western: bool = True) -> str:
    """With `western`, text in a code page other than Windows-1252 is refused outside comments."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8", "cp1252"]
        raw = raw.removeprefix(codecs.BOM_UTF8)
    for encoding in encodings:
        try:
            text = raw.decode(encoding, "replace" if encoding == "cp1252" else "strict")
        except UnicodeDecodeError:
            continue
        text = re.sub(r"\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            break
        if encoding == "cp1252" and western:
            _check_western(text)
        return text
    raise InputError("it is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _check_western(text: str) -> None:
    """Refuse names and titles that Windows-1252 would garble. Comments may be in any code page."""
    for number, line in enumerate(text.split("\n"), start=1):
        code = "".join(re.findall(r"""("[^"]*"|'[^']*'|[^#])|#.*""", line))
        if re.search(r"[^\0-\x7f]{3}|[ÂÃ][^\0-\x7f]|\ufffd", code):
            raise InputError(f"line {number} is in neither UTF-8 nor Windows-1252. Save the file as UTF-8.")
