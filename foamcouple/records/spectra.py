"""A wave spectrum from a file: two columns, or one line of a buoy's."""

import datetime
import math
import re
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.records.limits import Tally
from foamcouple.records.ndbc import Buoy, is_buoy, lines_of, read_buoy
from foamcouple.records.table import naming, parse_table

MOST_POINTS = 20_000


def read_spectrum(path: Path, time: str | None) -> Array:
    """Pairs of frequency (Hz) and density (m²/Hz), in rising order."""
    with naming(path):
        lines = lines_of(path)
        if is_buoy(lines):
            return _checked(_of_buoy(read_buoy(lines), time))
        if time is not None:
            raise InputError("it is no NDBC file, so it has no times. Remove sea.time.")
        table = parse_table(lines, Tally())
        if table.notes:
            raise InputError(f"{table.notes[0]} A spectrum needs all its lines: mend that one, or remove it.")
        values = table.values[:, ~np.isnan(table.values).all(axis=0)]
        if values.shape[1] != 2:
            raise InputError(
                f"it has {values.shape[1]} columns. Give two: frequency (Hz) and density (m²/Hz)."
            )
        if np.isnan(values).any():
            line = table.lines[np.isnan(values).any(axis=1)][0]
            raise InputError(f"line {line} lacks a number. Fill it in, or remove the line.")
        return _checked(values[:, :: -1 if _density_is_first(table.preamble) else 1] * _units(table.preamble))


def _density_is_first(preamble: tuple[str, ...]) -> bool:
    heading = preamble[-1].lower() if preamble else ""
    density = re.match(r"\W*(s|e|psd|density|spectral density|energy)(?![a-z])(\s*\(\w+\))?", heading)
    later = r"[\s,;|\"](f|freq\w*|omega|ω|w)(?![a-z])"
    return bool(density and re.search(later, heading[density.end() :]))


def _units(preamble: tuple[str, ...]) -> tuple[float, float]:
    """The heading may say that the frequency is angular, and that the density is in cm², mm² or ft². A title
    above it may name a peak's omega or period, which says nothing of the columns."""
    heading = " ".join(line for line in preamble[-2:] if not re.search(r"=\s*\d", line)).lower()
    names = preamble[-1].lower() if preamble and not re.search(r"=\s*\d", preamble[-1]) else ""
    if re.search(r"^\W*t\b|(?<![a-z])period", names):
        raise InputError("its first column is a period. Give the frequency (Hz), and the density in m²/Hz.")
    areas = {"cm": 1e-4, "mm": 1e-6, "ft": 0.3048**2}
    area = next((area for unit, area in areas.items() if re.search(rf"{unit}\W{{0,2}}[2²]", heading)), 1.0)
    if not re.search(r"(?<![a-z])(rad|radians?)(?![a-z])|omega|ω", heading) and not re.match(
        r"\W*w\b", names
    ):
        return 1.0, area
    if "hz" in heading:
        raise InputError("its heading has both Hz and rad/s. Give both columns in terms of one of them.")
    return 1 / math.tau, area * math.tau


def _of_buoy(buoy: Buoy, time: str | None) -> Array:
    if buoy.frequencies is None:
        raise InputError("it holds no spectra. Take the buoy's swden or data_spec file.")
    span = f"{min(buoy.times):%Y-%m-%d %H:%M} to {max(buoy.times):%Y-%m-%d %H:%M}"
    if time is None and len(buoy.times) > 1:
        raise InputError(f"it has {len(buoy.times)} spectra, from {span}. Pick one with sea.time.")
    try:
        wanted = buoy.times[0] if time is None else datetime.datetime.fromisoformat(time)
    except ValueError:
        raise InputError(f'sea.time = {time!r} is no time. Write it like "2018-01-31 06:40".') from None
    wanted = wanted.replace(tzinfo=None) - (wanted.utcoffset() or datetime.timedelta())
    gaps = [abs((one - wanted).total_seconds()) for one in buoy.times]
    if min(gaps) > 3600 or np.isnan(densities := buoy.values[int(np.argmin(gaps))]).any():
        raise InputError(
            f"it has no whole spectrum at sea.time = {time!r}. Pick another from {span}, in UTC."
        )
    return np.column_stack([buoy.frequencies, densities])


def _checked(pairs: Array) -> Array:
    steps = np.diff(pairs[:, 0])
    if (steps > 0).any() and (steps < 0).any():
        raise InputError(
            "its frequencies are not in order. Give them in the first column, rising or falling."
        )
    pairs = pairs[np.argsort(pairs[:, 0])]
    if (pairs < 0).any() or not np.isfinite(pairs).all() or (np.diff(pairs[:, 0]) == 0).any():
        raise InputError("a number is negative, or a frequency stands twice. Give a one-sided spectrum.")
    pairs = pairs[pairs[:, 0] > 0]
    if not 2 <= len(pairs) <= MOST_POINTS or not pairs[:, 1].any():
        raise InputError(f"it needs 2 to {MOST_POINTS:,} frequencies above zero, with some waves in them.")
    return pairs
