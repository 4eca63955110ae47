"""What a screen or a heap of rubble does to the water that passes it. SI units."""

import math
from dataclasses import dataclass

from foamcouple.model.casefile.elements import SlatsSpec
from foamcouple.model.casefile.schema import BodySpec

ADDED_MASS = 0.34
"""γ of the grains (van Gent 1995)."""


@dataclass(frozen=True)
class Screen:
    loss: float
    """K in the pressure's drop ½ ρ K u|u|, where u is the normal velocity of approach, relative to it."""

    inertia: float = 0.0
    """L (m) in a further drop ρ L du/dt."""

    @classmethod
    def of(cls, porosity: float, slats: SlatsSpec | None = None) -> "Screen":
        """The jet from a sharp slot contracts to C = 0.6 + 0.4 ε², and then loses its excess speed:
        K = (1 / ε C - 1)² (Mei, Liu & Ippen 1974). Between thick slats it reattaches, which lowers K as it
        does a thick orifice's. L is that of a thin grating's potential flow (Lamb 1932), and of
        the water between the slats."""
        loss = (1 / (porosity * (0.6 + 0.4 * porosity**2)) - 1) ** 2
        if slats is None:
            return cls(loss)
        depth = slats.thickness / (2 * porosity * slats.spacing)
        grating = -2 * slats.spacing / math.pi * math.log(math.sin(math.pi * porosity / 2))
        return cls(
            loss * _orifice(porosity, depth) / _orifice(porosity, 0.0),
            grating + slats.thickness * (1 / porosity - 1),
        )


def _orifice(porosity: float, depth: float) -> float:
    """K ε² of one that is `depth` hydraulic diameters thick (Idelchik 1994, diagram 4-15)."""
    shut, within = 1 - porosity, min(depth, 2.4)
    separated = (2.4 - within) * 10 ** -(0.25 + 0.535 * within**8 / (0.05 + within**7))
    return 0.5 * shut**0.75 + separated * shut**1.375 + shut**2 + 0.02 * depth


@dataclass(frozen=True)
class Rubble:
    """With u the flux through a unit of the whole area (van Gent 1995; Jensen et al. 2014),

    -∇p / ρ = inertia du/dt + linear u + quadratic u|u|
    """

    porosity: float
    inertia: float
    linear: float
    quadratic: float

    @classmethod
    def of(cls, n: float, grain: float, viscosity: float, alpha: float, beta: float) -> "Rubble":
        linear = alpha * viscosity * (1 - n) ** 2 / (n**3 * grain**2)
        return cls(n, (1 + ADDED_MASS * (1 - n) / n) / n, linear, beta * (1 - n) / (n**3 * grain))


def medium_of(spec: BodySpec, viscosity: float) -> Screen | Rubble | None:
    if spec.grain_size and spec.porosity:
        return Rubble.of(spec.porosity, spec.grain_size, viscosity, *spec.forchheimer)
    screen = Screen.of(spec.porosity, spec.slats) if spec.porosity else None
    if spec.loss_coefficient is None:
        return screen
    return Screen(spec.loss_coefficient, screen.inertia if screen else 0.0)
