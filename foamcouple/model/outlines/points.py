"""A text file of points, as spreadsheets, CAD programs and scripts write it."""

import re
import unicodedata

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", flags=re.ASCII)
_UNIT = re.compile(r"(?<![a-z])[xyz](?:\s*[(\[/_]\s*|\s+in\s+|\s+)(mm|cm|m|in|ft)(?![a-z])", flags=re.I)
_AXIS = re.compile(r"([xyz])(?![a-z])", flags=re.I)
_SHEET_ERROR = re.compile(r"#(N/A|NV\b|[A-Z]+(?:/0)?[!?])")
_MISSING = re.compile(r"[-+]?(nan|inf(inity)?)|n/?a|null|none|error|[-?]+", flags=re.I)


def read_points(text: str) -> tuple[Array, str | None]:
    """The (x, z) of each line, and the unit that the heading names, if any."""
    lines = unicodedata.normalize("NFKC", text).replace("\u2212", "-").split("\n")
    rows: dict[int, list[float]] = {}
    headings: list[str] = []
    counts: dict[int, str] = {}
    for number, line in enumerate(lines, start=1):
        code = re.split(r"#|//|^\s*%", _SHEET_ERROR.sub("error", line))[0]
        cells = _cells(code)
        if cells and all(_NUMBER.fullmatch(cell) for cell in cells) and (rows or len(cells) > 1):
            rows[number] = [float(cell.lower().replace("d", "e")) for cell in cells]
        elif cells and (rows or _is_damaged_point(cells, code)):
            raise _no_point(number, line)
        elif len(cells) == 1 and _NUMBER.fullmatch(cells[0]):
            counts[number] = cells[0]
        elif not rows and line.strip():
            headings.append(line)
    if len(rows) < 2:
        raise InputError("it has fewer than two points. Give x and z on each line, in order round the body.")
    for number, count in counts.items():  # A number alone is the count of the points, or half of a point.
        if count not in (str(len(rows)), str(len(rows) - 1)):
            raise _no_point(number, lines[number - 1])
    width = len(next(iter(rows.values())))
    for number, row in rows.items():
        if len(row) != width:
            raise InputError(
                f"line {number} has {len(row)} numbers, and the first point has {width}. Give each line the "
                "same, and with decimal commas put ; or a tab between the columns."
            )
    units = {unit.lower() for line in headings for unit in _UNIT.findall(line)}
    if len(units) > 1:
        raise InputError(f"its heading has the units {' and '.join(sorted(units))}. Give x and z in one.")
    return _plane(np.array(list(rows.values())), headings), next(iter(units), None)


def _no_point(number: int, line: str) -> InputError:
    return InputError(
        f"line {number} is no point: {line.strip()[:60]!r}. Give x and z on each line as plain numbers, with "
        "no unit and no thousands separator, and start a comment with #."
    )


def _cells(line: str) -> list[str]:
    """Commas part the cells, unless something else does; then they are decimal commas."""
    line = re.sub(r"""["']\s*,\s*|\s*,\s*["']""", ";", line) if re.search(r"""["']""", line) else line
    # Brackets may enclose a point. Round one number they are a spreadsheet's minus sign, and stay.
    if not re.search(r"\([\d.]+\)|\([\d,]+\)\s*[;\t]\s*\S|[;\t]\s*\([\d,]+\)", line):
        line = re.sub(r"[\[\](){}]", " ", line)
    line = re.sub(r"""["']""", " ", line).strip(" \t,;|")
    if re.search(r"[;|]", line):
        cells = re.split(r"[;|]", line)
    elif "\t" in line or not re.search(r"\s,|,\s|^\S*$", line):
        cells = line.split()
    else:
        return [cell.strip() for cell in line.split(",")] if line else []
    cells = [cell.strip(" \t,") for cell in cells]
    return [cell if "." in cell else cell.replace(",", ".") for cell in cells]


def _is_damaged_point(cells: list[str], line: str) -> bool:
    """Whether a line above the points is one of them with a fault, which must not pass for a title."""
    numbers = [
        cell for cell in cells if re.fullmatch(rf"\(?{_NUMBER.pattern}(\s*[a-zA-Z]{{1,2}}|[-)])?", cell)
    ]
    if len(cells) == 1:
        return bool(numbers) and re.search(r"[,;|]", line) is not None
    words = re.findall(r"[^,;|\s]+", line)
    if len(words) == 3 and sum(_NUMBER.fullmatch(word) is not None for word in words) == 2:
        return True
    is_cut = re.search(r"[,;|\t]", line.strip()) or any(map(_MISSING.fullmatch, cells))
    return len(numbers) > 1 or (bool(numbers) and len(cells) <= 4 and bool(is_cut or cells[0] in numbers))


def _plane(table: Array, headings: list[str]) -> Array:
    """The two columns that are x and z: by their headings, or else those left when a count and a constant
    third coordinate are dropped."""
    if not np.abs(table).max() < 1e30:
        raise InputError("it has a number that is too large for a length. Correct it.")
    words = re.sub(r"[(\[].*?[)\]]|\s+in\s+\w+", " ", headings[-1] if headings else "").lstrip("#%/ ")
    names = [
        name.strip("\"' ")
        for name in re.split(r"[,;|\t]" if re.search(r"[,;|\t]", words) else r"\s+", words.strip())
    ]
    axes = {match[1].lower(): i for i, name in enumerate(names) if (match := _AXIS.match(name))}
    if len(names) == table.shape[1] and len(axes) > 1:
        table = table[:, [axes[axis] for axis in sorted(axes)]]
    elif table.shape[1] > 2 and table[0, 0] in (0, 1) and (np.diff(table[:, 0]) == 1).all():
        table = table[:, 1:]
    constant = np.flatnonzero(np.ptp(table, axis=0) <= 1e-5 * np.ptp(table, axis=0).max())
    if table.shape[1] == 3 and len(constant):
        table = np.delete(table, constant[-1], axis=1)
    if table.shape[1] != 2:
        raise InputError(
            f"it has {table.shape[1]} columns, and which two are the outline is not clear. Keep x and z "
            "alone, and with decimal commas put ; or a tab between them."
        )
    return table
