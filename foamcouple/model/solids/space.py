"""Whether a case is three-dimensional, and what its keys mean if it is. It is so as a whole."""

from collections.abc import Iterator, Sequence

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.model.casefile.in_water import ChamberSpec, ProbeSpec
from foamcouple.model.casefile.schema import (
    LAWS,
    SOLIDS,
    BodySpec,
    TankSpec,
    WavesSpec,
)
from foamcouple.model.casefile.sea_settings import SeaSpec
from foamcouple.model.shapes.solid import Solid
from foamcouple.model.shapes.swept import Prism

SOLID_KEYS = {"span", *SOLIDS}
"""Those of a body that make it a solid."""
_OF_SECTIONS = ("porosity", "loss_coefficient", "drain")
_OUT_OF_PLANE = ("sway", "roll", "yaw")


def spatial_key(tank: TankSpec, specs: Sequence[BodySpec]) -> str | None:
    """The first key that makes the case three-dimensional, if any does."""
    for spec in specs:
        if spec.span is not None or spec.shape_key != "outline":
            return f"body.{spec.name}.{'span' if spec.span else spec.shape_key}"
    return "tank.channel_width" if tank.channel_width == "open" else None


def check_dimensions(
    tank: TankSpec,
    bodies: Sequence[BodySpec],
    placed: Sequence[ChamberSpec | ProbeSpec],
    waves: WavesSpec,
    sea: SeaSpec | None,
) -> None:
    """Refuse the keys that would be ignored in a plane case, and waves that a channel cannot hold."""
    oblique = {"waves.heading": waves.heading}
    oblique |= {"sea.heading": sea.heading, "sea.spreading": sea.spreading or 0.0} if sea else {}
    planar = [
        f"body.{spec.name}.{key}" for spec in bodies for key in _OF_SECTIONS if getattr(spec, key) is not None
    ]
    planar += ["tank.lee_depth"] * bool(tank.slope)
    if planar and (
        cause := spatial_key(tank, bodies) or ((tank.width or 0) > tank.span and "tank.channel_width")
    ):
        raise InputError(
            f"{planar[0]} works in a plane section alone, and {cause} makes this case three-dimensional. "
            "Remove one of the two."
        )
    if spatial_key(tank, bodies):
        if not bodies and any(oblique.values()):
            raise InputError(
                'tank.channel_width = "open" has no body for a heading to refer to. Add one, or remove it.'
            )
        for key, value in oblique.items():
            if tank.width and (value if key == "sea.spreading" else value % 360):
                raise InputError(
                    f"{key} = {value:g}: between side walls, waves run along the channel. Remove it, or set "
                    'tank.channel_width = "open".'
                )
        return
    if tank.width is not None and tank.width < tank.span:
        raise InputError("tank: channel_width is less than span; widen the channel or narrow the bodies.")
    keys = [key for key, value in oblique.items() if value]
    keys += [f"body.{spec.name}.{key}" for spec in bodies for key in _spatial_keys(spec)]
    for part in placed:
        key = f"{'probe' if isinstance(part, ProbeSpec) else 'chamber'}.{part.name}"
        keys += [f"{key}.y"] * bool(part.y) + [f"{key}.at"] * (len(getattr(part, "at", None) or ()) == 3)
    if keys:
        raise InputError(
            f"{keys[0]} is given for three dimensions, but the case is a plane section, with points [x, z] "
            "and the motions surge, heave and pitch. Give a body its span, or set tank.channel_width = "
            '"open", to make it three-dimensional.'
        )


def _spatial_keys(spec: BodySpec) -> Iterator[str]:
    yield from (key for key in ("y", "axis") if getattr(spec, key))
    yield from (key for key in ("pivot", "centre", "direction") if len(getattr(spec, key) or ()) == 3)
    for index, line in enumerate(spec.mooring):
        yield from (f"mooring.{index}.{end}" for end in ("fairlead", "anchor") if getattr(line, end)[2:])
    if isinstance(spec.inertia, tuple):
        yield "inertia"
    if set(spec.steady_load) & set(_OUT_OF_PLANE):
        yield "steady_force"
    if set(spec.dofs or ()) & set(_OUT_OF_PLANE):
        yield "dofs"
    for key in ("damping", "stiffness", "offset", "amplitude", "pto_mass", *LAWS):
        if isinstance(table := getattr(spec, key), dict):
            yield from (f"{key}.{motion}" for motion in table if motion in _OUT_OF_PLANE)


def in_space(spec: BodySpec) -> BodySpec:
    """With the body's own y in each point that was given as [x, z]."""
    y = (spec.sphere or spec.cylinder or spec).y

    def lifted(point: tuple[float, ...] | None) -> tuple[float, ...] | None:
        return point if point is None or len(point) == 3 else (point[0], y, point[1])

    lines = []
    for index, line in enumerate(spec.mooring):
        ends = {"fairlead": lifted(line.fairlead), "anchor": lifted(line.anchor)}
        if ends["fairlead"] == ends["anchor"]:
            raise InputError(
                f"body.{spec.name}.mooring.{index}: fairlead and anchor are the same point; move the anchor."
            )
        lines.append(line.model_copy(update=ends))
    return spec.model_copy(
        update={"pivot": lifted(spec.pivot), "centre": lifted(spec.centre), "mooring": tuple(lines)}
    )


def inertia_of(spec: BodySpec, shape: Solid, mass: float) -> Array:
    """The matrix about the centre of mass. One number is the moment about y, or about a hinge's axis, and
    the uniform body's matrix is scaled to it. A section's mass stays spread evenly along its span."""
    if isinstance(spec.inertia, tuple):
        given = np.array(spec.inertia)
        return np.diag(given) if given.ndim == 1 else (given + given.T) / 2
    uniform = shape.gyration(shape.centroid)
    if spec.inertia is None:
        return mass * uniform
    axis = np.array(spec.axis or (0.0, 1.0, 0.0))
    along_span = np.zeros((3, 3))
    if isinstance(shape, Prism) and not axis[::2].any():
        along_span = np.diag([1, 0, 1]) * shape.span**2 / 12
    return mass * along_span + (uniform - along_span) * spec.inertia * (axis @ axis) / (axis @ uniform @ axis)
