"""The best of several keys at once, within limits: searched by linear theory, and corrected by CFD.

The case as given is run first. Each later design is the best of linear theory plus a correction, which is
interpolated from the CFD's differences so far. The search ends when that promises no more, and its answer is
the best design that the CFD has run.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from foamcouple._json import flat, plain
from foamcouple._types import Array, Labels, Row
from foamcouple.analysis.response_surface import kriged
from foamcouple.analysis.results import ResultRow
from foamcouple.analysis.settling import jointed
from foamcouple.dispatch.observer import Observer
from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.linear import solve
from foamcouple.model import Case
from foamcouple.runs.planning import check_runnable
from foamcouple.runs.provenance import mixed_builds
from foamcouple.runs.rows import run_row
from foamcouple.studies.campaign import Campaign, single_runs
from foamcouple.studies.optimisation.loop import SearchSpace, Tried, Values, caveats, rows_of

MOST_KEYS = 8
PENALTY = 10.0
"""What passing a limit by its whole size costs the search, in eta or Kt."""
MARGIN = 0.01
"""The part of each limit that a proposed design keeps clear of."""
SHUNNED = 0.1
"""How far the search keeps from a design whose run failed, as a part of the ranges."""
SMOOTH, NOISE = math.sqrt(2) / 3, 1e-3
"""Of the correction: the part of the ranges over which it bends, and the variance of a design's noise."""


@dataclass(frozen=True)
class Range:
    keys: str
    """One, or several with + between them that take the same value."""
    low: float
    high: float

    @classmethod
    def of(cls, keys: str, ends: Any) -> Self:
        if not isinstance(ends, list) or [type(end) in (int, float) for end in ends] != [True, True]:
            raise InputError(f"--vary {keys}: give two numbers, its least and its greatest.")
        if not ends[0] < ends[1]:
            raise InputError(f"--vary {keys}: give its least value and then its greatest.")
        return cls(keys, *ends)

    def at(self, place: float) -> float:
        """To about three digits, so that the same search names the same runs. A wide range is logarithmic."""
        if 0 < 5 * self.low < self.high:
            value = float(f"{self.low * (self.high / self.low) ** place:.3g}")
        else:
            value = round(
                self.low + place * (self.high - self.low), 2 - math.floor(math.log10(self.high - self.low))
            )
        return min(max(value, self.low), self.high)


def measures(rows: Sequence[Mapping[str, Any]], objective: str, limits: Mapping[str, float]) -> Array:
    """The merit, as a mean over the waves, and then each limited result at its worst, over its limit."""
    merit = np.mean([-row["Kt"] if objective == "Kt" else row[objective] for row in rows])
    return np.array(
        [merit, *(max(_limited(row, name) for row in rows) / most for name, most in limits.items())]
    )


def _limited(row: Mapping[str, Any], name: str) -> float:
    """A name with no body before it means the greatest of any body's."""
    values = {
        key: value for key, value in flat(dict(row)).items() if not key.startswith(("linear.", "sweep."))
    }
    for body in (f"bodies.{name}." for name, entry in jointed(row).items() if "rao" in entry):
        travel = max(values[f"{body}rao"], *(values.get(f"{body}{way}", 0.0) for way in ("surge", "sway")))
        values[f"{body}stroke"] = stroke = travel * row["height"] / 2
        if isinstance(damping := values.get(f"{body}damping"), float) and math.isfinite(damping):
            values.setdefault(f"{body}pto_force", damping * row["omega"] * stroke)
    found = [
        value
        for key, value in values.items()
        if key == name
        or key.startswith(("bodies.", "chambers."))
        and key.endswith(f".{name}")
        and name not in values
    ]
    if not found or not all(isinstance(value, float) for value in found):
        raise InputError(
            f"--limit {name}: both linear theory and the CFD must have that result. Use Kt, Kr, stroke, "
            "pto_force, force_x or peak_tension, alone or as in bodies.NAME.stroke; or in a sea, rms_motion."
        )
    return max(found)


def _score(values: Array) -> float:
    return float(values[0] - PENALTY * np.maximum(values[1:] - 1, 0).sum())


