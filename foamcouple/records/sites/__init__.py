"""A site's wave climate: a scatter table, a list or a series of sea states, or an NDBC buoy's file."""

from pathlib import Path

import numpy as np

from foamcouple.errors import InputError
from foamcouple.records.formats.excel import is_workbook, sheet_lines
from foamcouple.records.limits import Tally
from foamcouple.records.ndbc import Buoy, is_buoy, lines_of, read_buoy
from foamcouple.records.sites.cells import cells_of
from foamcouple.records.sites.climate import Site, binned
from foamcouple.records.sites.layouts import check_metres, of_table
from foamcouple.records.table import naming
from foamcouple.records.text import read_bytes

__all__ = ["Site", "read_site"]

STEEPEST = 0.22
"""Hs / T² (m/s²) at which the significant wave itself would break in deep water."""


def read_site(path: Path) -> Site:
    with naming(f"--site {path}"):
        raw = read_bytes(path, tally := Tally())
        lines = sheet_lines(raw, tally) if is_workbook(raw) else lines_of(path)
        if is_buoy(lines):
            check_metres(" ".join(line for line in lines[:20] if line.startswith("#yr")))
        site = _of_buoy(read_buoy(lines)) if is_buoy(lines) else of_table(cells_of(lines))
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
        return binned(4 * np.sqrt(m0), m_1 / np.where(m0 > 0, m0, np.nan), "Te")
    column = dict(zip(buoy.names, buoy.values.T, strict=True))
    for name, kind in (("DPD", "Tp"), ("APD", "Tz")):
        if "WVHT" in column and np.isfinite(column.get(name, np.nan)).any():
            return binned(column["WVHT"], column[name], kind)
    raise InputError(
        "it has no WVHT with a DPD or an APD. Take a stdmet or swden file of a buoy that measures waves."
    )
