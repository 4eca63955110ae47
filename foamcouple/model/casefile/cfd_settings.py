"""The sections of a case file that steer a CFD run. What is left out follows from the wave and device."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from foamcouple.model.casefile.fields import Count, Number, Positive, Section

Quality = Literal["draft", "standard", "fine"]
MOST_STEPS = 20_000


class MeshSettings(Section):
    cells_per_wavelength: Annotated[Positive, Field(ge=12)] | None = None
    cells_per_height: Annotated[Positive, Field(ge=1)] | None = None
    corner_size: Positive | None = None
    growth: Annotated[Positive, Field(gt=1, le=2)] | None = None
    refinement: Annotated[Positive, Field(ge=0.25)] = 1.0
    weather_length: Positive | None = None
    lee_length: Positive | None = None
    air_height: Positive | None = None
    remesh_strain: Annotated[Positive, Field(gt=1)] = 3.0
    max_cells: Count = 500_000


class RunSettings(Section):
    quality: Quality = "standard"
    structure: Literal["builtin", "mbdyn"] = "builtin"
    waves: Literal["native", "waves2foam"] = "native"
    start: Literal["linear", "rest"] = "linear"
    steps_per_period: Annotated[Count, Field(ge=20, le=MOST_STEPS)] | None = None
    periods: Count | None = None
    max_periods: Count = 40
    tolerance: Positive | None = None


class GaugeSettings(Section):
    """Positions (x) of the gauges for wave separation, and of those for Wei et al.'s definitions."""

    weather: Annotated[tuple[Number, ...], Field(min_length=2)] | None = None
    lee: Annotated[tuple[Number, ...], Field(min_length=2)] | None = None
    two_point: tuple[Number, Number] | None = None
    single: Number | None = None

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        for positions in (self.weather, self.lee, self.two_point):
            if positions and len(set(positions)) < len(positions):
                raise ValueError("two gauges of a group stand at the same x; move or remove one")
        return self
