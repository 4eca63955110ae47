"""A paragraph that states the model of a folder's runs, from what those very runs recorded."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from foamcouple.analysis.results import ResultRow, is_estimated
from foamcouple.experiments import experiment_of
from foamcouple.model import Case
from foamcouple.presentation.wording import number
from foamcouple.report.paper.latex import escaped
from foamcouple.report.paper.references import ARTICLES, own_entry
from foamcouple.runs.provenance import SEPARATOR, merged
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.study import Results
from foamcouple.surface_methods import METHODS

_CITATION = re.compile(r"\[@(\w+)\]")
_DECAY = "away from the bodies its eddies were made to decay in {life:g} wave period{s}"
_CLOSURES = {
    "laminar": "The flow was laminar, with no model of turbulence.",
    "eddy_decay": f"The flow was laminar, and {_DECAY}.",
    "mixing_length": f"Near the bodies the flow had Prandtl's mixing-length viscosity, and {_DECAY}.",
    "kOmegaSST": "Turbulence was k-omega SST's [@menter1994], stabilised under waves [@larsen2018].",
}
_ENDS = {"relaxation": "relaxation zones", "waves2foam": "waves2Foam's relaxation zones [@jacobsen2012]"}


@dataclass(frozen=True)
class Methods:
    marked: str
    """With each citation as [@key]."""
    version: str

    @property
    def text(self) -> str:
        return _CITATION.sub(lambda found: f"({ARTICLES[found[1]].short})", self.marked)

    @property
    def latex(self) -> str:
        cited = _CITATION.sub(r"\\cite{\1}", escaped(self.marked))
        return cited.replace("foamcouple", r"foamcouple~\cite{foamcouple}", 1)

    @property
    def bibtex(self) -> str:
        cited = dict.fromkeys(_CITATION.findall(self.marked))
        return "\n".join([own_entry(self.version), *(ARTICLES[key].bibtex(key) for key in cited)])


def methods_of(campaign: Campaign, results: Results) -> Methods | None:
    """None if no CFD run has a result. What holds for only some of the rows says for how many."""
    if not (rows := [row for row in results["rows"] if "error" not in row]):
        return None
    counts, cases = Counter[str](), dict[str, Case]()
    for row in rows:
        swept = row.get("sweep", {}).items()
        kind = repr([one for one in swept if one[0].startswith("run.") or type(one[1]) not in (int, float)])
        case = cases[kind] = cases.get(kind) or campaign.run_of(row).case()
        of_flow = _of_solids(row) if row["run"].get("dimensions") == 3 else _of_sections(row, case)
        counts.update([*of_flow, _of_waves(row, case), *_of_bodies(row, case), _of_bars(row)])
    version = merged(*(row["run"]["versions"] for row in rows))["foamcouple"]
    said = [f"The results were computed with foamcouple {version}."]
    for text, count in counts.items():
        said.append(text if count == len(rows) else f"{text[:-1]} ({count} of {len(rows)} cases).")
    return Methods(" ".join([*said, *_of_sizes(rows)]), version)


def _of_solids(row: ResultRow) -> Iterator[str]:
    planes = " and ".join(row["run"]["mirrors"])
    yield (
        "The three-dimensional flow of the water alone was solved by its own solver, on a staggered grid "
        f"with cut cells [@ng2009]{f', mirrored in {planes}' * bool(planes)}, under a sharp surface that "
        "cannot overturn."
    )
    yield "It had no model of turbulence, and the walls' shear was that of an oscillating boundary layer."


def _of_sections(row: ResultRow, case: Case) -> Iterator[str]:
    run, settings = row["run"], case.spec.run
    builds = " and ".join(
        one.partition(" ")[0] for one in run["versions"].get("openfoam", "").split(SEPARATOR)
    )
    solver = "waveFoam" if settings.waves == "waves2foam" else "interFoam"
    yield f"The flow was two-dimensional, and was solved by {solver} of OpenFOAM {builds} [@weller1998]."
    if METHODS[run["surface"]].mixes_phases:
        yield "The surface was a smeared volume fraction [@hirt1981]."
    else:
        yield (
            "The surface was kept sharp by geometric advection [@roenby2016] and the ghost fluid method "
            "[@vukcevic2017]."
        )
    closure = _CLOSURES.get(run["turbulence"], "No closure was recorded for these runs.")
    yield closure.format(life=settings.eddy_life, s="s" * (settings.eddy_life != 1))
    if case.spec.openfoam:
        yield f"The case changed entries of {' and '.join(case.spec.openfoam)}."
    if any(not body.is_plate for body in case.device.porous.values()):
        yield "Rubble had Darcy-Forchheimer drag [@jensen2014]."
    if any(body.is_plate for body in case.device.porous.values()):
        yield "Screens had a quadratic drop in pressure."


def _of_waves(row: ResultRow, case: Case) -> str:
    if not (experiment := experiment_of(row)).has_incident_waves:
        return f"There was no incident wave, as this was a {case.spec.run.experiment} test."
    waves = "Irregular waves"
    if experiment.is_a_wave:
        is_steady = METHODS[row["run"]["surface"]].has_steady_waves
        waves = "Stream-function waves [@rienecker1981]" if is_steady else "Second-order Stokes waves"
    ends = "relaxation" if row["run"].get("dimensions") == 3 else case.spec.run.waves
    return f"{waves} were made and absorbed by {_ENDS.get(ends, 'the ends of the flume')}."


def _of_bodies(row: ResultRow, case: Case) -> Iterator[str]:
    device, mbdyn = case.device, row["run"]["versions"].get("mbdyn")
    if not device.loose.any():
        yield from ["The bodies were fixed."] * bool(device.bodies)
    elif case.spec.run.experiment == "forced":
        yield "The bodies' motion was prescribed."
    else:
        solver = f"MBDyn {mbdyn} [@masarati2014]" if mbdyn else "its built-in multibody solver"
        yield f"The bodies were moved by {solver}, with one two-way exchange in each time step."
    if any(body.beam for body in device.bodies):
        yield "Those that bend were Euler-Bernoulli beams."
    if any(line.parts and not line.moordyn for *_, line in device.lines):
        yield "Mooring lines were quasi-static."
    if any(line.moordyn for *_, line in device.lines):
        yield "Lines with their own dynamics were solved by MoorDyn [@hall2015]."
    if device.chambers:
        yield "Each chamber's air was one volume at a uniform pressure."


def _of_bars(row: ResultRow) -> str:
    if "uncertainty" not in row:
        return "The error of the mesh and the time step was not estimated."
    if is_estimated(row):
        return "Error bars are estimates, from a second run that was coarser in mesh and time step."
    fitted = any("fit" in bar[kind] for bar in row["uncertainty"].values() for kind in ("mesh", "step"))
    more = ", by least squares where there were more than three [@eca2014]" * fitted
    return (
        "Error bars combine the iterative uncertainty with the grid convergence index of the meshes and of "
        f"the time steps [@celik2008]{more}."
    )


def _of_sizes(rows: Sequence[Any]) -> Iterator[str]:
    def span(values: list[float]) -> str:
        ends = (f"{end:,}" if isinstance(end, int) else number(end) for end in (min(values), max(values)))
        return " to ".join(dict.fromkeys(ends))

    names = ("cells", "steps_per_period", "time_step")
    cells, steps, dt = (span([row["run"][name] for row in rows]) for name in names)
    yield (
        f"The reported runs had {cells} cells and {steps} steps a period, of {dt} s, and lasted "
        f"{span([row['periods'] for row in rows])} periods."
    )
    if unsettled := sum(not row["settled"] for row in rows):
        yield f"Of the {len(rows)}, {unsettled} had not settled."
