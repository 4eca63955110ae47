"""The sections of a case file that steer linear theory."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from foamcouple.model.casefile.fields import CaseTable, Count, NotNegative, Positive, Triple

OF_SOLIDS = 1e-2
"""Their default tolerance."""


def _check_origin(value: Any) -> Any:
    is_list = isinstance(value, list | tuple) and len(value) > 0
    points = value if is_list and isinstance(value[0], list | tuple) else [value]
    if value != "centre" and not all(
        isinstance(one, list | tuple) and len(one) == 3 and all(type(x) in (int, float) for x in one)
        for one in points
    ):
        raise ValueError('must be "centre", a point [x, y, z] or a list of one for each body')
    return value


class CoefficientsFile(CaseTable):
    """Your own added masses, dampings and exciting forces for solids."""

    file: str
    """Capytaine's NetCDF, or WAMIT's .1 with its .3 beside it. It is relative to the case file."""
    origin: (
        Annotated[Literal["centre"] | Triple | tuple[Triple, ...], BeforeValidator(_check_origin)] | None
    ) = None
    """What its bodies turn about, if it does not say: "centre" (of mass), or [x, y, z] for each."""
    length: Positive = 1.0
    """WAMIT's unit length, ULEN (m)."""
    frequency: Literal["period", "omega"] = "period"
    """What the first column of WAMIT's files holds."""


def _as_table(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


class LinearSettings(CaseTable):
    tolerance: Annotated[Positive, Field(ge=1e-6, le=0.1)] = 1e-4
    """The error aimed at in Kt, Kr and eta; it sets every truncation and mesh. For solids it is 0.01."""
    coefficients: Annotated[CoefficientsFile, BeforeValidator(_as_table)] | None = None
    """Coefficients of solids from another program, in place of the panels': a file, or this table."""
    objective: Literal["power", "electrical", "transmission"] = "power"
    """What an "optimal" PTO is best for: the most power, absorbed or electrical, or the least
    transmission."""
    limit: dict[str, NotNegative] = {}
    """The most that "optimal" may choose (N s/m, N m s/rad or m³/s per Pa), by body or chamber."""
    levels: Annotated[Count, Field(le=100)] | None = None
    """Also find this many constant settings for the "optimal" PTOs to switch between."""
    strategy: Literal["best", "peak-and-mean"] = "best"
    """How those are chosen: for the best mean over the waves, or by the rule of He et al. (2019)."""
