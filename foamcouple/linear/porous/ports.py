"""Folding the flow through screens and rubble into the coefficients, with their drags at their equivalents.

A screen's ½ ρ K u|u| becomes R u at each of its ports, with the R that does the same work there. Across a
face of rubble the pressure is continuous, so what the water returns at its ports, the pores take.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from foamcouple._types import Array
from foamcouple.linear.coefficients import Coefficients, port_count
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.linear.porous.pieces import WEIGHTS, open_pieces
from foamcouple.linear.porous.pores import pores_of
from foamcouple.model import GRAVITY, Device
from foamcouple.model.porosity import Screen


class Folded(NamedTuple):
    hydro: Coefficients
    sizes: Callable[[Array], Array]
    """From the inputs at its ports (frequencies, ports): the sizes of the rates and of the travels that the
    laws were to be taken at."""
    seepage: "Seepage | None" = None


@dataclass(frozen=True, eq=False)
class Seepage:
    """The state of the drags. Each array has a row for each frequency, or one for all."""

    ports: "PorousPorts"
    resistances: Array
    """R / ρ at each port of the flow (m/s)."""
    drags: Array
    """D in each triangle of rubble (1/s)."""

    def only(self, index: int) -> "Seepage":
        own = slice(index, index + 1) if len(self.drags) > 1 else slice(1)
        ports = PorousPorts(self.ports.device, self.ports.hydro[index : index + 1])
        return Seepage(ports, self.resistances[own], self.drags[own])

    def among(self, device: Device, hydro: Coefficients) -> Coefficients:
        """Other coefficients of the same shapes, folded with these drags."""
        return PorousPorts(device, hydro).folded(self.resistances, self.drags)[0]

    def in_pools(self, inputs: Array, incident: float) -> tuple[Array, list[Any], list[Any]]:
        """At one frequency: the flows; each pocket's mesh, with its normal and its tangential velocities; and
        each heap's `flow`."""
        ports, omega = self.ports, float(self.ports.hydro.omega[0])
        _, response, potentials = ports.folded(self.resistances, self.drags)
        inner = response @ np.append(inputs, incident)
        states = [state[0] for state in ports.states(inputs[None], inner)]
        each = zip(ports.heaps, ports.by_heap(self.drags), potentials, states, strict=False)
        heaps = [heap.flow(omega, drags[0], own[0] @ state) for heap, drags, own, state in each]
        pockets = [
            (one.mesh, *one.velocities(omega, state))
            for one, state in zip(ports.pockets, states[len(heaps) :], strict=True)
        ]
        return inner[0, : len(self.resistances[0])], pockets, heaps