class Designs(SearchSpace):
    goes_round_failures = True

    def __init__(
        self, case: Case, vary: Mapping[str, Any], limits: Mapping[str, float], tolerance: float
    ) -> None:
        """`case` has the losses, if any, that linear theory is to search with."""
        super().__init__(case)
        self._ranges, self._limits = [Range.of(key, plain(pair)) for key, pair in vary.items()], limits
        _check(case, self._ranges, limits)
        self._linear: dict[tuple[float, ...], Array | None] = {
            (): measures(solve(case), self.objective, limits)
        }
        if case.device.losses:  # It has been checked against the case as given.
            self.base = case._with_attached(losses=replace(case.device.losses, shape=None))
        self._refusal, self._converged = "", False
        if (place := self._search(lambda _: 0.0, [], tolerance)) is None:
            raise InputError(
                f"--vary: no design in these ranges can be run. The last was refused so: {self._refusal}"
            )
        self._places = [place]
        """Where each design after the given one lies in the ranges, from 0 to 1."""

    def start(self) -> list[Values]:
        return [{}, self._values(self._places[0])]

    def runs_of(self, values: Values, number: int) -> list[tuple[Labels, Case]]:
        design = self.base._with_attached(losses=None).with_values(values)
        return [({"design": number}, run_case) for _, run_case in single_runs(design)]

    def propose(self, rows: list[list[ResultRow]], tolerance: float, observer: Observer) -> Values | None:
        found = [None if _error(own) else measures(own, self.objective, self._limits) for own in rows]
        if not (scores := [_score(one) for one in found if one is not None]):
            return None
        observer.say(f"Searching for design {len(rows) + 1} by linear theory.")
        run = list(zip(self._places, found[1:], strict=True))
        sound, failed = ([at for at, one in run if (one is None) == fails] for fails in (False, True))
        gaps = [one - self._by_linear_theory(at) for at, one in run if one is not None]
        mean = np.mean(gaps or [np.zeros(1 + len(self._limits))], axis=0)
        fit = kriged(np.array(sound), np.array(gaps) - mean, SMOOTH, NOISE, level=1e6) if sound else None

        def correction(place: Array) -> Array:
            """What the CFD should add to linear theory. Round a design that failed, the merit dips."""
            gap = mean + (fit(place[None])[0] if fit else 0.0)
            gap[0] -= sum(math.exp(-((math.dist(place, one) / SHUNNED) ** 2)) for one in failed)
            return gap

        place = self._search(correction, sound + failed, tolerance)
        assert place is not None, "the designs that were run are possible"
        is_new = self._values(place) not in map(self._values, self._places)
        promised = _score(self._by_linear_theory(place) + correction(place))
        self._converged = not is_new or promised < max(scores) + tolerance
        self._places.append(place)
        return None if self._converged else self._values(place)

    def stored(self, searches: Sequence[tuple[Self, Tried]], tolerance: float) -> Row:
        designs = [
            {"values": values, "linear": self._linear[tuple(values.values())], "runs": runs}
            for values, runs in searches[0][1]
        ]
        aims = {"objective": self.objective, "limits": dict(self._limits), "converged": self._converged}
        return plain({"kind": "design", **aims, "designs": designs})

    def _values(self, place: Array) -> Values:
        pairs = zip(self._ranges, np.clip(place, 0, 1).tolist(), strict=True)
        return {key.strip(): one.at(part) for one, part in pairs for key in one.keys.split("+")}

    def _by_linear_theory(self, place: Array) -> Array | None:
        """None for a design that is impossible, or that the CFD would refuse."""
        values = self._values(place)
        if (key := tuple(values.values())) not in self._linear:
            try:
                design = self.base.with_values(values)
                if not design.device.is_spatial:
                    check_runnable(single_runs(design)[-1][1])
                self._linear[key] = measures(solve(design), self.objective, self._limits)
            except InputError as error:
                self._linear[key], self._refusal = None, str(error)
        return self._linear[key]

    def _search(self, correction: Any, tried: list[Array], tolerance: float) -> Array | None:
        """Over a Sobol sample and the designs that were run, and then from the best by Nelder and Mead's
        method."""
        from scipy.optimize import minimize
        from scipy.stats import qmc

        def cost(place: Array) -> float:
            if (linear := self._by_linear_theory(place)) is None:
                return 1e3
            return -_score((linear + correction(place)) * np.append(1, [1 + MARGIN] * len(self._limits)))

        count = len(self._ranges)
        sample = qmc.Sobol(count, scramble=False).random_base2(3 + math.ceil(math.log2(count)))
        sample += 0.5 / (8 * count)
        start = min([*np.minimum(sample, 1), *tried], key=cost)
        if cost(start) >= 1e3:
            return None
        simplex = np.vstack([start, start + np.diag(np.where(start > 0.5, -0.15, 0.15))])
        options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": tolerance / 4, "maxfev": 40 * count}
        return minimize(cost, start, method="Nelder-Mead", bounds=[(0, 1)] * count, options=options).x


def _error(rows: Sequence[ResultRow]) -> str | None:
    return next((row["error"] for row in rows if "error" in row), None)


