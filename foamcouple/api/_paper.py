"""The calls for a paper."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from foamcouple._flags import python_call
from foamcouple.api._common import Log, Runtime, resources_of, table_of


@python_call
def compare(folders: Sequence[str | Path], out: str | Path, *, axis: str | None = None) -> list[Path]:
    """Lay several folders' results on the same axes, and write each figure as PDF, SVG and CSV.

    Args:
        folders: The `out` of other calls.
        out: The folder for the figures.
        axis: "omega" (the default), "period", "kh" or "B/L".

    Returns:
        The files.

    Example:
        >>> files = foamcouple.compare(["out"], "figures", axis="kh")
    """
    from foamcouple.report.paper.figures import write_comparison

    each = [folders] if isinstance(folders, str | Path) else folders
    return write_comparison([Path(folder) for folder in each], Path(out), axis)


@python_call
def archive(folder: str | Path, out: str | Path) -> None:
    """Pack a folder's case, input files, results and versions into one zip file.

    Args:
        folder: The `out` of `run`, `converge` or `optimise`.
        out: The file.

    Returns:
        Nothing.

    Example:
        >>> foamcouple.archive("out", "study.zip")
    """
    from foamcouple.report.paper.archive import write_archive

    write_archive(Path(folder), Path(out))


@python_call
def reproduce(
    file: str | Path,
    out: str | Path,
    *,
    allow_python: bool = False,
    ranks: int | None = None,
    jobs: int | None = None,
    runtime: Runtime = "local",
    slurm: bool = False,
    image: str | None = None,
) -> pd.DataFrame:
    """Run an archive's runs again.

    Args:
        file: What `archive` wrote.
        out: As for `run`, and so are `ranks`, `jobs`, `runtime`, `slurm` and `image`.
        allow_python: Whether its controllers, its MBDyn model and its OpenFOAM entries may be run.

    Returns:
        The rows, as `run` gives them. `attrs["reproduction"]` says how far each result moved.

    Example:
        >>> foamcouple.archive("out", "study.zip")
        >>> moves = foamcouple.reproduce("study.zip", "again").attrs["reproduction"]
    """
    from foamcouple import workflow

    resources = resources_of(ranks, jobs, runtime, slurm, image)
    results = workflow.reproduce(Path(file), Path(out), resources, Log(), allow_python)
    frame = table_of(results)
    frame.attrs["reproduction"] = results["reproduction"]
    return frame
