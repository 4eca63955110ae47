"""The columns of a list of sea states, or the cells of a scatter table. What is in doubt is refused."""

import math
import re

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.records.dialect import is_comment
from foamcouple.records.ndbc import MISSING
from foamcouple.records.sites.cells import Rows, number_in
from foamcouple.records.sites.climate import Site, binned

_NAMES = {
    "Hs": r"h_?(s|m0|mo|sig)|wvht|swh|vhm0|significant[ _a-z]*height",
    "Tp": r"t_?p(eak)?|dpd|pp1d|vtpk|peak[ _a-z]*period",
    "Te": r"t_?e|t_?m-?1,?0|vtm10|energy[ _a-z]*period",
    "Tz": r"t_?z|t_?m?02|apd|vtm02|zero[ _a-z-]*period",
    "weight": r"weight\w*|prob\w*|occur\w*|counts?|hours|percent\w*|share|fraction"
    r"|(?<!peak.)(?<!mean.)freq\w*(?!.*(hz|rad))",
}
PERIODS = ("Tp", "Te", "Tz")
_CLOCK = r"y+|year|m+|mo|month|d+|day|h+|hr|hour|mn|min|minute|t|time"
_NO_WEIGHT = rf"(?i)^\s*({_CLOCK})\s*$|dir|mwd|wind|wspd|max|gamma|depth"
LONGEST_LIST = 1000
"""A longer one with no weights is surely a series."""


def _kinds(text: str) -> list[str]:
    """The quantities that a heading names, in its order."""
    found = {
        kind: re.search(rf"(?<![a-z0-9])({name})(?![a-z0-9])", text.lower()) for kind, name in _NAMES.items()
    }
    return [kind for _, kind in sorted((match.start(), kind) for kind, match in found.items() if match)]


def _is_calm(cells: list[str]) -> bool:
    return cells[0].lower().startswith("calm")


def of_table(rows: Rows) -> Site:
    titles = ""
    for number, cells in rows.items():
        rest, named = {n: row for n, row in rows.items() if n > number}, [_kinds(cell)[:1] for cell in cells]
        if ["Hs"] in named and any([kind] in named for kind in PERIODS):
            below, under = next(iter(rest.items()), (0, [""]))
            if under[0] or sum(map(bool, cells)) > 2 or sum(map(bool, under)) < 2:
                return _of_columns(cells, rest)
            cells = ["/".join(filter(None, cells)), *rest.pop(below)[1:]]  # The names stand above the bins.
        if sum(not math.isnan(number_in(cell)) for cell in cells[1:]) >= 2:
            check_metres(f"{titles} {cells[0]}")
            return _of_matrix(_kinds(cells[0]) + _kinds(titles), cells, rest)
        titles += " " + " ".join(cells)
    raise InputError(
        "it is no table of sea states. Give columns named Hs and Tp (or Te, or Tz), or a scatter table."
    )


def check_metres(heading: str) -> None:
    if found := re.search(r"(?:^|[(\[_]\s*|\bin )(mm)\b|(?<![a-z])(cm|ft|feet)\b", heading.lower()):
        raise InputError(f"its heights are in {found[1] or found[2]}. Give them in m.")


def _column(heading: list[str], kind: str) -> int | None:
    """Beside the swell's or the wind sea's, the whole sea's is the one with nothing but a unit added."""
    places = [n for n, cell in enumerate(heading) if _kinds(cell)[:1] == [kind]]
    for pattern in (kind.lower(), rf"\W*({_NAMES[kind]})(\s*[(\[].*|_[ms])?"):
        places = [n for n in places if re.fullmatch(pattern, heading[n].lower())] or places
    if len(places) > 1:
        first, second, *_ = (heading[n] for n in places)
        raise InputError(
            f"both {first!r} and {second!r} may be its {kind}. Head the one to use {kind} alone."
        )
    return next(iter(places), None)


