"""A regular wave's own tables and curves."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from foamcouple._json import flat
from foamcouple.analysis.results import ResultRow, applies
from foamcouple.analysis.settling import RATIOS, jointed
from foamcouple.presentation.bars import error_bar
from foamcouple.presentation.blocks import Cell, Line, Table
from foamcouple.presentation.purpose import Purpose
from foamcouple.presentation.wording import label, number, result, unit, with_unit

_OF_ENERGY = ("Kt_energy", "Kr_energy", "dissipation", "Kt2", "Kt3", "Kr2", "Kr3")
_OF_MOMENTUM = {
    "force": "the drift force on the whole device",
    "waves": "from the waves' momentum flux",
    "level": "from a difference of level between the two sides",
    "currents": "from currents",
    "unsteady": "from slow motion that has not died out",
    "remainder": "the remainder, which is numerical",
    "set_up": "the lee's set-up, beyond the waves' own set-down",
    "eddy_level": "what the decay of eddies puts into the level",
    "eddy_load": "what the decay of eddies puts straight on the device",
}


def energy(row: Mapping[str, Any]) -> Table:
    """Where the incident power goes, beside what the flume loses with no device."""
    cells = {label(key): result("loss", row[key]) for key in _OF_ENERGY if key in row and applies(key, row)}
    if "eddy_dissipation" in row:
        cells["dissipated by the eddy model"] = result("loss", row["eddy_dissipation"])
    empty, keys = row.get("empty_flume", {}), [key for key in ("Kt", "Kr", "loss") if applies(key, row)]
    cells |= {f"empty flume's {key}": result(key, empty.get(key)) for key in keys}
    caption = (
        "By energy, Kt and Kr count every harmonic, and the dissipation is what neither they nor the PTOs "
        "take. Harmonics are free waves, over the incident amplitude. The empty flume's loss is numerical."
    )
    if "Kt_energy" not in row:
        caption = (
            "The dissipation is the power that comes in through a surface round the device and is not "
            "absorbed. The empty flume's loss is numerical."
        )
    return Table.of_one_line(cells, caption)


def momentum(row: Mapping[str, Any]) -> Table | str | None:
    """Where the drift force comes from."""
    if "momentum" not in row:
        return (
            "There is no budget of momentum, as the load on a back wall, on rubble or on a step in the bed "
            "is not measured."
            if row["bodies"] and "width" not in row
            else None
        )
    budget = row["momentum"]
    lines: list[Line] = [
        [title, Cell(number(budget[name])), Cell(unit(f"momentum.{name}"))]
        for name, title in _OF_MOMENTUM.items()
        if name in budget
    ]
    caption = "The budget of momentum along x. The waves' share is the drift force of potential flow. "
    caption += (
        "It and the next four add up to the force."
        if "level" in budget
        else "This run began before the rest was recorded."
    )
    return Table(["momentum", Cell("mean"), Cell("unit")], lines, caption)


def brief(rows: Sequence[ResultRow], purpose: Purpose) -> tuple[list[str], list[list[object]]]:
    """The header and the lines of a table that fits a terminal."""
    swept = list(dict.fromkeys(key for row in rows for key in row.get("sweep", ())))
    bodies = list(dict.fromkeys(name for row in rows for name in jointed(row)))
    shares = [
        name for name in (*RATIOS, "capture_width") if any(name in row and "error" not in row for row in rows)
    ]
    shares, leading = purpose.columns(shares or RATIOS[:3]), purpose.leading[:2]
    header = [*swept, *purpose.columns(["omega"]), "Hi", *(f"{name} (linear)" for name in shares), "loss"]
    header += [*map(with_unit, leading), *(f"RAO {name} (linear)" for name in bodies), "settled"]
    lines = []
    for row in rows:
        frequency = math.tau / row["omega"] if purpose.uses_periods else row["omega"]
        lines.append(
            [*map(row.get("sweep", {}).get, swept), frequency, *_cells(row, shares, leading, bodies)]
        )
    return header, lines


def _cells(
    row: Mapping[str, Any], names: list[str], leading: Sequence[str], bodies: list[str]
) -> list[object]:
    if "error" in row:
        return [*[None] * (2 + len(names) + len(leading) + len(bodies)), "failed"]
    linear = row["linear"]

    def beside(name: str, value: float, theory: float) -> str:
        return f"{value:.3f}{error_bar(row, name)} ({theory:.3f})"

    raos = [
        beside(f"bodies.{name}.rao", row["bodies"][name]["rao"], linear["bodies"][name]["rao"])
        if name in jointed(row)
        else None
        for name in bodies
    ]
    shares = [
        beside(name, row[name], linear[name]) if name in row and applies(name, row) else "n/a"
        for name in names
    ]
    others = [number(flat(row).get(name), 4) + error_bar(row, name) for name in leading]
    return [row["Hi"], *shares, f"{row['loss']:.3f}", *others, *raos, row["settled"]]
