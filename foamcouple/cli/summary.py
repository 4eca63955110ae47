"""A campaign's results as a table on the terminal."""

from foamcouple.analysis.results import is_estimated
from foamcouple.cli.common import print_table
from foamcouple.experiments import experiment_of
from foamcouple.presentation.bars import ESTIMATE
from foamcouple.presentation.blocks import Block, Table
from foamcouple.presentation.instruments import differences
from foamcouple.presentation.purpose import Purpose
from foamcouple.report.tables import headline
from foamcouple.studies.results import study_of
from foamcouple.studies.study import Results


def print_results(results: Results) -> None:
    rows = [] if study_of(results).leads else results["rows"]
    experiments = {*map(experiment_of, rows)}
    purpose = Purpose.of(rows, results["case"])
    if brief := len(experiments) == 1 and experiments.pop().brief(rows, purpose):
        print_table(
            brief[0],
            [[_spelt(cell) if isinstance(cell, str) else cell for cell in line] for line in brief[1]],
        )
    elif rows:
        _print(headline(rows, (), purpose))
    if any(map(is_estimated, rows)):
        print(ESTIMATE)
    if any("measured" in row for row in rows):
        print_blocks([differences(rows)])
    for section in study_of(results).sections(results, None):
        print_blocks([section.title, *section.blocks])


def print_blocks(blocks: list[Block]) -> None:
    for block in filter(None, blocks):
        print()
        if isinstance(block, Table):
            _print(block)
        else:
            print(_spelt(str(block)))


def _print(table: Table) -> None:
    header, *lines = (
        [_spelt(f"{cell.text} {cell.note}" if cell.note.startswith("(") else cell.text) for cell in line]
        for line in (table.header, *table.lines)
    )
    print_table(header, lines)


def _spelt(text: str) -> str:
    """With the names that results.json uses, which any terminal can show."""
    return text.translate(str.maketrans({"η": "eta", "ω": "omega", "±": "+-", "–": "-", "∞": "inf"}))
