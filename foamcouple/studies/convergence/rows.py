"""A convergence study's results: a row for each wave, with an error bar on each quantity."""

import itertools
import math

from foamcouple._types import Labels
from foamcouple.analysis.forces.loads import felt, loads
from foamcouple.analysis.gci import SMALLEST_RATIO
from foamcouple.analysis.results import (
    Recommendation,
    ResultRow,
    Series,
    StudyRun,
    Uncertainty,
)
from foamcouple.analysis.settling import OF_LOADS, RATIOS
from foamcouple.experiments import experiment_of
from foamcouple.runs.duration import Duration
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.outcome import failed_row
from foamcouple.runs.provenance import SEPARATOR, merged, mixed_builds
from foamcouple.runs.rows import kind_of, labelled, run_row, without_result
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.convergence.error_bars import FINE, ErrorBar, Refinement, at_level, cheapest
from foamcouple.studies.convergence.runs import ROLES, roles_of, whole_steps

_PARTS = ("mesh", "time step", "unsettled periods")
_MIXED = (
    "The study's runs were begun by several releases ({}), whose meshes are of different kinds, so its error "
    "bars are only a guide. Repeat it in a new folder."
)
_STILL_GROWING = (
    "The last change is still the largest, so the fit gives a guide and no bound. Refine further."
)


def convergence_rows(campaign: Campaign) -> list[ResultRow]:
    return [row_of_wave(campaign, index) for index in range(len(campaign.study["waves"]))]


def row_of_wave(campaign: Campaign, index: int) -> ResultRow:
    """It needs the first five runs. A further one that has no result is left out, with a warning."""
    wave = campaign.study["waves"][index]
    places = wave.get("runs") or {role: index * len(ROLES) + place for place, role in enumerate(ROLES)}
    runs = {role: campaign.entries[place].run for role, place in places.items()}
    rows = {role: _at_its_step(run, wave["labels"]) for role, run in runs.items()}
    failed = {role: rows.pop(role) for role in runs if "error" in rows[role]}
    if needed := [role for role in failed if role in ROLES]:
        return without_result(failed[needed[0]], f"The study's {_spoken(needed)} no result. ")
    if lacking := [role for role, row in rows.items() if any(map(math.isnan, quantities(row).values()))]:
        error = f"The study's {_spoken(lacking)} no result. {rows[lacking[0]]['warnings'][0]}"
        return rows[lacking[0]] | {"error": error}
    cases = {role: runs[role].case() for role in rows}
    refinements = {role: case.spec.mesh.refinement for role, case in cases.items()}
    stable = wave["stable_steps"][-len(roles_of("mesh", rows)) :]
    row = study_row(
        rows, refinements, stable, campaign.study["tolerance"], Duration.of(cases["medium"]).tolerance
    )
    row["warnings"] += [
        f"The study's {_spoken([role])} no result, and is left out. {one['error']}"
        for role, one in failed.items()
    ]
    return row


def _at_its_step(run: RunFolder, labels: Labels) -> ResultRow:
    """A run that had to shorten its step is no longer the coarsest of three."""
    row = run_row(run, labels)
    if "error" in row or not row["run"]["retries"]:
        return row
    steps = row["run"]["steps_per_period"]
    error = f"It diverged with the default time step. Repeat the study with run.steps_per_period = {steps}."
    place = labelled(labels, {"folder": row["folder"]})
    return place | failed_row(run.case(), error)


def study_row(
    rows: dict[str, ResultRow],
    refinements: dict[str, float],
    stable: list[int],
    tolerance: float,
    settling: float = 0.0,
) -> ResultRow:
    """The finest mesh's row, with `uncertainty`, `recommendation` and the `runs`. Those were let settle to
    within `settling` of each result's scale, so a study resolves no less."""
    meshes, steps = roles_of("mesh", rows), roles_of("step", rows)
    reported, experiment = rows[meshes[FINE]], experiment_of(rows["medium"])
    judged = quantities(reported)
    scales = {name: 1.0 if name in RATIOS else 2 * abs(value) for name, value in judged.items()}
    scales |= {
        name: OF_LOADS * size
        for name, size in felt(loads(reported), reported.get("height", 0.0)).items()
        if all(math.isfinite(loads(row).get(name, math.nan)) for row in rows.values())
    }
    bars = {
        name: ErrorBar.of(
            [
                (
                    rows[role]["run"]["cells"] ** (-1 / reported["run"].get("dimensions", 2)),
                    *_observed(rows[role], name),
                )
                for role in meshes
            ],
            [(rows[role]["run"]["time_step"], *_observed(rows[role], name)) for role in steps],
            settling * scale,
        )
        for name, scale in scales.items()
    }
    linear = experiment.quantities(reported["linear"]) | loads(reported["linear"])
    runs = {role: _study_run(row, refinements[role]) for role, row in rows.items()}
    settled = all(row["settled"] for row in rows.values())
    releases = merged(*(row["run"]["versions"] for row in rows.values())).get("foamcouple", "")
    mixed = [_MIXED.format(releases)] * (SEPARATOR in releases)
    is_sound = settled and not mixed
    return reported | ResultRow(
        settled=settled,
        uncertainty={name: _entry(bar, _number(linear.get(name)), is_sound) for name, bar in bars.items()},
        recommendation=_recommend({name: bars[name] for name in judged}, runs, stable, tolerance),
        runs=runs,
        warnings=_run_warnings(rows, meshes[FINE]) + mixed_builds(rows.values()) + mixed + _warnings(bars),
    )


