"""The bound that each figure of docs/validation.md must keep."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

Figure = Callable[[pd.DataFrame], pd.DataFrame | pd.Series]
RATIOS, RAOS = "Kt|Kr|eta", r"bodies\.\w+\.rao"
MOTIONS = r"bodies\.hull\.(rao|surge|pitch)"


def gap(columns: str, other: str, relative: bool = False, rows: str = "periods > 0") -> Figure:
    """From the "linear" or the "measured" columns, in the `rows` that match."""

    def figure(table: pd.DataFrame) -> pd.DataFrame:
        table = table.query(rows)
        names = [name for name in table.filter(regex=f"^({columns})$") if f"{other}.{name}" in table]
        theirs = table[[f"{other}.{name}" for name in names]].set_axis(names, axis="columns")
        return (table[names] - theirs) / (theirs.where(theirs != 0) if relative else 1)

    return figure


def spread(columns: str, relative: bool = False) -> Figure:
    """Between the rows."""

    def figure(table: pd.DataFrame) -> pd.Series:
        own = table.filter(regex=f"^({columns})$")
        return (own.max() - own.min()) / (own.max() if relative else 1)

    return figure


def value(expression: str) -> Figure:
    return lambda table: table.eval(expression)


def between_solvers(table: pd.DataFrame) -> pd.DataFrame:
    own = table.set_index(["sweep.run.structure", "sweep.variant"]).filter(regex=f"^({RATIOS}|{RAOS})$")
    return own.loc["mbdyn"] / own.loc["builtin"] - 1


def scatter_over_stated(table: pd.DataFrame) -> pd.Series:
    """In powers of two. Five seeds tell a scatter to a factor of about two."""
    names = ["Kt", "Kr", "power"]
    return np.log2(table[names].std() / table[[f"sampling_error.{name}" for name in names]].mean().to_numpy())


def near_linear_theory(
    ratios: float, raos: float, rows: str = "periods > 0"
) -> dict[str, tuple[Figure, float]]:
    return {
        "Kt, Kr and eta from linear theory": (gap(RATIOS, "linear", rows=rows), ratios),
        "RAOs from linear theory": (gap(RAOS, "linear", True, rows), raos),
    }


def empty(kt: float, kr: float, height: float) -> dict[str, tuple[Figure, float]]:
    checks = {"Kt - 1": kt, "Kr": kr, "beach_reflection": 0.03, "Hi / height - 1": height}
    return {name: (value(name), bound) for name, bound in checks.items()}


BOUNDS: dict[str, dict[str, tuple[Figure, float]]] = {
    "sundsdal-fixed": {
        "Kt and Kr": (gap("Kt|Kr", "measured"), 0.04),
        "forces": (gap(r"bodies\.hull\.force_[xz]", "measured", True), 0.1),
        "drift force": (gap(r"bodies\.hull\.mean_force_x", "measured", True), 0.2),
    },
    "sundsdal-decay": {"natural periods": (gap("natural_period", "measured", True), 0.03)},
    "round-decay": {"period and damping ratio": (gap("natural_period|damping_ratio", "linear", True), 0.05)},
    "round-forced": {"coefficients": (gap("added_mass|(fluid|radiation)_damping", "linear", True), 0.05)},
    "empty": empty(0.01, 0.02, 0.03),
    "empty-steep": empty(0.02, 0.02, 0.03),
    "empty-shallow": empty(0.02, 0.02, 0.03),
    "empty-long": empty(0.02, 0.02, 0.03),
    "box": near_linear_theory(0.04, 0.05) | {"loss from 0 to 0.1": (value("loss - 0.05"), 0.05)},
    "forces": {"MBDyn from the built-in solver": (between_solvers, 0.01)},
    "brake": {"Kt": (spread("Kt"), 0.005)},
    "latched": {"the best damper's eta over its own": (lambda table: 0.17 / table["eta"], 1.0)},
    "unlatched": {"eta": (value("eta"), 0.17)},
    "sea-empty": {
        "Kt - 1": (value("Kt - 1"), 0.03),
        "Hi": (value("Hi / height - 1"), 0.03),
        "Kr": (lambda table: table.query("`sweep.variant` != 'steep'")["Kr"], 0.05),
        "Kr in the steep sea": (value("Kr"), 0.06),
    },
    "sea-focus": {"crest": (value("crest / `sweep.sea.focus.crest` - 1"), 0.05)},
    **{f"sea-{name}": {"Kt, Kr and eta": (gap(RATIOS, "linear"), 0.04)} for name in ("box", "hinged", "owc")},
    "sea-seeds": {"scatter over the stated error": (scatter_over_stated, 1.0)},
    "box-start": {"Kt, Kr and eta": (spread(RATIOS), 0.01), "RAO": (spread(RAOS, True), 0.01)},
    "hinged": near_linear_theory(0.06, 0.05, "omega == 4"),
    "owc-step": near_linear_theory(0.06, 0.1),
    "owc-thin": near_linear_theory(0.06, 0.1, "omega == omega.min()"),
    "owc-wall": near_linear_theory(0.06, 0.1, "omega == omega.min()"),
    "hybrid": near_linear_theory(0.06, 0.1, "omega == omega.min()"),
    "flap": near_linear_theory(0.06, 0.1),
    "remeshing": {
        "Kt, Kr and eta": (spread(RATIOS), 0.02),
        "RAOs": (spread(RAOS, True), 0.02),
        "volume": (value("`run.remesh_volume_error`"), 1e-3),
    },
}


def missed_bounds(folder: Path) -> list[str]:
    """Of the tables in `folder`."""
    return [
        f"{study}: {miss}"
        for study in BOUNDS
        for miss in _misses(study, pd.read_csv(folder / f"{study}.csv"))
    ]


def _misses(study: str, table: pd.DataFrame) -> Iterator[str]:
    if study != "forces" and not table["settled"].all():  # That one compares five periods from the start.
        yield "a run has not settled"
    for name, (figure, bound) in BOUNDS[study].items():
        if (worst := pd.DataFrame(figure(table)).abs().max().max()) > bound:
            yield f"{name} is {worst:.3g}, past its bound of {bound:g}"
