"""A site's text as cells. Its rows may be ragged and hold ranges, so it is no block of numbers."""

import csv
import math
import re
import unicodedata

from foamcouple.errors import InputError
from foamcouple.records.dialect import is_blank

Rows = dict[int, list[str]]
"""By line number."""
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def cells_of(lines: list[str]) -> Rows:
    kept = {
        n: unicodedata.normalize("NFKC", line)
        for n, line in enumerate(lines, start=1)
        if not is_blank(line) and not line.startswith("sep=")
    }
    middle = list(kept.values())[len(kept) // 2 :][:20]
    mark = next((mark for mark in "\t;|," if sum(mark in line for line in middle) > len(middle) / 2), None)
    bare = [re.sub(r'"[^"]*"', "text", line) for line in middle]
    if mark == "," and all(len(line.split()) > 1 and not re.search(r",\S*,|, ", line) for line in bare):
        mark = None
    if mark:
        split = {
            n: next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for n, line in kept.items()
        }
    else:
        split = _by_spaces(kept)
    return _ungrouped({n: [cell.strip(" \"'") for cell in cells] for n, cells in split.items()}, mark)


def _by_spaces(lines: dict[int, str]) -> Rows:
    """A unit stays with its name, and a time of day with its date. An empty cell cannot be seen."""
    joins = r"\s+(?=[(\[])|\s+(?=[/\\])|(?<=[/\\])\s+|(?<=\d[-/.]\d\d)\s+(?=\d\d?:\d\d)"
    rows = {n: re.sub(joins, "", line.lstrip("# ")).split() for n, line in lines.items()}
    data = {n: len(cells) for n, cells in rows.items() if cells and not math.isnan(number_in(cells[-1]))}
    data = {n: width for n, width in data.items() if rows[n][0][0].isdigit() and not lines[n].startswith("#")}
    widest = max(data.values(), default=0)
    if short := [n for n, width in data.items() if width < widest]:
        raise InputError(
            f"line {short[0]} has fewer cells than others, and spaces do not show which are empty. Write 0 "
            "in them, or part the cells with commas."
        )
    return rows


def _ungrouped(rows: Rows, delimiter: str | None) -> Rows:
    """Without the marks between thousands. A number such as 1,500 is read as the others suggest."""
    numbers = [cell for cells in rows.values() for cell in cells if re.fullmatch(r"[\d.,]+", cell)]
    decimal = {m for m in ".," if any(m in cell and not _GROUPED[m].fullmatch(cell) for cell in numbers)}
    mark = "." if decimal == {","} else ","
    grouped = [cell for cell in numbers if any(_GROUPED[m].fullmatch(cell) for m in ".,")]
    is_open = len(decimal) == 2 or (not decimal and delimiter != "," and any("," in cell for cell in grouped))
    if grouped and is_open:
        raise InputError(
            f"the mark in {grouped[0]!r} may be for decimals or thousands. Use decimal points alone."
        )
    return {
        n: [cell.replace(mark, "") if _GROUPED[mark].fullmatch(cell) else cell for cell in cells]
        for n, cells in rows.items()
    }


def number_in(cell: str) -> float:
    """The middle of a range such as 0.5-1.0 too. NaN for anything else."""
    text = re.sub(r"\s*(%|m|s)$", "", cell.replace(",", "."))
    text = re.sub(r"[ ']", "", text) if re.fullmatch(r"\d{1,3}([ ']\d{3})+(\.\d*)?", text) else text
    ends = re.fullmatch(r"([\d.]+) *(?:-|to) *([\d.]+)", text)
    try:
        value = (float(ends[1]) + float(ends[2])) / 2 if ends else float(text)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
