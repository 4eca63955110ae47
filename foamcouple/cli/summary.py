"""A campaign's results as a table on the terminal."""

from foamcouple._types import Row
from foamcouple.cli.common import print_table

_RATIOS = ("Kt", "Kr", "eta")


def print_results(results: Row) -> None:
    rows = results["rows"]
    swept = list(dict.fromkeys(key for row in rows for key in row.get("sweep", ())))
    bodies = list(dict.fromkeys(name for row in rows for name in row.get("bodies", ())))
    header = [*swept, "omega", "Hi", *(f"{name} (linear)" for name in _RATIOS), "loss"]
    header += [f"RAO {name} (linear)" for name in bodies] + ["settled"]
    print_table(
        header, ([*(row.get("sweep", {}).get(key) for key in swept), *_cells(row, bodies)] for row in rows)
    )


def _cells(row: Row, bodies: list[str]) -> list[object]:
    if "error" in row:
        return [row["omega"], *[None] * (5 + len(bodies)), "failed"]
    linear = row["linear"]
    raos = [
        f"{row['bodies'][name]['rao']:.3f} ({linear['bodies'][name]['rao']:.3f})"
        if name in row["bodies"]
        else None
        for name in bodies
    ]
    ratios = [f"{row[name]:.3f} ({linear[name]:.3f})" for name in _RATIOS]
    return [row["omega"], row["Hi"], *ratios, f"{row['loss']:.3f}", *raos, row["settled"]]
