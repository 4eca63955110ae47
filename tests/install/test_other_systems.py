"""macOS and Windows, as far as Linux can show them: a Python without what they lack."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import synthetic_gauges
from campaign.rig import tiny

# The other packages are imported first, since their Linux wheels would not be those of such a system.
WITHOUT_LINUX = """
import importlib, json, os, pkgutil, platform, select, signal, socket, sys
import matplotlib.pyplot, pandas, rich.progress, scipy.optimize, typer
system, commands = json.loads(sys.argv[1])
platform.system = lambda: system
lacking = {os: "sched_getaffinity sched_setaffinity pidfd_open", select: "epoll"}
if system == "Windows":
    lacking = {
        os: lacking[os] + " fork getuid geteuid getgid killpg mkfifo pread pwrite setsid statvfs O_NONBLOCK",
        select: "epoll poll POLLIN",
        signal: "SIGCONT SIGHUP SIGKILL SIGUSR1 SIGUSR2",
        socket: "AF_UNIX",
    }
    sys.modules.update(dict.fromkeys(["fcntl", "grp", "pwd", "resource", "termios"]))
for module, names in lacking.items():
    for name in names.split():
        vars(module).pop(name, None)

import foamcouple.cli
for module in pkgutil.walk_packages(foamcouple.__path__, "foamcouple."):
    if not module.name.endswith(("__main__", "rattler_job")):
        importlib.import_module(module.name)
statuses = []
for command in commands:
    sys.argv = ["foamcouple", *command]
    try:
        foamcouple.cli.main()
    except SystemExit as end:
        statuses.append(end.code)
print(json.dumps(statuses))
"""


@pytest.mark.parametrize(("system", "advice"), [("Darwin", "Linux virtual machine"), ("Windows", "WSL 2")])
def test_the_analysis_works_and_the_cfd_says_where_to_go(system, advice, cases, newcomer, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "stored/format-1.tar.xz", tmp_path)
    (tmp_path / "gauges.csv").write_text(synthetic_gauges.rows(synthetic_gauges.regular(np.arange(600) / 20)))
    working = [
        ["linear", cases / "box.toml"],
        ["gauges", "gauges.csv", "--depth", 0.8, "--positions", "0,0.4,0.95", "--rate", 20],
        ["gci", "--values", "1.01,1.04,1.16", "--sizes", "1,2,4"],
        ["report", "out"],
    ]
    refused = [tiny("new"), tiny("new", "--runtime", "docker"), ["setup"], ["image"]]
    order = json.dumps([system, [list(map(str, command)) for command in working + refused]])
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_LINUX, order],
        cwd=tmp_path,
        env=newcomer,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.splitlines()[-1]) == [0] * len(working) + [2] * len(refused), done.stderr
    assert done.stderr.count(advice) == len(refused)
    assert (tmp_path / "out/report.html").stat().st_size > 10_000
