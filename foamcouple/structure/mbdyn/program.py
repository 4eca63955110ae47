"""Finding MBDyn, and running it so that it never outlives Python."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

from foamcouple.errors import MissingToolError, RunError

_REMEDY = (
    "Build it from the source at https://www.mbdyn.org and put its bin folder on PATH, "
    "or use --structure builtin."
)


def find_mbdyn() -> tuple[Path, str]:
    """The `mbdyn` on PATH, and its version."""
    found = shutil.which("mbdyn")
    if found is None:
        raise MissingToolError(f"MBDyn is not on PATH. {_REMEDY}")
    path = Path(found).absolute()
    try:
        answer = subprocess.run(
            [path, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=15, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise MissingToolError(f"{path} does not run: {error}. {_REMEDY}") from None
    said = (answer.stdout + answer.stderr).decode(errors="replace").strip()
    version = re.search(r"MultiBody Dynamics\s+(\S+)", said)
    if version is None:
        raise MissingToolError(f"{path} gives no MBDyn version; it says {said[-300:]!r}. {_REMEDY}")
    return path, version[1]


class MbdynProcess:
    """MBDyn at work on `model`, with what it prints in mbdyn.log beside it."""

    def __init__(self, program: Path, model: Path) -> None:
        self._log = model.with_name("mbdyn.log")
        with self._log.open("wb") as log:
            self._mbdyn = subprocess.Popen(
                [program, "-f", model.name, "-o", model.stem],
                cwd=model.parent,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        # The kernel closes this shell's input however Python ends.
        watch = ["/bin/sh", "-c", f"read -r _; kill -KILL -{self._mbdyn.pid}"]
        self._watcher = subprocess.Popen(
            watch,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def ending(self, patience: float = 0.0) -> str | None:
        """How it ended, if it has, or does so within `patience` seconds."""
        if patience:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._mbdyn.wait(patience)
        status = self._mbdyn.poll()
        if status is None:
            return None
        return f"ended with status {status}" if status >= 0 else f"died ({signal.strsignal(-status)})"

    def failure(self, what: str) -> RunError:
        tail = b""
        with contextlib.suppress(OSError), self._log.open("rb") as log:
            log.seek(max(log.seek(0, os.SEEK_END) - 4000, 0))
            tail = log.read()
        lines = [f"    {line}" for line in tail.decode(errors="replace").splitlines() if line.strip()]
        return RunError(
            "\n".join([f"MBDyn {what}. The end of {self._log}:", *(lines[-10:] or ["    (empty)"])])
        )

    def stop(self, patience: float) -> None:
        if self._watcher.returncode is None:
            if self.ending(patience) is None:
                os.killpg(self._mbdyn.pid, signal.SIGKILL)
                self._mbdyn.wait()
            self._watcher.kill()
            self._watcher.communicate()
