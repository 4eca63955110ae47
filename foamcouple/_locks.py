"""Locks that the kernel lifts when their holder ends, however it does.

Windows has no flock. It runs no solver either, so there nothing is locked.
"""

import contextlib
import platform
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from foamcouple.errors import InputError

FOLDER_LOCK = ".lock"


def flock(file: IO, shared: bool = False, wait: bool = True) -> None:
    """Lock an open file until it is closed. Raises BlockingIOError if it is taken and we do not `wait`."""
    if platform.system() != "Windows":
        import fcntl

        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))


@contextlib.contextmanager
def locked(folder: Path, patience: float = 2.0) -> Iterator[None]:
    """Hold `folder` against other commands, after waiting at most `patience` seconds for them."""
    with (folder / FOLDER_LOCK).open("a") as lock:
        deadline = time.monotonic() + patience
        while True:
            try:
                flock(lock, wait=False)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise InputError(
                        f"Another foamcouple command is working in {folder}. Wait for it or stop it; "
                        "`foamcouple status` shows how far it is."
                    ) from None
                time.sleep(0.1)
            except OSError as error:
                raise InputError(
                    f"{folder} cannot be locked ({error.strerror}), so two commands could mix their data. "
                    "Use --out on a file system with locks (Lustre needs the mount option flock)."
                ) from None
        yield


def is_locked(folder: Path) -> bool:
    try:
        with (folder / FOLDER_LOCK).open() as lock:
            flock(lock, shared=True, wait=False)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False
