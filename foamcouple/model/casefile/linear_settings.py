"""The sections of a case file that steer linear theory."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from foamcouple.model.casefile.fields import Count, NotNegative, Positive, Section


class LinearSettings(Section):
    tolerance: Annotated[Positive, Field(ge=1e-6, le=1e-2)] = 1e-4
    """The error aimed at in Kt, Kr and eta; it sets every truncation and mesh."""
    objective: Literal["power", "transmission"] = "power"
    """What an "optimal" PTO is best for: the greatest power or the least transmission."""
    limit: dict[str, NotNegative] = {}
    """The most that "optimal" may choose (N s/m, N m s/rad or m³/s per Pa), by body or chamber."""
    levels: Annotated[Count, Field(le=100)] | None = None
    """Also find this many constant settings for the "optimal" PTOs to switch between."""
    strategy: Literal["best", "peak-and-mean"] = "best"
    """How those are chosen: for the best mean over the waves, or by the rule of He et al. (2019)."""


class Sea(Section):
    """A long-crested irregular sea."""

    spectrum: Literal["jonswap", "pierson-moskowitz"] = "jonswap"
    """The spectrum's shape."""
    significant_height: Positive
    """Four times the standard deviation of the surface (m)."""
    peak_period: Positive
    """The period at the spectrum's peak (s)."""
    gamma: Annotated[Positive, Field(ge=1, le=20)] | None = None
    """JONSWAP's peak enhancement; 3.3 if not given."""

    @model_validator(mode="after")
    def _only_jonswap_has_a_gamma(self) -> Self:
        if self.gamma is not None and self.spectrum != "jonswap":
            raise ValueError('gamma belongs to spectrum = "jonswap"; remove it or change the spectrum')
        return self
