"""Real containers: Podman by its command line, and Docker's API on the engine that DOCKER_HOST names."""

import json
import os
import random
import signal
import subprocess
import sys
import tarfile

import pytest
from campaign.rig import (
    ENDLESS,
    assert_alike,
    assert_whole_record,
    needs,
    output,
    runs,
    stored_periods,
    tiny,
    until,
)

from foamcouple.dispatch.images import examine_image
from foamcouple.runtime.containers import bundle
from foamcouple.runtime.containers.base import BASES
from foamcouple.runtime.containers.container import Container
from foamcouple.runtime.containers.image import export_image
from foamcouple.runtime.containers.podman import Podman
from foamcouple.runtime.install.builds import builds

pytestmark = [pytest.mark.cfd, pytest.mark.slow]
engines = pytest.mark.parametrize("runtime", ["podman", "docker"])

LOOK_AROUND = """
import json, os, pathlib, socket
status = dict(line.split(":", 1) for line in open("/proc/self/status"))
pathlib.Path("seen.json").write_text(json.dumps({
    "interfaces": [name for _, name in socket.if_nameindex()],
    "capabilities": int(status["CapBnd"], 16),
    "no_new_privileges": int(status["NoNewPrivs"]),
    "read_only": bool(os.statvfs("/").f_flag & os.ST_RDONLY),
    "sees_host": os.path.exists(%r),
}))
"""


def containers(runtime, bench):
    """The ids of those that the bench's commands made, in any state."""
    if runtime == "podman":
        listed = json.loads(output("podman", "ps", "--all", "--format=json"))
        asks = [(item["Id"], ["podman", "inspect", item["Id"]]) for item in listed]
        texts = {name: subprocess.run(ask, capture_output=True, text=True).stdout for name, ask in asks}
    else:
        import docker

        found = docker.from_env().containers.list(all=True, ignore_removed=True)
        texts = {container.id: json.dumps(container.attrs) for container in found}
    return [name for name, text in texts.items() if str(bench.scratch) in text]


@pytest.mark.parametrize(("runtime", "ranks"), [("podman", 2), ("docker", 1)])
def test_a_container_matches_the_serial_run(runtime, ranks, image_id, foamcouple, serial, tmp_path):
    """As root, the run's folder goes to a user whom the image does not know."""
    image = image_id(runtime)
    foamcouple(*tiny(tmp_path, command="build"))
    (run,) = runs(tmp_path)
    user = os.getuid() or 4321
    for path in (run.path, *run.path.rglob("*")):
        os.chown(path, user, -1)
    results = foamcouple(*tiny(tmp_path, "--runtime", runtime, "--ranks", ranks)).json
    assert_alike(results["rows"][0], serial())
    assert results["versions"]["image"] == image
    assert f"nProcs : {ranks}" in (run.path / "log.interFoam").read_text()
    assert {path.stat().st_uid for path in run.path.rglob("*")} == {user}


def test_a_search_with_moordyns_lines_runs_in_containers(image_id, foamcouple, cases, tmp_path):
    image, key = image_id("podman"), "body.pontoon.mooring.1"
    options = [
        f"--set={key}.moordyn.diameter=0.02",
        "--set=waves.omega=4",
        "--set=linear.objective=transmission",
    ]
    options += ["--runtime=podman", "--jobs=2", "--max-runs=2", f"--vary={key}.moordyn.drag=1,2"]
    results = foamcouple(*tiny(tmp_path, *options, case=cases / "moored.toml", command="optimise")).json
    assert results["versions"]["image"] == image and "moordyn" in results["versions"]
    assert ["value" in design for design in results["design"]["designs"]] == [True, True]


@engines
def test_a_container_has_no_network_no_privileges_and_one_folder(runtime, image_id, tmp_path):
    image_id(runtime)
    (folder := tmp_path / "run").mkdir()
    order = {"command": ["python3", "-c", LOOK_AROUND % str(tmp_path)]}
    Container("look", examine_image(runtime, None).image, folder, order, tmp_path / "log").finish()
    assert json.loads((folder / "seen.json").read_text()) == {
        "interfaces": ["lo"],
        "capabilities": 0,
        "no_new_privileges": 1,
        "read_only": True,
        "sees_host": False,
    }


@engines
def test_the_hosts_mbdyn_drives_a_contained_solver(runtime, image_id, foamcouple, serial, tmp_path):
    needs("mbdyn")
    image = image_id(runtime)
    results = foamcouple(*tiny(tmp_path, "--runtime", runtime, "--structure", "mbdyn")).json
    assert_alike(results["rows"][0], serial(structure="mbdyn"))
    assert results["versions"]["image"] == image
    assert "Case   : /flume/case" in (runs(tmp_path)[0].path / "log.interFoam").read_text()


