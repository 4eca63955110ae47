"""A uniform Euler-Bernoulli beam in a frame that moves with it. Points are complex, x + iz, from its centre.

Along it runs s, from -L/2 at its first end. Its joint holds it at s = `anchor`, and on each side of that its
curvature is a sum of Legendre polynomials. Those combine into its modes φ, which are zero and level at the
anchor. A body's pose is that of the beam's mean axis, so that bending carries no momentum, and from that axis
it bends by the shapes ψ: the modes less their mean shift and tilt.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from foamcouple._types import Array

STATIONS = np.linspace(-0.5, 0.5, 11)
"""Where its results are read, as parts of its length."""


@dataclass(frozen=True, eq=False)
class Beam:
    tangent: complex
    length: float
    thickness: float
    anchor: float
    coefficients: Array
    """(2, degree + 1, modes): each mode's Legendre series, before the anchor and behind it."""
    bending_stiffness: float = 1.0
    """EI (N m²). That of a rigid body only scales its modes' stiffnesses."""
    stiffnesses: tuple[float, ...] = ()
    """Of each mode (N/m)."""
    dampings: tuple[float, ...] = ()
    section_modulus: float | None = None

    @classmethod
    def of(
        cls, tangent: complex, length: float, thickness: float, anchor: float, counts: list[int]
    ) -> "Beam":
        """With that many polynomials on each side for modes."""
        series = np.zeros((2, max(counts) + 2, sum(counts)))
        for side, count in enumerate(counts):
            if count:
                own = legendre.legint(np.eye(count), 2, lbnd=-1)
                series[side, : count + 2, side * counts[0] :][:, :count] = own
        return cls(tangent, length, thickness, anchor, series)

    @property
    def normal(self) -> complex:
        return 1j * self.tangent

    @property
    def count(self) -> int:
        return self.coefficients.shape[2]

    @cached_property
    def _reaches(self) -> list[float]:
        """From the anchor to each end."""
        return [side * self.length / 2 - self.anchor for side in (-1, 1)]

    def mode(self, s: Array, order: int = 0) -> Array:
        """That derivative of φ: (…, modes). Past an end it goes straight on."""
        s = np.asarray(s, dtype=float)
        found, is_behind = np.zeros((*s.shape, self.count)), s >= self.anchor
        for side, reach in enumerate(self._reaches):
            if not self.coefficients[side].any():
                continue
            own = is_behind if side else ~is_behind | (self._reaches[1] < 1e-9 * self.length)
            x = 2 * (s[own] - self.anchor) / reach - 1
            series = legendre.legder(self.coefficients[side], order, scl=2 / reach)
            found[own] = legendre.legval(np.clip(x, -1, 1), series).T
            if not order:
                found[own] += np.outer(np.maximum(x - 1, 0), legendre.legder(series).sum(axis=0))
        return found

    @cached_property
    def quadrature(self) -> tuple[Array, Array]:
        """Places s, in order, and the length that each stands for."""
        x, weights = legendre.leggauss(self.coefficients.shape[1] + 12)
        places = np.concatenate([self.anchor + reach * (1 + x) / 2 for reach in self._reaches])
        lengths = np.concatenate([abs(reach) * weights / 2 for reach in self._reaches])
        order = [n for n in np.argsort(places) if lengths[n] > 1e-12 * self.length]
        return places[order], lengths[order]

    def integral(self, values: Array, weight: Array | float = 1.0) -> Array:
        """That of each product of two columns of `values`, which are at the quadrature's places."""
        return values.T * (self.quadrature[1] * weight) @ values

    @cached_property
    def _line(self) -> tuple[Array, Array]:
        s, lengths = self.quadrature
        return lengths @ self.mode(s) / self.length, lengths * s @ self.mode(s) * 12 / self.length**3

    @property
    def tilts(self) -> Array:
        """The mean slope of each mode."""
        return self._line[1]

    def shape(self, s: Array) -> Array:
        """ψ: (…, modes)."""
        return self.mode(s) - self._line[0] - np.multiply.outer(s, self.tilts)

    def slope(self, s: Array) -> Array:
        return self.mode(s, 1) - self.tilts

    def shifts(self, arms: Array | complex) -> Array:
        """How far points move in a unit of each mode, as its sections turn with its slope: (…, modes)."""
        local = np.asarray(arms) / self.tangent
        return self.normal * self.shape(local.real) - self.tangent * local.imag[..., None] * self.slope(
            local.real
        )

    def combined(self, vectors: Array) -> "Beam":
        """With these sums of its modes for modes, each scaled to a largest deflection of 1 m."""
        sizes = np.abs(self.mode(np.linspace(-0.5, 0.5, 401) * self.length) @ vectors).max(axis=0)
        return replace(self, coefficients=self.coefficients @ (vectors / sizes))

    @cached_property
    def moments(self) -> Array:
        """(modes, stations): the bending moment EI w″ for a unit force of each mode's spring."""
        return -self.bending_stiffness * (self.mode(STATIONS * self.length, 2) / self.stiffnesses).T

    @cached_property
    def at_stations(self) -> Array:
        """(stations, modes): ψ."""
        return self.shape(STATIONS * self.length)

    @cached_property
    def _strips(self) -> Array:
        return self.shape(self.quadrature[0])

    def wet_areas(self, height: float, turn: complex, bends: Array | None = None) -> tuple[Array, Array]:
        """Each strip's area under still water (m²), and its place, with the centre at z = `height`."""
        s, lengths = self.quadrature
        places = (s if bends is None else s + 1j * self._strips.dot(bends)) * (way := turn * self.tangent)
        extent = self.thickness * abs(way.real) + lengths * abs(way.imag)
        return self.thickness * lengths * np.clip(0.5 - (height + places.imag) / extent, 0, 1), places

    def lift(self, height: float, turn: complex, bends: Array | None = None) -> Array:
        """The buoyancy's load on each mode, for a unit weight of water and a unit span."""
        if not self.thickness:
            return np.zeros(self.count)
        return self.wet_areas(height, turn, bends)[0].dot(self._strips) * (turn * self.normal).imag

    def buoyancy(self, height: float, turn: complex, bends: Array) -> list[float]:
        """Likewise what bending adds to the upward force and to the moment, and then that `lift`."""
        on_modes = self.lift(height, turn, bends).tolist()
        if not self.thickness:
            return [0.0, 0.0, *on_modes]
        areas, places = self.wet_areas(height, turn, bends)
        straight, on_axis = self.wet_areas(height, turn)
        return [areas.sum() - straight.sum(), straight.dot(on_axis.real) - areas.dot(places.real), *on_modes]
