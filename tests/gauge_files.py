"""One wave (H = 0.04 m, T = 1.25 s, Kr = 0.3, in 0.5 m of water) for tests to save in every way."""

import numpy as np
import pytest
from synthetic_gauges import wavenumber

from foamcouple.analysis.gauge_file import analyse_gauge_file

DEPTH, POSITIONS = 0.5, (0.0, 0.3)
TIMES = np.arange(240) / 20


def wave(times, positions=POSITIONS):
    kx, phase = wavenumber(0.8, DEPTH) * np.array(positions), 1.6 * np.pi * times[:, None]
    return 0.02 * (np.cos(kx - phase) + 0.3 * np.cos(-kx - phase + 1))


WAVES = wave(TIMES)
TABLE = np.column_stack([TIMES, WAVES])


def analyse(path, **options):
    return analyse_gauge_file(path, **{"depth": DEPTH, "positions": POSITIONS} | options)


def right(result, warnings=0):
    """The gauges' names, once the result has been checked."""
    assert [result[key] for key in ("Kr", "Hi", "period")] == pytest.approx([0.3, 0.04, 1.25], rel=2e-3)
    assert len(result["warnings"]) == warnings, result["warnings"]
    return [gauge["name"] for gauge in result["gauges"]]


def saved(folder, content, name="gauges.txt"):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name