class PorousPorts:
    """`hydro` still has the ports of the flow."""

    def __init__(self, device: Device, hydro: Coefficients) -> None:
        self.device, self.hydro, self._own = device, hydro, port_count(device)
        self.heaps, self.pockets = pores_of(device)
        bodies, starts, ends = open_pieces(device)
        media = [device.bodies[body].medium for body in bodies]
        laws = [(one.loss, one.inertia) if isinstance(one, Screen) else (0.0, 0.0) for one in media]
        self._losses, self._inertias = np.reshape(laws, (-1, 2)).repeat(len(WEIGHTS), axis=0).T
        self._lengths = np.outer(np.abs(ends - starts) / 2, WEIGHTS).ravel()
        self._screens = np.flatnonzero(self._losses)
        self.count = len(self._screens) + sum(heap.count for heap in self.heaps)
        """How many sizes its laws are taken at."""

    def typical(self) -> Coefficients:
        """For a scale, and for judging a mesh: in a flow of a hundredth of a long wave's speed."""
        rates = np.full((1, self.count), 0.01 * math.sqrt(GRAVITY * self.device.tank.depth))
        return self.at(IncidentWaves.regular(self.hydro.omega, 1.0), rates, rates).hydro

    def at(self, waves: IncidentWaves, rates: Array, _: Array, incident: float = 1.0) -> Folded:
        """With its laws taken at these root mean squares of the flow."""
        omega, (through, within) = self.hydro.omega, np.hsplit(rates * waves.moment(3), [len(self._screens)])
        resistances = np.zeros((len(rates), len(self._losses)))
        resistances[:, self._screens] = self._losses[self._screens] / 2 * through
        laws = np.reshape([(heap.rubble.linear, heap.rubble.quadratic) for heap in self.heaps], (-1, 2))
        linear, quadratic = laws.repeat([heap.count for heap in self.heaps], axis=0).T
        drags = linear + quadratic * within
        hydro, response, potentials = self.folded(resistances, drags)

        def sizes(inputs: Array) -> Array:
            inner = np.matvec(response[..., :-1], inputs) + incident * response[..., -1]
            each = zip(self.heaps, self.by_heap(drags), potentials, self.states(inputs, inner), strict=False)
            speeds = [heap.speeds(omega, own, np.matvec(psi, state)) for heap, own, psi, state in each]
            found = [waves.size(one) for one in (inner[:, self._screens], *speeds)]
            return np.array([np.hstack(found)] * 2)

        return Folded(hydro, sizes, Seepage(self, resistances, drags))

    def driven(self, inputs_of: Callable[[Coefficients], Array]) -> Seepage:
        """In still water, where these coefficients lead to those inputs at the ports."""
        waves, rates = (
            IncidentWaves.regular(self.hydro.omega, 1.0),
            np.full((len(self.hydro.omega), self.count), 1e-2),
        )
        for _ in range(100):
            folded = self.at(waves, rates, rates, incident=0.0)
            found = np.maximum(folded.sizes(inputs_of(folded.hydro))[0], 1e-12)
            if np.allclose(found, rates, rtol=1e-6, atol=1e-9 * found.max(initial=0)):
                break
            rates = rates ** (1 / 3) * found ** (2 / 3)
        assert folded.seepage is not None
        return folded.seepage

    def by_heap(self, drags: Array) -> list[Array]:
        return np.hsplit(drags, np.cumsum([heap.count for heap in self.heaps], dtype=int))[:-1]

    def states(self, inputs: Array, inner: Array) -> list[Array]:
        """That of each heap, and then of each pocket."""
        flows, constants = np.hsplit(inner, [len(self._losses)])
        return [np.column_stack([inputs, flows, constant]) for constant in constants.T]

    def folded(self, resistances: Array, drags: Array) -> tuple[Coefficients, Array, list[Array]]:
        """The coefficients of the device's own ports. And the matrix that gives the flows and the pores'
        constants from the inputs there and the incident amplitude. And each heap's ψ for a unit of each entry
        of its state."""
        hydro, tank, own, more = self.hydro, self.device.tank, self._own, len(self.heaps) + len(self.pockets)
        omega, size, mass = hydro.omega, hydro.excitation.shape[1], tank.density * tank.span
        impedance = np.pad(hydro.impedance, ((0, 0), (0, more), (0, more)))
        flows = np.arange(own, size)
        impedance[:, flows, flows] += (
            mass * self._lengths * (resistances - 1j * omega[:, None] * self._inertias)
        )
        matrices, potentials = [], []
        for heap, each in zip(self.heaps, self.by_heap(drags), strict=True):
            solved = [
                heap.solved(*pair)
                for pair in zip(omega, np.broadcast_to(each, (len(omega), heap.count)), strict=True)
            ]
            matrices.append(np.array([matrix for matrix, _ in solved]))
            potentials.append(np.array([psi for _, psi in solved]))
        for n, matrix in enumerate([*matrices, *(pocket.matrix for pocket in self.pockets)]):
            rows = np.append(np.arange(size), size + n)
            impedance[:, rows[:, None], rows] -= 1j * mass * omega[:, None, None] * matrix
        excitation = np.pad(hydro.excitation, ((0, 0), (0, more)))
        forcing = np.concatenate([-impedance[:, own:, :own], excitation[:, own:, None]], axis=2)
        response = np.linalg.solve(impedance[:, own:, own:], forcing)
        returned = impedance[:, :own, own:] @ response
        waves = hydro.radiated[..., own:] @ response[:, None, : size - own]
        folded = replace(
            hydro,
            impedance=impedance[:, :own, :own] + returned[..., :-1],
            excitation=excitation[:, :own] - returned[..., -1],
            scattered=hydro.scattered + waves[..., -1],
            radiated=hydro.radiated[..., :own] + waves[..., :-1],
        )
        return folded, response, potentials
