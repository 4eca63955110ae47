import os
import shutil
import subprocess

import pytest
from campaign.rig import needs, tiny

from foamcouple.dispatch.images import examine_image
from foamcouple.errors import MissingToolError


@pytest.fixture(scope="session")
def serial(foamcouple, openfoam, tmp_path_factory):
    """The row of an unbroken run on this machine's programs, on one rank."""
    rows = {}

    def row(periods=2, structure="builtin"):
        if (periods, structure) not in rows:
            out = tmp_path_factory.mktemp("serial")
            done = foamcouple(*tiny(out, "--structure", structure, periods=periods))
            rows[periods, structure] = done.json["rows"][0]
        return rows[periods, structure]

    return row


@pytest.fixture(scope="session")
def image_id(foamcouple):
    """Gives the id of an image that holds this foamcouple, which is built if the engine has none."""

    def find(runtime):
        if runtime == "podman":
            needs("podman")
        elif "DOCKER_HOST" not in os.environ:
            pytest.skip("DOCKER_HOST names no engine to test with")
        try:
            return examine_image(runtime, None).image.id
        except MissingToolError:
            return foamcouple("image", "--runtime", runtime, "--json").json["id"]

    return find


@pytest.fixture(scope="session")
def slurm(openfoam):
    """Only the Slurm of .ci/services: these tests hold, signal and cancel jobs."""
    if "FOAMCOUPLE_TEST_SERVICES" not in os.environ:
        pytest.skip("no test Slurm: .ci/services starts one")
    needs("sbatch")


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("mounting a small tmpfs needs root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)
