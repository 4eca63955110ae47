"""A few constant PTO settings to switch between, in place of a new optimum for every wave."""

from functools import partial

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.errors import InputError
from foamcouple.linear import pto
from foamcouple.linear.climate import REGULAR, linearise, search
from foamcouple.linear.laws.equivalent import Equivalent
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.linear.optimise import Objective, merit, natural_scale
from foamcouple.linear.points import over_points
from foamcouple.linear.regular import solution_of
from foamcouple.linear.response import System, names
from foamcouple.linear.rows import make_rows
from foamcouple.model import Case


def level_strategy(case: Case, method: str = "auto") -> list[Row]:
    """Find a few constant settings for the "optimal" power take-offs to switch between.

    Args:
        case: Its `linear.levels` is the number of settings, two if not given.
        method: As for `solve`.

    Returns:
        For each point of the sweep: the `levels`, the `switches` between them, what is lost against the
        ideal, and the `rows` with each wave on its best level.

    Example:
        >>> keys = {"body.box.damping": "optimal", "waves.omega": {"from": 3, "to": 6, "count": 31}}
        >>> loss = level_strategy(load_case("cases/box.toml", keys))[0]["largest_eta_loss"]
    """
    return over_points(case, "levels", lambda point: [_one_strategy(point, method)])


def _one_strategy(case: Case, method: str) -> Row:
    device, options, height = case.device, case.spec.linear, case.spec.waves.height
    count, chosen = options.levels or 2, pto.chosen(device)
    if not len(chosen):
        raise InputError('linear.levels: no PTO is left to choose. Set a damping or turbine to "optimal".')
    if count > len(case.waves):
        raise InputError(
            f"linear.levels = {count} is more than the {len(case.waves)} waves. Give a range of waves, as in "
            "omega = {from = 3, to = 6, count = 61}, or fewer levels."
        )
    solution = solution_of(case, method)
    equivalent = Equivalent(device, solution.hydro, IncidentWaves.regular(solution.hydro.omega, height / 2))
    if equivalent.is_needed:
        raise InputError(
            "linear.levels takes only dampers, turbines, orifices and springs. Remove it, or the joints' "
            "other laws, the mooring lines, screens, rubble and any calibration."
        )
    system = equivalent.system
    ideal = pto.resolve(device, system, height / 2, options)
    losses = pto.orifices(device) * REGULAR * height / np.sqrt(8)
    score = partial(_merits, losses, options.objective)
    if options.strategy == "best":
        levels = _best_levels(system, score, ideal, count, chosen, pto.limits(device, options))
    else:
        levels = _peak_and_mean(ideal, merit(system, ideal, options.objective), count, chosen)
    merits = np.array([score(system, level) for level in levels])
    picks = merits.argmax(axis=0)
    rows, bests = (
        make_rows(device, solution, equivalent.plain(settings), height, options)
        for settings in (linearise(system, levels[picks], losses), ideal)
    )
    for row, pick, best in zip(rows, picks.tolist(), bests, strict=True):
        row |= {"level": pick} | {f"ideal_{name}": best[name] for name in ("eta", "Kt") if name in best}
    lost = [row["ideal_eta"] - row["eta"] for row in rows]
    joints, owners = len(device.joints), names(device)
    return {
        "strategy": options.strategy,
        "levels": [
            {
                "bodies": {owners[i]: {"damping": level[i]} for i in chosen if i < joints},
                "chambers": {owners[i]: {"turbine": level[i]} for i in chosen if i >= joints},
            }
            for level in levels.tolist()
        ],
        "switches": _switches(rows, merits),
        "largest_eta_loss": max(lost),
        "mean_eta_loss": sum(lost) / len(lost),
        **(
            {"largest_Kt_change": max(abs(row["ideal_Kt"] - row["Kt"]) for row in rows)}
            if "Kt" in rows[0]
            else {}
        ),
        "rows": rows,
    }


def _merits(losses: Array, objective: Objective, system: System, level: Array) -> Array:
    every = np.tile(level, (len(system.incident_power), 1))
    return merit(system, linearise(system, every, losses), objective)


def _peak_and_mean(ideal: Array, merits: Array, count: int, chosen: Array) -> Array:
    """He et al. (2019): the optimum at the peak, and the mean of the optima over all waves. For more
    than two levels, the optima are sorted and each equal share of them gives its mean."""
    if np.isinf(ideal[:, chosen]).any() and count > 1:
        raise InputError(
            'linear.strategy = "peak-and-mean" cannot average a PTO that is best locked in some wave. '
            'Give it a linear.limit, or use strategy = "best".'
        )
    ranked = ideal[np.argsort(ideal[:, chosen[0]])]
    means = [share.mean(axis=0) for share in np.array_split(ranked, count - 1)] if count > 1 else []
    return np.array([ideal[merits.argmax()], *means])


def _best_levels(
    system: System, score: partial[Array], ideal: Array, count: int, chosen: Array, limits: Array
) -> Array:
    """The levels with the best mean merit: picked from the waves' own optima by exchange, and then each
    improved for the waves that use it until nothing moves (Lloyd's method)."""
    candidates = ideal[np.unique(np.linspace(0, len(ideal) - 1, 200).astype(int))]
    table = np.array([score(system, level) for level in candidates])
    picked: list[int] = []
    for turn in range(4 * count):
        picked = picked[1:] if turn >= count else picked
        rest = table[picked].max(axis=0, initial=-np.inf)
        picked.append(int(np.maximum(table, rest).sum(axis=1).argmax()))
    levels, users = candidates[picked], np.full(len(ideal), -1)
    for _ in range(30):
        before, users = users, np.array([score(system, level) for level in levels]).argmax(axis=0)
        if (before == users).all():
            break
        for index in np.unique(users):
            part = system[users == index]
            scale = np.median(natural_scale(part), axis=0)
            mean = partial(lambda part, level: float(score(part, level).mean()), part)
            levels[index] = search(mean, levels[index], chosen, limits, scale, scan=False)
    return levels[np.argsort(-levels[:, chosen[0]])]


def _switches(rows: list[Row], merits: Array) -> list[Row]:
    """Where two levels are equally good, between neighbouring waves, in order of frequency."""
    order = np.argsort([row["omega"] for row in rows])
    switches = []
    for low, high in zip(order[:-1], order[1:], strict=True):
        old, new = rows[low]["level"], rows[high]["level"]
        if old != new:
            lead, lag = (merits[old] - merits[new])[[low, high]]
            part = float(lead / (lead - lag))
            place = {
                key: rows[low][key] + part * (rows[high][key] - rows[low][key]) for key in ("omega", "kh")
            }
            switches.append({**place, "from": old, "to": new})
    return switches
