"""Devices that bend."""

from foamcouple.model import Case

FLOATER = {
    "name": "floater",
    "outline": [[-0.2, 0.2], [-0.2, -0.04], [0.17, -0.2], [0.2, -0.2], [0.2, 0.2]],
    "joint": "heave",
    "damping": 475.0,
}
BAFFLE = {
    "name": "baffle",
    "outline": [[0.17, -0.2], [0.17, -0.5], [0.2, -0.5], [0.2, -0.2]],
    "parent": "floater",
    "density": 2000.0,
}
HINGE = {"joint": "hinge", "pivot": [0.185, -0.2], "damping": 2.0}


def case_of(*bodies, **tables):
    data = {"tank": {"depth": 1.0}, "waves": {"height": 0.02, "omega": 4.0}, "body": list(bodies)}
    return Case.from_data(data | tables)


def raft(name, left, right, draft, rigidity, **keys):
    outline = [[left, -draft], [right, -draft], [right, draft], [left, draft]]
    return {"name": name, "outline": outline, "bending_stiffness": rigidity} | keys