def _check(case: Case, ranges: Sequence[Range], limits: Mapping[str, float]) -> None:
    keys = [key.strip() for one in ranges for key in one.keys.split("+")]
    if len(ranges) > MOST_KEYS or len(set(keys)) < len(keys):
        raise InputError(f"--vary: give at most {MOST_KEYS} ranges, and each key once.")
    if other := [
        key for key in keys if not key.startswith(("body.", "chamber.", "tank.back_wall", "tank.depth"))
    ]:
        raise InputError(
            f"--vary {other[0]}: that is no part of the design. Vary keys of the bodies or the chambers."
        )
    if case.spec.sweep or case.spec.variant or not experiment_of(case).has_incident_waves:
        raise InputError(
            "--vary takes one device in its waves or its sea. Remove any sweep, variant or other experiment."
        )
    device = case.device
    if case.spec.linear.objective != "transmission" and not (device.joints or device.chambers):
        raise InputError(
            '--vary: this device absorbs nothing. For the least Kt, set linear.objective = "transmission".'
        )
    if "tank.depth" in keys and case.spec.waves.kh:
        raise InputError(
            "--vary tank.depth: with waves.kh, that would change the waves. Give omega or period."
        )
    for joint in device.joints:
        body = device.bodies[joint.body]
        if (body.joint == "free" or joint.has()) and {"pto_force", f"bodies.{body.name}.pto_force"} & set(
            limits
        ):
            raise InputError(
                "--limit pto_force: linear theory has that only for a plain damper on a heave or hinge "
                f"joint, which body.{body.name} is not. Use its force_limit."
            )
    turning = {body.joint == "hinge" for body in case.device.bodies if body.joint != "fixed"}
    if len(turning) > 1 and (mixed := set(limits) & {"stroke", "pto_force", "rms_motion"}):
        name = min(mixed)
        raise InputError(
            f"--limit {name}: a hinge has that in other units than this device's other joints. Name the "
            f"body, as in bodies.NAME.{name}."
        )
    if bad := [
        name for name, most in limits.items() if type(most) not in (int, float) or not 0 < most < math.inf
    ]:
        raise InputError(f"--limit {bad[0]}: give a number above zero, such as 0.3 for Kt.")


def design_summary(campaign: Campaign) -> Row:
    """Every design with its CFD result, and the `best`, from 1: within the limits if any is."""
    study, designs, ranks, every = campaign.study, [], [], []
    if "by_linear_theory" in study:
        return study["by_linear_theory"]
    objective, limits, warnings = study["objective"], study["limits"], []
    sign = -1 if objective == "Kt" else 1
    for number, design in enumerate(study["designs"], start=1):
        every += (rows := rows_of(campaign, design["runs"]))
        entry = {"values": design["values"], "linear": sign * design["linear"][0], "runs": design["runs"]}
        if error := _error(rows):
            entry["error"], score = error, -math.inf
            warnings.append(
                f"Design {number} has no result, and the search kept away from it. The same command tries it "
                f"again. {error}"
            )
        else:
            score = _score(found := measures(rows, objective, limits))
            entry |= {"value": sign * found[0], "allowed": bool((found[1:] <= 1).all())}
            entry["unsettled"] = float(np.mean([row["unsettled"][objective] for row in rows]))
            entry["limited"] = dict(zip(limits, (found[1:] * [*limits.values()]).tolist(), strict=True))
        designs.append(entry)
        ranks.append((entry.get("allowed", False), score))
    best, first = designs[index := ranks.index(max(ranks))], designs[0]
    gain = sign * (best.get("value", math.nan) - first.get("value", math.nan))
    if best.get("allowed") is False:
        warnings.append("No design that was run keeps the limits. Widen the ranges, or raise a limit.")
    stopped = "The search stopped with more to gain." * (not study["converged"] and "value" in best)
    warnings += caveats(every, stopped, gain, best.get("unsettled", 0) + first.get("unsettled", 0))
    summary = {"objective": objective, "limits": limits, "best": index + 1, "values": best["values"]}
    return summary | {"gain": gain, "designs": designs, "warnings": warnings}


def design_rows(campaign: Campaign) -> list[ResultRow]:
    """Those of the best design, with its keys as their sweep."""
    if "rows" in (summary := design_summary(campaign)):  # They are linear theory's, and no run's.
        return []
    runs = summary["designs"][summary["best"] - 1]["runs"]
    rows = [run_row(campaign.entries[n].run, summary["values"]) for n in runs]
    builds = mixed_builds(row for row in rows_of(campaign, range(len(campaign.entries))) if "run" in row)
    return [row | {"warnings": row.get("warnings", []) + builds} for row in rows]
