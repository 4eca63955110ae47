"""Cases that are built from objects, and controllers that are functions."""

import functools
import inspect
import json
import os
import pickle
import subprocess
import sys
import threading
import tomllib
import typing

import numpy as np
import pandas as pd
import pytest

import foamcouple as fc
from foamcouple._resources import resource
from foamcouple.model.case import CaseFile
from foamcouple.model.casefile.fields import MOTIONS, CaseTable
from foamcouple.model.controller import ControlLaw, JointMotion
from foamcouple.studies.campaign import Campaign

TINY = {"mesh": fc.Mesh(refinement=0.4), "run": fc.Run(quality="draft", periods=2)}


def box(damping=0.0, controller=None, **tables):
    shape = fc.Box(breadth=0.5, draft=0.25, freeboard=0.15)
    body = fc.Body(name="box", box=shape, joint="heave", damping=damping, controller=controller)
    return fc.Case(tank=fc.Tank(depth=1.0), waves=fc.Waves(height=0.02, omega=4.5), bodies=[body], **tables)


def folders(case, out):
    with Campaign.claim(out, case) as campaign:
        return [entry.run.path.name for entry in campaign.entries]


def as_objects(key, value):
    """The tables of a parsed file as objects, and its numbers as NumPy's."""
    if isinstance(value, dict):
        if key.title() not in fc.__all__:
            return value
        if set(value) <= set(MOTIONS):
            return {motion: as_objects(key, table) for motion, table in value.items()}
        return getattr(fc, key.title())(**{name: as_objects(name, item) for name, item in value.items()})
    if isinstance(value, list):
        is_array = all(type(item) is float for item in np.array(value, dtype=object).flat)
        return np.array(value) if is_array else tuple(as_objects(key, item) for item in value)
    return {float: np.float64, int: np.int64, bool: np.bool_}.get(type(value), type(value))(value)


@pytest.mark.parametrize("path", sorted(resource("cases").glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_has_a_twin_in_objects(path):
    tables = {key: as_objects(key, value) for key, value in tomllib.loads(path.read_text("utf-8")).items()}
    twin, loaded = fc.Case(**tables, folder=path.parent), fc.load_case(path)
    assert json.dumps(twin.data) == json.dumps(loaded.data)
    assert twin.spec == loaded.spec
    assert len(repr(twin)) < 200 and "\n" not in repr(twin)


def test_every_table_of_the_schema_has_its_class():
    def sections(annotation):
        if isinstance(annotation, type) and issubclass(annotation, CaseTable):
            return {annotation}
        return set().union(*map(sections, typing.get_args(annotation)))

    left = [CaseFile]
    while left:
        for key, field in left.pop().model_fields.items():
            for section in sections(field.annotation):
                table = getattr(fc, {"segments": "segment"}.get(key, key).title())
                assert table._schema is section
                assert len(inspect.signature(table).parameters) == len(section.model_fields)
                left.append(section)


def test_a_twin_has_the_same_runs_and_the_same_stored_files(cases, tmp_path):
    loaded = fc.load_case(cases / "hinged.toml", {"waves.omega": [4.0, 5.0]})
    twin = fc.Case(**{key: as_objects(key, value) for key, value in loaded.data.items()})
    assert folders(twin, tmp_path / "a") == folders(loaded, tmp_path / "b")
    for file in (tmp_path / "a").rglob("*.json"):
        assert file.read_bytes() == (tmp_path / "b" / file.relative_to(tmp_path / "a")).read_bytes()


def test_tables_take_paths_series_and_the_parts_of_another_case(tmp_path):
    (tmp_path / "hull.txt").write_text("-200 100\n-200 -200\n200 -200\n200 100\n")
    (tmp_path / "sea.txt").write_text(
        "".join(f"{f:.2f} {1e-4 / (1 + 99 * (f - 0.7) ** 2)}\n" for f in np.arange(0.4, 1.5, 0.05))
    )
    other, corners = box(), np.array([[2, 0.1], [2, -0.2], [2.3, -0.2], [2.3, 0.1]])
    drawn = fc.Body(name="drawn", outline=corners)
    corners[0, 0] = 9
    case = fc.Case(
        tank=other.spec.tank,
        waves=fc.Waves(height=np.array(0.02), period=pd.Series([1.0, 2.0])),
        bodies=(
            body
            for body in [
                fc.Body(name="read", outline=fc.Outline(file=tmp_path / "hull.txt", unit="mm")),
                drawn,
            ]
        ),
        probes=fc.Probe(name="bow", x=np.float32(-1)),
        sea=fc.Sea(file="sea.txt"),
        sweep={"tank.depth": np.arange(1, 3)},
        folder=str(tmp_path),
    )
    assert [body.outline[0] for body in case.spec.body] == [(-0.2, 0.1), (2, 0.1)]
    assert case.spec.waves.period == (1, 2) and case.spec.sea.densities and len(list(case.points())) == 2
    assert (drawn.joint, drawn.name, drawn.moorings) == ("fixed", "drawn", [])
    assert pickle.loads(pickle.dumps(drawn)) == drawn and pickle.loads(pickle.dumps(case)).data == case.data
    assert repr(fc.Tank(depth=np.float64(2))) == "Tank(depth=2.0)"


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: fc.Tank(depth=-1), "^tank.depth: must be greater"),
        (lambda: fc.Tank(), "^tank.depth: is missing"),
        (lambda: fc.Tank(depth=np.nan), "^tank.depth"),
        (lambda: fc.Tank(depth=np.array([1.0, 2.0])), "^tank.depth"),
        (lambda: fc.Tank(depth=1, densty=1), "^tank.densty: .*density"),
        (lambda: fc.Waves(height=0.1, omega=1, period=1), "^waves: give exactly one"),
        (lambda: fc.Waves(height=0.1, period=np.ones((2, 2))), "^waves.period"),
        (lambda: fc.Body(name="b", outline=np.ones((4, 3))), "^body.b.outline"),
        (
            lambda: fc.Body(name="b", circle=fc.Circle(radius=1), joint="hinge"),
            "^body.b: a hinge needs a pivot",
        ),
        (lambda: fc.Body(name="b", circle=fc.Circle), "^body.b.circle: only a controller"),
        (lambda: box(damping=lambda *_: 1), "^body.box.damping: only a controller"),
        (lambda: box(controller=lambda time: 1), "^body.box.controller: the function must take"),
        (
            lambda: box(controller=closure(threading.Lock())),
            "^body.box.controller: .*cannot be stored",
        ),
        (lambda: box(chambers=3), "^chambers: must be a list of Chamber"),
        (lambda: box(body=[{}]), "one argument"),
        (lambda: box(msh=fc.Mesh()), "^msh: .*mesh"),
        (lambda: fc.Case(tank=fc.Tank(depth=1), waves=fc.Waves(period=1)), "^waves.height: is missing"),
        (lambda: fc.solve_linear(fc.Tank(depth=1)), "^case: give a Case"),
    ],
)
def test_an_error_names_the_argument(make, words):
    with pytest.raises(fc.InputError, match=words):
        make()


