"""The loss at corners and lips, as a force on the water that passes each.

Near an edge of inner angle δ, small vortices depend on the local flow and the period alone. So the force goes
as the flow to the power 1 + m, with m = 2 / (3 - 2δ/π) (Graham 1980): 2/3 at a plate's tip, and 1 at a right
angle. Here the flow is the water's speed U round the edge, relative to its body, a short `reach` ℓ off it,
and

    F = C ρ span ℓ² ω (|U| / ωℓ)^m U

Each edge is a further port of the potential flow: F acts on the water there, and on the body in return. The
waves that it makes follow by reciprocity, and all else by the conservation of energy, which therefore holds
whatever C is. The inertia that F meets is part of C, which is complex.
"""

import cmath
import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.linear.bem.elements import cauchy_matrix
from foamcouple.linear.bem.solver import Discretisation, band
from foamcouple.linear.coefficients import Coefficients, potential_inputs
from foamcouple.linear.depth_modes import DepthModes
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.linear.porous.ports import Folded
from foamcouple.model import Device, geometry

TOLERANCE = 1e-3
NEAR = 0.12
"""Corners within this part of their body's wet size make one edge, as at the tip of a thin wall."""
LEAST_TURN = math.radians(40)


@dataclass(frozen=True)
class Edge:
    """Points and directions are complex: x + iz."""

    body: int
    place: complex
    outward: complex
    turn: float
    """π - δ."""
    reach: float

    @property
    def power(self) -> float:
        return 2 / (1 + 2 * min(self.turn / math.pi, 1))

    @property
    def typical_drag(self) -> float:
        """A plate's C is 8 by the empirical law of benchmarks/edge_loss.py. A blunter edge has less."""
        return 8 * min(self.turn / math.pi, 1)


@dataclass
class _Known:
    edges: list[Edge] | None = None
    flows: dict[float, Array] = field(default_factory=dict)


@lru_cache(maxsize=4)
def _known(digest: str, centres: bytes) -> _Known:
    return _Known()


def _known_of(device: Device) -> _Known:
    """Devices that differ only in their PTOs or their losses share it."""
    return _known(device.geometry_digest, np.array([body.centre for body in device.bodies]).tobytes())


def find_edges(device: Device) -> list[Edge]:
    """The wet corners that stand out into the water, with the bodies that touch taken as one. The model is
    a plane one, so a solid has none."""
    if device.is_spatial:
        return []
    known = _known_of(device)
    known.edges = _edges(device) if known.edges is None else known.edges
    return known.edges


def _edges(device: Device) -> list[Edge]:
    hair, depth = 10 * device.geometric_tolerance, device.tank.depth
    shapes = [geometry.shape(body.outline) for body in device.bodies]
    wall = 1e3 * depth + max((body.shape.extent.right for body in device.bodies), default=0.0)
    ground = [shapely.box(-wall - 1e3 * depth, -2 * depth, wall, -depth)]
    ground += [shapely.box(x, -2 * depth, wall, depth) for x in [device.tank.back_wall] if x is not None]
    solid = shapely.union_all(
        [shape.buffer(hair, cap_style="square", join_style="mitre") for shape in shapes] + ground
    )
    edges = []
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(solid))):
        points = shapely.get_coordinates(ring)[:-1] @ (1, 1j)
        sides = np.roll(points, -1) - points
        turns = np.angle(sides / np.roll(sides, 1))
        normals = -1j * np.roll(sides / np.abs(sides), 1) * np.exp(0.5j * turns)
        turns[(points.imag > -100 * hair) | (points.imag < 100 * hair - depth)] = 0
        while turns.max() > 1e-3:
            first = points[turns.argmax()]
            body = int(np.argmin(shapely.distance(shapes, shapely.Point(first.real, first.imag))))
            size = float(np.hypot(*np.ptp(np.minimum(device.bodies[body].outline, (np.inf, 0)), axis=0)))
            weights = np.maximum(turns, 0) * (np.abs(points - first) < NEAR * min(size, 2 * depth))
            turn, outward = turns[weights > 0].sum(), weights @ normals
            if turn > LEAST_TURN and abs(outward) > 0.3 * turn:
                outward, middle = outward / abs(outward), weights @ points / turn
                place = middle + outward * ((points[weights > 0] - middle) / outward).real.max()
                reach = _reach(solid, place, outward, NEAR / 2 * min(size, depth))
                edges += [Edge(body, complex(place), complex(outward), float(turn), reach)] * bool(reach)
            turns[weights > 0] = 0
    return sorted(edges, key=lambda edge: (edge.body, round(edge.place.real / depth, 4), edge.place.imag))


def _reach(solid: shapely.Geometry, place: complex, outward: complex, most: float) -> float:
    """Less where the surface or another wall is near."""
    for _ in range(12):
        point = place + most * outward
        if min(solid.distance(shapely.Point(point.real, point.imag)), -point.imag) > 0.7 * most:
            return most
        most /= 2
    return 0.0


