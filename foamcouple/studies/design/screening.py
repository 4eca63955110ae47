"""The best design of solids, by linear theory alone: a search by their CFD would take hours."""

from collections.abc import Mapping
from typing import Any

from foamcouple._json import plain
from foamcouple._types import Row
from foamcouple.dispatch.observer import Observer
from foamcouple.errors import InputError
from foamcouple.linear import solve
from foamcouple.linear.workload import MOST_SECONDS, cost, moves_the_water
from foamcouple.model import Case
from foamcouple.studies.adaptive import AdaptiveStudy
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.design.variation import Designs, measures

ALONE = (
    "This design was found by linear theory alone. Unless it is calibrated, that overstates the power at a "
    "resonance, and favours sharp ones. Check the design with `foamcouple run`."
)
TRIALS = 30
"""About as many designs as the search tries for each range."""


class Screening(AdaptiveStudy):
    """It has no runs."""

    def __init__(
        self, case: Case, vary: Mapping[str, Any], limits: Mapping[str, float], tolerance: float
    ) -> None:
        super().__init__(case)
        if case.device.coefficients and any(moves_the_water(key) for keys in vary for key in keys.split("+")):
            raise InputError(
                "--vary: linear.coefficients hold for one shape. Vary masses and PTOs, or remove them."
            )
        trials = TRIALS * len(vary)
        shapes = trials if any(moves_the_water(key) for keys in vary for key in keys.split("+")) else 1
        if (seconds := cost(case, trials, trials * len(case.waves), shapes)[0]) > MOST_SECONDS:
            raise InputError(
                f"--vary: the search would take about {seconds / 3600:,.1f} hours, which is past the limit "
                "of one "
                "hour. Give fewer waves or ranges, or a wider linear.tolerance."
            )
        space, designs, rows = Designs(case, vary, limits, tolerance), [], []
        for values in space.start():
            rows.append(solve(case.with_values(values)))
            merit, *parts = measures(rows[-1], space.objective, limits).tolist()
            limited = {name: part * most for (name, most), part in zip(limits.items(), parts, strict=True)}
            designs.append(
                {
                    "values": values,
                    "linear": space.sign * merit,
                    "allowed": max(parts, default=0) <= 1,
                    "limited": limited,
                }
            )
        ranks = [(design["allowed"], space.sign * design["linear"]) for design in designs]
        best = ranks.index(max(ranks))
        warnings = [ALONE, *dict.fromkeys(text for row in rows[best] for text in row["warnings"])]
        if not designs[best]["allowed"]:
            warnings.append("No design that was found keeps the limits. Widen the ranges, or raise a limit.")
        self._found = {
            "objective": space.objective,
            "limits": dict(limits),
            "best": best + 1,
            "values": designs[best]["values"],
            "gain": ranks[best][1] - ranks[0][1],
            "designs": designs,
            "rows": [{"sweep": designs[best]["values"]} | row for row in rows[best]],
            "warnings": warnings,
        }

    def _study(self) -> Row:
        return plain({"kind": "design", "by_linear_theory": self._found})

    def _go_on(self, campaign: Campaign, new: int, observer: Observer) -> None:
        """It has no round."""
