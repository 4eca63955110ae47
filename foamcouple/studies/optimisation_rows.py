"""An optimisation's results: for each wave, the row of its best run."""

from foamcouple.analysis.results import Optimum, ResultRow, Trial
from foamcouple.analysis.settling import ratios
from foamcouple.runs.provenance import mixed_builds
from foamcouple.runs.rows import labelled, run_row, without_result
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.optimisation_search import Search, search_for


def trial_of(search: Search, row: ResultRow) -> Trial:
    """`row` has the trial's settings among its swept keys."""
    return {
        "settings": {key: row["sweep"][key] for key in search.keys},
        "value": ratios(row)[search.objective],
        "linear": row["linear"][search.objective],
        "unsettled": row["unsettled"][search.objective],
        "settled": row["settled"],
        "folder": row["folder"],
    }


def optimisation_rows(campaign: Campaign) -> list[ResultRow]:
    rows, study = [], campaign.study
    for wave in study["waves"]:
        entries = [campaign.entries[index] for index in wave["runs"]]
        tried = [run_row(entry.run, entry.labels) for entry in entries]
        if failed := next((row for row in tried if "error" in row), None):
            where = ", ".join(f"{key} = {failed['sweep'][key]:g}" for key in wave["keys"])
            row = without_result(failed, f"The trial at {where} has no result, which ends the search. ")
        else:
            row = _best_row(
                search_for(entries[0].run.case(), wave["keys"], study["factor"]), tried, study["tolerance"]
            )
        del row["sweep"]
        rows.append(labelled(wave["labels"], row))
    return rows


def _best_row(search: Search, rows: list[ResultRow], tolerance: float) -> ResultRow:
    trials = [trial_of(search, row) for row in rows]
    surface, start = search.surface(trials), trials[0]
    index = int(surface.values.argmax())
    best = trials[index]
    gain = search.sign * (best["value"] - start["value"])
    found: Optimum = {
        "objective": search.objective,
        "best": best["settings"],
        "linear_optimum": dict(zip(search.keys, search.linear_optimum.tolist(), strict=True)),
        "estimated_optimum": search.values(surface.summit),
        "gain": gain,
        "gain_exceeds_unsettled": gain > best["unsettled"] + start["unsettled"],
        "gain_left": surface.promised_gain,
        "converged": surface.next_trial(tolerance) is None,
        "factor": search.factor,
        "trials": trials,
    }
    unsettled = sum(not trial["settled"] for trial in trials)
    checks = [
        (
            not found["converged"],
            f"The search stopped after {len(trials)} runs with about {surface.promised_gain:.2g} in "
            f"{search.objective} still to gain (above {tolerance:g}). Raise --max-runs and give the same "
            "command again: it goes on from where it stopped.",
        ),
        (
            unsettled > 0,
            f"{unsettled} of the {len(trials)} trials had not settled, so their ranking is in doubt. Raise "
            "run.periods or run.max_periods and give the same command again.",
        ),
        (
            index > 0 and not found["gain_exceeds_unsettled"],
            f"The gain over the first trial, {gain:.2g} in {search.objective}, is less than what is "
            "unsettled in the two runs. Either setting may be the better; lower run.tolerance to tell.",
        ),
    ]
    warnings = rows[index]["warnings"] + mixed_builds(rows) + [text for applies, text in checks if applies]
    return rows[index] | {"optimisation": found, "warnings": warnings}
