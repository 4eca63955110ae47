"""What the campaign tests share: the cheapest coupled run, and commands that can be watched and killed."""

import contextlib
import json
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest

from foamcouple._resources import resource
from foamcouple.studies.campaign import Campaign

TOLERANCE = 0.002
STEPS = 40
ENDLESS = 100_000
"""Periods, for a run that the test will end. They are no part of a run's name."""


def needs(*programs):
    """Skip where a program is absent, unless .ci/services has promised it."""
    for program in programs:
        if shutil.which(program) is None:
            assert (
                program in ("mbdyn", "waveFoam", "apptainer", "openssl")
                or "FOAMCOUPLE_TEST_SERVICES" not in os.environ
            ), program
            pytest.skip(f"{program} is not on PATH")


def tiny(out, *options, periods=2, case=None, command="run"):
    keys = {"run.periods": periods, "mesh.cells_per_wavelength": 12, "run.steps_per_period": STEPS}
    sets = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    case = case or resource("cases") / "hinged.toml"
    return [command, case, "--out", out, "--quality", "draft", "--json", *sets, *options]


def runs(out):
    return [entry.run for entry in Campaign.open(out).entries]


def figures(row):
    assert "error" not in row, row["error"]
    return [row["Kt"], row["Kr"], row["eta"], *(body["rao"] for body in row["bodies"].values())]


def assert_alike(row, reference):
    difference = np.abs(np.subtract(figures(row), figures(reference))).max()
    print(f"largest difference in Kt, Kr, eta and the RAOs: {difference:.1e}")
    assert difference < TOLERANCE


def assert_whole_record(run, periods):
    """Read the file itself, to its end: one row a step, none doubled and none missing."""
    times = np.loadtxt(run.path / "record.csv", delimiter=",", skiprows=1, usecols=0)
    assert times == pytest.approx(np.arange(periods * STEPS + 1) * run.metadata().time_step)


def until(condition, what, patience=180):
    deadline = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < deadline, f"still waiting for {what}"
        time.sleep(0.02)
    return found


def stored_periods(out):
    with contextlib.suppress(Exception):
        return runs(out)[0].stored_periods()
    return 0


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


class Bench:
    """Starts commands with a scratch place of their own, which also marks every process that they start."""

    def __init__(self):
        self.scratch = Path(tempfile.gettempdir(), f"bench-{secrets.token_hex(4)}")
        self.scratch.mkdir()
        self.environment = {**os.environ, "FOAMCOUPLE_SCRATCH": str(self.scratch)}
        self._started = []

    def start(self, arguments):
        command = [sys.executable, "-m", "foamcouple", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        # A shell's background job ignores Ctrl-C, and would pass that on.
        inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            process = subprocess.Popen(command, env=self.environment, text=True, process_group=0, **pipes)
        finally:
            signal.signal(signal.SIGINT, inherited)
        self._started.append(process)
        return self._started[-1]

    def await_(self, process, condition, what):
        def check():
            assert process.poll() is None, process.communicate()[1]
            return condition()

        return until(check, what)

    def finish(self, process, status=0):
        answer, said = process.communicate(timeout=300)
        assert "Traceback" not in said, said
        assert process.returncode == status, said
        return json.loads(answer or "null"), said

    def processes(self):
        """Their command lines, by process id."""
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if f"FOAMCOUPLE_SCRATCH={self.scratch}\0".encode() in (folder / "environ").read_bytes():
                    found[int(folder.name)] = (folder / "cmdline").read_bytes().decode().replace("\0", " ")
        return found

    def assert_clean(self):
        with contextlib.suppress(AssertionError):
            until(lambda: not self.processes(), "the processes' end", 60)
        assert self.processes() == {}
        assert list(self.scratch.iterdir()) == []

    def close(self):
        for process in self._started:
            process.kill()
            process.communicate()
        shutil.rmtree(self.scratch, ignore_errors=True)
