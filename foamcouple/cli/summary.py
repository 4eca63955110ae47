"""A campaign's results as a table on the terminal."""

from foamcouple.analysis.results import ResultRow
from foamcouple.analysis.settling import ratios
from foamcouple.cli.common import print_table
from foamcouple.report import studies
from foamcouple.report.tables import Table, is_of_waves, plain
from foamcouple.report.wording import run_name
from foamcouple.studies.results import Results

_RATIOS = ("Kt", "Kr", "eta")


def print_results(results: Results) -> None:
    rows = results["rows"]
    if not all(map(is_of_waves, rows)):
        _print(plain(rows))
        return
    swept = list(dict.fromkeys(key for row in rows for key in row.get("sweep", ())))
    bodies = list(dict.fromkeys(name for row in rows for name in row.get("bodies", ())))
    header = [*swept, "omega", "Hi", *(f"{name} (linear)" for name in _RATIOS), "loss"]
    header += [f"RAO {name} (linear)" for name in bodies] + ["settled"]
    print_table(
        header, ([*(row.get("sweep", {}).get(key) for key in swept), *_cells(row, bodies)] for row in rows)
    )
    for row in rows:
        if "uncertainty" in row:
            tables = [studies.error_bars(row), studies.orders(row)]
            _print_study(row, tables, [studies.gap_verdict(row), studies.recommendation(row)])
        elif "optimisation" in row:
            _print_study(row, [studies.trials(row)], [studies.optimum_verdict(row)])


def _print_study(row: ResultRow, tables: list[Table], verdicts: list[str]) -> None:
    print(_spelt(f"\nAt {run_name(row)}:"))
    for table in tables:
        _print(table)
        print()
    print(_spelt("\n".join(verdicts)))


def _print(table: Table) -> None:
    header, *lines = ([_spelt(cell.text) for cell in line] for line in (table.header, *table.lines))
    print_table(header, lines)


def _spelt(text: str) -> str:
    """With the names that results.json uses, which any terminal can show."""
    return text.translate(str.maketrans({"η": "eta", "ω": "omega", "±": "+-", "–": "-", "∞": "inf"}))


def _cells(row: ResultRow, bodies: list[str]) -> list[object]:
    if "error" in row:
        return [row["omega"], *[None] * (5 + len(bodies)), "failed"]
    linear = row["linear"]
    raos = [
        f"{row['bodies'][name]['rao']:.3f} ({linear['bodies'][name]['rao']:.3f})"
        if name in row["bodies"]
        else None
        for name in bodies
    ]
    shares = [f"{value:.3f} ({linear[name]:.3f})" for name, value in ratios(row).items()]
    return [row["omega"], row["Hi"], *shares, f"{row['loss']:.3f}", *raos, row["settled"]]
