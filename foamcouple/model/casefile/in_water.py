"""The sections of a case file that name a place in the water: chambers and probes. SI units."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from foamcouple.model.casefile.drives import Efficiency, EfficiencyCurve
from foamcouple.model.casefile.fields import CaseTable, Name, NotNegative, Number, Place, Point, Positive
from foamcouple.model.casefile.motions import PtoSetting


class ChamberSpec(CaseTable):
    """An oscillating water column. Its flux q leaves through a turbine, q = turbine p, or an
    orifice, p = orifice q|q|. A "locked" turbine is shut."""

    name: Name
    """The name in results and in dotted keys."""
    x: Point
    """The ends [left, right] (m) of the water between two walls that pierce the surface."""
    y: Number = 0.0
    """Among solids, the y (m) of that stretch. The chamber is the whole pool that it crosses."""
    air_volume: NotNegative = 0.0
    """The volume of compressible air (m³); 0 makes it incompressible."""
    turbine: PtoSetting | None = None
    """The flux for each unit of pressure (m³/s per Pa), "optimal" or "locked"."""
    orifice: Positive | None = None
    """K in p = K q|q| (Pa s²/m⁶), in place of `turbine`."""
    opening_ratio: Annotated[Positive, Field(lt=1)] | None = None
    """An orifice's area over that of the chamber's water, in place of `turbine`."""
    discharge_coefficient: Annotated[Positive, Field(le=1)] | None = None
    """That orifice's. By default it is 0.62, as for a sharp edge."""
    efficiency: Efficiency | EfficiencyCurve | None = None
    """The part of the air's power that reaches the wire: a number, or pairs [pressure in Pa, that part]."""

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if self.x[0] >= self.x[1]:
            raise ValueError("x must run from the weather wall to the lee wall; swap its two numbers")
        if sum(key is not None for key in (self.turbine, self.orifice, self.opening_ratio)) != 1:
            raise ValueError(
                'give exactly one of turbine (m³/s per Pa, or "optimal") and orifice, or an opening_ratio'
            )
        if self.discharge_coefficient and not self.opening_ratio:
            raise ValueError("discharge_coefficient belongs to an opening_ratio; add that, or remove it")
        return self


class ProbeSpec(CaseTable):
    """An instrument in the water."""

    name: Name
    """The name in results and in dotted keys."""
    x: Number | None = None
    """The x (m) at which it reads the surface: in open water, over a body or inside a chamber."""
    y: Number = 0.0
    """Among solids, its y (m)."""
    at: Place | None = None
    """The point [x, z] or [x, y, z] (m) of its pressure and velocity. On a face it moves with the body."""

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if (self.x is None) == (self.at is None):
            raise ValueError(
                "give exactly one of x (for the surface) and at = [x, z] (for pressure and velocity)"
            )
        if self.y and self.at and len(self.at) == 3:
            raise ValueError("y is given twice, since at is [x, y, z]; remove y")
        return self
