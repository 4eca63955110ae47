"""What a screen or a heap of rubble does to the water that passes it. SI units."""

from dataclasses import dataclass

from foamcouple.model.casefile.schema import BodySpec

ADDED_MASS = 0.34
"""γ of the grains (van Gent 1995)."""


@dataclass(frozen=True)
class Screen:
    loss: float
    """K in the pressure's drop ½ ρ K u|u|, where u is the normal velocity of approach, relative to it."""

    @classmethod
    def of(cls, porosity: float) -> "Screen":
        """The jet from a sharp slot contracts to C = 0.6 + 0.4 ε², and then loses its excess speed:
        K = (1 / ε C - 1)² (Mei, Liu & Ippen 1974)."""
        return cls((1 / (porosity * (0.6 + 0.4 * porosity**2)) - 1) ** 2)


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
    if spec.loss_coefficient is not None:
        return Screen(spec.loss_coefficient)
    return Screen.of(spec.porosity) if spec.porosity else None
