"""Which of the two treatments of the surface a case gets (docs/method.md)."""

from foamcouple.errors import InputError
from foamcouple.model import Case
from foamcouple.openfoam.io.overrides import resolve_paths

_SHARED = {
    "system/controlDict": None,
    "system/decomposeParDict": None,
    "system/fvSolution": {"solvers": {"p_rgh", "p_rghFinal", "pcorr", "pcorrFinal", '"pcorr.*"'}},
}
"""The dictionaries, or the parts of them, in which a user's entries mean the same to both."""


def is_sharp(case: Case) -> bool:
    return case.spec.run.surface != "smeared" and why_smeared(case) is None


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


def check_surface(case: Case) -> None:
    if case.spec.run.surface == "sharp" and (cause := why_smeared(case)):
        raise InputError(
            f'run.surface: "sharp" has its own schemes and wave maker, and cannot honour {cause}. Remove '
            "one of the two."
        )
