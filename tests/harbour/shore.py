"""Screens, rubble and shores in a laboratory's flume."""

import math

from foamcouple.model import Case

DEPTH = 0.5
SCREEN = {"name": "s", "outline": [[0, -DEPTH], [0, 0.2]], "porosity": 0.25}
CRIB = {
    "name": "r",
    "outline": [[0, -DEPTH], [0.4, -DEPTH], [0.4, 0.2], [0, 0.2]],
    "porosity": 0.45,
    "grain_size": 0.02,
}
LONG = {"period": 5.0, "height": 0.02}


def flume(*bodies, **tables):
    data = {
        "tank": {"depth": DEPTH} | tables.pop("tank", {}),
        "waves": {"height": 0.05, "period": 1.2} | tables.pop("waves", {}),
        "run": {"error_bars": False, "empty_flume": False} | tables.pop("run", {}),
    }
    return Case.from_data(data | {"body": list(bodies)} | tables)


def long_wave_through(porosity, height):
    """Kt of a screen, by Mei, Liu and Ippen's (1974) closed form. Kr is 1 - Kt."""
    loss = (1 / (porosity * (0.6 + 0.4 * porosity**2)) - 1) ** 2
    beta = 4 / (3 * math.pi) * loss * height / 2 / DEPTH
    return (math.sqrt(1 + 2 * beta) - 1) / beta
