"""Writing a campaign's report.html, results.csv and results.json."""

from foamcouple._files import write_whole
from foamcouple._json import dumps
from foamcouple.report.page import render_page
from foamcouple.report.spreadsheet import as_csv
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.results import Results


def write_report(campaign: Campaign, results: Results) -> None:
    """The numbers are stored before anything is drawn."""
    write_whole(campaign.path / "results.json", dumps(results) + "\n")
    write_whole(campaign.path / "results.csv", as_csv(results))
    write_whole(campaign.path / "report.html", render_page(campaign.path, results).encode(errors="replace"))