def damper(time, motion, probes, state, gain=300.0):
    return {"damping": gain}


def closure(gain):
    return lambda time, motion, probes, state: {"damping": gain}


class Spring:
    """It knows its position only by summing the rates, so it fails unless its own state is looked after."""

    def __init__(self, stiffness):
        self.stiffness, self.position, self.time, self.rate = stiffness, 0.0, 0.0, 0.0

    def __call__(self, time, motion, probes, state):
        if "begun" in state:
            self.position += (time - self.time) * (motion.rate + self.rate) / 2
        self.time, self.rate, state["begun"] = time, motion.rate, True
        return -self.stiffness * self.position


@pytest.mark.parametrize(
    "controller",
    [
        damper,
        closure(300.0),
        functools.partial(damper, gain=300),
        fc.Controller(function=damper, parameters={"gain": np.int64(300)}),
    ],
)
def test_a_function_that_damps_is_a_damper_in_linear_theory(controller):
    found, plain = (
        fc.solve_linear(case).loc[0, ["Kt", "eta"]] for case in (box(0.0, controller), box(300.0))
    )
    assert list(found) == pytest.approx(list(plain), rel=1e-6)


def test_an_object_starts_afresh_in_each_trial_of_linear_theory():
    spring = Spring(800.0)
    found, plain = box(300.0, spring), box(300.0).with_values({"body.box.stiffness": 800.0})
    assert fc.solve_linear(found).loc[0, "Kt"] == pytest.approx(
        fc.solve_linear(plain).loc[0, "Kt"], rel=0.005
    )
    assert spring.position == 0


def test_a_checkpoint_holds_what_an_object_keeps_in_itself():
    first, second = (ControlLaw(box(0.0, Spring(2.0)).device.joints[0].controller, "key") for _ in range(2))
    for time in (0.0, 1.0):
        first(time, JointMotion(0, 1, 0), {})
    second.restore(first.saved())
    assert second(3.0, JointMotion(0, 1, 0), {}).force == -6
    for _ in range(2):
        second.follow(first)
        assert second(2.0, JointMotion(0, 1, 0), {}).force == -4
    assert first(4.0, JointMotion(0, 1, 0), {}).force == -8
    second.follow(first)
    assert second(4.0, JointMotion(0, 1, 0), {}).force == -8


def test_functions_can_be_swept_and_varied():
    swept = fc.solve_linear(box(sweep={"body.box.controller": [closure(100.0), closure(300.0)]}))
    variants = [fc.Variant(name=f"{n:g}", set={"body.box.controller": closure(n)}) for n in (100.0, 300.0)]
    plain = fc.solve_linear(box(sweep={"body.box.damping": [100.0, 300.0]}))
    for found in (swept, fc.solve_linear(box(0.0, damper, variants=variants))):
        assert list(found["Kt"]) == pytest.approx(list(plain["Kt"]), rel=1e-6)
    assert all(len(label) < 20 for label in swept["sweep.body.box.controller"])


