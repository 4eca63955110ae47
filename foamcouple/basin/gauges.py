"""The wave gauges, each as a weighted sum of the columns' levels."""

import numpy as np

from foamcouple._types import Array
from foamcouple.basin.basin import Basin

ROUND = 48
"""The points on a ring."""


def gauge_terms(basin: Basin) -> tuple[int, Array]:
    """The number of gauges, and a row for each term: its gauge, its column along x and y, and its weight.

    Those of the groups come first, and then the probes of the surface. A line across a channel reads the
    plane mode, and a ring the mode that is the same all round.
    """
    sums, widths = [], np.diff(basin.lines[1])
    turns = np.exp(2j * np.pi * (np.arange(ROUND) + 0.5) / ROUND)
    for group, places in basin.gauges.items():
        for place in places:
            if group == "ring":
                points = complex(*basin.layout.middle) + place * turns
                sums.append(_weights(basin, 0, points.real, 4).T @ _weights(basin, 1, points.imag, 4) / ROUND)
            else:
                sums.append(np.outer(_weights(basin, 0, np.array([place]), 4), widths / widths.sum()))
    for probe in basin.device.probes:
        if probe.z is None:
            sums.append(
                np.outer(*(_weights(basin, a, np.array([at]), 2) for a, at in enumerate((probe.x, probe.y))))
            )
    terms = [
        np.column_stack([np.full(len(at[0]), n), *at, own[at]])
        for n, own in enumerate(sums)
        for at in [own.nonzero()]
    ]
    return len(sums), np.vstack(terms)


def folded(basin: Basin, axis: int, places: Array) -> Array:
    """On the side of any mirror plane that is solved."""
    plane = basin.layout.mirrors.get(axis)
    return places if plane is None else plane + np.abs(places - plane)


def _weights(basin: Basin, axis: int, places: Array, order: int) -> Array:
    """(places, cells): Lagrange's, through so many centres. Beyond its ends, the grid is mirrored."""
    (first, last), centres = basin.lines[axis][[0, -1]], basin.centres[axis]
    nodes = np.concatenate([2 * first - centres[::-1], centres, 2 * last - centres[::-1]])
    cells, places = np.arange(len(centres)), folded(basin, axis, places)
    cells = np.concatenate([cells[::-1], cells, cells[::-1]])
    order = min(order, len(nodes))
    near = np.clip(np.searchsorted(nodes, places) - order // 2, 0, len(nodes) - order)[:, None] + np.arange(
        order
    )
    weights = np.zeros((len(places), len(centres)))
    for own in range(order):
        others = nodes[np.delete(near, own, axis=1)]
        factors = (places[:, None] - others) / (nodes[near[:, own, None]] - others)
        np.add.at(weights, (np.arange(len(places)), cells[near[:, own]]), factors.prod(axis=1))
    return weights
