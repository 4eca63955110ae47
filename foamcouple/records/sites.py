"""A site's wave climate: a scatter table, a list or a series of sea states, or an NDBC buoy's file."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.records.dialect import is_blank
from foamcouple.records.formats.excel import is_workbook, sheet_lines
from foamcouple.records.limits import Tally
from foamcouple.records.ndbc import MISSING, Buoy, is_buoy, lines_of, read_buoy
from foamcouple.records.table import naming
from foamcouple.records.text import read_bytes

MOST_CELLS = 2500
MOST_BINS = 20
FEW = 30
"""Up to so many different heights or periods are kept as they are."""
_NAMES = {
    "Hs": r"h_?(s|m0|mo|sig)|wvht|swh|vhm0|significant[ _a-z]*height",
    "Tp": r"t_?p(eak)?|dpd|pp1d|vtpk|peak[ _a-z]*period",
    "Te": r"t_?e|t_?m-?1,?0|vtm10|energy[ _a-z]*period",
    "Tz": r"t_?z|t_?m?02|apd|vtm02|zero[ _a-z-]*period",
    "weight": r"weight|prob\w*|occur\w*|count|hours|percent\w*|share"
    r"|(?<!peak.)(?<!mean.)freq\w*(?!.*(hz|rad))",
}
PERIODS = ("Tp", "Te", "Tz")
STEEPEST = 0.22
"""Hs / T² (m/s²) at which the significant wave itself would break in deep water."""


@dataclass(frozen=True, eq=False)
class Site:
    heights: Array
    """What each bin stands for: its significant height (m), as are `periods` (s) of the `kind` Tp, Te or
    Tz."""
    periods: Array
    kind: str
    shares: Array
    """(heights, periods): the parts of the time, which add up to one."""
    notes: tuple[str, ...] = ()


def read_site(path: Path) -> Site:
    with naming(f"--site {path}"):
        raw = read_bytes(path, tally := Tally())
        lines = sheet_lines(raw, tally) if is_workbook(raw) else lines_of(path)
        site = _of_buoy(read_buoy(lines)) if is_buoy(lines) else _of_table(_cells(lines))
        if site.shares.size > MOST_CELLS:
            raise InputError(
                f"its {site.shares.size:,} bins pass the limit of {MOST_CELLS:,}. Make them wider."
            )
        if site.heights.max() > 30 or site.periods.max() > 40:
            raise InputError(
                "a height is over 30 m or a period over 40 s. Give m and s, with heights in the rows."
            )
        if site.shares[site.heights[:, None] > STEEPEST * site.periods**2].sum() > 0.2:
            raise InputError(
                "its seas are too steep to exist, as if heights and periods had changed places. Hs/Tp in a "
                "table's first cell means heights down and periods across, and Tp/Hs the reverse."
            )
        return site


def _of_buoy(buoy: Buoy) -> Site:
    if (hertz := buoy.frequencies) is not None:
        m0, m_1 = (np.trapezoid(buoy.values * hertz**power, hertz) for power in (0.0, -1.0))
        return _binned(4 * np.sqrt(m0), m_1 / np.where(m0 > 0, m0, np.nan), "Te")
    column = dict(zip(buoy.names, buoy.values.T, strict=True))
    for name, kind in (("DPD", "Tp"), ("APD", "Tz")):
        if "WVHT" in column and np.isfinite(column.get(name, np.nan)).any():
            return _binned(column["WVHT"], column[name], kind)
    raise InputError(
        "it has no WVHT with a DPD or an APD. Take a stdmet or swden file of a buoy that measures waves."
    )


def _cells(lines: list[str]) -> dict[int, list[str]]:
    """By line number. With any delimiter but the comma, a comma is a decimal mark."""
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
    rows = {}
    for number, line in kept.items():
        cells = (
            next(csv.reader([line], delimiter=mark, skipinitialspace=True))
            if mark
            else line.lstrip("# ").split()
        )
        rows[number] = [cell.strip(" \"'") for cell in cells]
    return rows


def _kinds(text: str) -> list[str]:
    """The quantities that a heading names, in its order."""
    found = {
        kind: re.search(rf"(?<![a-z0-9])({name})(?![a-z0-9])", text.lower()) for kind, name in _NAMES.items()
    }
    return [kind for _, kind in sorted((match.start(), kind) for kind, match in found.items() if match)]


def _number(cell: str) -> float:
    """The middle of a range such as 0.5-1.0 too. NaN for anything else."""
    text = re.sub(r"\s*(%|m|s)$", "", cell.replace(",", "."))
    ends = re.fullmatch(r"([\d.]+) *(?:-|to) *([\d.]+)", text)
    try:
        return (float(ends[1]) + float(ends[2])) / 2 if ends else float(text)
    except ValueError:
        return math.nan


def _of_table(rows: dict[int, list[str]]) -> Site:
    titles = ""
    for number, cells in rows.items():
        rest, named = {n: row for n, row in rows.items() if n > number}, [_kinds(cell)[:1] for cell in cells]
        if ["Hs"] in named and any([kind] in named for kind in PERIODS):
            return _of_columns(cells, rest)
        if sum(not math.isnan(_number(cell)) for cell in cells[1:]) >= 2:
            _check_metres(f"{titles} {cells[0]}")
            return _of_matrix(_kinds(cells[0]) + _kinds(titles), cells, rest)
        titles += " " + " ".join(cells)
    raise InputError(
        "it is no table of sea states. Give columns named Hs and Tp (or Te, or Tz), or a scatter table."
    )


def _check_metres(heading: str) -> None:
    if found := re.search(r"[(\[_]\s*(cm|mm|ft|feet)\b|\bin (cm|mm|ft|feet)\b|\b(cm|ft)\b", heading.lower()):
        raise InputError(f"its heights are in {found[found.lastindex or 0]}. Give them in m.")


def _column(heading: list[str], kind: str) -> int | None:
    """Beside the swell's or the wind sea's, the whole sea's is the one with nothing but a unit added."""
    places = [n for n, cell in enumerate(heading) if _kinds(cell)[:1] == [kind]]
    bare = [n for n in places if re.fullmatch(rf"\W*({_NAMES[kind]})(\s*[(\[].*|_[ms])?", heading[n].lower())]
    if len(bare or places) > 1 and kind != "weight":
        first, second, *_ = (heading[n] for n in bare or places)
        raise InputError(
            f"both {first!r} and {second!r} may be its {kind}. Head the one to use {kind} alone."
        )
    return next(iter(bare or places), None)


