"""What a case's device is for, and so which results lead its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from foamcouple._json import flat
from foamcouple.model.limits import tables_of

_OF_PTOS = ("damping", "friction", "quadratic_damping", "controller", "hydraulic")
MOST_LEADING = 6


@dataclass(frozen=True)
class Purpose:
    absorbs: bool = True
    """Whether any power is taken off. If not, it is a breakwater, and has no efficiency to show."""
    uses_periods: bool = False
    leading: tuple[str, ...] = ()
    """The results that it is judged by, beside Kt, Kr and eta."""

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]], case: Mapping[str, Any]) -> "Purpose":
        """`case` is as the user gave it."""
        done, bodies = [row for row in rows if "error" not in row], tables_of(case.get("body"))
        has_pto = any(body.get(key) for body in bodies for key in _OF_PTOS) or bool(case.get("chamber"))
        absorbs = has_pto or any(
            abs(row.get("linear", {}).get("eta", 0)) > 1e-9 or abs(row.get("eta", 0)) > 1e-3 for row in done
        )
        values = [
            pair
            for row in done
            for pair in flat({kind: row.get(kind, {}) for kind in ("bodies", "probes")}).items()
        ]
        names = [name for name, _ in values if name.endswith((".peak_tension", ".Kd"))]
        names += [
            name
            for name, value in values
            if name.endswith(".overtopping") and value > 1e-9 and ".crests." not in name
        ]
        names += [name for name, _ in values if name.endswith(".peak_force_x")] * (not names)
        swept = [key for row in rows for key in row.get("sweep", ())]
        uses_periods = (
            "period" in case.get("waves", ())
            or "waves.period" in swept
            or any("peak_period" in row for row in rows)
        )
        made = ("electrical_power",) * any("electrical_power" in row for row in done)
        return cls(absorbs, uses_periods, made if absorbs else tuple(dict.fromkeys(names))[:MOST_LEADING])

    def columns(self, names: Sequence[str]) -> list[str]:
        """From an experiment's own."""
        shown = [name for name in names if self.absorbs or name not in ("eta", "capture_width", "power")]
        if "Hi" in shown:
            place = 1 + max(shown.index(name) for name in ("Hi", "Kt", "Kr") if name in shown)
            shown[place:place] = self.leading
        return ["period" if name == "omega" and self.uses_periods else name for name in shown]
