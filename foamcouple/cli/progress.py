"""Progress on standard error: a live bar on a terminal, and a line now and then in a log."""

import sys
import time
from types import TracebackType
from typing import Any, Self

from foamcouple.cli.common import say

QUIET_SECONDS = 10.0


class Meter:
    def __init__(self) -> None:
        self._bar: Any = None
        self._label, self._said = "", 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._clear()

    def show(self, label: str, done: float, total: float, detail: str) -> None:
        if sys.stderr.isatty():
            self._draw(label, done, total, detail)
        elif label != self._label or time.monotonic() - self._said > QUIET_SECONDS:
            say(f"{label}: {detail}")
            self._label, self._said = label, time.monotonic()

    def show_bytes(self, label: str, done: int, total: int) -> None:
        self.show(label, done, total, f"{done / 1e6:.0f} of {total / 1e6:.0f} MB")

    def say(self, message: str) -> None:
        self._clear()
        say(message)

    def _draw(self, label: str, done: float, total: float, detail: str) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        if self._bar is None:
            texts = [
                TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[detail]}")
            ]
            self._bar = Progress(
                texts[0], BarColumn(), texts[1], console=Console(stderr=True), transient=True
            )
            self._bar.add_task(label, detail=detail)
            self._bar.start()
        self._bar.update(
            self._bar.task_ids[0], description=label, completed=done, total=total or None, detail=detail
        )

    def _clear(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None