def _of_columns(heading: list[str], rows: dict[int, list[str]]) -> Site:
    kind = next(kind for kind in PERIODS if [kind] in (_kinds(cell)[:1] for cell in heading))
    wanted = [n for name in ("Hs", kind, "weight") if (n := _column(heading, name)) is not None]
    _check_metres(heading[wanted[0]])
    values = []
    for number, cells in rows.items():
        found = [_number(cells[n]) if n < len(cells) else math.nan for n in wanted]
        if any(cells[len(heading) :]) and not all(map(math.isnan, found)):
            raise InputError(f"line {number} has more cells than the heading. Write decimals with a point.")
        values += [found] * (
            not cells[0].startswith("#") and not re.match(r"(?i)total|sum|mean|average", cells[0])
        )
    table = np.array(values).reshape(-1, len(wanted))
    table[:, :2][np.isin(table[:, :2], MISSING)] = np.nan
    weights = table[:, 2] if len(wanted) > 2 else None
    is_rising = weights is not None and len(table) > 2 and (np.diff(weights) > 0).all()
    if is_rising and re.search(r"(?i)hours|count", name := heading[wanted[2]]):
        raise InputError(
            f"its column {name!r} rises from line to line, as a clock does. Head it Time, or Weight if it "
            "says "
            "how often each sea occurs."
        )
    return _binned(table[:, 0], table[:, 1], kind, weights)


