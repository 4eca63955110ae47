"""Lin's dam break through crushed rock (P. Lin 1998, as digitised for waves2Foam)."""

from dataclasses import astuple

import numpy as np
import pytest
import shapely
from library.rig import Flow, box_mesh, part_inside

from foamcouple.model.porosity import Rubble

pytestmark = pytest.mark.cfd
LENGTH, TOP, COLUMNS, ROWS = 0.892, 0.32, 45, 16
HIGH, LOW, GATE, ROCK, POROSITY = 0.238, 0.025, 0.281, (0.30, 0.59), 0.49
PLACES = np.arange(0.05, 0.9, 0.1)
MEASURED = """
    216 208 193 169  69 26 25 25 26
    186 187 206 182  99 51 25 24 24
    173 187 181 179 121 67 33 26 24
    182 165 164 173 129 84 31 30 25
    166 175 171 161 131 89 36 35 35
    157 160 171 164 133 93 35 38 47
    161 154 147 153 130 91 34 47 53
    154 151 149 142 126 89 50 56 52
    140 150 152 150 126 93 62 55 56
    148 140 141 140 119 91 58 63 60
    141 139 136 138 118 92 63 62 70"""
"""The surface (mm) at those places, every 0.2 s."""


def test_water_runs_through_rock_as_in_the_laboratory(tank):
    mesh = box_mesh(COLUMNS, ROWS, width=LENGTH, bed=0, top=TOP)
    water = part_inside(mesh, shapely.box(-1, -1, GATE, HIGH) | shapely.box(-1, -1, 1, LOW))
    outline = shapely.get_coordinates(shapely.box(ROCK[0], -1, ROCK[1], 1))[:4]
    rock = [*astuple(Rubble.of(POROSITY, 0.0159, 1e-6, 500, 2)), *outline.ravel()]
    flows = tank(mesh, 0.005, viscosity=1e-6, rubble=[rock]).run(
        Flow(water, np.zeros((len(water), 2))), 440, 40
    )
    x = (np.arange(COLUMNS) + 0.5) * LENGTH / COLUMNS
    heights = np.array([flow.water.reshape(COLUMNS, ROWS).mean(axis=1) * TOP for flow in flows])
    measured = np.array(MEASURED.split(), float).reshape(len(flows), -1) / 1000
    misses = ([np.interp(PLACES, x, one) for one in heights] - measured) / (HIGH - LOW)
    assert np.sqrt(np.mean(misses**2)) < 0.05
    # In the rock the measured front is ahead until 0.6 s, where it holds more water than the tank began with.
    assert np.abs(misses[:, (ROCK[0] > PLACES) | (ROCK[1] < PLACES)]).max() < 0.05
    held = heights @ np.where((x > ROCK[0]) & (x < ROCK[1]), POROSITY, 1)
    assert held == pytest.approx(held[0], rel=0.002)
