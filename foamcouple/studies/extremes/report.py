"""A storm's table of design values."""

import math

from foamcouple._types import Row
from foamcouple.presentation.blocks import Block, Cell, Line, Section, Table
from foamcouple.presentation.wording import label, number, settings
from foamcouple.studies.study import Results, Study, findings


def blocks(found: Row) -> list[Block]:
    shown: list[Block] = []
    for point in found["points"]:
        rows = [row for row in found["rows"] if row["sweep"] == point["sweep"]]
        header: Line = ["largest", "unit", *map(Cell, ("most probable", "90 %", "seen"))]
        lines: list[Line] = [
            [
                label(row["quantity"]),
                row["unit"],
                *(_with_interval(row, kind) for kind in ("most_probable", "percentile_90")),
                Cell(number(row["largest_seen"])),
            ]
            for row in rows
        ]
        caption = (
            "In brackets are 95 % intervals. They are those of the sampling alone, without the mesh's error. "
            "Nine storms in ten stay under the 90 % value. Loads are the water's, beyond the buoyancy at "
            "rest."
        )
        shown += [_summary(found, point), Table(header, lines, caption)]
    return shown


def _with_interval(row: Row, kind: str) -> Cell:
    if row.get(kind) is None:
        return Cell("–", "(too few peaks)")
    return Cell(number(row[kind]), f"({number(row[f'{kind}_low'])} to {number(row[f'{kind}_high'])})")


def _summary(found: Row, point: Row) -> str:
    opening = f"With {settings(point['sweep'])}: a" if point["sweep"] else "A"
    text = (
        f"{opening} storm of {_lasting(found['storm'])}, "
        f"from {point['seeds']} seeds of {'linear theory' if found['method'] == 'linear' else 'the CFD'} "
        f"that last {_lasting(point['simulated'])} in all."
    )
    if point["drift_cycles"]:
        enough = "enough" if point["drift_resolved"] else "too few"
        cycles = math.floor(point["drift_cycles"])
        text += f" The slow drift, of {point['slow_period']:.3g} s, had {cycles} cycles: {enough}."
    return text


def _lasting(seconds: float) -> str:
    return f"{seconds / 3600:.3g} h" if seconds >= 3600 else f"{seconds / 60:.3g} min"


def _sections(results: Results, *_: object) -> list[Section]:
    return [Section("Design values", blocks(findings(results)))]


EXTREME = Study(
    findings=lambda campaign: campaign.study["found"],
    sections=_sections,
    tables=lambda results: {"extremes.csv": findings(results)["rows"]},
    leads=True,
)
