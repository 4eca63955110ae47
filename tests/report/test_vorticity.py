import numpy as np
import pytest

from foamcouple.analysis.vorticity import vorticity


def grid(count, jitter=0.0):
    """The square from -1 to 1: its points, quadrilaterals and their centres."""
    line = np.linspace(-1, 1, count + 1)
    points = np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1).reshape(-1, 2)
    points += jitter * np.random.default_rng(1).uniform(-1, 1, points.shape) / count
    first = (np.arange(count)[:, None] * (count + 1) + np.arange(count)).ravel()
    quads = first[:, None] + (0, count + 1, count + 2, 1)
    return points, quads, points[quads].mean(axis=1).T


def test_a_clockwise_rotation_has_twice_its_rate_on_any_mesh():
    points, quads, (x, z) = grid(8, jitter=0.5)
    velocity = 3 * np.column_stack([z, -x]) + np.column_stack([x + z, x - z]) + 7
    assert vorticity(points, quads, velocity, np.full(len(x), True)) == pytest.approx(6.0)


def test_a_lamb_oseen_vortex_converges_at_second_order():
    errors = []
    for count in (20, 40):
        points, quads, (x, z) = grid(count)
        square = x**2 + z**2
        velocity = (np.column_stack([z, -x]).T * -np.expm1(-square / 0.1) / square).T
        found = vorticity(points, quads, velocity, np.full(len(x), True))
        errors.append(np.abs(found - 20 * np.exp(-square / 0.1))[square < 0.5].max())
    assert errors[1] < 0.3
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.15)


def test_a_jump_at_the_surface_or_a_plate_is_no_vorticity():
    points, quads, (x, z) = grid(8)
    sliding, everywhere = np.column_stack([np.sign(z), 0 * z]), np.full(len(x), True)
    assert np.abs(vorticity(points, quads, sliding, everywhere)).max() > 1
    assert not vorticity(points, quads, sliding, z < 0).any()
    found = vorticity(points, quads, sliding, everywhere, [np.array([[-1.0, 0.0], [0.0, 0.0]])])
    assert not found[x < 0].any() and found[x > 0].any()
