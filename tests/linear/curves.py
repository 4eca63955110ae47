"""Reading peaks and crossings off a sampled curve."""

import itertools

import numpy as np
from scipy.interpolate import CubicSpline


def by_point(rows):
    """The rows of each point of a sweep."""
    return [list(group) for _, group in itertools.groupby(rows, key=lambda row: row["sweep"])]


def peaks(x, y):
    """The (x, y) of each local maximum."""
    spline = CubicSpline(x, y)
    places = spline.derivative().roots(extrapolate=False)
    places = places[spline(places, 2) < 0]
    return np.column_stack([places, spline(places)])


def highest(x, y):
    found = peaks(x, y)
    return found[found[:, 1].argmax()]


def crossings(x, y, level=0.0):
    return CubicSpline(x, y - level).roots(extrapolate=False)
