"""The first process of every container. It runs one program for as long as the host holds the tether.

The tether is a locked file in the mounted folder. The kernel unlocks it however the host's process ends,
so no container outlives its run, whichever engine started it.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from foamcouple._locks import flock
from foamcouple.runtime.containers.launch import FAREWELL, MOUNT
from foamcouple.runtime.openfoam import OpenFoam
from foamcouple.runtime.process import ONE_THREAD


def _leave(program: subprocess.Popen, number: int) -> None:
    """The other processes end with the first, unless the cluster forbids Apptainer a namespace for them."""
    program.terminate()
    os._exit(128 + number)


def _follow(tether: Path, program: subprocess.Popen) -> None:
    with contextlib.suppress(FileNotFoundError), tether.open() as file:
        flock(file, shared=True)
    tether.unlink(missing_ok=True)
    _leave(program, signal.SIGHUP)


def _prepare(order: dict[str, Any]) -> tuple[list[str], Path, dict[str, str]]:
    if "command" in order:
        return order["command"], Path(MOUNT), dict(os.environ)
    openfoam = OpenFoam.from_data(order["openfoam"])
    return openfoam.prepare(order["program"], Path(MOUNT, order["case"]), order["ranks"], order["options"])


def main(tether: str, order: str) -> int:
    os.environ.update(ONE_THREAD, HOME="/tmp")
    command, folder, environment = _prepare(json.loads(order))
    program = subprocess.Popen(command, cwd=folder, env={**environment, "PWD": str(folder)})
    signal.signal(signal.SIGTERM, lambda number, _: _leave(program, number))
    threading.Thread(target=_follow, args=[Path(MOUNT, tether), program], daemon=True).start()
    status = program.wait()
    status = 128 - status if status < 0 else status
    print(f"\n{FAREWELL}{status}", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
