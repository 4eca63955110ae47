"""What the rows of every kind of campaign share."""

import re

from foamcouple._types import Row
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.outcome import result_row


def run_row(run: RunFolder, labels: Row) -> Row:
    """A run's results, with its place in the sweep and in the campaign's folder."""
    return {**({"sweep": labels} if labels else {}), **result_row(run), "folder": f"runs/{run.path.name}"}


def kind_of(message: str) -> str:
    """The same for warnings that differ only in their figures."""
    return re.sub(r"-?\d+(\.\d+)?(e[-+]?\d+)?", "0", message)


def without_result(failed: Row, preface: str) -> Row:
    """The row of a study that lacks the run whose row is `failed`."""
    return failed | {"error": preface + failed["error"]}