class EdgePorts:
    """With x the inputs at the device's own ports, U = excitation - from_ports x - among F."""

    def __init__(self, device: Device, hydro: Coefficients) -> None:
        self.edges, self._hydro, self._tank, self._device = find_edges(device), hydro, device.tank, device
        self.count = len(self.edges)
        flows, power = edge_flows(device, hydro.omega), hydro.incident_power[:, None, None]
        self._radiated = flows[..., -2:].mT / (4 * power)
        back = 2 * power * self._radiated.conj().mT
        self.excitation = -2 * (back @ hydro.scattered)[..., 0]
        self._among, self._from_ports = back @ self._radiated, -flows[..., :-2]
        self._on_ports = (2 * back @ hydro.radiated[:, :, 0] - self._from_ports).conj().mT

    def resistances(self, device: Device, waves: IncidentWaves, rate: Array, travel: Array) -> Array:
        """F / U for these sizes of the flow. A device with other edges than were fitted takes their mean."""
        assert device.losses is not None
        losses, factors = device.losses, np.array(device.losses.edges or [1.0])
        factors = factors if len(factors) == len(self.edges) else np.exp(np.log(factors).mean())
        reach, power, drag = np.array([(e.reach, e.power, e.typical_drag) for e in self.edges]).T
        power = power * losses.growth
        scale = self._tank.density * self._tank.span * reach**2 * cmath.rect(1.0, -losses.lead)
        return scale * drag * factors * waves.moment(2 + power) * rate / travel * (travel / reach) ** power

    def at(self, waves: IncidentWaves, rates: Array, travels: Array) -> Folded:
        """As `Equivalent` asks of any further ports."""
        own = self.resistances(self._device, waves, rates, travels)
        hydro, flows = self.folded(np.broadcast_to(own, (len(self._hydro.omega), own.shape[1])))

        def sizes(inputs: Array) -> Array:
            passing = np.matvec(flows[..., :-1], inputs) + flows[..., -1]
            return np.array([waves.size(passing), waves.size(passing / hydro.omega[:, None])])

        return Folded(hydro, sizes)

    def folded(self, resistances: Array) -> tuple[Coefficients, Array]:
        """The coefficients with those losses in them, and the matrix that gives U from [x, 1]."""
        hydro, free = self._hydro, np.concatenate([-self._from_ports, self.excitation[..., None]], axis=2)
        flows = np.linalg.solve(np.eye(len(self.edges)) + self._among * resistances[:, None], free)
        forces = resistances[..., None] * flows
        returned, waves = self._on_ports @ forces, self._radiated @ forces
        return replace(
            hydro,
            impedance=hydro.impedance + returned[..., :-1],
            excitation=hydro.excitation - returned[..., -1],
            scattered=hydro.scattered + waves[..., -1:],
            radiated=hydro.radiated + waves[:, :, None, :-1],
        ), flows


def edge_flows(device: Device, omega: Array) -> Array:
    """U (frequencies, edges, ports + 2) for a unit input at each port, and a unit wave from each side."""
    known = _known_of(device).flows
    new = np.array(sorted(set(omega.tolist()) - set(known)))
    bands = band(device, new)
    for top in np.unique(bands):
        grid, own = Discretisation(device, top, TOLERANCE), new[bands == top]
        for chunk in np.array_split(own, min(len(own), 1 + len(own) * grid.size**2 // 500_000)):
            known.update(zip(chunk.tolist(), _flows(device, grid, chunk), strict=True))
    return np.array([known[one] for one in omega.tolist()])


def _flows(device: Device, grid: Discretisation, omega: Array) -> Array:
    edges, modes = find_edges(device), DepthModes.of(omega, device.tank.depth, grid.mode_count)
    places = np.array([edge.place + edge.reach * edge.outward for edge in edges])
    across = np.array([1j * edge.outward for edge in edges])
    inputs = potential_inputs(device, omega, grid.left)
    from_lee = inputs[:, -1] * np.exp(-1j * modes.k * (grid.left + grid.right))
    inputs = np.column_stack([inputs, from_lee * (device.tank.back_wall is None)])
    unknowns = grid.close(omega)[1]
    flows = np.zeros((len(omega), len(edges), inputs.shape[1]), dtype=complex)
    for basin, rows in zip(grid.basins, grid.rows, strict=True):
        mesh = basin.mesh
        # Cauchy's integral gives u - iw. The real part of that times a direction is the speed along it.
        kernel = across[:, None] * cauchy_matrix(places, mesh.centre, mesh.half, mesh.order) / (2j * np.pi)
        for n, frequency in enumerate(omega.tolist()):
            states = (np.vstack([np.eye(inputs.shape[1]), unknowns[n]]) * inputs[n])[rows]
            outflow, slip = basin.velocities(frequency, states)
            flows[n] += kernel.real @ slip - (kernel.imag * ~mesh.thin) @ outflow
    for n, edge in enumerate(edges):
        if (body := device.bodies[edge.body]).moves:
            flows[:, n, device.moving_layout.rows(edge.body)] -= body.load_at(places[n], across[n])
    return flows
