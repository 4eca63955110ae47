"""What stands for turbulence in a run (docs/method.md)."""

from dataclasses import dataclass

from foamcouple.errors import InputError
from foamcouple.model import Case
from foamcouple.openfoam.io.overrides import own_model
from foamcouple.openfoam.method import surface_of, why_smeared

AMBIENT = 1e-3
"""The least eddy viscosity over the water's own: within Menter's (1994) range for a free stream."""


@dataclass(frozen=True)
class Closure:
    name: str
    """The value of run.turbulence."""
    decays_eddies: bool = False
    model: str | None = None
    """The library's name for what gives its eddy viscosity."""
    fields: tuple[str, ...] = ()
    """Those that it transports."""

    @property
    def has_eddy_viscosity(self) -> bool:
        return self.model is not None

    @property
    def needs_library(self) -> bool:
        return self.decays_eddies or self.has_eddy_viscosity

    @property
    def templates(self) -> tuple[str, ...]:
        """The folders of those that it adds."""
        return (self.name,) * bool(self.fields)

    @property
    def pictured(self) -> tuple[str, ...]:
        return self.fields + ("nut",) * self.has_eddy_viscosity


LAMINAR = Closure("laminar")
EDDY_DECAY = Closure("eddy_decay", decays_eddies=True)
SST = Closure("kOmegaSST", model="kOmegaSST", fields=("k", "omega"))
DEFAULT = Closure("mixing_length", decays_eddies=True, model="mixingLength")
"""Under a sharp surface. With the others, the flow at an edge may neither repeat nor converge."""
CLOSURES = {closure.name: closure for closure in (LAMINAR, EDDY_DECAY, SST, DEFAULT)}


def closure_of(case: Case) -> Closure:
    if name := case.spec.run.turbulence:
        return CLOSURES[name]
    if surface_of(case).needs_library:
        return LAMINAR if case.device.is_in_basin else DEFAULT
    own = own_model(case)
    return Closure(f"OpenFOAM's {own}") if own else LAMINAR


def check_closure(case: Case) -> None:
    run, closure = case.spec.run, closure_of(case)
    if run.turbulence is None:
        return
    if own := own_model(case):
        raise InputError(
            f'run.turbulence: "{closure.name}" contradicts the {own} in openfoam.turbulenceProperties. '
            "Remove one of the two."
        )
    if closure.needs_library and not surface_of(case).needs_library:
        cause = why_smeared(case) or 'run.surface = "smeared"'
        raise InputError(
            f'run.turbulence: "{closure.name}" needs the sharp surface, which {cause} rules out. Remove one '
            "of the two."
        )
    if not closure.decays_eddies and run.eddy_life != type(run)().eddy_life:
        raise InputError(
            f'run.eddy_life: no eddies decay under run.turbulence = "{closure.name}". Remove it, or set '
            f'run.turbulence = "{DEFAULT.name}".'
        )
