"""Redrawing the papers' studies. cases/papers/figures.toml says which columns of which cases to draw."""

import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from foamcouple._json import flat
from foamcouple._resources import resource
from foamcouple._types import Row
from foamcouple.errors import InputError
from foamcouple.linear import level_strategy, solve
from foamcouple.model import GRAVITY, Case, load_case
from foamcouple.presentation.panels import Panel, axis_label, curve_name, draw
from foamcouple.report.spreadsheet import write_csv


def figures(wanted: Sequence[str] = ()) -> list[dict[str, Any]]:
    """The figures whose names start with any of `wanted`, or all."""
    known = tomllib.loads((resource("cases") / "papers" / "figures.toml").read_text("utf-8"))["figure"]
    for start in wanted:
        if not any(figure["name"].startswith(start) for figure in known):
            raise InputError(
                f"No figure's name starts with {start!r}. Use one of: {', '.join(f['name'] for f in known)}."
            )
    return [figure for figure in known if not wanted or figure["name"].startswith(tuple(wanted))]


def redraw(folder: Path, wanted: Sequence[str] = (), progress: Callable[[str], None] = print) -> list[Row]:
    """Write each figure as NAME.png, and the table of each case it draws as CASE.csv."""
    chosen = figures(wanted)
    folder.mkdir(parents=True, exist_ok=True)
    tables: dict[str, list[Row]] = {}
    written = []
    for figure in chosen:
        panels = [figure | panel for panel in figure["panel"]]
        names = list(dict.fromkeys(panel["case"] for panel in panels))
        for name in names:
            if name not in tables:
                rows = _rows(load_case(resource("cases") / "papers" / f"{name}.toml"))
                write_csv(folder / f"{name}.csv", rows)
                tables[name] = [flat(row) for row in rows]
        picture = folder / f"{figure['name']}.png"
        draw(picture, [_panel(panel, tables[panel["case"]]) for panel in panels], figure["heading"])
        progress(str(picture))
        written.append(
            {"name": figure["name"], "picture": picture, "tables": [folder / f"{n}.csv" for n in names]}
        )
    return written


def _rows(case: Case) -> list[Row]:
    if not case.spec.linear.levels:
        rows = solve(case)
    else:
        rows = [
            {"sweep": result.get("sweep", {}), **row}
            for result in level_strategy(case)
            for row in result["rows"]
        ]
    return [row | {"Kh": row["omega"] ** 2 * case.spec.tank.water_depth / GRAVITY} for row in rows]


def _panel(spec: dict[str, Any], lines: list[Row]) -> Panel:
    x, y = spec["x"], spec["y"]
    panel = Panel(
        spec.get("x_label", axis_label(x)),
        spec.get("label", y),
        spec.get("title", ""),
        marks=spec.get("quoted", ()),
    )
    for line in lines:
        if not line.get("sweep.variant", "").startswith(spec.get("only", "")):
            continue
        curve = f"{spec['by']} = {line[spec['by']]:.3g}" if "by" in spec else curve_name(line, but=x)
        for name, column in y.items() if isinstance(y, dict) else [(curve, y)]:
            if column in line:
                panel.add(name, line[x] * spec.get("x_scale", 1), line[column] * spec.get("scale", 1))
    return panel
