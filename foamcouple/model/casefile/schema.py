"""The sections of a case file that describe the tank, the waves and the device. SI units."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from foamcouple.model.casefile.fields import (
    Name,
    NotNegative,
    Number,
    Point,
    Positive,
    PositiveValues,
    Section,
)


def _check_setting(value: Any) -> Any:
    if value in ("optimal", "locked") or (type(value) in (int, float) and 0 <= value <= 1e30):
        return value
    raise ValueError(f'must be a number that is not negative, "optimal" or "locked", not {value!r}')


PtoSetting = Annotated[float | Literal["optimal", "locked"], BeforeValidator(_check_setting)]


class Tank(Section):
    depth: Annotated[Positive, Field(ge=1e-3, le=2e4)]
    density: Positive = 1000.0
    viscosity: Positive = 1e-6
    span: Positive = 1.0
    back_wall: Number | None = None
    channel_width: Positive | None = None

    @model_validator(mode="after")
    def _channel_holds_the_span(self) -> Self:
        if self.channel_width is not None and self.channel_width < self.span:
            raise ValueError("channel_width is less than span; widen the channel or narrow the bodies")
        return self


class Air(Section):
    density: Positive = 1.0
    sound_speed: Positive = 340.0


class Waves(Section):
    height: Positive
    omega: PositiveValues | None = None
    period: PositiveValues | None = None
    kh: PositiveValues | None = None

    @model_validator(mode="after")
    def _one_way_to_give_the_frequency(self) -> Self:
        if sum(values is not None for values in (self.omega, self.period, self.kh)) != 1:
            raise ValueError("give exactly one of omega (rad/s), period (s) and kh")
        return self


class Box(Section):
    """A rectangle centred on `x`, from `draft` below still water to `freeboard` above it."""

    breadth: Positive
    draft: Positive
    freeboard: Number
    x: Number = 0.0

    @property
    def outline(self) -> tuple[Point, ...]:
        left, right = self.x - self.breadth / 2, self.x + self.breadth / 2
        return ((left, self.freeboard), (left, -self.draft), (right, -self.draft), (right, self.freeboard))


class Wedge(Box):
    """A box whose bottom slopes from `front_draft` on the weather side down to `draft`."""

    front_draft: Number

    @property
    def outline(self) -> tuple[Point, ...]:
        top_left, (left, _), *lee_side = super().outline
        return (top_left, (left, -self.front_draft), *lee_side)


class Mooring(Section):
    """A straight linear spring from `fairlead` on the body to `anchor` on the ground."""

    fairlead: Point
    anchor: Point
    stiffness: NotNegative
    tension: NotNegative = 0.0

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.fairlead == self.anchor:
            raise ValueError("fairlead and anchor are the same point; move the anchor away")
        return self


class BodySpec(Section):
    name: Name
    outline: Annotated[tuple[Point, ...], Field(min_length=2, max_length=2000)] | None = None
    box: Box | None = None
    wedge: Wedge | None = None
    joint: Literal["fixed", "heave", "hinge", "free"] = "fixed"
    parent: str | None = None
    pivot: Point | None = None
    damping: PtoSetting = 0.0
    stiffness: Number = 0.0
    preload: bool = False
    mass: NotNegative | None = None
    density: Positive | None = None
    centre: Point | None = None
    inertia: NotNegative | None = None
    mooring: tuple[Mooring, ...] = ()

    @property
    def points(self) -> tuple[Point, ...]:
        shorthand = self.box or self.wedge
        return shorthand.outline if shorthand else self.outline or ()

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if sum(shape is not None for shape in (self.outline, self.box, self.wedge)) != 1:
            raise ValueError("give exactly one of outline, box and wedge")
        if self.mass is not None and self.density is not None:
            raise ValueError("mass and density are both given; remove one")
        if self.joint == "hinge" and self.pivot is None:
            raise ValueError("a hinge needs a pivot; add pivot = [x, z]")
        if self.joint != "hinge" and self.pivot is not None:
            raise ValueError(f'a {self.joint} joint has no pivot; remove it, or set joint = "hinge"')
        if self.joint in ("fixed", "free") and (self.damping != 0 or self.stiffness != 0):
            raise ValueError(
                f"a {self.joint} joint takes no damping or stiffness; remove them, or set joint to "
                '"heave" or "hinge" (a free body takes springs as mooring)'
            )
        if self.joint == "free" and self.parent is not None:
            raise ValueError("a free body has no parent; remove the parent")
        return self


class Chamber(Section):
    """An oscillating water column. Its flux q leaves through a turbine, q = turbine p, or an
    orifice, p = orifice q|q|. A "locked" turbine is shut."""

    name: Name
    x: Point
    air_volume: NotNegative = 0.0
    turbine: PtoSetting | None = None
    orifice: Positive | None = None

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if self.x[0] >= self.x[1]:
            raise ValueError("x must run from the weather wall to the lee wall; swap its two numbers")
        if (self.turbine is None) == (self.orifice is None):
            raise ValueError('give exactly one of turbine (m³/s per Pa, or "optimal") and orifice')
        return self
