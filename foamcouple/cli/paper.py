"""The commands for a paper: compare, archive and reproduce."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from foamcouple.cli.common import JsonOption, PythonOption, print_json, print_table, say
from foamcouple.cli.run import AxisOption, FolderArgument, OutOption, conclude, with_shared_options

if TYPE_CHECKING:
    from foamcouple._types import Row
    from foamcouple.cli.progress import Meter
    from foamcouple.studies.execution import Resources
    from foamcouple.studies.study import Results


def compare(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Folders given to --out.")],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FOLDER", help="For the figures.")] = Path(
        "comparison"
    ),
    axis: AxisOption = None,
    as_json: JsonOption = False,
) -> None:
    """Lay several folders' results on the same axes, as PDF, SVG and CSV."""
    from foamcouple.report.paper.figures import write_comparison

    files = write_comparison(folders, out, axis)
    print_json({"files": files}) if as_json else print(*files, sep="\n")


def archive(
    folder: FolderArgument,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="The zip file.")],
    as_json: JsonOption = False,
) -> None:
    """Pack a folder's case, inputs, results and versions, for `reproduce`."""
    from foamcouple.report.paper.archive import write_archive

    write_archive(folder, out)
    print_json({"archive": out}) if as_json else print(out)


@with_shared_options
def reproduce(
    file: Annotated[Path, typer.Argument(metavar="ZIP", help="What `archive` wrote.")],
    out: OutOption,
    resources: "Resources",
    allow_python: PythonOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run an archive's runs again, and say how far each result moved."""
    from foamcouple import workflow

    def work(meter: "Meter") -> "Results":
        return workflow.reproduce(file, out, resources, meter, allow_python)

    conclude(out, as_json, work, _show_moves)


def _show_moves(results: "Results") -> None:
    lines: list[Row] = results["reproduction"]
    names = ("run", "quantity", "archived", "value", "moved", "U", "within")
    print()
    print_table(names, ([line[name] for name in names] for line in lines))
    judged = [line["within"] for line in lines if line["within"] is not None]
    say(f"{sum(judged)} of {len(judged)} results with an uncertainty are within it of the archive's.")
