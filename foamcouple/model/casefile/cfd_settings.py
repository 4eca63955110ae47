"""The sections of a case file that steer a CFD run. What is left out follows from the wave and device."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from foamcouple.model.casefile.fields import CaseTable, Count, Number, Positive

Quality = Literal["draft", "standard", "fine"]
MOST_STEPS = 20_000


class MeshSettings(CaseTable):
    cells_per_wavelength: Annotated[Positive, Field(ge=12)] | None = None
    """Cells along the flume in one wavelength. By default it follows `run.quality`."""
    cells_per_height: Annotated[Positive, Field(ge=1)] | None = None
    """Cells through the surface in one wave height. By default it follows `run.quality`."""
    corner_size: Positive | None = None
    """The grid's cell size at the bodies' corners (m). By default it follows `run.quality`."""
    corner_refinement: Annotated[Positive, Field(ge=1, le=64)] | None = None
    """How many times smaller than that the cells are where a corner sheds an eddy. By default it follows the
    wave's height."""
    growth: Annotated[Positive, Field(gt=1, le=2)] | None = None
    """The ratio of one cell's size to the next. By default it follows `run.quality`."""
    refinement: Annotated[Positive, Field(ge=0.25)] = 1.0
    """A factor on every cell count of the layout."""
    weather_length: Positive | None = None
    """The open water before the device (m). By default it holds the gauges."""
    lee_length: Positive | None = None
    """The open water behind the device (m). By default it holds the gauges."""
    air_height: Positive | None = None
    """The top of the mesh above still water (m). By default it follows the waves and the motion."""
    remesh_strain: Annotated[Positive, Field(gt=1)] = 3.0
    """The factor by which a cell's area may change before the mesh is made anew."""
    mirror: bool = True
    """Whether solids are solved on one side only of any plane in which the case is symmetric."""
    max_cells: Count = 500_000
    """The most cells that a mesh may have; a larger one is refused."""


class RunSettings(CaseTable):
    experiment: Literal["regular", "decay", "forced", "sea"] = "regular"
    """What is done in the flume: a regular wave, a release in still water, a driven motion, or the [sea].
    A case with a [sea] and no [waves] runs its sea."""
    quality: Quality = "standard"
    """The preset for the mesh, the time step and the settling tolerance."""
    structure: Literal["builtin", "mbdyn"] = "builtin"
    """The solver that moves the bodies."""
    waves: Literal["native", "relaxation", "waves2foam"] = "native"
    """What makes and absorbs a section's waves: foamcouple's own boundaries, relaxation zones before those,
    or waves2Foam's zones. Solids always have zones."""
    surface: Literal["sharp", "smeared"] | None = None
    """How the solver treats the water's surface. By default it is sharp wherever that can be had."""
    turbulence: Literal["laminar", "eddy_decay", "mixing_length", "kOmegaSST"] | None = None
    """What stands for turbulence: nothing, the decay of eddies in `eddy_life`, that with Prandtl's mixing
    length round the bodies, or the stabilised k-ω SST model. All but the first need a sharp surface, under
    which the default is `"mixing_length"`."""
    eddy_life: Annotated[Positive, Field(ge=0.25)] = 1.0
    """The wave periods in which eddies decay once they have left the bodies, if they do."""
    start: Literal["linear", "rest"] = "linear"
    """Whether the water starts from the flow of linear theory, or from rest with a ramp."""
    steps_per_period: Annotated[Count, Field(ge=20, le=MOST_STEPS)] | None = None
    """Time steps in one wave period. By default it follows `quality`, and rises where the flow needs it."""
    periods: Count | None = None
    """Run exactly this many wave periods, settled or not."""
    max_periods: Count = 100
    """The number of wave periods after which a run that has not settled ends. Left out, it is 40 for
    solids, for a smeared surface, which creeps, and for a run that an earlier release began."""
    tolerance: Positive | None = None
    """The change in the results under which they count as settled. By default it follows `quality`."""
    error_bars: bool | None = None
    """Whether a coarser run follows, from which the uncertainty is estimated. By default it does, but not at
    draft quality or in a study."""
    empty_flume: bool = True
    """Whether a regular wave is also run with no device, to show what the flume itself loses."""
    fatigue_exponent: Annotated[Positive, Field(ge=1, le=20)] = 3.0
    """The slope m of the S-N curve for damage-equivalent loads: 3 for welded steel and chain."""


class GaugeSettings(CaseTable):
    """Positions (x) of the gauges for wave separation, and of those for Wei et al.'s definitions."""

    weather: Annotated[tuple[Number, ...], Field(min_length=2)] | None = None
    """The x (m) of the gauges that separate the waves before the device."""
    lee: Annotated[tuple[Number, ...], Field(min_length=2)] | None = None
    """The x (m) of the gauges that separate the waves behind the device."""
    two_point: tuple[Number, Number] | None = None
    """The x (m) of the two weather gauges for `Kr_two_point`."""
    single: Number | None = None
    """The x (m) of the lee gauge for `Kt_single_gauge`."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        for positions in (self.weather, self.lee, self.two_point):
            if positions and len(set(positions)) < len(positions):
                raise ValueError("two gauges of a group stand at the same x; move or remove one")
        return self
