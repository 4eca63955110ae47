"""Which of the two treatments of the surface a case gets (docs/method.md)."""

from foamcouple.errors import InputError, MissingToolError
from foamcouple.model import Case
from foamcouple.openfoam.io.overrides import resolve_paths
from foamcouple.surface_methods import SHARP, SMEARED, SurfaceMethod

_SHARED = {
    "system/controlDict": None,
    "system/decomposeParDict": None,
    "system/fvSolution": {"solvers": {"p_rgh", "p_rghFinal", "pcorr", "pcorrFinal", '"pcorr.*"'}},
}
"""The dictionaries, or the parts of them, in which a user's entries mean the same to both."""


def surface_of(case: Case) -> SurfaceMethod:
    return SHARP if case.spec.run.surface != SMEARED.name and why_smeared(case) is None else SMEARED


def with_surface(case: Case, begun_with: str | None, has_library: bool) -> Case:
    """With the surface that its run began with, or else the one that this OpenFOAM can give it."""
    name = begun_with or case.spec.run.surface or (None if has_library else SMEARED.name)
    if name == SHARP.name and not has_library:
        raise MissingToolError(
            "This run has a sharp surface, and foamcouple's library could not be compiled for this OpenFOAM. "
            'Run `foamcouple doctor`, or set run.surface = "smeared".'
        )
    for key, without in (("turbulence", (None, "laminar")), ("waves", ("native", "waves2foam"))):
        if name == SMEARED.name and (value := getattr(case.spec.run, key)) not in without:
            raise MissingToolError(
                f'run.{key} = "{value}" needs foamcouple\'s library, which could not be compiled for this '
                "OpenFOAM. Run `foamcouple doctor`, or remove that key."
            )
    if name == SMEARED.name and (porous := _needing_library(case)):
        raise MissingToolError(
            f"{porous} needs foamcouple's library, which could not be compiled for this OpenFOAM. Run "
            "`foamcouple doctor`."
        )
    return case.with_values({"run.surface": name}) if name == SMEARED.name else case


def why_smeared(case: Case) -> str | None:
    """What in the case rules a sharp surface out."""
    if case.spec.run.waves == "waves2foam":
        return 'run.waves = "waves2foam"'
    for path, table in resolve_paths(case.spec.openfoam).items():
        allowed = _SHARED.get(path, {})
        for key, entries in table.items():
            if allowed is not None and not (key in allowed and set(entries) <= allowed[key]):
                return f'openfoam."{path}".{key}'
    return None


def _needing_library(case: Case) -> str | None:
    """The first key of a screen, rubble or a drain."""
    keys = ("porosity", "loss_coefficient", "drain")
    return next(
        (f"body.{b.name}.{key}" for b in case.spec.body for key in keys if getattr(b, key) is not None), None
    )


def check_surface(case: Case) -> None:
    if (key := _needing_library(case)) and surface_of(case) is not SHARP:
        reason = why_smeared(case) or 'run.surface = "smeared"'
        raise InputError(f"{key} needs the sharp surface, which {reason} rules out. Remove one of the two.")
    if case.device.tank.slope and case.spec.run.waves == "waves2foam":
        raise InputError(
            'tank.lee_depth: waves2Foam\'s zones have one depth. Use run.waves = "relaxation" or "native".'
        )
    if case.spec.run.waves == "relaxation" and surface_of(case) is not SHARP:
        reason = why_smeared(case) or 'run.surface = "smeared"'
        raise InputError(
            f'run.waves: "relaxation" needs the sharp surface, which {reason} rules out. Remove one of the '
            "two."
        )
    if case.spec.run.surface == "sharp" and (cause := why_smeared(case)):
        raise InputError(
            f'run.surface: "sharp" has its own schemes and wave maker, and cannot honour {cause}. Remove '
            "one of the two."
        )
