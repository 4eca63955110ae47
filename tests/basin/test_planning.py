"""Grids, mirror planes and refusals, with no flow."""

import numpy as np
import pytest
from basin.rig import BUOY, case

import foamcouple
from foamcouple.basin.gauges import gauge_terms
from foamcouple.basin.spacing import Spacing
from foamcouple.basin.surfaces import THICK, THIN, triangle_table
from foamcouple.basin.symmetry import mirror_planes
from foamcouple.errors import InputError
from foamcouple.runs.planning import plan_run

FREE = BUOY | {"joint": "free", "centre": [0, 0, -1], "damping": 0}
LINE = {"fairlead": [0, 2.5, 0], "anchor": [0, 20, -9], "stiffness": 1e3}
OTHER = {"fairlead": [0, -2.5, 0], "anchor": [0, -20, -9], "stiffness": 1e3}


@pytest.mark.parametrize("seed", range(10))
def test_lines_keep_to_their_bands_and_grow_smoothly(seed):
    random = np.random.default_rng(seed)
    starts, sizes = random.uniform(-4, 4, 3), random.uniform(0.02, 0.1, 3)
    spacing = Spacing((-9, 9), tuple(zip(starts, starts + 1, sizes, strict=True)), 1.2, (starts[0],))
    lines = spacing.lines(1)
    widths, middles = np.diff(lines), (lines[1:] + lines[:-1]) / 2
    assert [lines[0], lines[-1]] == [-9, 9] and np.abs(lines - starts[0]).min() < 1e-12
    assert all(
        widths[np.abs(middles - a - 0.5) < 0.4].max() < 1.1 * size
        for a, size in zip(starts, sizes, strict=True)
    )
    assert np.abs(np.diff(np.log(widths))).max() < np.log(1.3)
    assert spacing.count(2) == len(spacing.lines(2)) - 1 == pytest.approx(2 * len(widths), abs=2)


@pytest.mark.parametrize(
    ("body", "way", "planes"),
    [
        (FREE, (1, 0), {1}),
        (FREE, (0, 1), {0}),
        (FREE, (0.8, 0.6), set()),
        (FREE, None, {0, 1}),
        (FREE | {"mooring": [LINE, OTHER]}, (1, 0), {1}),
        (FREE | {"mooring": [LINE, OTHER | {"stiffness": 2e3}]}, (1, 0), set()),
        (FREE | {"inertia": [[9e4, 1e4, 0], [1e4, 9e4, 0], [0, 0, 9e4]]}, (1, 0), set()),
        (FREE | {"offset": {"pitch": 0.1}}, None, {1}),
        (BUOY | {"joint": "hinge", "pivot": [0, 0, 3], "axis": [1, 1, 0], "stiffness": 1e6}, (1, 0), set()),
    ],
)
def test_a_plane_is_used_only_if_the_whole_case_has_it(body, way, planes):
    values = {"run.experiment": "decay"} if "offset" in body else {}
    assert set(mirror_planes(case(body, values).device, way)) == planes


def test_a_ring_of_gauges_reads_bessels_function_of_a_plane_wave():
    from scipy.special import j0

    basin = plan_run(case()).flume
    count, terms = gauge_terms(basin)
    gauge, i, _, weight = terms.T
    k = basin.wave.wavenumber
    read = np.bincount(gauge.astype(int), weight * np.cos(k * basin.centres[0][i.astype(int)]), count)
    assert read == pytest.approx(j0(k * basin.gauges["ring"]), abs=0.002)


def test_only_the_thin_part_of_a_body_is_put_on_the_faces():
    spar = {"profile": [[0, -5.05], [3, -5.05], [3, -5], [1, -5], [1, 1], [0, 1]]}
    device = case(spar).device
    table = triangle_table(device, 0.1)
    heights = table[:, 2:9:3].mean(axis=1) + device.bodies[0].centre[2]
    assert set(table[np.isclose(heights, -5), -1]) == {THIN} and set(table[heights > -4.9, -1]) == {THICK}


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"run.waves": "waves2foam"}, "run.waves.*is for sections"),
        ({"run.surface": "smeared"}, "run.surface.*is for sections"),
        ({"run.turbulence": "kOmegaSST"}, "run.turbulence.*is for sections"),
        ({"mesh.remesh_strain": 2}, "mesh.remesh_strain is for sections"),
        ({"gauges.weather": [-9, -7]}, "gauges.weather is for a flume or a channel"),
        ({"openfoam.controlDict.writePrecision": 8}, "reads no OpenFOAM dictionary"),
        ({"tank.back_wall": 20}, "tank.back_wall.*only in a channel"),
        ({"mesh.max_cells": 1000}, "past mesh.max_cells"),
        ({"mesh.refinement": 40}, "past mesh.max_cells"),
        ({"mesh.refinement": 40, "mesh.max_cells": 10**11}, "needs about .* GB of memory"),
        (
            {"sea": {"significant_height": 0.1, "peak_period": 4, "spreading": 9}, "run.experiment": "sea"},
            "sea.spreading",
        ),
    ],
)
def test_a_refusal_names_its_key(values, words, tmp_path):
    with pytest.raises(InputError, match=words):
        foamcouple.run(case(BUOY, values), tmp_path)


def test_more_ranks_than_the_grid_has_slabs_are_refused(tmp_path):
    with pytest.raises(InputError, match="ranks: each takes a slab"):
        foamcouple.run(case(), tmp_path, ranks=100)
