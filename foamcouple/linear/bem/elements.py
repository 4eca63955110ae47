"""Integrals of polynomials times the logarithmic and Cauchy kernels over straight elements.

A density is given by its values at each element's Gauss nodes. Far elements take the Gauss rule; near
ones are integrated exactly, by the recurrence of Legendre's functions of the second kind.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from foamcouple._types import Array

NEAR = 6.0
"""Within this many half lengths of its centre, an element is integrated exactly."""


@cache
def gauss(order: int) -> tuple[Array, Array]:
    return legendre.leggauss(order)


@cache
def to_legendre(order: int) -> Array:
    """The matrix from values at the Gauss nodes to Legendre coefficients."""
    return np.linalg.inv(legendre.legvander(gauss(order)[0], order - 1))


@cache
def running_integral(order: int) -> Array:
    """The matrix from values at the Gauss nodes to their integral from -1 up to each node."""
    return legendre.legvander(gauss(order)[0], order) @ legendre.legint(to_legendre(order), lbnd=-1)


def _cauchy_moments(z: Array, count: int) -> Array:
    """∫ Pₙ(s) / (s - z) ds over [-1, 1], for n < `count`, along a last axis."""
    moments = [np.log((z - 1) / (z + 1))]
    moments.append(2 + z * moments[0])
    for n in range(1, count - 1):
        moments.append(((2 * n + 1) * z * moments[n] - n * moments[n - 1]) / (n + 1))
    return np.stack(moments, axis=-1)


def layer_matrices(centre: Array, half: Array, order: int) -> tuple[Array, Array]:
    """∫ f log r ds and ∫ f dθ at every node, as matrices; on its own element, seen from the left."""
    abscissae, weights = gauss(order)
    nodes = (centre[:, None] + half[:, None] * abscissae).ravel()
    single = np.empty((len(nodes), len(centre), order))
    double = np.empty_like(single)
    for first in range(0, len(nodes), 128):
        rows = np.arange(first, min(first + 128, len(nodes)))
        local = (nodes[rows, None] - centre) / half
        local[rows - first, rows // order] = abscissae[rows % order] + 1e-30j
        squared = (abscissae - local.real[..., None]) ** 2 + local.imag[..., None] ** 2 + 1e-300
        logs, angles = 0.5 * weights * np.log(squared), weights * local.imag[..., None] / squared
        near = np.abs(local) < NEAR
        z = local[near]
        cauchy = _cauchy_moments(z, order + 1)
        moments = np.empty((len(z), order))
        moments[:, 0] = np.log(np.abs(1 - z * z)) - cauchy[:, 1].real
        moments[:, 1:] = (cauchy[:, :-2] - cauchy[:, 2:]).real / (2 * np.arange(1, order) + 1)
        logs[near], angles[near] = moments @ to_legendre(order), cauchy[:, :-1].imag @ to_legendre(order)
        length = np.abs(half)[:, None]
        single[rows], double[rows] = length * (logs + weights * np.log(length)), angles
    return single.reshape(len(nodes), -1), double.reshape(len(nodes), -1)


def cauchy_matrix(points: Array, centre: Array, half: Array, order: int) -> Array:
    """∫ f / (ζ - point) ds at `points`, as a matrix. A point on an element counts as to its left."""
    abscissae, weights = gauss(order)
    local = (points[:, None] - centre) / half
    near = np.abs(local) < NEAR / 2
    z = local[near]
    local[near] = 1j
    matrix = weights / (abscissae - local[..., None])
    on = (np.abs(z.imag) < 1e-9) & (np.abs(z.real) < 1 + 1e-9)
    z[on] = z.real[on] + 1e-9j
    matrix[near] = _cauchy_moments(z, order) @ to_legendre(order)
    matrix *= (np.abs(half) / half)[:, None]
    return matrix.reshape(len(points), -1)
