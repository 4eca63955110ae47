"""The bounds that each study must keep. A bound follows from its reference, and never from today's figure:
what is past one goes into known_misses.csv."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from foamcouple.openfoam.closures import DEFAULT
from published.error_bar_tables import errors, uncovered, widths
from published.results import (
    RAOS,
    RATIOS,
    REN,
    Results,
    alike,
    at_frequencies,
    by_solver,
    columns,
    difference,
    edge_estimate,
    gap,
    part,
    scatter_over_stated,
)

Figure = Callable[[pd.DataFrame, Results], pd.Series]
Pair = Callable[[pd.DataFrame, Results], tuple[pd.DataFrame, pd.DataFrame]]

RECORDS = (
    "**A laboratory's records.** Sundsdal's own Kt and Kr miss their energy balance by up to 0.034. A mean "
    "force or drift goes as an amplitude's square."
)
PLOTS = "**Values read from a laboratory's plots**, some of whose conditions are assumed."
THEORY = (
    "**Linear theory, in a low wave.** It lacks the few per cent of the power that corners shed, and more "
    "at a plate's edge or a chamber's lip."
)
STEEP = (
    "**Linear theory, in a steep wave.** Power is missing from Kt², Kr² or eta only as far as it is lost, "
    "and the part that is lost grows with the wave."
)
EXACT = "**An empty flume**, whose answer is exact. Its errors must be small beside those allowed a device."
CONSERVATION = "**Conservation.** A settled Kt is known to 0.005, and so a power to 0.01."
TWO_WAYS = (
    "**The same flow by two methods.** Each run settles to 0.005, or to 0.025 if it does not repeat. "
    "Another mesh doubles the bound, and another surface doubles it again."
)
SOLVED = "**Linear theory of solids**, beside an exact solution or a converged one of another method."
CLAIM = "**What a command or a method claims.**"


@dataclass(frozen=True)
class Bound:
    name: str
    figure: Figure
    limit: float
    """On the figure's absolute value."""
    reference: str
    relative: bool = False


def apart(name: str, pair: Pair, pattern: str, limit: float, reference: str, relative: bool = False) -> Bound:
    return Bound(name, lambda t, r: difference(*pair(t, r), pattern, relative), limit, reference, relative)


def value(name: str, expression: str, limit: float, reference: str, relative: bool = False) -> Bound:
    return Bound(name, lambda table, _: table.eval(expression), limit, reference, relative)


def at_most(name: str, figure: Figure, limit: float, reference: str) -> Bound:
    """On one side only."""
    return Bound(name, lambda table, results: figure(table, results).clip(lower=0), limit, reference)


def agree(pair: Pair, ratios: float, raos: float, reference: str) -> list[Bound]:
    """`raos` is zero for a device that does not move."""
    bounds = [apart("Kt, Kr and eta", pair, RATIOS, ratios, reference)]
    return bounds + [apart("RAOs", pair, RAOS, raos, reference, True)] * bool(raos)


def of_solids(name: str, rows: str, column: str, limit: float) -> Bound:
    return Bound(
        name, lambda table, _: table[column].filter(regex=f"^{rows}"), limit, SOLVED, column == "error"
    )


def of_rows(
    name: str, rows: str, limit: float, reference: str, relative: bool = True, column: str = "error"
) -> Bound:
    return Bound(name, lambda table, _: table[column].filter(regex=f"^({rows})"), limit, reference, relative)


