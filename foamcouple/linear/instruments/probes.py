"""Probes and run-up, from the flow itself.

The pressure is ρ g η at the surface, and changes by iωρ u · dl along any path through the water.
"""

import numpy as np
import shapely

from foamcouple._types import Array, Row
from foamcouple.linear.bem.field import Field
from foamcouple.linear.bem.solver import whole_mesh
from foamcouple.linear.boundary import extent
from foamcouple.linear.coefficients import point_motion
from foamcouple.linear.laws.equivalent import FrequencyResponse
from foamcouple.model import GRAVITY, Device, geometry
from foamcouple.model.device import NO_JOINT, Sensor
from foamcouple.model.outlines.checks import ground

CLEARANCE = 2e-4
"""Of the depth. The flow is read this far off a face."""


def with_readings(row: Row, field: Field, amplitude: float) -> Row:
    """A row with its `probes`, and each body's `run_up`. A probe that is dry at rest has no entry, nor has
    a body whose waterline another covers."""
    device = field.grid.device
    for body in (device.bodies[index] for index in device.piercing):
        x = geometry.waterlines(body.outline).min() - CLEARANCE * device.tank.depth
        if _deck(device, x) is None:
            run_up = amplitude * abs(field.elevation(np.array([x]))[0])
            row["bodies"].setdefault(body.name, dict(NO_JOINT))["run_up"] = run_up
    return row | ({"probes": probes} if (probes := _readings(field, amplitude)) else {})


def in_a_sea(device: Device, response: FrequencyResponse, height: float) -> Row:
    """Each probe's `rms`. The waves that hold the last half per cent of the variance are read as the one
    before them, since their meshes would be dear."""
    omega, variance, squares = response.hydro.omega, response.waves.variance, dict[str, float]()
    last = int(np.searchsorted(np.cumsum(variance), 0.995 * variance.sum()))
    grid, shares = whole_mesh(device, omega[last], 1e-3), np.append(variance[:last], variance[last:].sum())
    for n in np.flatnonzero(shares > 1e-6 * shares.sum()).tolist():
        field = Field(grid, omega[n], response.unknowns[n], 1.0, response.seepage_at(n))
        for name, reading in _readings(field, 1.0).items():
            squares[name] = squares.get(name, 0.0) + shares[n] * reading["harmonics"][0] ** 2
    found = {name: {"rms": float(np.sqrt(square))} for name, square in squares.items()}
    for probe in (probe for probe in device.probes if probe.z is None):
        found[probe.name]["Kd"] = 4 * found[probe.name]["rms"] / height
    return found


def _readings(field: Field, amplitude: float) -> Row:
    device, probes = field.grid.device, dict[str, Row]()
    motion = 1j * field.unknowns[: len(device.joints)] / field.omega
    for probe in device.probes:
        if probe.z is None:
            deck = _deck(device, probe.x)
            first = abs(field.elevation(np.array([probe.x]))[0] if deck is None else deck @ motion)
            probes[probe.name] = {"harmonics": [amplitude * first, 0.0, 0.0, 0.0], "Kd": first}
        elif probe.z < 0 and (found := _at_point(device, field, motion, probe)) is not None:
            pressure, u, w = (amplitude * np.abs(found)).tolist()
            probes[probe.name] = {"harmonics": [pressure, 0.0, 0.0, 0.0], "velocity_x": u, "velocity_z": w}
    return probes


def _deck(device: Device, x: float) -> Array | None:
    """Where solids take the surface's place at `x`: how their top rises there for a unit motion of each
    joint. A top that slopes does so as it passes, too."""
    hair, spans = device.geometric_tolerance, []
    for index, body in device.impermeable.items():
        points = body.outline @ (1, 1j)
        if body.is_plate or not body.shape.extent.left + hair < x < body.shape.extent.right - hair:
            continue
        start, side = points, np.roll(points, -1) - points
        crosses = (start.real < x) != ((start + side).real < x)
        slopes = side[crosses].imag / side[crosses].real
        faces = sorted(zip(start[crosses].imag + slopes * (x - start[crosses].real), slopes, strict=True))
        spans += [(low, *top, index) for (low, _), top in zip(faces[::2], faces[1::2], strict=True)]
    found, height = None, -hair
    for low, high, slope, index in sorted(spans):
        if low <= height + 2 * hair and high > height:
            found, height = point_motion(device, index, complex(x, high), complex(-slope, 1)), high
    return found


def _at_point(device: Device, field: Field, motion: Array, probe: Sensor) -> Array | None:
    """Complex pressure, u and w; None in rubble, and in water that is closed in."""
    if any(body.shape.distance(np.array([probe.x, probe.z])) < 0 for body in device.porous.values()):
        return None
    if (path := _path_to_surface(device, shapely.Point(probe.x, probe.z))) is None:
        return None
    (nodes, weights), x = np.polynomial.legendre.leggauss(32), path[-1, 0]
    steps = np.diff(path, axis=0)
    points = path[:-1, None] + steps[:, None] * (1 + nodes[:, None]) / 2
    velocity = field.velocity(points.reshape(-1, 2)).reshape(points.shape)
    head = field.elevation(np.array([x]))[0]
    if probe.body is not None:  # It rises through the still water's pressure.
        head -= point_motion(device, probe.body, complex(probe.x), 1j) @ motion
    along = np.einsum("snc,n,sc->", velocity, weights / 2, steps)
    chambers = zip(field.unknowns[len(motion) :], device.chambers, strict=True)
    air = sum(pressure for pressure, chamber in chambers if chamber.x[0] < x < chamber.x[1])
    pressure = air + device.tank.density * (GRAVITY * head - 1j * field.omega * along)
    return np.append(pressure, field.velocity(path[:1])[0])


def _path_to_surface(device: Device, point: shapely.Point) -> Array | None:
    """Through the middles of the sides of triangles, which keeps it away from the corners."""
    depth, wall, (left, right) = device.tank.depth, device.tank.back_wall, extent(device)
    left, right = min(left, point.x) - depth / 4, max(right, point.x) + depth / 4 if wall is None else wall
    solids = [
        geometry.shape(body.outline).buffer(CLEARANCE * depth, join_style="mitre") for body in device.bodies
    ]
    water = shapely.box(left, -max(device.tank.depths), right, 0) - shapely.union_all(solids)
    water -= ground(device.tank).buffer(CLEARANCE * depth, join_style="mitre")
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(water))
    sides = [
        {tuple(((a + b) / 2).tolist()) for a, b in zip(ring[:-1], ring[1:], strict=True)}
        for ring in map(shapely.get_coordinates, triangles)
    ]
    first = int(np.argmin(shapely.distance(triangles, point)))
    paths = {first: [shapely.shortest_line(triangles[first], point).coords[0]]}
    for index in (queue := [first]):
        if top := [middle for middle in sides[index] if middle[1] == 0]:
            return np.array([*paths[index], top[0]])
        for other, theirs in enumerate(sides):
            if other not in paths and (shared := sides[index] & theirs):
                paths[other] = [*paths[index], min(shared)]
                queue.append(other)
    return None
