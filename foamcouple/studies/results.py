"""A campaign's results as one document, the content of results.json."""

import platform
from importlib.metadata import version
from typing import cast

from foamcouple._version import __version__
from foamcouple.analysis.results import ResultRow
from foamcouple.experiments.smearing import is_odd_one_out, mixed_surface_warnings
from foamcouple.runs.documents import FORMAT
from foamcouple.runs.provenance import versions_of
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.convergence.report import CONVERGENCE
from foamcouple.studies.design.report import CALIBRATION, DESIGN, ENERGY
from foamcouple.studies.extremes.report import EXTREME
from foamcouple.studies.measured import compared, stored
from foamcouple.studies.optimisation.report import OPTIMISATION
from foamcouple.studies.study import Results, Study

STUDIES = {
    None: Study(is_compared=True),
    "convergence": CONVERGENCE,
    "optimisation": OPTIMISATION,
    "calibration": CALIBRATION,
    "energy": ENERGY,
    "design": DESIGN,
    "extreme": EXTREME,
}
"""By the `kind` in a folder's manifest."""


def study_of(results: Results) -> Study:
    return STUDIES[results.get("study")]


def collect(campaign: Campaign) -> Results:
    """A row for each wave at each point of the sweep. In a study, several runs make one row."""
    study = STUDIES[kind := campaign.study.get("kind")]
    rows = study.rows(campaign)
    _warn_of_mixed_surfaces(campaign, rows)
    if lines := stored(campaign.path):
        rows = [compared(row, lines) for row in rows]
    versions = versions_of(entry.run for entry in campaign.entries)
    versions |= {"foamcouple": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in ("numpy", "scipy", "shapely")}
    results = {"format": FORMAT, "study": kind, "rows": rows, "versions": versions, "case": campaign.case}
    results[str(kind)] = study.findings(campaign)
    return cast(Results, {key: value for key, value in results.items() if value is not None})


def _warn_of_mixed_surfaces(campaign: Campaign, rows: list[ResultRow]) -> None:
    surfaces = [row["run"]["surface"] for row in rows if "run" in row]
    for row in rows:
        if is_odd_one_out(row, surfaces):
            row["warnings"] += mixed_surface_warnings(campaign.run_of(row).case(), row)
