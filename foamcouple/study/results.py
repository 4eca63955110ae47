"""A campaign's results as one document, the content of results.json."""

import platform
from importlib.metadata import version

from foamcouple._types import Row
from foamcouple._version import __version__
from foamcouple.study.campaign import Campaign
from foamcouple.study.outcome import result_row
from foamcouple.study.rundir import FORMAT


def collect(campaign: Campaign) -> Row:
    """A row for each of `campaign.entries`, in their order."""
    rows = [
        {
            **({"sweep": entry.labels} if entry.labels else {}),
            **result_row(entry.run),
            "folder": f"runs/{entry.run.path.name}",
        }
        for entry in campaign.entries
    ]
    versions = {name: text for row in rows for name, text in row.get("run", {}).get("versions", {}).items()}
    versions |= {"foamcouple": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in ("numpy", "scipy", "shapely")}
    return {"format": FORMAT, "rows": rows, "versions": versions, "case": campaign.case}