def _study_run(row: ResultRow, refinement: float) -> StudyRun:
    run = row["run"]
    return StudyRun(
        refinement=refinement,
        cells=run["cells"],
        steps_per_period=run["steps_per_period"],
        time_step=run["time_step"],
        seconds=run["seconds"],
        periods=row["periods"],
        settled=row["settled"],
        folder=row["folder"],
    )


def quantities(row: ResultRow) -> dict[str, float]:
    return experiment_of(row).quantities(row)


def _observed(row: ResultRow, name: str) -> tuple[float, float]:
    return (quantities(row) | loads(row))[name], row["unsettled"].get(name, 0.0)


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def _series(found: Refinement) -> Series:
    triple, fit = found.triple, found.fit
    series = Series(
        convergence=triple.convergence,
        order=triple.order,
        extrapolated=triple.extrapolated,
        values=list(found.values),
        verdict=found.verdict,
        needs_finer=found.needs_finer,
    )
    if fit:
        series["fit"] = {"order": fit.order, "extrapolated": found.extrapolated, "deviation": fit.deviation}
    return series


def _entry(bar: ErrorBar, linear: float, is_sound: bool) -> Uncertainty:
    gap, (mesh, step, iterative) = bar.value - linear, bar.parts()
    return {
        "value": bar.value,
        "U": bar.total(),
        "U_G": mesh,
        "U_T": step,
        "U_I": iterative,
        "bounded": bar.bounded and is_sound,
        "estimate": False,
        "extrapolated": bar.extrapolated,
        "mesh": _series(bar.mesh),
        "step": _series(bar.step),
        "linear": linear,
        "gap": gap,
        "gap_exceeds_U": abs(gap) > max(bar.total(), 1e-9),
    }


def _recommend(
    bars: dict[str, ErrorBar], runs: dict[str, StudyRun], stable: list[int], tolerance: float
) -> Recommendation:
    """The tolerance is absolute for Kt, Kr and eta, and relative for the rest."""
    sizes = {name: 1.0 if name in RATIOS else abs(bar.value) for name, bar in bars.items()}
    meshes = [runs[role] for role in roles_of("mesh", runs)]
    cells = [run["cells"] for run in meshes]
    steps = [runs[role]["steps_per_period"] for role in roles_of("step", runs)]
    moving = {name: size for name, size in sizes.items() if size > 1e-9}
    choice = cheapest(bars, moving, tolerance, cells, steps, stable)
    refinement = at_level([run["refinement"] for run in meshes], choice.mesh)
    parts = bars[choice.worst].parts(choice.mesh, choice.step)
    return {
        "tolerance": tolerance,
        "met": choice.uncertainty <= tolerance,
        "refinement": float(f"{refinement:.6g}"),
        "steps_per_period": whole_steps(at_level(steps, choice.step)),
        "relative_cost": choice.cost / (cells[FINE] * meshes[FINE]["steps_per_period"]),
        "beyond_the_study": min(choice.mesh, choice.step) < FINE,
        "bounded": all(bar.bounded for bar in bars.values()) and all(r["settled"] for r in runs.values()),
        "least_certain": choice.worst,
        "uncertainty": choice.uncertainty,
        "limited_by": _PARTS[parts.index(max(parts))],
    }


def _spoken(roles: list[str]) -> str:
    names = ", ".join(role.replace("_", " ") for role in roles)
    return f"{names} run has" if len(roles) == 1 else f"{names} runs have"


def _run_warnings(rows: dict[str, ResultRow], reported: str) -> list[str]:
    """What is amiss in any of the runs is amiss in the error bar, but for advice to make this study."""
    kinds: dict[str, dict[str, str]] = {}
    for role in rows:
        for text in rows[role]["warnings"]:
            if text not in rows[reported]["warnings"]:
                kinds.setdefault(kind_of(text), {})[role] = text
    others = []
    for texts in kinds.values():
        what = "a warning" if len(set(texts.values())) == 1 else "warnings like this, from the first"
        others.append(f"The study's {_spoken(list(texts))} {what}. {next(iter(texts.values()))}")
    return [text for text in rows[reported]["warnings"] + others if "foamcouple converge" not in text]


def _warnings(bars: dict[str, ErrorBar]) -> list[str]:
    found: dict[tuple[str, str], list[str]] = {}
    for name, bar in bars.items():
        for what, series in zip(_PARTS, (bar.mesh, bar.step), strict=False):
            if series.needs_finer:
                cause = _STILL_GROWING if series.fit else series.triple.warnings[0]
                found.setdefault((what, cause), []).append(name)
    texts = [
        f"As the {what} is refined, in {', '.join(names)}: {text} Once its runs settle, the study does so "
        "itself, up to --max-runs."
        for (what, text), names in found.items()
    ]
    sizes = next(iter(bars.values())).mesh.sizes
    if (least := min(coarse / fine for fine, coarse in itertools.pairwise(sizes))) < SMALLEST_RATIO:
        texts.append(
            f"Two of the meshes differ in cell size by a ratio of only {least:.2f} (below {SMALLEST_RATIO}), "
            "so noise weighs heavily in U_G. Raise --ratio or mesh.refinement."
        )
    return texts