def test_a_function_gives_no_leave_to_a_file_or_to_stored_code(tmp_path):
    (tmp_path / "theirs.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    own = box(0.0, damper, folder=tmp_path)
    by_motion = {"heave": damper, "surge": fc.Controller(file="theirs.py")}
    mixed = own.with_values(
        {"body.box.joint": "free", "body.box.damping": {}, "body.box.controller": by_motion}
    )
    folders(own, tmp_path / "out")
    stored = fc.open_results(tmp_path / "out").table.attrs["case"]
    for case in (
        mixed,
        own.with_values({"body.box.controller.file": "theirs.py"}),
        fc.Case.from_data(stored),
    ):
        with pytest.raises(fc.InputError, match="allow_python=True"):
            fc.run(case, tmp_path / "other")
    assert not (tmp_path / "ran").exists()
    assert fc.solve_linear(fc.Case.from_data(stored, allow_python=True)).equals(fc.solve_linear(own))


SCRIPT = """
import dataclasses, enum, functools, json, sys
import numpy as np
import foamcouple as fc
import laws
from laws import imported
{comment}
GAIN, NAMES = {gain}, {{"a", "b", "c", "d"}}

class Mode(enum.Enum):
    ON = 1

@dataclasses.dataclass
class Law:
    gains: np.ndarray
    mode: Mode = Mode.ON
    def __call__(self, time, motion, probes, state):
        return self.gains[0]

@functools.cache
def scale():
    return GAIN

def by_global(time, motion, probes, state):
    return GAIN * ("a" in NAMES) * ("x" in {{"x", "y", "z"}})

def lazy(time, motion, probes, state):
    import laws

functions = [by_global, lambda *_: scale(), Law(np.array([GAIN])), Law(np.array([GAIN])).__call__, imported,
             lambda *_: laws.imported(*_), (lambda gain: lambda *_: gain)(GAIN)]
shape = fc.Circle(radius=1)
bodies = [fc.Body(name="b", circle=shape, joint="heave", controller=f) for f in functions]
print(json.dumps([body.controller for body in bodies]))
try:
    fc.Controller(function=lazy)
except fc.InputError as error:
    print(error, file=sys.stderr)
"""


def test_a_functions_stored_form_depends_on_its_code_and_values_alone(tmp_path):
    def tables(name, gain, comment, seed):
        (folder := tmp_path / name).mkdir()
        (folder / "laws.py").write_text(
            f"{comment}\ndef imported(*_):\n    return helper()\ndef helper():\n    return {gain}\n"
        )
        (folder / f"{name}.py").write_text(SCRIPT.format(gain=gain, comment=comment))
        environment = os.environ | {"PYTHONHASHSEED": seed}
        done = subprocess.run(
            [sys.executable, folder / f"{name}.py"], env=environment, capture_output=True, text=True
        )
        assert "it imports your laws itself" in done.stderr, done.stderr
        return json.loads(done.stdout)

    first, moved, changed = (
        tables("a", 2.0, "", "1"),
        tables("b", 2.0, "# moved\n\n", "2"),
        tables("c", 3.0, "", "1"),
    )
    assert first == moved
    assert len({table["source"] for table in first + changed}) == 14
    for table, force in [*((table, 2) for table in first), *((table, 3) for table in changed)]:
        spec = box(0.0, table).device.joints[0].controller
        assert ControlLaw(spec, "key")(0.0, JointMotion(0, 0, 0), {}).force == force


def test_a_function_that_fails_or_meets_another_python_is_named():
    spec = box(0.0, lambda *_: 1 / 0).device.joints[0].controller
    with pytest.raises(fc.RunError, match="key <lambda .*ZeroDivisionError"):
        ControlLaw(spec, "key")(0.0, JointMotion(0, 0, 0), {})
    other = spec.model_copy(update={"source": spec.source.replace(str(sys.version_info[:2]), "(2, 7)")})
    with pytest.raises(fc.RunError, match="it needs Python .* give it as a file"):
        ControlLaw(other, "key")


@pytest.mark.cfd
@pytest.mark.slow
def test_an_object_runs_in_workers_and_resumes_with_what_it_kept(openfoam, tmp_path):
    case = box(300.0, Spring(800.0), **TINY).with_values({"waves.omega": [4.5, 5.0]})
    fc.run(case.with_values({"run.periods": 1}), tmp_path / "resumed", jobs=2)
    resumed, whole = (fc.run(case, tmp_path / name) for name in ("resumed", "whole"))
    assert len(list(tmp_path.glob("resumed/runs/*/record.csv"))) == 2
    assert list(resumed["bodies.box.rao"]) == pytest.approx(list(whole["bodies.box.rao"]), rel=1e-3)
    record = fc.open_results(tmp_path / "resumed").record(0)
    position, rate, force = (record[f"bodies.box.{name}"] for name in ("position", "rate", "pto_force"))
    spring = (force + 300 * rate).iloc[2:] + 800 * (position - position.iloc[0]).iloc[2:]
    assert spring.abs().max() < 0.15 * 800 * position.abs().max()
