"""Figures at a journal's widths, each as PDF and SVG beside its numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from foamcouple._files import write_whole
from foamcouple._json import flat
from foamcouple._types import Row
from foamcouple.analysis.results import applies
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.model import Device
from foamcouple.presentation.blocks import Picture
from foamcouple.presentation.canvas import COLOURS, save, styled
from foamcouple.presentation.purpose import Purpose
from foamcouple.presentation.wording import settings, short, with_unit
from foamcouple.report.curves import draw_quantity, shown_quantities
from foamcouple.report.page import pictured
from foamcouple.report.paper.axes import check_axis, comparisons
from foamcouple.report.paper.latex import convergence_table
from foamcouple.report.paper.methods import methods_of
from foamcouple.report.spreadsheet import write_csv
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.comparison import MOST_CURVES, Comparison, Curve
from foamcouple.studies.results import collect
from foamcouple.studies.study import Results

COLUMN, PAGE = 90 / 25.4, 190 / 25.4
"""A journal's widths, in inches."""
_PRINT = {
    "font.size": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 7.5,
    "pdf.fonttype": 42,
}


def check_figures(folder: Path | None, axis: str | None, option: str = "--figures") -> None:
    check_axis(axis)
    if folder is None and axis:
        raise InputError("--axis is that of the figures. Add --figures FOLDER.")
    if folder and folder.exists() and not folder.is_dir():
        raise InputError(f"{option}: {folder} is a file. Name a folder.")


def write_figures(campaign: Campaign, results: Results, folder: Path, axis: str | None) -> list[Path]:
    """With the table of error bars and the methods. Returns the files."""
    devices, purpose = campaign.devices(), Purpose.of(results["rows"], results["case"])
    each, written = comparisons(campaign, results, axis), list[Path]()
    folder.mkdir(parents=True, exist_ok=True)
    for comparison in each:
        prefix = f"{comparison.curves[0].points[0][1].get('experiment')}-" * (len(each) > 1)
        written += _of_curves(comparison, devices, purpose, folder, prefix)
    with styled(_PRINT):
        for name, picture in pictured(campaign, results):
            written += _of_picture(picture, folder / _file_name(name))
    texts = {"convergence.tex": convergence_table(results["rows"], devices)}
    if methods := methods_of(campaign, results):
        texts |= {
            "methods.txt": methods.text + "\n",
            "methods.tex": methods.latex + "\n",
            "references.bib": methods.bibtex,
        }
    for name, text in texts.items():
        if text:
            write_whole(folder / name, text.encode(errors="replace"))
            written.append(folder / name)
    return written


def write_comparison(folders: Sequence[Path], out: Path, axis: str | None) -> list[Path]:
    """Each folder's curves on the same axes, named after the folders."""
    check_figures(out, axis, "--out")
    curves, devices, purposes, left_out = list[Curve](), [], [], 0
    is_distinct = len({folder.resolve().name for folder in folders}) == len(folders)
    for folder in folders:
        results = collect(campaign := Campaign.open(folder))
        if not (found := comparisons(campaign, results, axis or "omega")):
            raise InputError(f"{folder} has no result at a frequency, so it has no curve. Leave it out.")
        for curve in (curve for each in found for curve in each.curves):
            words = campaign.path.name if is_distinct else str(folder), settings(curve.labels)
            curves.append(replace(curve, labels={"variant": ", ".join(filter(None, words))}))
        left_out += sum(each.left_out for each in found)
        devices += campaign.devices()
        purposes.append(Purpose.of(results["rows"], results["case"]))
    if (count := len(curves) + left_out) > MOST_CURVES:
        raise InputError(f"These folders hold {count} curves, and {MOST_CURVES} fit. Compare fewer.")
    out.mkdir(parents=True, exist_ok=True)
    purpose = max(purposes, key=lambda one: one.absorbs)
    return _of_curves(Comparison(axis or "omega", curves, 0), devices, purpose, out, "")


def _of_curves(
    comparison: Comparison, devices: Sequence[Device], purpose: Purpose, folder: Path, prefix: str
) -> list[Path]:
    written, named = [], [short(settings(curve.labels), 44) for curve in comparison.curves]
    for name in shown_quantities(comparison, purpose):
        with styled(_PRINT):
            across = 2 if max(map(len, named)) <= 20 else 1
            figure = Figure(
                (COLUMN, 2.4 + 0.16 * -(-len(named) // across) * any(named)), layout="constrained"
            )
            axes = figure.add_subplot()
            draw_quantity(axes, name, comparison)
            axes.set_ylabel(short(with_unit(name, *devices), 38))
            if any(named):
                handles = [Line2D([], [], color=colour, marker="o", ms=4) for colour in COLOURS[: len(named)]]
                figure.legend(handles, named, loc="outside upper center", ncols=across)
            written += _saved(figure, folder / _file_name(prefix + name), list(_numbers(comparison, name)))
    return written


def _numbers(comparison: Comparison, name: str) -> Iterator[Row]:
    for curve in comparison.curves:
        own = {"series": settings(curve.labels)}
        for x, row in curve.points:
            value, bar = (
                (flat(row) | experiment_of(row).quantities(row)).get(name),
                row.get("uncertainty", {}).get(name),
            )
            if value is not None and applies(name, row):
                found = {
                    "U": bar["U"] if bar else None,
                    "bounded": bar["bounded"] if bar else None,
                    "settled": row["settled"],
                }
                yield own | {"source": "CFD", comparison.axis: x, name: value} | found
        for source, pairs in (("linear theory", curve.linear), ("measured", curve.measured)):
            yield from (
                own | {"source": source, comparison.axis: x, name: values[name]}
                for x, values in pairs
                if name in values
            )


def _of_picture(picture: Picture, stem: Path) -> list[Path]:
    """The page's own, scaled to a page's width. A picture of the flow has no table: `export` has its
    fields."""
    assert (figure := picture.figure) is not None
    scale, lines = PAGE / figure.get_figwidth(), list[Row]()
    figure.set_size_inches(*figure.get_size_inches() * scale)
    for text in figure.findobj(Text):
        text.set_fontsize(max(text.get_fontsize() * scale, 7))  # type: ignore[operator]
    for number, axes in enumerate(figure.axes, start=1):
        axes.tick_params(labelsize=7)
        for collection in axes.collections:
            collection.set_rasterized(not picture.is_plot)
        legend = axes.get_legend()
        pairs: Any = zip(legend.legend_handles, legend.get_texts(), strict=True) if legend else ()
        names = {
            repr(handle.get_color()): text.get_text() for handle, text in pairs if isinstance(handle, Line2D)
        }
        for n, line in enumerate(axes.lines if picture.is_plot else (), start=1):
            if line.get_transform() is axes.transData:
                own = {
                    "panel": axes.get_title("left") or axes.get_ylabel() or number,
                    "line": names.get(repr(line.get_color()), n),
                }
                lines += [own | {"x": x, "y": y} for x, y in np.asarray(line.get_xydata()).tolist()]
    return _saved(figure, stem, lines)


def _saved(figure: Figure, stem: Path, lines: list[Row]) -> list[Path]:
    files = [stem.with_name(f"{stem.name}.{kind}") for kind in ("pdf", "svg", "csv")[: 3 if lines else 2]]
    figure.set_dpi(300)
    for file in files[:2]:
        save(figure, file)
    if lines:
        write_csv(files[2], lines)
    return files


def _file_name(name: str) -> str:
    return re.sub(r"[^\w]+", "-", name.removeprefix("bodies.")).strip("-")[:120]
