"""Files that several processes share, perhaps over a network: none of them ever meets half of one."""

import errno
import os
import time
from pathlib import Path

STALE_PAUSES = (0.0, 0.1, 0.3, 1.0, 3.0)
"""Seconds before each new try at a file whose handle has gone stale."""


def write_whole(path: Path, content: str | bytes, durable: bool = True) -> None:
    """Replace `path` in one step, and if `durable`, only after the new content has reached the disk."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def read_whole(path: Path) -> bytes:
    """The content of a file that `write_whole` may be replacing on another machine.

    NFS does not keep a replaced file for the clients that have it open. They get ESTALE, and find the new
    one when they open the name again.
    """
    for pause in STALE_PAUSES:
        try:
            return path.read_bytes()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
        time.sleep(pause)
    return path.read_bytes()