def measured(table: pd.DataFrame, _: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    return table, part(table, "measured")


def linear(table: pd.DataFrame, _: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    return table, part(table, "linear")


def lowest_wave(table: pd.DataFrame, results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    return linear(table.nsmallest(1, "height"), results)


def last_row(table: pd.DataFrame, _: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    return table[:-1], alike(table[:-1], table.iloc[-1])


def study(other: str) -> Pair:
    return lambda table, results: (table, results[other])


def free_section(table: pd.DataFrame, results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    laboratory = part(results["sundsdal-floating"], "measured").loc["free 5.424"]
    return table, alike(table, laboratory.drop("bodies.hull.rao"))


def floating(pair: Pair) -> list[Bound]:
    return [
        apart("Kt and Kr", pair, "Kt|Kr", 0.04, RECORDS),
        apart("motions", pair, r"bodies\.hull\.(rao|surge|pitch)", 0.1, RECORDS, True),
    ]


def free_box(height: float, lags: bool = True) -> list[Bound]:
    def pair(table: pd.DataFrame, _: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
        return part(table, "five_periods"), alike(table, REN[height])

    return [
        apart("motions", pair, "rao|surge|pitch", 0.15, PLOTS, True),
        apart("drift", pair, "drift", 0.2, RECORDS, True),
        *[apart("lags in degrees", pair, ".*_lag", 10, PLOTS)] * lags,
    ]


def over_square_bilge(table: pd.DataFrame, _: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    own, theirs = (columns(rows, "fluid_damping") for rows in (table, part(table, "measured")))
    return (own / own.iloc[0])[1:], (theirs / theirs.iloc[0])[1:]


def harmonics(table: pd.DataFrame, _: Results) -> pd.Series:
    return gap(table, "measured", r"probes\..*").div(table["height"] / 2, level=0)


def beyond_the_loss(table: pd.DataFrame, _: Results) -> pd.Series:
    def shares(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[["Kt", "Kr", "eta"]] ** [2, 2, 1]

    return difference(shares(table), shares(part(table, "linear")), RATIOS).abs().sub(table["loss"], level=0)


def error_bars(ratios: float, raos: float) -> list[Bound]:
    def bars(pattern: str, kind: str) -> Figure:
        def figure(table: pd.DataFrame, _: Results) -> pd.Series:
            found = columns(part(table, "uncertainty"), rf"({pattern})\.{kind}").iloc[0].astype(float)
            return found.rename(lambda name: name.removesuffix(f".{kind}"))

        return figure

    def of_raos(table: pd.DataFrame, results: Results) -> pd.Series:
        return (bar := bars(RAOS, "U")(table, results)) / table.iloc[0][bar.index]

    bounded = bars(f"{RATIOS}|{RAOS}", "bounded")
    return [
        Bound("error bars", bars(RATIOS, "U"), ratios, CLAIM),
        Bound("error bars of RAOs", of_raos, raos, CLAIM, True),
        Bound("results that diverge with the mesh", lambda t, r: 1 - bounded(t, r), 0, CLAIM),
    ]


def no_worse_than(other: str, margin: str = "0 * eta") -> Bound:
    """`margin` is taken of both tables."""

    def shortfall(table: pd.DataFrame, results: Results) -> pd.Series:
        return results[other].eval(f"eta + {margin}").iloc[0] - table.eval(f"eta - {margin}")

    return at_most("eta below the plainer design's", shortfall, 0, CLAIM)


def closure_scores(table: pd.DataFrame) -> pd.Series:
    """Each closure's mean error, in units of the errors' own bounds."""
    return (table["error"].abs() / table["bound"]).groupby(table["sweep.closure"], sort=False).mean()


def behind_the_best(table: pd.DataFrame, _: Results) -> pd.Series:
    return (scores := closure_scores(table))[[DEFAULT.name]] - scores.min()


def of_all(name: str, figure: Callable[[pd.DataFrame], float], limit: float, relative: bool = False) -> Bound:
    return Bound(name, lambda table, _: pd.Series({"all": figure(table)}), limit, CLAIM, relative)


def median_bar(limit: float) -> Bound:
    return of_all("the median error bar", lambda table: widths(table).median(skipna=False), limit)


def empty(kt: float, kr: float) -> list[Bound]:
    return [
        value("Kt", "Kt - 1", kt, EXACT),
        value("Kr", "Kr", kr, EXACT),
        value("height", "Hi / height - 1", 0.03, EXACT, True),
    ]


def run_errors(repeats: bool, limit: float) -> Bound:
    name = "a run from its longer self" if repeats else "the same if it does not repeat"
    return Bound(name, lambda table, _: table[table["repeats"] == repeats]["error"], limit, TWO_WAYS)


SETTLED = Bound("runs that have not settled", lambda table, _: 1 - table["settled"].astype(float), 0, CLAIM)
NO_GAIN = at_most("power gained", lambda table, _: -table["dissipation"], 0.01, CONSERVATION)
FLUME = Bound("the flume's own loss", lambda table, _: table["empty_flume.loss"].dropna(), 0.03, EXACT)
SOUND = [SETTLED, NO_GAIN, FLUME]
COVERED = of_all("references outside their bars", uncovered, 0.1, True)
BEACH = value("the far end's reflection", "beach_reflection", 0.03, EXACT)
LOSSY = at_most("a gap beyond the loss", beyond_the_loss, 0.04, STEEP)
HEIGHTS = [LOSSY, at_most("a fall in the loss", lambda table, _: -table["loss"].diff()[1:], 0, STEEP), *SOUND]
BOX = [*agree(linear, 0.04, 0.05, THEORY), *SOUND]
LOW_LOSS = [
    at_most("loss", lambda table, _: table["loss"], 0.1, THEORY),
    at_most("a negative loss", lambda table, _: -table["loss"], 0, THEORY),
]
HINGED = [*agree(linear, 0.06, 0.05, THEORY), *SOUND]
COLUMN = [*agree(linear, 0.06, 0, THEORY), LOSSY, *SOUND]
MOVING = [*agree(linear, 0.06, 0.1, THEORY), LOSSY, *SOUND]
LOW_SEA = [*agree(linear, 0.04, 0, THEORY), SETTLED]
STILL = "natural_period|damping_ratio|added_mass|(fluid|radiation)_damping"
ROUND = [apart("a round body's coefficients", linear, STILL, 0.05, THEORY, True), SETTLED]

VALIDATION: dict[str, list[Bound]] = {
    "sundsdal-fixed": [
        apart("Kt and Kr", measured, "Kt|Kr", 0.04, RECORDS),
        apart("forces", measured, r"bodies\.hull\.force_[xz]", 0.1, RECORDS, True),
        apart("drift", measured, r"bodies\.hull\.mean_force_x", 0.2, RECORDS, True),
        *SOUND,
    ],
    "sundsdal-decay": [apart("natural periods", measured, "natural_period", 0.03, RECORDS, True), SETTLED],
    "sundsdal-floating": [*floating(measured), *SOUND],
    "sundsdal-start": floating(free_section),
    "luth": [Bound("harmonics", harmonics, 0.1, RECORDS, True), *SOUND],
    "vugts": [apart("coefficients", measured, "added_mass|fluid_damping", 0.15, PLOTS, True), SETTLED],
    "ikeda": [
        apart("coefficients", measured, "fluid_damping", 0.15, PLOTS, True),
        apart("their ratios", over_square_bilge, "fluid_damping", 0.15, PLOTS, True),
        SETTLED,
    ],
    # These run for as many periods as they are told, and the box is still gathering speed.
    **{f"free-box{kind}": [*free_box(0.04), NO_GAIN, FLUME] for kind in ("", "-rows", "-smeared", "-centre")},
    "free-box-steep": [*free_box(0.1), NO_GAIN, FLUME],
    "free-box-stock": free_box(0.04, lags=False),
    "empty": [*empty(0.01, 0.02), BEACH, *SOUND],
    **{f"empty-{kind}": [*empty(0.02, 0.02), BEACH, *SOUND] for kind in ("steep", "shallow", "long")},
    "empty-turbulent": [
        *empty(0.01, 0.02),
        Bound(
            "Kt of a single period", lambda t, _: (t[["least_Kt", "greatest_Kt"]] - 1).stack(), 0.01, EXACT
        ),
        BEACH,
        SETTLED,
    ],
    # A run settles to 0.005, which is a sixth of the barrier's bound.
    "closures": [Bound("the default closure's score over the best", behind_the_best, 0.17, CLAIM)],
    "round-decay": ROUND,
    "round-forced": ROUND,
    "box": [*BOX, *LOW_LOSS],
    "box-curve": [*BOX, *LOW_LOSS],
    "box-start": [*agree(last_row, 0.01, 0.01, TWO_WAYS), *SOUND],
    "box-steep": [LOSSY, *SOUND],
    "box-heights": [*agree(lowest_wave, 0.04, 0.05, THEORY), *HEIGHTS],
    "barrier": [
        apart("from the drag law", lambda t, _: (t, edge_estimate(t)), "Kt|Kr|loss", 0.03, STEEP),
        *HEIGHTS,
    ],
    "hinged": HINGED,
    "mbdyn": [*agree(study("hinged"), 0.01, 0.01, TWO_WAYS), *SOUND],
    "waves2foam": [*agree(study("box"), 0.04, 0.04, TWO_WAYS), *SOUND],
    "remeshing": [
        *agree(last_row, 0.02, 0.02, TWO_WAYS),
        value("volume lost in a remeshing", "`run.remesh_volume_error`", 1e-3, CONSERVATION, True),
        *SOUND,
    ],
    "convergence": [*error_bars(0.04, 0.05), *HINGED],
    "corners": [
        Bound("a plain run from its reference", lambda table, _: errors(table), 0.01, CLAIM),
        Bound("a reference's own uncertainty", lambda table, _: widths(table, "reference.U"), 0.005, CLAIM),
        of_all("the median cost", lambda table: table["cost"].median(), 4),
        *(COVERED, median_bar(0.02), SETTLED),
    ],
    "corners-converge": [
        Bound("results that diverge with the mesh", lambda table, _: 1 - widths(table, "bounded"), 0, CLAIM),
        *(COVERED, median_bar(0.01)),
    ],
    "intervals": [COVERED],
    "shapes": [LOSSY, *SOUND],
    **{f"owc-{kind}": COLUMN for kind in ("step", "thin", "wall", "slope")},
    **dict.fromkeys(("owc-floating", "owc-flap", "hybrid", "flap"), MOVING),
    **{
        f"{name}-heights": [*agree(lowest_wave, 0.06, 0, THEORY), *HEIGHTS]
        for name in ("owc", "owc-thin", "owc-wall")
    },
    "hybrid-heights": [*agree(lowest_wave, 0.06, 0.1, THEORY), *HEIGHTS],
    "flap-steep": MOVING,
    # It compares five periods from the start, so nothing has settled.
    "forces": [apart("laws of force", lambda t, _: by_solver(t), f"{RATIOS}|{RAOS}", 0.01, TWO_WAYS, True)],
    "brake": [apart("a brake that holds", last_row, "Kt|Kr", 0.005, TWO_WAYS), *SOUND],
    "latched": [
        no_worse_than("unlatched"),
        at_most("eta of a symmetric body in heave", lambda table, _: table["eta"], 0.5, CONSERVATION),
        *SOUND,
    ],
    "unlatched": [
        at_most("eta above the lossless optimum", lambda t, _: gap(t, "linear", "eta"), 0, CONSERVATION),
        *BOX,
    ],
    "sea-empty": [*(replace(b, name=f"a sea's {b.name}") for b in empty(0.03, 0.05)), SETTLED],
    "sea-focus": [
        value("a focused crest", "crest / `sweep.sea.focus.crest` - 1", 0.05, EXACT, True),
        SETTLED,
    ],
    **{f"sea-{name}": LOW_SEA for name in ("box", "hinged", "owc")},
    "sea-seeds": [
        # Five seeds tell a scatter to a factor of about two.
        Bound("log₂ of scatter over stated error", lambda t, _: np.log2(scatter_over_stated(t)), 1, CLAIM),
        SETTLED,
    ],
    "sea-curve": [
        apart(
            "a curve from one sea",
            lambda table, results: (at_frequencies(table, results["box-curve"]), results["box-curve"]),
            *(RATIOS, 0.02, TWO_WAYS),
        ),
        *LOW_SEA,
    ],
    "calibration": [
        Bound(
            "calibrated over plain theory's error",
            lambda table, _: 1 + difference(part(table, "calibrated"), part(table, "linear"), ".*", True),
            *(0.5, CLAIM),
        )
    ],
    "design": [
        at_most(
            "stroke past its limit", lambda t, _: t.eval("`bodies.floater.rao` * Hi / 2 - 0.012"), 0, CLAIM
        ),
        no_worse_than("design-given"),
        *HINGED,
    ],
    "solids": [
        of_solids("a hemisphere's coefficients", "hemisphere", "error", 0.02),
        of_solids("a pile's force", "pile", "error", 0.01),
        of_solids("the best capture width", "capture", "error", 0.02),
        of_solids("a section 160 beams wide", "wide .* 64", "error", 0.01),
        of_solids("Kt, Kr and eta in a channel", "channel", "gap", 0.01),
        Bound(
            "natural periods", lambda table, _: table["error"].filter(like="resonance"), 0.03, RECORDS, True
        ),
    ],
    "solids-cfd": [
        of_rows("a section as a solid", "section", 0.02, TWO_WAYS, False),
        of_rows("an empty basin's wave", "empty", 0.02, EXACT),
        of_rows("a sphere's heave, over its drop", "kramer", 0.03, RECORDS),
        of_rows("the force on a pile", "chen", 0.07, PLOTS),
        of_rows("a solid's motions", "motion", 0.05, THEORY),
        of_rows("its capture width", "capture", 0.1, THEORY),
        of_rows("a flap's torque", "renzi|vortices", 0.1, THEORY),
        of_rows("the cost of a sphere's drop", "kramer", 10, CLAIM, False, "cost"),
    ],
    "solids-steep": [
        at_most("power gained round solids", lambda table, _: -table["loss"], 0.03, CONSERVATION)
    ],
    "design-given": [*error_bars(0.04, 0.05), *HINGED],
    "design-best": [no_worse_than("design-given", "`uncertainty.eta.U`"), *error_bars(0.04, 0.05), *HINGED],
}
BENCH: dict[str, list[Bound]] = {
    "devices": [run_errors(True, 0.01), run_errors(False, 0.05), *SOUND],
    "sea-length": [
        value("a sea's Kt", "Kt_error", 0.03, EXACT),
        value("a sea's Kr", "Kr", 0.05, EXACT),
        value("a sea's height", "Hi_error", 0.03, EXACT, True),
    ],
    "force-elements": [
        Bound("a law's part of a step", lambda table, _: table["share"].drop("moordyn"), 0.05, CLAIM, True)
    ],
    "solids-cost": [
        of_rows("the cost of a buoy's draft", "draft", 10, CLAIM, False, "cost"),
        of_rows("of its standard run", "standard", 40, CLAIM, False, "cost"),
        of_rows("the megabytes of its largest process", "standard", 1000, CLAIM, False, "mb"),
    ],
    "refusals": [value("seconds to a refusal", "seconds", 2, CLAIM)],
}
"""The other benchmarks are timings alone, which depend on the machine."""
BOUNDS = VALIDATION | BENCH


def limit(study: str, name: str) -> float:
    return next(bound.limit for bound in BOUNDS[study] if bound.name == name)
