"""The solver as a process, and the messages that cross its socket (solver/Message.H)."""

import select
import socket
import struct
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from foamcouple._types import Array
from foamcouple.runtime.basin_solver import provide_basin_solver
from foamcouple.runtime.openfoam import OpenFoam
from foamcouple.runtime.process import Scratch

_HEAD = struct.Struct("24sQ")
_LENGTH = struct.Struct("Q")
POLL = 0.2
"""Seconds."""
PATIENCE = 120.0
"""Seconds after which a silent solver counts as hung, unless its steps are slow anyway."""


class Solver:
    def __init__(self, openfoam: OpenFoam, ranks: int, log: Path, cells: int) -> None:
        openfoam, self._slowest = provide_basin_solver(openfoam), cells / 10**5
        self._scratch, self._link = Scratch(10**7), socket.socket(socket.AF_UNIX)
        try:
            self._link.bind(str(address := self._scratch.path / "socket"))
            self._link.listen()
            self.program = openfoam.start_basin_solver(address, log, ranks)
            self._wait(lambda: None)
            with self._link as listener:
                self._link = listener.accept()[0]
        except BaseException:
            self.close()
            raise

    def ask(
        self, command: str, given: Mapping[str, ArrayLike], waiting: Callable[[], None] = lambda: None
    ) -> dict[str, Array]:
        """Numbers go as doubles, unless they are single-precision or bytes. The answer's arrays are bytes."""
        parts = [_HEAD.pack(command.encode(), 0)]
        for name, values in given.items():
            array = np.asarray(values)
            data = (array if array.dtype in (np.float32, np.uint8) else array.astype(float)).tobytes()
            parts += [_HEAD.pack(name.encode(), len(data)), data]
        try:
            self._link.sendall(b"".join([_LENGTH.pack(sum(map(len, parts))), *parts]))
            answer = self._read(_LENGTH.unpack(self._read(_LENGTH.size, waiting).data)[0], waiting)
        except ConnectionError:
            self.program.has_ended(5)
            self.program.check()
            raise self.program.failure("has closed its socket") from None
        arrays, at = {}, 0
        while at < len(answer):
            name, size = _HEAD.unpack_from(answer.data, at)
            at += _HEAD.size + size
            arrays[name.rstrip(b"\0").decode()] = answer[at - size : at]
        return arrays

    def _read(self, size: int, waiting: Callable[[], None]) -> Array:
        data, done = np.empty(size, np.uint8), 0
        while done < size:
            self._wait(waiting)
            if not (count := self._link.recv_into(data.data[done:])):
                raise ConnectionResetError
            done += count
        return data

    def _wait(self, waiting: Callable[[], None]) -> None:
        """Polls are counted, not seconds, so that a suspended machine is no hang."""
        waited = 0.0
        while not select.select([self._link], [], [], POLL)[0]:
            self.program.check()
            waiting()
            if (waited := waited + POLL) > max(PATIENCE, 30 * self._slowest):
                raise self.program.failure(f"hangs: it has not answered in {waited:.0f} s")

    def close(self) -> None:
        try:
            self._link.close()
            if hasattr(self, "program"):
                self.program.has_ended(1)
                self.program.stop()
        finally:
            self._scratch.remove()