def _of_columns(heading: list[str], rows: Rows) -> Site:
    kind = next(kind for kind in PERIODS if [kind] in (_kinds(cell)[:1] for cell in heading))
    wanted = [n for name in ("Hs", kind, "weight") if (n := _column(heading, name)) is not None]
    for cells in (heading, *list(rows.values())[:1]):
        check_metres("".join(cells[wanted[0] :][:1]))
    width, values = max(n for n, cell in enumerate(heading) if cell) + 1, []
    if rows and max(map(len, rows.values())) < width:
        raise InputError("its heading has more cells than any line. Part the cells with commas.")
    for number, cells in rows.items():
        found = [number_in(cell) for cell in (cells + [""] * width)[:width]]
        if any(cells[len(heading) :]) and not all(math.isnan(found[n]) for n in wanted):
            raise InputError(f"line {number} has more cells than the heading. Write decimals with a point.")
        found[wanted[0]] = 0.0 if _is_calm(cells) else found[wanted[0]]
        lacking = [n for n in wanted if math.isnan(found[n])]
        if (
            is_comment(cells[0])
            or re.match(r"(?i)total|sum|mean|average", cells[0])
            or len(lacking) == len(wanted) > 2
        ):
            continue
        if len(wanted) > 2 and lacking and found[wanted[0]] != 0 and found[wanted[2]] != 0:
            raise InputError(
                f"line {number} has no number under {heading[lacking[0]]!r}. Give one, or remove the line."
            )
        values.append(found)
    table = np.array(values).reshape(-1, width)
    heights, periods = np.where(np.isin(table[:, wanted[:2]], MISSING), np.nan, table[:, wanted[:2]]).T
    if len(wanted) < 3:
        _check_unweighted(heading, table)
        return binned(heights, periods, kind)
    name, weights = heading[wanted[2]], table[:, wanted[2]]
    if len(weights) > 2 and (np.diff(weights) > 0).all() and re.search(r"(?i)hours|count|cumul", name):
        raise InputError(
            f"its column {name!r} rises from line to line, as a clock does. Head it Time, or Weight if it "
            "says how often each sea occurs."
        )
    return binned(heights, periods, kind, weights)


def _check_unweighted(heading: list[str], table: Array) -> None:
    for name, column in zip(heading, table.T, strict=False) if len(table) <= LONGEST_LIST else ():
        steps = np.diff(values := column[np.isfinite(column)])
        is_clock = len(steps) > 1 and (steps > 0).all() and (len(steps) >= 20 or not np.ptp(steps))
        if (
            steps.any()
            and values.min() >= 0
            and not (is_clock or _kinds(name) or re.search(_NO_WEIGHT, name))
        ):
            raise InputError(
                f"its column {name!r} may say how often each sea occurs. If it does, head it Weight; if not, "
                "remove it."
            )


def _of_matrix(named: list[str], heading: list[str], rows: Rows) -> Site:
    kinds = [kind for kind in dict.fromkeys(named) if kind in PERIODS]
    if len(kinds) != 1:
        raise InputError(
            "it does not say which period it has. Write Hs/Tp, Hs/Te or Hs/Tz in a scatter table's first "
            "cell, or head a list's columns so."
        )
    across = {n: value for n, cell in enumerate(heading) if n and not math.isnan(value := number_in(cell))}
    down, counts, calm = list[float](), list[list[float]](), 0.0
    for number, cells in rows.items():
        own = [cells[n] if n < len(cells) else "" for n in across]
        found = [0.0 if cell in ("", "-") else number_in(cell) for cell in own]
        if _is_calm(cells):
            calm += float(np.nansum(found))
            continue
        if math.isnan(number_in(cells[0])):
            if re.search(r"\d", cells[0]) and not cells[0].startswith("#") and sum(found) > 0:
                raise InputError(
                    f"line {number} begins with {cells[0]!r}. Give the middle of its bin, or both ends."
                )
            continue  # Totals, or a remark.
        if not all(value >= 0 for value in found) or any(cells[len(heading) :]):
            raise InputError(
                f"line {number} has a cell that is no count under a period. Give numbers from zero up."
            )
        down, counts = [*down, number_in(cells[0])], [*counts, found]
    unnamed = [
        n
        for n, cell in enumerate(heading)
        if n and n not in across and not re.search(r"(?i)tot|sum|all|σ|%", cell)
    ]
    if any(re.search(r"\d", heading[n]) for n in unnamed) or any(
        number_in(cells[n]) > 0 for cells in rows.values() for n in unnamed if n < len(cells)
    ):
        raise InputError(
            "its heading has a bin that is no number. Give the middle of each or both ends, and head a "
            "column of sums with Total."
        )
    table, axes = (
        np.array(counts).reshape(len(down), len(across)),
        [np.array(down), np.array([*across.values()])],
    )
    if (
        "Hs" in named
        and named.index("Hs") > named.index(kinds[0])
        and set(_kinds(heading[0])) >= {"Hs", kinds[0]}
    ):
        table, axes = table.T, axes[::-1]
    heights, periods = np.meshgrid(*axes, indexing="ij")
    return binned(np.append(heights, 0), np.append(periods, 0), kinds[0], np.append(table, calm))
