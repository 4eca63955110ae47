import contextlib
import importlib
import json
import subprocess
import sys
from pathlib import Path

import pytest
from campaign.rig import Bench

from foamcouple._resources import resource


@pytest.fixture(scope="session")
def cases():
    return resource("cases")


@pytest.fixture(scope="session")
def openfoam():
    """A real, sound OpenFOAM: installed on first use, as it is for a user."""
    from foamcouple.dispatch.selftest import sound_openfoam

    return sound_openfoam(lambda *_: None, print)


@pytest.fixture(scope="session")
def v1912(openfoam):
    from foamcouple.dispatch.selftest import set_up
    from foamcouple.runtime.install import debian
    from foamcouple.runtime.install.builds import V1912

    if "v2412" not in openfoam.origin or not (V1912.is_installed() or debian.mirrors()):
        pytest.skip("this needs foamcouple's v2412 as the default, and a Debian mirror for v1912")
    return set_up(V1912, lambda *_: None).openfoam


@pytest.fixture
def bench(openfoam):
    with contextlib.closing(Bench()) as bench:
        yield bench


@pytest.fixture(scope="session")
def foamcouple():
    """Runs the command line as a user would, checks its exit status, and parses its --json output."""

    def call(*arguments, status=0, **options):
        command = [sys.executable, "-m", "foamcouple", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        done.json = json.loads(done.stdout) if "--json" in command else None
        return done

    return call


@pytest.fixture
def script(monkeypatch):
    """Imports a module of benchmarks/ by its name."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return importlib.import_module
