"""From a case's [sea] to its spectrum and its components. Files are read once, and the case keeps the
numbers."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from foamcouple._flags import reworded
from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model.casefile.sea_settings import SeaRecord, SeaSpec, SpectrumFile
from foamcouple.waves import components, spectra
from foamcouple.waves.components import WaveComponents
from foamcouple.waves.regular import GRAVITY, Wave
from foamcouple.waves.spectra import Spectrum

PERIODS = 40
"""The peak periods after which a sea repeats, by default."""
FOCUS = 8
"""The peak periods before a group's crest, and after it."""
MOST_PERIODS = 2000
SAMPLES = 16
"""That are kept of a record in each peak period."""


@lru_cache(maxsize=16)
def spectrum_of(sea: SeaSpec, depth: float) -> Spectrum:
    """That of a record or a group is its own, over the time that it lasts."""
    if sea.repeats:
        return shape_of(sea, depth)
    own = components_of(sea, depth).spectrum()
    return Spectrum(own.omega, own.density, math.tau / peak_period(sea, depth))


def scale_of(sea: SeaSpec, depth: float) -> Wave:
    """The regular wave that stands for it, where a mesh is sized or a value judged."""
    period = peak_period(sea, depth)
    if not 1e-6 <= (math.tau / period) ** 2 * depth / GRAVITY <= 400:
        raise InputError(
            f"sea.peak_period = {period:g} s in {depth:g} m of water lies outside kh = 0.001 to 400. Check "
            "the units; for deep water, a depth of one peak wavelength is enough."
        )
    if sea.record:
        elevations = np.array(sea.record.elevations)
        height = float(f"{np.clip(4 * elevations.std(), 0.55 * np.ptp(elevations), np.ptp(elevations)):.3g}")
    elif sea.focus:
        height = 1.2 * sea.focus.crest
    else:
        height = sea.significant_height or shape_of(sea, depth).significant_height
    return Wave(math.tau / period, height, depth)


def peak_period(sea: SeaSpec, depth: float) -> float:
    if sea.record:
        return components.peak_period(np.array(sea.record.elevations), sea.record.interval or 0.0)
    return sea.peak_period or shape_of(sea, depth).peak_period


def shape_of(sea: SeaSpec, depth: float) -> Spectrum:
    """Of a sea that is no record."""
    if sea.densities:
        hertz, density = np.transpose(sea.densities)
        omega, density = math.tau * hertz * sea.scale**0.5, density / math.tau / sea.scale**2.5
        return spectra.tabulated(omega, density, sea.significant_height)
    height = sea.significant_height or 1.0
    if sea.spectrum == "flat":
        return spectra.tabulated(np.array(sea.band), np.ones(2), height)
    gamma = 1.0 if sea.spectrum == "pierson-moskowitz" else sea.gamma or 3.3
    return spectra.jonswap(height, sea.peak_period or 0.0, gamma, depth if sea.spectrum == "tma" else None)


@lru_cache(maxsize=4)
def components_of(sea: SeaSpec, depth: float) -> WaveComponents:
    """Their cycle is a whole number of peak periods."""
    period = peak_period(sea, depth)
    if sea.record:
        return components.recorded(np.array(sea.record.elevations), sea.record.interval or 0.0, depth, sea.x)
    shape = shape_of(sea, depth)
    band, time = sea.band or components.band_of(shape), sea.focus and (sea.focus.time or FOCUS * period)
    lasts = sea.duration or ((time + FOCUS * period) if time else PERIODS * period)
    if not (time or 8 * period) <= lasts <= MOST_PERIODS * period:
        raise InputError(
            f"sea.duration: {lasts:g} s is {lasts / period:.3g} peak periods. Give 8 to {MOST_PERIODS:,} of "
            "them, in s, and let a focused group's time lie within it."
        )
    if np.ptp(shape.below(np.array(band))) < 0.5 * shape.significant_height**2 / 16:
        raise InputError(
            "sea.band holds less than half of the spectrum. Widen it, and check that it is in rad/s."
        )
    if sea.focus and time:
        return components.focused(shape, band, depth, sea.focus.crest, sea.x, time, lasts)
    return components.sample(
        shape, band, depth, period * round(lasts / period), sea.seed, sea.amplitudes == "random"
    )