def _of_matrix(named: list[str], heading: list[str], rows: dict[int, list[str]]) -> Site:
    kinds = [kind for kind in dict.fromkeys(named) if kind in PERIODS]
    if len(kinds) != 1:
        raise InputError(
            "it does not say which period it has. Write Hs/Tp, Hs/Te or Hs/Tz in a scatter table's first "
            "cell, or head a list's columns so."
        )
    across = {n: value for n, cell in enumerate(heading) if n and not math.isnan(value := _number(cell))}
    down, counts = list[float](), list[list[float]]()
    for number, cells in rows.items():
        own = [cells[n] if n < len(cells) else "" for n in across]
        found = [0.0 if cell in ("", "-") else _number(cell) for cell in own]
        if math.isnan(_number(cells[0])):
            if re.search(r"\d", cells[0]) and not cells[0].startswith("#") and sum(found) > 0:
                raise InputError(
                    f"line {number} begins with {cells[0]!r}. Give the middle of its bin, or both ends."
                )
            continue  # Totals, or a remark.
        if not all(value >= 0 for value in found) or any(cells[len(heading) :]):
            raise InputError(
                f"line {number} has a cell that is no count under a period. Give numbers from zero up."
            )
        down, counts = [*down, _number(cells[0])], [*counts, found]
    unnamed = [
        n
        for n, cell in enumerate(heading)
        if n and n not in across and not re.search(r"(?i)tot|sum|all|σ|%", cell)
    ]
    if any(re.search(r"\d", heading[n]) for n in unnamed) or any(
        _number(cells[n]) > 0 for cells in rows.values() for n in unnamed if n < len(cells)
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
    return _binned(heights.ravel(), periods.ravel(), kinds[0], table.ravel())


def _binned(heights: Array, periods: Array, kind: str, weights: Array | None = None) -> Site:
    """Sea states that come with weights, or with few values, keep their own values as the bins."""
    counts = np.ones(len(heights)) if weights is None else weights
    usable = (heights >= 0) & (periods > 0) & (counts >= 0) & np.isfinite(heights + periods + counts)
    if not (counts[usable] * heights[usable]).any():
        raise InputError("it has no sea state with a height and a period. Check its columns.")
    notes = [
        f"{np.count_nonzero(~usable):,} of its {len(usable):,} lines lack a sea state, and are left out."
    ]
    axes, places = [], []
    for values, widest in ((heights[usable], 0.5), (periods[usable], 1.0)):
        if (
            weights is None and len(np.unique(values)) > FEW
        ):  # As IEC 62600-100 has them, or finer for low seas.
            width = next(
                w for w in widest / 2.0 ** np.arange(12) if values.max() / w >= MOST_BINS / 2 or w < 1e-3
            )
            index = np.floor(values / width + 1e-9).astype(int)
            # Rounded values sit on the bins' lower edges, and so below their middles on the whole.
            middle = round(float(np.mean(values / width - index)), 1)
            axes.append((np.arange(index.min(), min(index.max(), 10 * MOST_CELLS) + 1) + middle) * width)
            places.append(np.minimum(index - index.min(), len(axes[-1]) - 1))
        else:
            found = np.unique(values, return_inverse=True)
            axes, places = [*axes, found[0]], [*places, found[1]]
    if len(axes[0]) * len(axes[1]) > 100 * MOST_CELLS:
        raise InputError(
            f"its bins pass the limit of {MOST_CELLS:,}. Check its units, or leave out its weights."
        )
    shares = np.zeros((len(axes[0]), len(axes[1])))
    np.add.at(shares, tuple(places), counts[usable])
    return Site(axes[0], axes[1], kind, shares / shares.sum(), tuple(notes * (not usable.all())))
