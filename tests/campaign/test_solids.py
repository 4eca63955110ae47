"""Solids in containers, and across the two nodes of .ci/nodes."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from campaign.rig import needs, stored_periods, until

pytestmark = [pytest.mark.cfd, pytest.mark.slow]
SPANNING = "--slurm", "--set=slurm.ranks=2", "--set=slurm.nodes=2"


@pytest.fixture(scope="module")
def buoy(cases):
    pytest.importorskip("capytaine")
    values = "waves.period=1", "mesh.refinement=0.5", "run.empty_flume=false", "run.periods=4"
    return ["run", str(cases / "buoy.toml"), "--quality=draft", "--json", *(f"--set={one}" for one in values)]


def figures(results):
    (row,) = results["rows"]
    return [row["eta"], row["loss"], *(row["bodies"]["buoy"][name] for name in ("surge", "heave", "pitch"))]


@pytest.fixture(scope="module")
def one_rank(buoy, foamcouple, openfoam, tmp_path_factory):
    return pytest.approx(figures(foamcouple(*buoy, "--out", tmp_path_factory.mktemp("one")).json), abs=0.002)


@pytest.fixture
def cluster(openfoam):
    """Starts a command on its login node."""
    if not (home := os.environ.get("FOAMCOUPLE_TEST_NODES")):
        pytest.skip("no Slurm of two nodes: .ci/services starts one where it may make network namespaces")
    variables, login = (
        os.environ | {"SLURM_CONF": f"{home}/nodes/slurm.conf"},
        ["nsenter", "--net=/run/netns/foamcouple-0"],
    )

    def start(*arguments):
        command = [*login, sys.executable, "-m", "foamcouple", *map(str, arguments)]
        return subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True)

    def revive():
        lost = [*login, "sinfo", "--noheader", "--states=down", "--format=%N"]
        until(lambda: subprocess.check_output(lost, env=variables).strip(), "Slurm to miss the node")
        subprocess.run([Path(__file__).parents[2] / ".ci/nodes", home], check=True)

    start.revive = revive
    yield start
    subprocess.run([*login, "scancel", "--partition=main"], env=variables, check=False)


def processes_on(node):
    found = subprocess.run(
        ["ip", "netns", "pids", f"foamcouple-{node}"], capture_output=True, text=True, check=True
    )
    return found.stdout.split()


def has_a_rank(node):
    names = subprocess.run(
        ["ps", "-o", "comm=", *processes_on(node)], capture_output=True, text=True, check=False
    )
    return "foamcouple-basi" in names.stdout


def test_a_run_on_two_nodes_outlives_one_of_them(buoy, one_rank, cluster, tmp_path):
    command = cluster(*buoy, "--out", tmp_path, *SPANNING)
    until(lambda: stored_periods(tmp_path), "a period")
    assert has_a_rank(1) and has_a_rank(2)
    subprocess.run(["kill", "-KILL", *processes_on(2)], check=False)
    cluster.revive()
    results = json.loads(command.communicate(timeout=300)[0])
    assert figures(results) == one_rank and results["rows"][0]["run"]["ranks"] == 2


def test_two_ranks_in_a_container(buoy, one_rank, foamcouple, image_id, tmp_path):
    image_id("podman")
    # The image has no Capytaine, so the coupling stays outside.
    done = foamcouple(*buoy, "--out", tmp_path, "--runtime=podman", "--ranks=2")
    assert figures(done.json) == one_rank and done.json["versions"]["runtime"] == "podman"


def test_apptainer_on_two_nodes(buoy, one_rank, cluster, image_id, tmp_path):
    needs("apptainer")
    subprocess.run(["podman", "save", "-q", "-o", tmp_path / "image.tar", image_id("podman")], check=True)
    build = ["apptainer", "build", "--mksquashfs-args=-noI -noD -noF", tmp_path / "image.sif"]
    subprocess.run([*build, f"docker-archive:{tmp_path / 'image.tar'}"], check=True, capture_output=True)
    (tmp_path / "image.tar").unlink()
    options = "--runtime=apptainer", "--image", tmp_path / "image.sif"
    results = json.loads(
        cluster(*buoy, "--out", tmp_path / "out", *SPANNING, *options).communicate(timeout=400)[0]
    )
    (tmp_path / "image.sif").unlink()
    assert figures(results) == one_rank and results["versions"]["runtime"] == "apptainer"
