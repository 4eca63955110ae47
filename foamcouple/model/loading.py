"""Reading a case file, however its editor saved it."""

import codecs
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from foamcouple.errors import InputError
from foamcouple.model.case import Case
from foamcouple.model.casefile.keys import set_key

LARGEST_FILE = 5_000_000


def load_case(path: str | Path, values: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case file. `values` overrides dotted keys, as in {"waves.height": 0.02}."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read the case file {path}: {error.strerror}. `foamcouple init` writes an example."
        ) from None
    if len(raw) > LARGEST_FILE:
        raise InputError(f"{path} is larger than 5 MB, so it is no case file. Name the TOML file.")
    try:
        text = _decode(raw)
        data = _parse(text)
        for key, value in (values or {}).items():
            set_key(data, key, value)
        return Case.from_data(data, path.parent, text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _decode(raw: bytes) -> str:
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
        if encoding == "cp1252":
            _check_western(text)
        return text
    raise InputError("it is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _check_western(text: str) -> None:
    """Refuse names and titles that Windows-1252 would garble. Comments may be in any code page."""
    for number, line in enumerate(text.split("\n"), start=1):
        code = "".join(re.findall(r"""("[^"]*"|'[^']*'|[^#])|#.*""", line))
        if re.search(r"[^\0-\x7f]{3}|[ÂÃ][^\0-\x7f]|\ufffd", code):
            raise InputError(f"line {number} is in neither UTF-8 nor Windows-1252. Save the file as UTF-8.")


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("its brackets are nested too deeply. Check for a missing ].") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+), column (\d+)", str(error))
        shown = ""
        if place:
            line = text.split("\n")[int(place[1]) - 1]
            shown = f"\n    {line}\n    {'^':>{place[2]}}"
            if odd := re.search(r"[^\t -~]", line[int(place[2]) - 1 :][:1]):
                shown += (
                    f"\nThat character is a {unicodedata.name(odd[0], 'control code').lower()}; retype it."
                )
            elif "\\" in line:
                shown += "\nWrite text with backslashes, such as a Windows path, in 'single quotes'."
        raise InputError(
            f'it is not valid TOML: {error}.{shown}\nText needs straight "quotes", numbers a decimal '
            "point and no unit, and each key stands once in its table."
        ) from None
    except ValueError:
        raise InputError("it holds a whole number of thousands of digits. Shorten it.") from None
