"""The first process of every container. It runs one program for as long as the host holds the tether.

The tether is a locked file in the mounted folder. The kernel unlocks it however the host's process ends,
so no container outlives its run, whichever engine started it.
"""

import contextlib
import fcntl
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from foamcouple.runtime.engines import MOUNT
from foamcouple.runtime.openfoam import OpenFoam
from foamcouple.runtime.process import ONE_THREAD

FAREWELL = "The container's program ended with status "


def _follow(tether: Path) -> None:
    with contextlib.suppress(FileNotFoundError), tether.open() as file:
        fcntl.flock(file, fcntl.LOCK_SH)
    tether.unlink(missing_ok=True)
    # The container's other processes end with its first.
    os._exit(128 + signal.SIGHUP)


def _prepare(order: dict[str, Any]) -> tuple[list[str], Path, dict[str, str]]:
    if "command" in order:
        return order["command"], Path(MOUNT), dict(os.environ)
    openfoam = OpenFoam(**order["openfoam"])
    return openfoam.prepare(order["program"], Path(MOUNT, order["case"]), order["ranks"], order["options"])


def main(tether: str, order: str) -> int:
    os.environ.update(ONE_THREAD, HOME="/tmp")
    signal.signal(signal.SIGTERM, lambda number, _: os._exit(128 + number))
    threading.Thread(target=_follow, args=[Path(MOUNT, tether)], daemon=True).start()
    command, folder, environment = _prepare(json.loads(order))
    status = subprocess.call(command, cwd=folder, env={**environment, "PWD": str(folder)})
    status = 128 - status if status < 0 else status
    print(f"\n{FAREWELL}{status}", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
