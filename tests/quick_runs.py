"""Real runs with no report drawn, which would take longer than the runs themselves."""

from foamcouple.studies.campaign import Campaign
from foamcouple.studies.execution import Resources, execute
from foamcouple.studies.results import collect


class Silence:
    def __getattr__(self, name):
        return lambda *_: None


def rows_of(case, out, ranks=None):
    with Campaign.claim(out, case) as campaign:
        execute(campaign, Resources(ranks), Silence())
        rows = collect(campaign)["rows"]
    for row in rows:
        assert "error" not in row, row["error"]
    return rows
