"""Devices that cannot exist are refused with their cause, and their possible neighbours are not."""

import pytest

from foamcouple.errors import InputError
from foamcouple.model import Case

BOX = {"name": "box", "box": {"breadth": 0.8, "draft": 0.2, "freeboard": 0.2}}
FLOAT = BOX | {"joint": "heave"}
KEEL = {"name": "keel", "outline": [[0, -0.2], [0, -0.5]]}
WALL = {"name": "wall", "outline": [[1, 0.3], [1, -0.4]]}
OWC = {"name": "owc", "x": [0.4, 1.0], "turbine": 1e-4}
LINE = {"fairlead": [0, -0.2], "anchor": [0, -1], "stiffness": 10.0, "tension": 981.0}


def drawn(*points):
    return {"name": "shape", "outline": points}


def device(bodies, tank=None, chambers=()):
    data = {"tank": {"depth": 1.0} | (tank or {}), "waves": {"height": 0.02, "omega": 4.0}}
    return Case.from_data(data | {"body": bodies, "chamber": chambers}).device


REFUSED = {
    "body.box: the name is used twice": ([BOX, BOX],),
    "exactly one of outline, box and wedge": ([{"name": "box"}],),
    "mass and density are both given": ([BOX | {"mass": 1, "density": 1}],),
    "a hinge needs a pivot": ([BOX | {"joint": "hinge"}],),
    "a heave joint has no pivot": ([FLOAT | {"pivot": [0, 0]}],),
    "a fixed joint takes no damping": ([BOX | {"damping": 5}],),
    "body.box.damping: must be a number that is not negative": ([FLOAT | {"damping": -1}],),
    "a free body has no parent": ([BOX, KEEL | {"joint": "free", "parent": "box"}],),
    "body.shape.outline: .*at least 2 items": ([drawn([0, 0])],),
    "body.shape.outline.1: .*at most 2 items": ([drawn([0, 0], [0, 1, 2])],),
    "its points coincide": ([drawn([0, 0], [0, 0])],),
    r"crosses or touches itself at \(0.5, -0.25\)": ([drawn([0, 0], [1, -0.5], [1, 0], [0, -0.5])],),
    "a plate takes just its two ends": ([drawn([0, 0], [0, -0.2], [0, -0.5])],),
    "z = -1.5 m, below the bed": ([drawn([0, 0], [0, -1.5])],),
    "behind the back wall at 0.3": ([BOX], {"back_wall": 0.3}),
    "channel_width is less than span": ([BOX], {"channel_width": 0.5}),
    "body.box.outline and body.shape.outline overlap": ([BOX, drawn([0, -0.1], [0, -0.5])],),
    "body.keel.outline and body.shape.outline overlap": ([KEEL, drawn([-1, -0.3], [1, -0.3])],),
    "body.keel.parent: no body is named 'bx'": ([BOX, KEEL | {"parent": "bx"}],),
    "the parents form a loop": ([BOX | {"parent": "keel"}, KEEL | {"parent": "box"}],),
    "a plate has no volume": ([KEEL | {"density": 2000}],),
    "body.box sinks: .* 40 kg more": ([FLOAT, KEEL | {"parent": "box", "mass": 200}],),
    r"sinks: .* weighs 400 kg and displaces 160 kg as drawn \(320 kg": ([FLOAT | {"mass": 400}],),
    "does not float as drawn: .* weighs 2 kg": ([FLOAT | {"mass": 2}],),
    "pulled down by 100 kg of mooring": ([FLOAT | {"mass": 330, "mooring": [LINE]}],),
    "finds no rest in pitch": ([BOX | {"joint": "free", "centre": [0.35, 0.1]}],),
    "fairlead and anchor are the same": ([FLOAT | {"mooring": [LINE | {"anchor": [0, -0.2]}]}],),
    "unstable in pitch": ([BOX | {"joint": "free", "centre": [0, 0.17]}],),
    "unstable in heave": ([FLOAT | {"stiffness": -8000}],),
    "clear of the water": ([drawn([0, 0.8], [1, 0.8], [1, 1.2], [0, 1.2]) | {"joint": "heave"}],),
    "swap its two numbers": ([BOX, WALL], {}, [OWC | {"x": [1.0, 0.4]}]),
    "exactly one of turbine": ([BOX, WALL], {}, [OWC | {"orifice": 1e5}]),
    r"Use \[0.4, 1\]": ([BOX, WALL], {}, [OWC | {"x": [0.4, 0.9]}]),
    "Add the walls as bodies": ([BOX], {}, [OWC]),
    "taken by another chamber": ([BOX, WALL], {}, [OWC, OWC | {"name": "second"}]),
}

ACCEPTED = {
    "an empty tank": (0, []),
    "a rounded mass": (1, [FLOAT | {"mass": 160.5}]),
    "a preload": (1, [FLOAT | {"mass": 400, "preload": True}]),
    "a spring that carries the weight": (1, [FLOAT | {"mass": 400, "stiffness": 100}]),
    "a centre just below the metacentre": (3, [BOX | {"joint": "free", "centre": [0, 0.16]}]),
    "a plate along a face": (0, [BOX, drawn([0.4, 0.1], [0.4, -0.6])]),
    "plates that meet in a T": (0, [KEEL, drawn([-1, -0.5], [1, -0.5])]),
    "a weightless flap on the bed": (1, [drawn([0, -1], [0, 0.2]) | {"joint": "hinge", "pivot": [0, -1]}]),
    "the ground as a parent": (1, [FLOAT | {"parent": "ground"}]),
    "a chamber against the back wall": (0, [BOX], {"back_wall": 1.0}, [OWC]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused(message):
    with pytest.raises(InputError, match=message):
        device(*REFUSED[message])


@pytest.mark.parametrize("name", ACCEPTED)
def test_accepted(name):
    joints, *arguments = ACCEPTED[name]
    model = device(*arguments)
    assert model.mass_matrix.shape == model.stiffness_matrix.shape == (joints, joints)
