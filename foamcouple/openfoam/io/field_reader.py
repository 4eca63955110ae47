"""Reading the same list of numbers from a field that the solver rewrites at every step.

From one step to the next the file differs only in its numbers and in the time in its header. So it is parsed
once and kept open; after that the numbers are read straight into their array, and the rest only checked.
"""

import os
from pathlib import Path

from foamcouple._types import Array
from foamcouple.errors import RunError
from foamcouple.openfoam.io.foamfile import FieldFile

_LABEL = 40
"""Bytes before a list's first number, which give its kind and its length."""
_SPARE = 32


def read_field(folder: str, time: str, field: str) -> FieldFile:
    try:
        with open(f"{folder}/{time}/{field}", "rb", buffering=0) as file:  # noqa: PTH123
            content = FieldFile(file.readall())
    except FileNotFoundError:
        raise RunError(f"The solver wrote no {field} for t = {time} s.") from None
    if content.time != time:
        raise RunError(f"The solver's {field} is of t = {content.time} s, not {time} s.")
    return content


class FieldReader:
    """Fills `values` from a scalar field's cells, or else from its `patch`."""

    def __init__(self, folder: str, field: str, patch: str | None, values: Array) -> None:
        self._folder, self._field, self._patch = folder, field, patch
        self._values, self._target = values, values.data.cast("B")
        self._file: int | None = None

    def read(self, time: str) -> None:
        if self._file is not None:
            start = self._start + len(time)
            pieces = memoryview(self._before)[:start], self._target, self._after
            if (
                os.preadv(self._file, pieces, 0) == self._size + len(time)
                and self._before.startswith(f'"{time}"'.encode(), self._time_at)
                and self._before.startswith(self._label, start - _LABEL)
            ):
                return
        self._parse(time)

    def _parse(self, time: str) -> None:
        """Places are noted as if the time had no letters. A uniform list has no place."""
        self.close()
        field = read_field(self._folder, time, self._field)
        self._values[:], end = field.locate(self._patch)
        start = end - len(self._target)
        if start >= _LABEL and field.content[start:end] == self._target:
            self._before, self._after = (
                bytearray(start + _SPARE),
                bytearray(len(field.content) - end + _SPARE),
            )
            self._size, self._start = len(field.content) - len(time), start - len(time)
            self._time_at = field.content.index(f'"{time}"'.encode())
            self._label = field.content[start - _LABEL : start]
            self._file = os.open(Path(self._folder, time, self._field), os.O_RDONLY)

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            os.close(file)
