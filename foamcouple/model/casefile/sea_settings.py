"""The [sea] of a case file: a spectrum, a measured elevation or a focused group."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from foamcouple.model.casefile.fields import CaseTable, Heading, NotNegative, Number, Positive


class FocusSpec(CaseTable):
    """One group whose components all crest together."""

    crest: Positive
    """The crest's height over still water, with no device (m)."""
    x: Number = 0.0
    """Where it comes together (m)."""
    time: Positive | None = None
    """When it does (s). By default it is after eight peak periods."""


class SeaRecord(CaseTable):
    """An elevation that was measured with no device, from any file that `foamcouple gauges` reads."""

    file: str
    """The file, relative to the case file."""
    x: Number = 0.0
    """Where the elevation is to be reproduced (m)."""
    column: str | int | None = None
    """The gauge, by its name or its number from 1, if the file has several."""
    unit: str | None = None
    """The elevation's unit, such as "mm", if the file gives none."""
    rate: Positive | None = None
    """The sampling rate (Hz), if the file has no time."""
    start: Number | None = None
    """The time on the file's clock at which the run begins (s)."""
    end: Number | None = None
    """The last time that is used (s)."""
    sheet: str | None = None
    """The sheet of a workbook."""
    variables: str | None = None
    """The array of a MAT-file."""
    interval: Positive | None = None
    """The time between the `elevations` (s)."""
    elevations: Annotated[tuple[Number, ...], Field(min_length=16)] | None = None
    """The file's (m). foamcouple fills in both, so that a results folder stands alone."""


class SpectrumFile(CaseTable):
    """The keys of a sea that say how its file is read."""

    file: str | None = None
    """A spectrum in place of the shape: a table of frequency and density, an NDBC buoy's file, or NetCDF."""
    time: str | None = None
    """Which of the file's spectra to take, as in "2018-01-31 06:40" (UTC)."""
    frequency_column: str | int | None = None
    """The column of frequencies, by its heading or its number from 1, if its heading is not known."""
    density_column: str | int | None = None
    """Likewise the column of spectral densities, or their variable in NetCDF."""
    frequency_unit: str | None = None
    """Either "Hz" or "rad/s", in place of what the heading says."""
    density_unit: str | None = None
    """Such as "m2/Hz", "cm2/Hz" or "m2 s/rad", in place of what the heading says."""
    sheet: str | None = None
    """The sheet of a workbook."""
    select: str | None = None
    """One place among the file's, as in "latitude=50,longitude=-10" or "station=2"."""


class SeaSpec(SpectrumFile):
    """An irregular sea."""

    spectrum: Literal["jonswap", "pierson-moskowitz", "tma", "flat"] = "jonswap"
    """The spectrum's shape. A low "flat" one gives a whole transfer curve from one run."""
    significant_height: Positive | None = None
    """Four times the standard deviation of the surface (m). A `file` is scaled to it, if it is given."""
    peak_period: Positive | None = None
    """The period at the spectrum's peak (s)."""
    gamma: Annotated[Positive, Field(ge=1, le=20)] | None = None
    """The peak enhancement of JONSWAP and TMA; 3.3 if not given."""
    heading: Heading = 0.0
    """The mean way that it travels past solids, in degrees from +x towards +y."""
    spreading: Annotated[Positive, Field(ge=0.5, le=1000)] | None = None
    """For a short-crested sea, s in cos^2s((θ - heading) / 2): about 10 for wind seas and 75 for swell."""
    band: tuple[Positive, Positive] | None = None
    """The ends [low, high] of a flat spectrum (rad/s), or those of the waves that the CFD makes."""
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**32)] = 1
    """It picks the components' phases."""
    amplitudes: Literal["spectrum", "random"] = "spectrum"
    """With "random" they scatter about the spectrum's, as in a real sea. Extremes need that."""
    duration: Positive | None = None
    """The time after which the sea repeats, and that is analysed (s). By default it is 40 peak periods."""
    scale: Positive = 1.0
    """The Froude scale of the `file`: 25 for a model that is 25 times smaller than its sea."""
    densities: Annotated[tuple[tuple[Positive, NotNegative], ...], Field(min_length=2)] | None = None
    """The file's pairs of Hz and m²/Hz. foamcouple fills them in."""
    understood: str | None = Field(default=None, exclude=True)
    """How the file was read. foamcouple fills it in."""
    record: SeaRecord | None = None
    """A measured elevation in place of a spectrum."""
    focus: FocusSpec | None = None
    """A focused group of the spectrum's shape, in place of a random sea."""

    @property
    def x(self) -> float:
        """Where its elevation is prescribed."""
        return self.record.x if self.record else self.focus.x if self.focus else 0.0

    @property
    def repeats(self) -> bool:
        return not (self.record or self.focus)

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> Self:
        of_a_table, needed = [*SpectrumFile.model_fields, "scale", "densities"], []
        if self.record:
            source, unused = "a record", ["spectrum", "significant_height", "peak_period", "gamma", "focus"]
            unused += ["band", "duration", *of_a_table]
        elif self.densities:
            source, unused = "a file", ["spectrum", "peak_period", "gamma"]
        else:
            source, is_flat = f"a {self.spectrum} spectrum", self.spectrum == "flat"
            needed = ["significant_height"] * (not self.focus) + ["band" if is_flat else "peak_period"]
            unused = of_a_table + ["peak_period"] * is_flat
        if self.gamma is not None and self.spectrum not in ("jonswap", "tma"):
            raise ValueError('gamma belongs to spectrum = "jonswap"; remove it or change the spectrum')
        for key in unused:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{source} takes no {key}; remove it")
        for key in needed:
            if getattr(self, key) is None:
                raise ValueError(f"{key} is missing, and {source} needs it; add it")
        if self.band and not 1.1 * self.band[0] <= self.band[1] <= 20 * self.band[0]:
            raise ValueError("band is [low, high] in rad/s, and high is 1.1 to 20 times low; correct it")
        return self
