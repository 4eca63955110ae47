"""What this machine is and has."""

import contextlib
import os
import platform
import re
from pathlib import Path

from foamcouple.errors import MissingToolError

CPUS = Path("/sys/devices/system/cpu")
GROUPS = Path("/sys/fs/cgroup")
_WAY_TO_LINUX = {
    "Windows": "Install WSL 2 (`wsl --install`), and install and run foamcouple inside it",
    "Darwin": "Install and run foamcouple in a Linux virtual machine or container, or on a cluster",
}


def require_linux() -> None:
    system = platform.system()
    if system != "Linux":
        raise MissingToolError(
            f"The CFD runs only on Linux, and this is {'macOS' if system == 'Darwin' else system}. "
            f"{_WAY_TO_LINUX.get(system, _WAY_TO_LINUX['Darwin'])}. `linear`, `gauges`, `gci` and `report` "
            "work here, also on a folder that was run elsewhere."
        )


def glibc() -> tuple[int, ...]:
    """The C library's version, or (0, 0) if it is not GNU's."""
    name, version = platform.libc_ver()
    return tuple(map(int, re.findall(r"\d+", version)[:2])) if name == "glibc" else (0, 0)


def usable_cores() -> list[list[int]]:
    """The cores that this process may use, each as its hardware threads, which Linux and Slurm call CPUs."""
    cores: dict[str, list[int]] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        try:
            siblings = (CPUS / f"cpu{cpu}/topology/thread_siblings_list").read_text()
        except OSError:
            siblings = str(cpu)
        cores.setdefault(siblings, []).append(cpu)
    return list(cores.values())


def memory_size() -> int:
    """The bytes that this process and its children may use, under any limit of their control groups."""
    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[2].lstrip("/"))
            for folder in (group, *group.parents):
                for file in (
                    GROUPS / folder / "memory.max",
                    GROUPS / "memory" / folder / "memory.limit_in_bytes",
                ):
                    with contextlib.suppress(OSError, ValueError):
                        sizes.append(int(file.read_text()))
    return min(sizes)
