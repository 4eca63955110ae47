"""A sea's section of the report: spectra, transfer curves, the time series and the peaks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from foamcouple._types import Array
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import applies
from foamcouple.analysis.sea.results import SeaRow
from foamcouple.analysis.sea.sample import Sample
from foamcouple.analysis.sea.transfer import Transfer
from foamcouple.presentation.blocks import Block, Cell, Line, Picture, Table
from foamcouple.presentation.canvas import COLOURS, GREY, as_svg, legend, logarithmic, panels
from foamcouple.presentation.instruments import crests, loads, parts, probes
from foamcouple.presentation.series import histories
from foamcouple.presentation.wording import label, result, short, unit, with_unit
from foamcouple.waves.components import WaveComponents

MOST_PANELS = 6
SHOWN = 40
"""The peak periods of a time series."""


def section(
    row: SeaRow, record: Record, waves: WaveComponents, exponent: float
) -> tuple[list[Block], list[Block]]:
    analysed = record.window(row["averaged_periods"])
    transfer = Transfer.from_document(row["linear"]["curve"])
    sample = Sample(analysed, waves, transfer.centre)
    return [
        parts(row, record.device),
        _sampling(row),
        _spectra(sample, row.get("understood", "")),
        _transfer(row, analysed),
        _series(sample, transfer),
        _exceedance(row, analysed),
        loads(row),
        crests(row),
        "A sea has no budget of momentum. To judge a drift force, run a regular wave at the peak period.",
        probes(row),
    ], histories(record, row["averaged_periods"], exponent, SHOWN)


def _sampling(row: SeaRow) -> Table:
    names = [name for name in row["sample"] if applies(name, row)]
    sources: dict[str, Mapping[str, Any]] = {"this sample": row["sample"], "the whole spectrum": row}
    lines: list[Line] = [
        [title, *(Cell(result(name, own[name])) for name in names)] for title, own in sources.items()
    ]
    caption = (
        f"The sample is the run's own {row['duration']:.4g} s. Linear theory, which knows its answer to "
        "both, gives the step from the one to the other."
    )
    return Table([Cell(""), *(Cell(label(name), unit(name)) for name in names)], lines, caption)


def _spectra(sample: Sample, source: str) -> Picture:
    waves, (figure, (axes,)) = sample.waves, panels(1, 1)
    step, width = 2 * np.pi / waves.cycle, max(len(waves.orders) // 80, 1)

    def density(amplitudes: Array) -> Array:
        return np.convolve(np.abs(amplitudes) ** 2 / (2 * step), np.ones(width) / width, "same")

    target = waves.amplitudes * max(sample.steps / len(sample.record.values), 1) ** (0.5 * bool(waves.lasts))
    lines = axes.plot(waves.omega, density(target), color=GREY, ls="--")
    for amplitudes, colour in zip(
        sample.plane_waves[: 1 if "ring" in sample.record.gauges else 3], COLOURS, strict=False
    ):
        lines += axes.plot(waves.omega, density(amplitudes), color=colour)
    axes.set(title="Variance density (m² s/rad)", xlabel="ω (rad/s)")
    axes.yaxis.set_major_formatter("{x:.3g}")
    legend(axes, lines, ["target", "incident", "reflected", "transmitted"][: len(lines)])
    return as_svg(
        figure, "Spectra", f"The waves that run each way, as the gauges separate them. {source}".strip()
    )


def _transfer(row: SeaRow, record: Record) -> Picture | None:
    if not (curve := row["curve"].get("transfer")):
        return None
    names = [name for name in curve if f"linear.{name}" in curve and applies(name, row)][:MOST_PANELS]
    figure, plots = panels(len(names), 2 if len(names) == 4 else 3)
    for name, axes in zip(names, plots, strict=True):
        axes.plot(curve["omega"], curve[f"linear.{name}"], color=COLOURS[0], alpha=0.75)
        axes.plot(curve["omega"], curve[name], "o", color=COLOURS[0], ms=3)
        axes.set(title=short(with_unit(name, record.device), 38), xlabel="ω (rad/s)")
        axes.set_ylim(min(axes.dataLim.y0, 0), max(1.08 * axes.dataLim.y1, 1.04 * ("." not in name), 1e-9))
    caption = (
        "Lines are linear theory, and points the CFD's stronger components; transfer.csv has both. They "
        "are the curves of regular waves only in a low sea. In a steep one the components trade energy, "
        "and scatter."
    )
    return as_svg(figure, "Against frequency", caption)


def _series(sample: Sample, transfer: Transfer) -> Picture:
    record = sample.record
    linear = sample.by_linear_theory(sample.waves.at(sample.centre), transfer).record
    names = [
        f"gauges.{side}.{len(x) // 2 + 1}"
        for side in ("weather", "lee", "ring")
        if len(x := record.gauges.get(side, ()))
    ]
    names += [name for name in linear.names if name.endswith((".position", ".pressure"))]
    rows = slice(0, SHOWN * record.steps_per_period, max(record.steps_per_period // 24, 1))
    figure, plots = panels(len(names[:MOST_PANELS]), 1, height=1.15)
    for name, axes in zip(names, plots, strict=False):
        lines = axes.plot(record["time"][rows], record[name][rows], color=COLOURS[0])
        lines += axes.plot(record["time"][rows], linear[name][rows], color=COLOURS[1], lw=0.8)
        title = (
            f"{name.split('.')[1]} gauge (m)" if name.startswith("gauges") else with_unit(name, record.device)
        )
        axes.set(title=short(title), xlabel="time (s)")
        legend(axes, lines, ["CFD", "linear theory"])
    caption = (
        f"Linear theory has the waves that the inlet was asked for. At most {SHOWN} peak periods are drawn."
    )
    return as_svg(figure, "Time series", caption)


def _exceedance(row: SeaRow, record: Record) -> Picture | None:
    found = {name: peaks for name, peaks in row["curve"]["exceedance"].items() if len(peaks) > 2}
    if not (names := sorted(found, key=lambda name: name.endswith(("_x", "_z", "moment")))[:MOST_PANELS]):
        return None
    figure, plots = panels(len(names), 3)
    for name, axes in zip(names, plots, strict=True):
        peaks = found[name]
        axes.plot(peaks, np.arange(1, len(peaks) + 1) / (len(peaks) + 1), ".-", color=COLOURS[0], lw=0.8)
        logarithmic(axes, "y")
        axes.set(
            title=short(label(name), 38), xlabel=with_unit(name, record.device).removeprefix(label(name))
        )
    caption = (
        "The share of the cycles whose peak passes each value, in this sample. Loads include the buoyancy."
    )
    return as_svg(figure, "Exceedance", caption)
