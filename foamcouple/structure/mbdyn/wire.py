"""The protocol of MBDyn's external structural force, with foamcouple listening.

A message is a command byte and, for data, doubles in native byte order. MBDyn sends the positions, the
rotation vectors, their rates and their accelerations, each for all nodes in turn. It receives all forces
and then all moments. Each step opens with its prediction, and each load brings one Newton iteration.
"""

import contextlib
import re
import shutil
import socket
import struct
import tempfile
import time
from collections.abc import Callable

import numpy as np

from foamcouple._types import Array

DATA, NEXT_STEP, ABORT, LAST_DATA, NEGOTIATE, OK = 2, 4, 5, 6, 7, 8
_FLAGS = 0x10A
"""Nodal data with rotation vectors and accelerations; no labels and no reference node."""


class WireError(Exception):
    """What MBDyn did wrong, worded to follow its name."""


class Wire:
    def __init__(self, kind: str, nodes: int, timeout: float) -> None:
        self._nodes, self._timeout = nodes, timeout
        self._folder: str | None = None
        self._peer: socket.socket | None = None
        self._buffer = bytearray(1 + 144 * nodes)
        self._quick = getattr(socket, "TCP_QUICKACK", 0) if kind == "tcp" else 0
        self.address: str | int
        if kind == "tcp":
            self._listener = socket.create_server(("127.0.0.1", 0))
            self.address = self._listener.getsockname()[1]
        else:
            # A socket's path is short, and MBDyn expands $ in it, so the run's folder will not do.
            plain = re.fullmatch(r"[\w/.-]{1,60}", tempfile.gettempdir(), re.ASCII)
            self._folder = tempfile.mkdtemp(prefix="foamcouple-", dir=None if plain else "/tmp")
            self.address = f"{self._folder}/mbdyn.sock"
            self._listener = socket.socket(socket.AF_UNIX)
            self._listener.bind(self.address)
            self._listener.listen()

    def accept(self, patience: float, ending: Callable[[], str | None]) -> None:
        """Wait for MBDyn to connect, unless `ending` says that it has ended, and check its greeting."""
        deadline = time.monotonic() + patience
        self._listener.settimeout(0.05)
        while self._peer is None:
            try:
                self._peer = self._listener.accept()[0]
            except TimeoutError:
                if how := ending():
                    raise WireError(how) from None
                if time.monotonic() > deadline:
                    raise WireError(f"did not connect within {patience:g} s (mbdyn.start_timeout)") from None
        self._stop_listening()
        if self._peer.family == socket.AF_INET:
            self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._peer.settimeout(self._timeout)
        greeting = bytearray(10)
        self._fill(greeting, NEGOTIATE)
        if greeting != struct.pack("=BIIB", NEGOTIATE, _FLAGS, self._nodes, OK):
            raise WireError(f"sent a malformed greeting ({greeting.hex(' ')}) for {self._nodes} nodes")

    def receive(self) -> Array:
        """The nodes' motion, flat. It is overwritten by the next one."""
        self._fill(self._buffer, DATA)
        numbers = np.frombuffer(self._buffer, offset=1)
        if not np.abs(numbers).max() < 1e30:
            raise WireError("diverged: it sent a motion that is not finite")
        return numbers

    def send(self, command: int, loads: bytes = b"") -> None:
        assert self._peer is not None
        try:
            self._peer.sendall(bytes([command]) + loads)
        except OSError:
            raise WireError("stopped listening") from None

    def _fill(self, buffer: bytearray, command: int) -> None:
        assert self._peer is not None
        view, count = memoryview(buffer), 0
        while count < len(buffer):
            try:
                if self._quick:  # MBDyn holds a message's data back until its command is acknowledged.
                    self._peer.setsockopt(socket.IPPROTO_TCP, self._quick, 1)
                more, what = self._peer.recv_into(view[count:]), "closed its socket"
            except TimeoutError:
                more, what = 0, f"was silent for {self._timeout:g} s (mbdyn.timeout)"
            except OSError:
                more, what = 0, "closed its socket"
            if not more:
                short = f"sent a short message ({count} of {len(buffer)} bytes) and " if count else ""
                raise WireError(short + what)
            if buffer[0] != command:
                raise WireError(
                    "gave up" if buffer[0] == ABORT else f"sent a malformed message (command {buffer[0]})"
                )
            count += more

    def _stop_listening(self) -> None:
        self._listener.close()
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)
            self._folder = None

    def close(self) -> None:
        self._stop_listening()
        if self._peer is not None:
            with contextlib.suppress(OSError):
                self._peer.close()
