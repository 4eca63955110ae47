"""report.html: what goes on the page, and in which order."""

from collections.abc import Iterator

import jinja2

from foamcouple._resources import resource
from foamcouple._types import Row
from foamcouple.analysis.record import Record
from foamcouple.analysis.results import ResultRow, is_estimated
from foamcouple.experiments import experiment_of, run_name
from foamcouple.model import Device
from foamcouple.presentation.blocks import Block, Picture, Section
from foamcouple.presentation.canvas import styled
from foamcouple.presentation.instruments import differences
from foamcouple.presentation.purpose import Purpose
from foamcouple.presentation.wording import as_toml
from foamcouple.report import basin, flow, tables
from foamcouple.report.curves import curves_picture
from foamcouple.report.limiters import limiters_table
from foamcouple.report.paper.methods import methods_of
from foamcouple.report.residuals import residuals_picture
from foamcouple.runs.folder import RunFolder
from foamcouple.runs.frames import load_basin_frames, load_frames
from foamcouple.runs.outcome import load_record
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.comparison import compare, detailed
from foamcouple.studies.measured import STORED
from foamcouple.studies.results import study_of
from foamcouple.studies.study import Results, study_warnings

NO_ERROR_BAR = (
    "These results have no error bar. The uncertainty from the mesh and the time step is unknown until "
    "`foamcouple converge` is run on this case."
)
ESTIMATED = (
    "The error bars are estimates, from one coarser run. `foamcouple converge` shows whether the results "
    "converge, and gives narrower ones."
)
NO_MATCH = (
    "No measurement lies within 1 % of a run's frequency and swept values, so there are no differences."
)


def render_page(campaign: Campaign, results: Results) -> str:
    rows = results["rows"]
    done = [row for row in rows if "error" not in row]
    devices, purpose, is_led = campaign.devices(), Purpose.of(rows, results["case"]), study_of(results).leads
    with styled():
        overview = _overview(campaign, results, devices)
        details = [
            Section(
                f"Run {index}: {run_name(row, purpose.uses_periods)}", _details(campaign.run_of(row), row)
            )
            for index in detailed(rows)
            for row in [rows[index - 1]]
        ]
    warnings = tables.gathered([row.get("warnings", ()) for row in rows])
    warnings += [("", text) for text in study_warnings(results)]
    if any("uncertainty" not in row for row in done):
        warnings.append(("", NO_ERROR_BAR))
    if any(map(is_estimated, done)):
        warnings.append(("", ESTIMATED))
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource("templates") / "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html.j2").render(
        title=results["case"].get("title") or campaign.path.name,
        count=len(rows),
        failed=len(rows) - len(done),
        unsettled=sum(not row["settled"] for row in done),
        lead=overview[:1] if is_led else [],
        headline=tables.headline(rows, devices, purpose),
        errors=tables.gathered([[row["error"]] if "error" in row else [] for row in rows]),
        warnings=warnings,
        overview=overview[is_led:],
        details=details,
        undrawn=len(done) - len(details),
        methods=methods_of(campaign, results),
        versions=results["versions"],
        case=as_toml(_without_surfaces(results["case"])),
    )


def _without_surfaces(case: Row) -> Row:
    """A solid's triangles take megabytes, and its `file` stands for them."""
    bodies = [
        body | {"solid": body["solid"] | {"surface": None}} if isinstance(body.get("solid"), dict) else body
        for body in case.get("body", ())
    ]
    return case | {"body": bodies} if bodies else case


def main_picture(campaign: Campaign, results: Results) -> Picture | None:
    """The page's first."""
    done = [row for row in results["rows"] if "error" not in row]
    with styled():
        blocks = [block for one in _overview(campaign, results, campaign.devices()) for block in one.blocks]
        if done and not any(isinstance(block, Picture) for block in blocks):
            blocks = [block for part in _own_parts(campaign.run_of(done[0]), done[0])[1:] for block in part]
    return next((block for block in blocks if isinstance(block, Picture)), None)


def pictured(campaign: Campaign, results: Results) -> Iterator[tuple[str, Picture]]:
    """The page's still pictures but for its comparison, each with a name of its own."""
    rows = results["rows"]
    parts = [
        (f"study-{n}", one.blocks) for n, one in enumerate(study_of(results).sections(results, campaign), 1)
    ]
    parts += [(f"run-{n}", _details(campaign.run_of(rows[n - 1]), rows[n - 1])) for n in detailed(rows)]
    for name, blocks in parts:
        yield from (
            (f"{name} {one.title.lower()}", one) for one in blocks if isinstance(one, Picture) and one.figure
        )


def _overview(campaign: Campaign, results: Results, devices: list[Device]) -> list[Section]:
    rows, study, sections = results["rows"], study_of(results), []
    on_curves = [row for row in rows if "error" not in row and experiment_of(row).has_frequency]
    if on_curves and study.is_compared:
        pictures: list[Block] = []
        for experiment in dict.fromkeys(map(experiment_of, on_curves)):
            alike = [row for row in on_curves if experiment_of(row) is experiment]
            pictures.append(
                curves_picture(
                    compare(campaign.path, results["case"], alike),
                    devices,
                    Purpose.of(alike, results["case"]),
                )
            )
        sections.append(Section("Comparison", pictures))
    if (campaign.path / STORED).exists():
        matched = any("measured" in row for row in rows)
        sections.append(Section("Measurements", [differences(rows, *devices) if matched else NO_MATCH]))
    return sections + study.sections(results, campaign)


def _own_parts(run: RunFolder, row: ResultRow) -> tuple[Record, list[Block], list[Block]]:
    record = load_record(run)
    assert record is not None, "a row with results has a record"
    return record, *experiment_of(row).report(run.case(), row, record)


def _details(run: RunFolder, row: ResultRow) -> list[Block]:
    record, before, after = _own_parts(run, row)
    numerics = [*before, tables.estimates(row, record.device), tables.numerics(row), limiters_table(run)]
    if record.device.is_in_basin:
        pictures = basin.pictures(load_basin_frames(run))
        return [*numerics, *pictures, *after, f"Its record is in `{row['folder']}`."]
    frames = load_frames(run)
    return [
        *numerics,
        flow.mesh_picture(frames, record),
        flow.flow_picture(frames),
        flow.animation(frames),
        flow.vorticity_picture(frames, record.wave.omega),
        *after,
        residuals_picture(run, record),
        f"Its record and its OpenFOAM case are in `{row['folder']}`.",
    ]
