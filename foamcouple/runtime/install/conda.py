"""Fetching and linking pinned conda-forge packages. No conda is needed, and nothing is solved.

rattler works in a process of its own (`rattler_job`). So Ctrl-C stops its threads at once, its event loop
never meets a notebook's, and conda's proxy and certificates stay out of this process's environment.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from foamcouple.errors import MissingToolError
from foamcouple.runtime.install.cache import Progress
from foamcouple.runtime.install.condarc import conda_settings
from foamcouple.runtime.install.packages import pinned, without_secrets
from foamcouple.runtime.process import python_environment


def fetch(pins: str, folder: Path, progress: Progress) -> None:
    """Bring the packages of the list `pins` into `folder`. Those that are there already are kept."""
    conda_settings()  # A fault in them is the user's to mend, and no failure to fetch.
    if failure := _in_rattler(["fetch", pins, str(folder)], f"Fetching {pins}", progress):
        raise MissingToolError(
            f"Cannot fetch {failure}. Check the network, HTTPS_PROXY, and any mirror or proxy in .condarc. "
            "With no network here, run `foamcouple setup --download FOLDER` elsewhere, bring the folder, "
            "and run `foamcouple setup --from FOLDER`."
        )


def link(pins: str, folder: Path, target: Path, prefix: Path, progress: Progress) -> None:
    """Unpack the verified packages in `folder` into `target`, made to work once it stands at `prefix`."""
    arguments = ["link", pins, str(folder), str(target), str(prefix)]
    if failure := _in_rattler(arguments, f"Unpacking {pins}", progress):
        raise OSError(failure)


def _in_rattler(arguments: list[str], label: str, progress: Progress) -> str | None:
    """Returns why the job failed, if it did."""
    total = sum(package.size for package in pinned(arguments[1]))
    with tempfile.TemporaryFile() as errors:
        job = subprocess.Popen(
            [sys.executable, "-P", "-m", "foamcouple.runtime.install.rattler_job", *arguments],
            env={**os.environ, **python_environment()},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
        )
        with job:
            try:
                for line in job.stdout or ():
                    progress(label, int(line), total)
                status = job.wait()
            finally:
                job.kill()
                job.wait()
        errors.seek(0)
        words = errors.read().decode(errors="replace").strip().splitlines()
    return without_secrets(words[-1] if words else f"it ended with status {status}") if status else None
