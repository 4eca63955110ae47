"""Writing a campaign's report.html, results.csv and results.json."""

from foamcouple._files import write_whole
from foamcouple._json import dumps
from foamcouple._types import Row
from foamcouple.study.campaign import Campaign


def write_report(campaign: Campaign, results: Row) -> None:
    write_whole(campaign.path / "results.json", dumps(results) + "\n")