@engines
def test_no_container_outlives_a_killed_command(runtime, image_id, bench, serial, tmp_path):
    """It is killed as its container appears, and then in mid-run together with its engine's client."""
    image_id(runtime)
    command = tiny(tmp_path, "--runtime", runtime, periods=ENDLESS)
    process = bench.start(command)
    bench.await_(process, lambda: containers(runtime, bench), "the container")
    process.kill()
    process, target = bench.start(command), stored_periods(tmp_path) + random.Random(runtime).randint(1, 2)
    bench.await_(process, lambda: stored_periods(tmp_path) >= target, "a checkpoint")
    (client,) = [pid for pid, line in bench.processes().items() if is_client(pid, line, process.pid)]
    for pid in (process.pid, client):
        os.kill(pid, signal.SIGKILL)
    until(lambda: not containers(runtime, bench), "the containers' end", 60)
    bench.assert_clean()
    periods = stored_periods(tmp_path) + 1
    results, _ = bench.finish(bench.start(tiny(tmp_path, "--runtime", runtime, periods=periods)))
    assert_alike(results["rows"][0], serial(periods))
    assert_whole_record(runs(tmp_path)[0], periods)
    assert containers(runtime, bench) == list(tmp_path.rglob(".tether*")) == []


def is_client(pid, line, parent):
    return "containers.inside" in line and output("ps", "-o", "ppid=", "-p", str(pid)).strip() == str(parent)


def test_an_image_of_another_foamcouple_is_refused(image_id, foamcouple, tmp_path):
    base, tag = image_id("podman"), "localhost/foamcouple-test:altered"
    (tmp_path / "extra.py").touch()
    (tmp_path / "Containerfile").write_text(
        "ARG BASE\nFROM $BASE\nCOPY extra.py /opt/foamcouple/code/foamcouple/"
    )
    Podman().build(tmp_path, base, tag)
    done = foamcouple(*tiny(tmp_path / "out", "--runtime", "podman", "--image", tag), status=2)
    output("podman", "rmi", "--no-prune", tag)
    assert "holds another foamcouple" in done.stderr


@engines
def test_absent_images_are_never_pulled(runtime, image_id, foamcouple, tmp_path):
    image_id(runtime)
    absent = "localhost/absent:1"
    assert (
        "has no image"
        in foamcouple(*tiny(tmp_path, "--runtime", runtime, "--image", absent), status=2).stderr
    )
    assert "has no image" in foamcouple("image", "--runtime", runtime, "--base", absent, status=2).stderr


def test_an_exported_archive_holds_the_image(image_id, tmp_path):
    base = BASES[builds()[0]].tag
    image_id("podman")
    export_image(Podman(), base, target := tmp_path / "a: b.tar")
    with tarfile.open(target) as archive:
        (manifest,) = json.load(archive.extractfile("manifest.json"))
    target.unlink()
    assert f"sha256:{manifest['Config']}" == f"{Podman().image_id(base)}.json"


def test_the_bundle_holds_what_foamcouple_needs_and_no_more():
    names = {package.name.lower() for package in bundle.dependencies()}
    assert {"numpy", "scipy", "pydantic_core", "markupsafe"} <= {name.replace("-", "_") for name in names}
    assert not names & {"pytest", "mypy", "foamcouple"}


def test_doctor_reports_each_runtime(image_id, slurm, foamcouple):
    image = image_id("podman")
    found = foamcouple("doctor", "--json").json
    assert found["podman"]["image"] == found["docker"]["image"] == image
    assert all(found[name]["sound"] for name in ("podman", "docker", "slurm", "mpi"))
    assert "main" in found["slurm"]["partitions"]


@engines
def test_selinux_would_let_a_container_at_its_folder(runtime, image_id, tmp_path):
    """This kernel has no SELinux, so the engine is asked how it has set up a running container."""
    image_id(runtime)
    order = {"command": ["sh", "-c", "touch began; sleep 600"]}
    container = Container("wait", examine_image(runtime, None).image, tmp_path, order, tmp_path / "log")
    try:
        until((tmp_path / "began").exists, "the container")
        (tether,) = tmp_path.glob(".tether-*")
        (found,) = json.loads(output("podman", "inspect", tether.name.removeprefix(".tether-")))
    finally:
        container.stop()
    assert "label=disable" in found["HostConfig"]["SecurityOpt"]


def test_apptainer_runs_where_network_namespaces_are_forbidden(image_id, serial, tmp_path):
    """They are, in a user namespace of the test's own. The image is left uncompressed, for speed."""
    needs("apptainer")
    export_image(Podman(), image_id("podman"), archive := tmp_path / "image.tar")
    build = ["apptainer", "build", "--mksquashfs-args=-noI -noD -noF", tmp_path / "image.sif"]
    output(*build, f"docker-archive:{archive}")
    archive.unlink()
    forbid = 'echo 0 >/proc/sys/user/max_net_namespaces && ! unshare --net true && exec "$@"'
    command = tiny(
        tmp_path / "out", "--runtime", "apptainer", "--image", tmp_path / "image.sif", "--ranks", 2
    )
    words = [
        "unshare",
        "--map-root-user",
        "sh",
        "-c",
        forbid,
        "sh",
        sys.executable,
        "-m",
        "foamcouple",
        *command,
    ]
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, check=False)
    (tmp_path / "image.sif").unlink()
    assert done.returncode == 0, done.stderr
    results = json.loads(done.stdout)
    assert_alike(results["rows"][0], serial())
    assert results["versions"]["runtime"] == "apptainer"
