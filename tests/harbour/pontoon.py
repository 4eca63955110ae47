"""A marina's pontoon, with the moorings that the tests give it."""

from foamcouple.model import Case

CHAIN = {"weight": 190.0, "axial_stiffness": 8.7e7}
ROPE = {"weight": 5.0, "axial_stiffness": 2e6}
HULL = {"breadth": 4.0, "draft": 1.2, "freeboard": 1.0}
PONTOON = {"name": "p", "box": HULL, "joint": "free", "centre": [0.0, -0.4], "inertia": 60000.0}


def line(side, x=0.0, reach=30.0, **keys):
    return {"fairlead": [x + 1.8 * side, -1.2], "anchor": [x + reach * side, -8.0]} | keys


def chains(weather=29.6, lee=29.6):
    return [line(-1, length=weather, **CHAIN), line(1, length=lee, **CHAIN)]


def harbour(*bodies, **tables):
    tank = {"depth": 8.0, "density": 1025.0, "span": 6.0} | tables.pop("tank", {})
    data = {"tank": tank, "waves": {"height": 0.3, "period": 3.5}, "body": list(bodies)}
    return Case.from_data(data | tables)