def take_in_sea(data: dict[str, Any], folder: Path) -> None:
    """Give a sea that names a file its numbers, unless it has them."""
    if not isinstance(sea := data.get("sea"), dict):
        return
    if hasattr(sea.get("time"), "isoformat"):  # TOML's own date
        sea["time"] = sea["time"].isoformat(" ") if hasattr(sea["time"], "hour") else sea["time"].isoformat()
    if "densities" not in sea:
        sea.pop("understood", None)
    if isinstance(sea.get("file"), str) and "densities" not in sea:
        from foamcouple.records.metocean.source import Choices, selection
        from foamcouple.records.spectra import read_spectrum

        try:
            file = SpectrumFile.model_validate(
                {key: sea[key] for key in SpectrumFile.model_fields if key in sea}
            )
        except ValidationError:  # The case's own check names the key.
            return
        with _reading("sea.file", "sea", ("sheet", "select"), folder, sea["file"]) as path:
            choices = Choices(
                **file.model_dump(exclude={"file", "time", "select"}), select=selection(file.select)
            )
            pairs, sea["understood"] = read_spectrum(path, file.time, choices)
        sea["densities"] = pairs.tolist()
    if isinstance(table := sea.get("record"), dict) and not {"elevations", "interval"} <= set(table):
        try:
            source = SeaRecord.model_validate(table)
        except ValidationError:
            return
        with _reading("sea.record", "sea.record", SeaRecord.model_fields, folder, source.file) as path:
            table["interval"], elevations = _elevations(path, source)
        table["elevations"] = [float(f"{value:.5g}") for value in elevations]


@contextmanager
def _reading(key: str, table: str, options: Iterable[str], folder: Path, name: str) -> Iterator[Path]:
    """The file's path. Within a case, a reader's `options` are keys of that `table`."""
    try:
        yield folder / name.replace("\\", "/")
    except InputError as error:
        keys = {option: f"{table}.{option}" for option in options} | {"columns": f"{table}.column"}
        raise InputError(f"{key}: {reworded(str(error), keys, [folder, name])}") from None


def _elevations(path: Path, source: SeaRecord) -> tuple[float, Array]:
    """Evenly sampled from its start, without its mean or its drift."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import resample_poly

    from foamcouple.records import read_gauges
    from foamcouple.records.units import LENGTHS

    record = read_gauges(path, source.rate, source.unit, sheet=source.sheet, variables=source.variables)
    if source.column is None and len(record.names) > 1:
        raise InputError(f"{path} has several gauges. Name one as sea.record.column: {record.listing()}.")
    column = record.index(1 if source.column is None else source.column)
    if record.units[column] not in (None, *LENGTHS):
        raise InputError(
            f"{record.names[column]!r} is in {record.units[column]}, which is no length. Give --unit."
        )
    values = record.elevations[:, column]
    start = -math.inf if source.start is None else source.start
    end = math.inf if source.end is None else source.end
    kept = np.isfinite(values) & (record.times >= start - 1e-9) & (record.times <= end + 1e-9)
    times, values = record.times[kept], values[kept]
    if len(times) < 32 or not np.ptp(values):
        raise InputError(
            f"it has no waves from start to end. Its clock runs from {record.times[0]:g} to "
            f"{record.times[-1]:g} s."
        )
    interval = (times[-1] - times[0]) / (len(times) - 1)
    even = CubicSpline(times - times[0], values)(interval * np.arange(len(times)))
    place = np.linspace(-1, 1, len(even))
    # With even weights, the waves at the two ends would pass for a drift.
    even -= np.polyval(np.polyfit(place, even, 1, w=np.cos(np.pi * place / 2)), place)
    period = components.peak_period(even, interval)
    if (gap := np.diff(times).max()) > period / 5:
        raise InputError(
            f"it has no sample for {gap:.3g} s after {times[np.diff(times).argmax()]:g} s, in waves of "
            f"{period:.3g} s. Take one side of that with start or end, or give a record with more samples."
        )
    if not 3 * period < times[-1] - times[0] < MOST_PERIODS * period:
        raise InputError(f"it must last 3 to {MOST_PERIODS:,} periods of {period:.3g} s. Give start and end.")
    stride = max(int(period / SAMPLES / interval), 1)
    return float(f"{interval * stride:.10g}"), resample_poly(even, 1, stride, window=("kaiser", 10))
