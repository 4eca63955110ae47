"""The sections of a case file that describe the tank, the waves and the device. SI units."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from foamcouple.model.casefile.drives import check_drive
from foamcouple.model.casefile.elements import DrainSpec, MooringSpec, SlatsSpec
from foamcouple.model.casefile.fields import (
    MOTIONS,
    CaseTable,
    Heading,
    Inertia,
    Kind,
    Name,
    NotNegative,
    Number,
    Place,
    Point,
    Positive,
    PositiveValues,
    Triple,
)
from foamcouple.model.casefile.motions import (
    ControllerByMotion,
    GeneratorByMotion,
    HydraulicByMotion,
    LimitByMotion,
    NumberByMotion,
    SettingByMotion,
    SizeByMotion,
    SteadyForce,
    StopsByMotion,
)
from foamcouple.model.casefile.shapes import (
    SECTIONS,
    SOLIDS,
    BoxSpec,
    CircleSpec,
    CylinderSpec,
    SolidSpec,
    SphereSpec,
    WedgeSpec,
)
from foamcouple.model.limits import MOST_CORNERS

LAWS = (
    *("friction", "quadratic_damping", "force_limit", "bearing_friction", "bearing_damping"),
    *("generator", "hydraulic", "stops", "controller"),
)
"""The keys of a joint's laws of force, beside its linear damper and spring."""


def _check_width(value: Any) -> Any:
    if value in ("open", None) or (type(value) in (int, float) and 0 < value <= 1e30):
        return value
    raise ValueError(f'must be a number above zero, or "open", not {value!r}')


class TankSpec(CaseTable):
    """The flume and its water."""

    depth: Annotated[Positive, Field(ge=1e-3, le=2e4)]
    """The depth of still water (m)."""
    lee_depth: Annotated[Positive, Field(ge=1e-3, le=2e4)] | None = None
    """That behind a `step` in the bed (m), if it differs."""
    step: Number | Point = 0.0
    """The x at which the bed steps to `lee_depth`, or the ends [from, to] of a slope (m)."""
    tide: Number = 0.0
    """How far the water stands over the drawing's z = 0 (m). The bed and all that is fixed stay."""
    density: Positive = 1000.0
    """The water's density (kg/m³)."""
    viscosity: Positive = 1e-6
    """The water's kinematic viscosity (m²/s)."""
    span: Positive = 1.0
    """The width of sections with no `span` of their own (m). Masses, dampings and powers refer to it."""
    back_wall: Number | None = None
    """The x (m) of a wall that reflects the waves behind the device."""
    channel_width: Annotated[float | Literal["open"] | None, BeforeValidator(_check_width)] = None
    """The distance between side walls (m), with y = 0 midway. "open" has none, and makes sections solids."""

    @property
    def width(self) -> float | None:
        """That between its side walls, if the case gives them."""
        return None if self.channel_width == "open" else self.channel_width

    @property
    def water_depth(self) -> float:
        """At its tide."""
        return self.depth + self.tide

    @property
    def depths(self) -> tuple[float, float]:
        """On the weather side and in the lee."""
        return self.depth, self.lee_depth or self.depth

    @property
    def slope(self) -> tuple[float, float] | None:
        """The x of the two ends of its `step`, if its depths differ."""
        ends = self.step if isinstance(self.step, tuple) else (self.step, self.step)
        return None if self.lee_depth in (None, self.depth) else ends

    def depth_at(self, x: float) -> float:
        """At the very step, it is the lesser."""
        if self.slope is None or x < self.slope[0]:
            return self.depth
        (start, end), (near, far) = self.slope, self.depths
        return (
            min(near, far)
            if x == start == end
            else far
            if x >= end
            else near + (far - near) * (x - start) / (end - start)
        )

    def deepened(self, rise: float) -> "TankSpec":
        return self.model_copy(
            update={"depth": self.depth + rise, "lee_depth": self.lee_depth and self.lee_depth + rise}
        )

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if self.step and self.lee_depth is None:
            raise ValueError("step is where the bed changes to lee_depth; add that, or remove it")
        if self.slope and self.slope[0] > self.slope[1]:
            raise ValueError("step must run from the weather side to the lee; swap its two numbers")
        if self.slope and self.back_wall is not None and self.slope[1] >= self.back_wall:
            raise ValueError("the step to lee_depth must end before back_wall; move one of them")
        if min(self.depths) + self.tide < 1e-3:
            raise ValueError(f"a tide of {self.tide:g} m leaves no water; raise tide, or depth")
        if "span" in self.model_fields_set and self.width is not None and self.width < self.span:
            raise ValueError("channel_width is less than span; widen the channel or narrow the bodies")
        return self


