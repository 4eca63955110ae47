"""Devices for the tests of linear theory, in water 1 m deep unless they say otherwise."""

import numpy as np

from foamcouple._resources import resource
from foamcouple.model import Case, load_case


def make(bodies, waves=None, *, chambers=(), **sections):
    tank = {"depth": 1.0} | sections.pop("tank", {})
    waves = {"height": 0.02} | (waves or {"kh": [0.5, 1.5, 3.0, 6.0]})
    return Case.from_data({"tank": tank, "waves": waves, "body": bodies, "chamber": chambers, **sections})


def block(name, left, right, low, high=0.2, **keys):
    """A rectangle, or an upright plate if it has no width."""
    corners = [[left, low], [right, low], [right, high], [left, high]]
    return {"name": name, "outline": corners if right > left else [[left, low], [left, high]], **keys}


def owc(left, right, name="owc", **keys):
    return {"name": name, "x": [left, right]} | (keys if "orifice" in keys else {"turbine": "optimal"} | keys)


def two_walls(waves=None, thickness=0.0, width=0.1, chamber=None, **sections):
    walls = [block("front", -thickness, 0.0, -0.15), block("back", width, width + thickness, -0.25)]
    return make(walls, waves, chambers=[owc(0.0, width, **(chamber or {}))], **sections)


def hinged_baffle(waves=None, heave="optimal", hinge="optimal", **sections):
    outline = [[-0.2, 0.2], [-0.2, -0.04], [0.17, -0.2], [0.2, -0.2], [0.2, 0.2]]
    baffle = {"parent": "floater", "density": 2000.0, "joint": "hinge", "pivot": [0.185, -0.2]}
    bodies = [
        {"name": "floater", "outline": outline, "joint": "heave", "damping": heave},
        block("baffle", 0.17, 0.2, -0.5, -0.2, damping=hinge, **baffle),
    ]
    return make(bodies, waves, **sections)


def paper(name, values=None):
    return load_case(resource("cases") / "papers" / f"{name}.toml", values)


def column(rows, path):
    """One dotted key of every row."""
    values = list(rows)
    for key in path.split("."):
        values = [value[int(key) if key.isdigit() else key] for value in values]
    return np.array(values)


def imbalance(rows):
    return np.abs(column(rows, "Kt") ** 2 + column(rows, "Kr") ** 2 + column(rows, "eta") - 1).max()


def largest_gap(rows, others):
    return max(np.abs(column(rows, key) - column(others, key)).max() for key in ("Kt", "Kr", "eta"))


def random_row(seed, thin=False):
    """Floats on every kind of joint, chambers, steps and submerged blocks, perhaps before a back wall."""
    rng = np.random.default_rng(seed)
    bodies, chambers, x = [], [], rng.uniform(-1, 1)

    def width():
        return 0.0 if thin else 10 ** rng.uniform(-1.7, -0.2)

    for index in range(rng.integers(1, 4)):
        name, draft, right = f"b{index}", rng.uniform(0.05, 0.6), x + width()
        kind = rng.choice(["chamber", "hinge", "fixed", "step"] + ([] if thin else ["heave", "free", "sunk"]))
        if kind == "chamber":
            inner = right + rng.uniform(0.05, 1.0)
            outer = inner + width()
            bodies += [
                block(name, x, right, -draft),
                block(f"{name}r", inner, outer, -rng.uniform(0.05, 0.6)),
            ]
            turbine = rng.choice([1e-5, 1e-4, 1e-3]) if rng.random() < 0.6 else "optimal"
            turbine = turbine if turbine == "optimal" else float(turbine)
            chambers.append(owc(right, inner, name, turbine=turbine, air_volume=rng.uniform(0, 5)))
            if not thin and rng.random() < 0.5:
                bodies.append(block(f"{name}s", x, outer, -1.0, -rng.uniform(0.7, 0.9)))
            right = outer
        elif kind == "step":
            bodies.append(block(name, x, right, -1.0, -draft))
        elif kind == "free":
            right = x + max(right - x, draft)
            bodies.append(block(name, x, right, -draft, joint="free", centre=[(x + right) / 2, -0.6 * draft]))
        else:
            damping = 10 ** rng.uniform(1, 3) if rng.random() < 0.6 else "optimal"
            keys = {"joint": "heave", "damping": damping, "stiffness": 500.0} if kind != "fixed" else {}
            if kind == "hinge":
                keys |= {"joint": "hinge", "pivot": [(x + right) / 2, rng.uniform(0, 0.3)]}
            top = -draft if kind == "sunk" else 0.2
            bodies.append(block(name, x, right, -draft - 0.2 * (kind == "sunk"), top, **keys))
        x = right + rng.uniform(0.05, 0.8)
    tank = {"span": rng.uniform(0.5, 2)} | ({"back_wall": x} if rng.random() < 0.3 else {})
    return make(bodies, {"kh": (10 ** rng.uniform(-1, 1, 4)).tolist()}, chambers=chambers, tank=tank)


def random_polygons(seed):
    """Star-shaped bodies, piercing or submerged, and a sloping plate."""
    rng = np.random.default_rng(seed)
    bodies = []
    for index in range(2):
        count = rng.integers(3, 9)
        angles = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.4, count)) / count + rng.uniform(0, 6)
        points = complex(index, rng.uniform(-0.5, 0)) + rng.uniform(0.1, 0.35, count) * np.exp(1j * angles)
        outline = np.column_stack([points.real, points.imag]).tolist()
        joint = {"joint": "heave", "damping": 10 ** rng.uniform(1, 3), "stiffness": 300.0}
        bodies.append({"name": f"b{index}", "outline": outline, **joint})
    foot, head = (
        [rng.uniform(1.5, 1.9), rng.uniform(-0.9, -0.4)],
        [rng.uniform(1.5, 1.9), rng.uniform(-0.3, 0.3)],
    )
    hinge = {"joint": "hinge", "pivot": foot, "damping": "optimal", "stiffness": 100.0}
    bodies.append({"name": "plate", "outline": [foot, head], **hinge})
    return make(bodies, {"kh": (10 ** rng.uniform(-1, 0.9, 3)).tolist()})
