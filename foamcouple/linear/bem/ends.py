"""Open water, beyond the meshed stretches and between them, as sums of depth modes."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from foamcouple._types import Array
from foamcouple.linear.bem.mesh import BoundaryMesh
from foamcouple.linear.boundary import LEFT, RIGHT
from foamcouple.linear.depth_modes import DepthModes


@dataclass(frozen=True, eq=False)
class End:
    """An upright boundary of a mesh, with orthonormal Legendre polynomials for its outflow."""

    x: float
    z: Array
    half: Array
    """The middles of its elements, and half their signed heights."""
    count: int
    rows: slice
    """Its unknowns, `count` to an element."""


def find_ends(mesh: BoundaryMesh, first: int) -> list[End]:
    """A mesh's open ends, whose unknowns follow each other from `first`."""
    ends = []
    for owner in (LEFT, RIGHT):
        mine, count = mesh.pool.owner[mesh.edge] == owner, mesh.order - 1
        if mine.any():
            rows = slice(first, first + count * int(mine.sum()))
            centres = mesh.centre[mine]
            ends.append(End(centres[0].real, centres.imag, mesh.half[mine].imag, count, rows))
            first = rows.stop
    return ends


def overlap(end: End, modes: DepthModes) -> Array:
    """∫ Zₙ u dz for each of an end's unknowns: (frequencies, modes, unknowns)."""
    degree, z, size = np.arange(end.count), end.z[:, None], np.abs(end.half)[:, None]
    k, kappa = modes.k[:, None, None], modes.evanescent[..., None]
    wave = np.exp(k * (z + size)) + (-1.0) ** degree * np.exp(-k * (z - size + 2 * modes.depth))
    bessel = special.ive(degree + 0.5, k * size) * np.sqrt(np.pi / (2 * k * size))
    wave *= bessel * modes.wave_scale[:, None, None]
    phase = kappa * (end.z + modes.depth)
    cos, sin = np.cos(phase) * modes.scales[..., None], np.sin(phase) * modes.scales[..., None]
    shifted = np.stack([(cos, -sin, -cos, sin)[n % 4] for n in degree], -1)
    rest = _spherical_bessel(end.count, kappa * size[:, 0]) * shifted
    moments = np.concatenate([wave[:, None], rest], axis=1)
    moments *= np.sqrt(size * (4 * degree + 2)) * np.sign(end.half)[:, None] ** degree
    return moments.reshape(*moments.shape[:2], -1)


def _spherical_bessel(count: int, x: Array) -> Array:
    """jₙ(x) for n < `count`, along a last axis. Upward recurrence is several times faster than scipy."""
    values = [np.sin(x) / x]
    values.append((values[0] - np.cos(x)) / x)
    for n in range(1, count - 1):
        values.append((2 * n + 1) / x * values[n] - values[n - 1])
    result, small = np.stack(values, axis=-1), x < 0.1 * count
    result[small] = special.spherical_jn(np.arange(count), x[small][:, None])
    return result


def radiate(
    matrix: Array, ends: list[End], modes: DepthModes, lee: DepthModes, outer: int, links: int
) -> None:
    """Add the open water to `matrix`. `ends` are in order of x, and each has an incoming wave.

    Those from far away are the inputs `outer` and `outer` + 1. Those across a stretch between two meshes
    are unknowns from `links` on, so that nothing is singular when that stretch resonates.
    """
    sides = [modes, *[lee] * (len(ends) - 1)]
    overlaps = [overlap(end, own) for end, own in zip(ends, sides, strict=True)]
    pairs = (len(ends) - 1) // 2
    waves = [outer, *range(links, links + 2 * pairs), outer + 1]
    for end, own, values, wave in zip(ends, sides, overlaps, waves, strict=False):
        matrix[:, end.rows, end.rows] += _weighted(values[:, 1:], 1 / own.evanescent, values[:, 1:])
        matrix[:, end.rows, end.rows] += _weighted(values[:, :1], 1 / own.decay[:, :1], values[:, :1])
        matrix[:, end.rows, wave] = matrix[:, wave, end.rows] = -values[:, 0]
    for a in range(1, 2 * pairs, 2):
        distance = ends[a + 1].x - ends[a].x
        fall = np.exp(-modes.evanescent * distance)
        echo = 2 * fall / (modes.evanescent * (1 - fall**2))
        for i, j in ((a, a), (a, a + 1), (a + 1, a), (a + 1, a + 1)):
            gain = echo * fall if i == j else echo
            matrix[:, ends[i].rows, ends[j].rows] += _weighted(overlaps[i][:, 1:], gain, overlaps[j][:, 1:])
            crossing = 1.0 if i == j else -np.exp(modes.decay[:, 0] * distance)
            matrix[:, waves[i], waves[j]] = modes.decay[:, 0] / 2 * crossing


def _weighted(left: Array, gain: Array, right: Array) -> Array:
    return (left.mT * gain[:, None]) @ right