class AirSpec(CaseTable):
    """The air over the water and in the chambers."""

    density: Positive = 1.0
    """The air's density (kg/m³)."""
    sound_speed: Positive = 340.0
    """The speed of sound (m/s), which sets the stiffness of a chamber's air."""


class WavesSpec(CaseTable):
    """The regular waves. Each frequency is a number, a list or {from, to, count}."""

    height: Positive
    """Twice the first harmonic's amplitude (m)."""
    omega: PositiveValues | None = None
    """The angular frequencies (rad/s)."""
    period: PositiveValues | None = None
    """The periods (s), in place of `omega`."""
    kh: PositiveValues | None = None
    """The wavenumbers times the depth, in place of `omega`."""
    heading: Heading = 0.0
    """The way that they travel past solids, in degrees from +x towards +y."""

    @model_validator(mode="after")
    def _one_way_to_give_the_frequency(self) -> Self:
        if sum(values is not None for values in (self.omega, self.period, self.kh)) != 1:
            raise ValueError("give exactly one of omega (rad/s), period (s) and kh")
        return self


class BodySpec(CaseTable):
    """One body, and the joint that carries it."""

    name: Name
    """The name in results and in dotted keys."""
    outline: Annotated[tuple[Point, ...], Field(min_length=2, max_length=MOST_CORNERS)] | None = None
    """The corners [x, z] (m) in either direction, two for a plate; or {file, unit, origin, layer}."""
    box: BoxSpec | None = None
    """A rectangle, in place of `outline`."""
    wedge: WedgeSpec | None = None
    """A box with a sloping bottom, in place of `outline`."""
    circle: CircleSpec | None = None
    """A circle, in place of `outline`."""
    sphere: SphereSpec | None = None
    """A sphere, in place of `outline`."""
    cylinder: CylinderSpec | None = None
    """An upright cylinder or a pile, in place of `outline`."""
    profile: Annotated[tuple[Point, ...], Field(min_length=2, max_length=MOST_CORNERS)] | None = None
    """The corners [r, z] (m) that are revolved about an upright axis, two for a plate."""
    solid: SolidSpec | None = None
    """A surface from a file, in place of `outline`."""
    span: Positive | None = None
    """A section's own width (m), which makes it a solid."""
    x: Number = 0.0
    """The x of a `profile`'s axis, or of a `solid`'s origin (m)."""
    y: Number = 0.0
    """Likewise their y, or that of the middle of a section's `span` (m)."""
    porosity: Annotated[Positive, Field(lt=1)] | None = None
    """The open part of a plate, which makes it a screen; or of a polygon, which makes it rubble."""
    loss_coefficient: Annotated[NotNegative, Field(le=1e8)] | None = None
    """A screen's K in the pressure's drop ½ ρ K u|u|. By default it follows from `porosity`."""
    slats: SlatsSpec | None = None
    """The size of a slotted wall's slats, which gives the flow between them its inertia."""
    grain_size: Positive | None = None
    """The median diameter of rubble's stones (m)."""
    forchheimer: tuple[NotNegative, NotNegative] = (500.0, 2.0)
    """The coefficients [α, β] of rubble's linear and quadratic drag."""
    drain: DrainSpec | None = None
    """The outlet of a reservoir on it, through which the water that has overtopped runs back to the sea."""
    joint: Literal["fixed", "heave", "slide", "hinge", "free"] = "fixed"
    """How the body may move relative to its parent."""
    parent: str | None = None
    """The name of the body that carries the joint. By default it is the ground."""
    pivot: Place | None = None
    """A hinge's position, [x, z] or [x, y, z] (m), or where a fixed beam is clamped."""
    axis: Triple | None = None
    """The direction [x, y, z] that a solid's hinge turns about, by the right hand. By default it is y."""
    direction: Place | None = None
    """That along which a slide runs, [x, z] or [x, y, z]."""
    dofs: Annotated[tuple[Kind, ...], Field(min_length=1)] | None = None
    """The motions that a free joint leaves free. By default it is all: three, or six for a solid."""
    damping: SettingByMotion = 0.0
    """The power take-off (N s/m, or N m s/rad), "optimal" or "locked"; by motion on a free joint."""
    stiffness: NumberByMotion = 0.0
    """A spring on the joint (N/m, or N m/rad). A free joint takes a table by motion."""
    friction: SizeByMotion = 0.0
    """A brake that is part of the power take-off: a Coulomb force (N) or torque (N m), which sticks."""
    quadratic_damping: SizeByMotion = 0.0
    """A power take-off whose force is this times the rate squared (N s²/m², or N m s²/rad²)."""
    force_limit: LimitByMotion | None = None
    """The most that `damping`, `quadratic_damping` and a controller exert together (N, or N m)."""
    bearing_friction: SizeByMotion = 0.0
    """As `friction`, but what it takes is wasted."""
    bearing_damping: SizeByMotion = 0.0
    """As `damping`, but what it takes is wasted."""
    pto_mass: SizeByMotion = 0.0
    """The inertia of a drive train (kg, or kg m²), which has no weight and which the water does not see."""
    generator: GeneratorByMotion | None = None
    """The machine that exerts the force of the dampers and a controller."""
    hydraulic: HydraulicByMotion | None = None
    """A hydraulic power take-off, in place of those."""
    stops: StopsByMotion | None = None
    """The ends of the stroke. A free joint takes a table by motion, as in {surge = {at, stiffness}}."""
    controller: ControllerByMotion | None = None
    """Your Python function that adds to the PTO's force. It runs only with --allow-python."""
    offset: NumberByMotion = 0.0
    """Where a decay test releases it from (m or rad), or a table by motion."""
    amplitude: NumberByMotion = 0.0
    """The amplitude with which a forced test drives it (m or rad), or a table with one motion."""
    preload: bool = False
    """Whether the joint may hold, with a constant force, a body that would not rest as drawn."""
    mass: NotNegative | None = None
    """The mass (kg). By default it is what makes the body and its children float as drawn."""
    density: Positive | None = None
    """The body's mean density (kg/m³), in place of `mass`."""
    centre: Place | None = None
    """The centre of mass, [x, z] or [x, y, z] (m). By default it is the shape's centroid."""
    inertia: Inertia | None = None
    """About the centre of mass (kg m²): in pitch, or a solid's three moments or matrix. By default it is a
    uniform body's."""
    bending_stiffness: Positive | None = None
    """A slender section's EI, for its span (N m²). With it the body bends."""
    structural_damping: Annotated[NotNegative, Field(lt=1)] = 0.0
    """The damping ratio of each of its dry modes."""
    mode_tolerance: Annotated[Positive, Field(ge=1e-8, le=0.1)] = 1e-3
    """The part of its bend that its modes may leave out."""
    section_modulus: Positive | None = None
    """Its bending moment over its stress, for its span (m³)."""
    mooring: tuple[MooringSpec, ...] = ()
    """The lines that hold the body."""
    steady_force: SteadyForce = 0.0
    """Of wind or current, at the centre of mass (N): along x, as [x, z] or [x, y, z], or a table by motion
    with moments (N m)."""

    @property
    def points(self) -> tuple[Point, ...]:
        shorthand = self.box or self.wedge or self.circle
        return shorthand.outline if shorthand else self.outline or ()

    @property
    def shape_key(self) -> str:
        """The key that gives its shape. All sections go by "outline"."""
        return next((key for key in SOLIDS if getattr(self, key) is not None), "outline")

    @property
    def motions(self) -> tuple[Kind, ...]:
        """Those that its joint allows, in three dimensions."""
        own: dict[str, tuple[Kind, ...]] = {"fixed": (), "heave": ("heave",), "hinge": ("pitch",)}
        return own.get(self.mounting, self.dofs or MOTIONS)

    @property
    def mounting(self) -> Literal["fixed", "heave", "hinge", "free"]:
        """Its joint, where a slide is a heave joint with an axis of its own."""
        return "heave" if self.joint == "slide" else self.joint

    @property
    def joint_axis(self) -> tuple[float, float, float] | None:
        way = self.direction
        return (way[0], way[1] if len(way) == 3 else 0.0, way[-1]) if way else self.axis

    @property
    def steady_load(self) -> dict[str, float]:
        """Its `steady_force` by motion, along and about the tank's axes."""
        force = self.steady_force
        if isinstance(force, tuple):
            return dict(zip(MOTIONS[: 3 : 4 - len(force)], force, strict=True))
        return (
            {str(name): part for name, part in force.items()} if isinstance(force, dict) else {"surge": force}
        )

    def of_motion(self, key: str, motion: Kind) -> Any:
        """That motion's part of a key. A plain number is the only motion's, or else heave's."""
        value = getattr(self, key)
        default = type(self).model_fields[key].default
        if isinstance(value, dict):
            return value.get(motion, default)
        return value if self.motions == (motion,) or motion == "heave" else default

    @model_validator(mode="after")
    def _motions_fit_the_joint(self) -> Self:
        if self.dofs is not None and self.joint != "free":
            raise ValueError(f'a {self.joint} joint takes no dofs; remove them, or set joint = "free"')
        if self.dofs and len(set(self.dofs)) < len(self.dofs):
            raise ValueError("dofs names a motion twice; remove one")
        for key in ("damping", "stiffness", "offset", "amplitude", "pto_mass", *LAWS):
            if not (value := getattr(self, key)):
                continue
            if not self.motions:
                kinds = "damping or stiffness" if key in ("damping", "stiffness") else key
                raise ValueError(
                    f'a fixed joint takes no {kinds}; remove that, or set joint to "heave", "hinge" or "free"'
                )
            if isinstance(value, dict):
                if held := [motion for motion in value if motion not in self.motions]:
                    raise ValueError(
                        f"{key}.{held[0]} is given, but the joint moves only in "
                        f"{' and '.join(self.motions)}; remove it, or change joint or dofs"
                    )
            elif len(self.motions) > 1 and (
                key not in ("offset", "amplitude") or "heave" not in self.motions
            ):
                raise ValueError(
                    f"a free joint takes its {key} by motion; write {key} = {{ {self.motions[0]} = ... }}"
                )
        for motion in self.motions:
            if self.of_motion("force_limit", motion) and self.of_motion("damping", motion) == "locked":
                raise ValueError("a locked joint has no force_limit; for a clutch that slips, give friction")
            check_drive({key: self.of_motion(key, motion) for key in ("damping", *LAWS)})
        return self

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if sum(getattr(self, key) is not None for key in (*SECTIONS, *SOLIDS)) != 1:
            raise ValueError(
                "give exactly one of outline, box and wedge, or a circle, sphere, cylinder, profile or solid"
            )
        if self.span is not None and self.shape_key != "outline":
            raise ValueError(f"span is a section's width, and a {self.shape_key} has its own; remove it")
        if (self.x or self.y) and (self.sphere or self.cylinder):
            raise ValueError(f"a {self.shape_key} has x and y in its own table; move them there")
        if self.x and self.shape_key == "outline":
            raise ValueError("x places a profile or a solid; move it into the box, wedge, circle or outline")
        if self.axis is not None and self.joint != "hinge":
            raise ValueError(f'a {self.joint} joint has no axis; remove it, or set joint = "hinge"')
        if self.axis is not None and not any(self.axis):
            raise ValueError("axis has no direction; give one, as in axis = [0, 1, 0]")
        if (self.joint == "slide") != any(self.direction or ()):
            raise ValueError(
                'joint = "slide" and a direction go together; give both, as in direction = [1, 1]'
            )
        if self.mass is not None and self.density is not None:
            raise ValueError("mass and density are both given; remove one")
        if self.joint == "hinge" and self.pivot is None:
            raise ValueError("a hinge needs a pivot; add pivot = [x, z]")
        if self.structural_damping and not self.bending_stiffness:
            raise ValueError("structural_damping is that of a body that bends; add bending_stiffness")
        is_clamped = self.joint == "fixed" and (self.bending_stiffness or self.section_modulus)
        if self.joint != "hinge" and self.pivot is not None and not is_clamped:
            raise ValueError(f'a {self.joint} joint has no pivot; remove it, or set joint = "hinge"')
        if self.joint == "free" and self.parent is not None:
            raise ValueError("a free body has no parent; remove the parent")
        return self

    @model_validator(mode="after")
    def _is_a_screen_or_rubble(self) -> Self:
        is_plate = len(self.points or self.profile or ()) == 2
        of_rubble = self.grain_size or "forchheimer" in self.model_fields_set
        if is_plate and of_rubble:
            raise ValueError(
                "a plate with porosity is a screen, and has no grain_size or forchheimer; remove that"
            )
        if self.slats and not (is_plate and self.porosity):
            raise ValueError("slats are a screen's; draw a plate of two points, and give its porosity")
        if not is_plate and self.loss_coefficient is not None:
            raise ValueError("loss_coefficient is a screen's; draw a plate, as an outline of two points")
        if not is_plate and (self.porosity or of_rubble) and not (self.porosity and self.grain_size):
            raise ValueError(
                "rubble needs both porosity and grain_size (m); for a screen, draw a plate of two points"
            )
        return self
