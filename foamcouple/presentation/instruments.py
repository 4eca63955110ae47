"""What the instruments read: tables of powers, loads and probes, their records, and measurements."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from foamcouple._json import flat
from foamcouple._types import Row
from foamcouple.analysis.instruments import LOADS, OF_PROBES
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import ResultRow, applies
from foamcouple.model import Device
from foamcouple.model.kinematics.dofs import DOFS
from foamcouple.presentation.blocks import Cell, Line, Table
from foamcouple.presentation.canvas import COLOURS, Picture, as_svg, panels
from foamcouple.presentation.wording import label, number, result, short, unit

_OF_SEAS = tuple(
    f"{kind}_{name}" for kind in ("rms", "peak") for name in ("motion", "surge", "pitch", "pressure")
)
_OF_PARTS = (
    "rao",
    "surge",
    "sway",
    "roll",
    "pitch",
    "yaw",
    "drift",
    "pressure",
    "flux",
    "power",
    "eta",
    "damping",
    "turbine",
)
_RESTS = tuple(f"rest_{dof.columns[0]}" for dof in DOFS.values())
_POWERS = ("electrical_power", "drive_loss", "friction_power", "input_power", "bearing_power", "stop_power")
_LOADS = ("pto_force", "reaction_x", "reaction_z", "reaction_moment")
_OF_BODIES = (
    *(f"{kind}{name}" for kind in ("", "rms_", "peak_") for name in LOADS),
    *(dof.columns[1] for dof in DOFS.values() if dof.columns[1] not in LOADS),
    "mean_force_x",
    "mean_force_y",
    "peak_stress",
    "del_stress",
    "run_up",
    "overtopping",
    "drained",
    "reservoir_level",
    "hydraulic_power",
)
_OF_BEAMS = [kind + name for kind in ("", "rms_") for name in ("deflection", "bending_moment", "stress")]
MOST_PANELS = 8
MOST_LINES = 300


def parts(row: ResultRow, device: Device) -> Table | None:
    """What each body and chamber does in one run."""
    entries: dict[str, Mapping[str, Any]] = {
        f"{kind}.{name}": part
        for kind in ("bodies", "chambers")
        for name, part in row[kind].items()
        if "power" in part and "joint" not in part
    }
    by_motion = [f"{motion}_{name}" for motion in DOFS for name in ("damping", "power", "pto_force")]
    keys = [
        key
        for key in (*_OF_SEAS, *_OF_PARTS, *by_motion, *_POWERS, *_LOADS)
        if any(key in part for part in entries.values())
        and (
            key not in ("power", "eta", "damping")
            or abs(row["eta"]) > 1e-3
            or any(part.get("damping") or part.get("turbine") for part in entries.values())
        )
    ]
    keys += [key for key in _RESTS if any(part.get(key) for part in entries.values())]
    lines: list[Line] = [
        [
            owner.partition(".")[2],
            *(
                Cell(result(f".{key}", part[key]), unit(f"{owner}.{key}", device))
                if key in part
                else Cell("")
                for key in keys
            ),
        ]
        for owner, part in entries.items()
    ]
    caption = "For the whole span."
    if any(key.endswith(_LOADS) for key in keys):
        caption += " Forces and reactions are half their range over the periods analysed."
    return Table(["part", *(Cell(label(key)) for key in keys)], lines, caption) if lines else None


def loads(row: ResultRow) -> Table | None:
    caption = (
        "The water's load beyond the buoyancy at rest, for the whole span, with moments about the centre "
        "of mass. In regular waves the first three are first harmonics. Linear theory is in brackets. At a "
        "corner, the mean force depends on the eddies, and is not validated."
    )
    return _table(row, "bodies", "body", _OF_BODIES, caption)


def crests(row: ResultRow) -> Table | None:
    keys = ("x", "freeboard", "overtopping")
    lines: list[Line] = [
        [f"{name} {n}", *(Cell(number(crest[key])) for key in keys)]
        for name, body in row.get("bodies", {}).items()
        for n, crest in body.get("crests", {}).items()
    ]
    header: Line = ["crest", *(Cell(key, unit(key) or "m") for key in keys)]
    return Table(header, lines, "The mean discharge over each crest, towards the lee.") if lines else None


def beams(row: ResultRow) -> Table | None:
    lines: list[Line] = []
    for name, body in cast(Row, row.get("bodies", {})).items():
        theory = row.get("linear", {}).get("bodies", {}).get(name, {})
        for key in (key for key in _OF_BEAMS if key in body):
            notes = [f"({number(value)})" for value in theory.get(key, ())] or [""] * len(body[key])
            cells = map(Cell, map(number, body[key]), notes)
            lines.append([Cell(f"{name} {label(key)}", unit(key), "text"), *cells])
    caption = "At each tenth of the length, from the first end. Linear theory is in brackets."
    return Table(["along", *(Cell(f"{n / 10:g}") for n in range(11))], lines, caption) if lines else None


def probes(row: ResultRow) -> Table | None:
    caption = (
        "Of the surface (m) or the pressure (Pa). Kd is the wave's height there over the incident one's. "
        "Linear theory is in brackets."
    )
    return _table(row, "probes", "probe", OF_PROBES, caption)


def _table(row: Mapping[str, Any], kind: str, title: str, keys: Sequence[str], caption: str) -> Table | None:
    own, linear = flat(row), flat(row["linear"])
    keys = [key for key in keys if any(f"{kind}.{name}.{key}" in own for name in row.get(kind, ()))]
    lines = [
        [
            name,
            *(
                Cell(number(own.get(column)), f"({number(linear[column])})" if linear.get(column) else "")
                for column in (f"{kind}.{name}.{key}" for key in keys)
            ),
        ]
        for name in row.get(kind, ())
    ]
    header: Line = [title, *(Cell(label(key), unit(key)) for key in keys)]
    return Table(header, lines, caption) if keys else None


def records(record: Record, averaged: int) -> Picture | None:
    """Of the probes, and of the loads on the first two bodies."""
    last, signals = record.window(min(averaged, 3, record.periods)), {}
    for probe in record.device.probes:
        name, its_unit = ("elevation", "m") if probe.z is None else ("pressure", "Pa")
        signals[f"{short(probe.name, 24)} {name} ({its_unit})"] = f"probes.{probe.name}.{name}"
    for body in record.device.bodies[:2]:
        for name in LOADS:
            signals[f"{short(body.name, 24)} {label(name)} ({unit(name)})"] = f"bodies.{body.name}.{name}"
    if not (titles := list(signals)[: MOST_PANELS + 1]):
        return None
    figure, plots = panels(len(titles), 3, height=1.3)
    for title, axes in zip(titles, plots, strict=True):
        axes.plot(last["time"], last[signals[title]], color=COLOURS[0])
        axes.set(title=title, xlabel="time (s)")
    return as_svg(figure, "Probes and loads", "Over the last periods. Loads include the buoyancy.")


def differences(rows: Sequence[ResultRow], *devices: Device) -> Table:
    lines = []
    for index, row in enumerate(rows, start=1):
        own, linear = flat(row), flat(row.get("linear", {}))
        for name, value in row.get("measured", {}).items():
            gap = row["difference"].get(name)
            share = f"{gap / abs(value):+.1%}" if gap is not None and value else "–"
            computed = [number(one.get(name), 4) if applies(name, row) else "n/a" for one in (own, linear)]
            quantity = Cell(label(name), unit(name, *devices), "text")
            lines.append(
                [Cell(str(index)), quantity, *map(Cell, (number(value, 4), *computed, number(gap, 2), share))]
            )
    header = ("measured", "CFD", "linear", "CFD - measured", "of measured")
    caption = (
        "Each run beside the measurements within 1 % of its frequency and swept values; repeats are averaged."
    )
    caption += " results.csv has the rest." * (len(lines) > MOST_LINES)
    return Table([Cell("run"), "quantity", *map(Cell, header)], lines[:MOST_LINES], caption)
