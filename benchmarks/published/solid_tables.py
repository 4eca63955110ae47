"""The tables of the CFD of solids."""

from published.cells import Rows, by_name, link, listed, number, span
from published.results import Results

CHECKS = {
    "section box": (
        "Wei's box at H = 0.06 m, across its channel: Kt, Kr and eta less its section's",
        "+.3f",
        0.02,
    ),
    "section hinged": ("The example `hinged`, likewise", "+.3f", 0.02),
    "empty": ("An empty basin after 30 periods of H/L = 0.06: the height, and Kt", "+.1%", 0.02),
    "kramer": (
        "Kramer's sphere from 0.1 and 0.5 diameters: the worst in three periods, over the drop",
        "+.1%",
        0.03,
    ),
    "chen": ("The first harmonic of the force on Chen's pile", "+.1%", 0.07),
    "motion buoy": ("A buoy near resonance, against linear theory: heave", "+.1%", 0.05),
    "motion barge": ("A free barge at 30°: surge, sway, heave, roll, pitch and yaw", "+.1%", 0.05),
    "capture": ("The capture widths of those two", "+.1%", 0.1),
    "renzi": ("The torque on Renzi and Dias' flap at 5.5, 7 and 9.5 s, in a wave of 0.06 m", "+.1%", 0.1),
    "vortices": ("In their wave of 0.6 m", "+.1%", 0.1),
}


def solids_cfd(r: Results) -> Rows:
    yield [link("check", "solids-cfd"), "miss", "cells", "cost"]
    for rows, (words, form, bound) in CHECKS.items():
        own = r["solids-cfd"].filter(regex=f"^{rows}", axis=0)
        yield [words, listed(own["error"], form, bound), span(own["cells"], ",d"), span(own["cost"], ".1f")]


def palm(r: Results) -> Rows:
    own = r["solids-cfd"].filter(regex="^palm", axis=0)
    yield [
        link("T = 1 s", "solids-cfd"),
        "heave (m/m)",
        "surge (m/m)",
        "pitch (rad/m)",
        "tension ahead (N)",
        "behind (N)",
    ]
    for words, column in (("Palm et al.", "reference"), ("CFD", "value"), ("linear theory", "linear")):
        yield [words, *(number(value, ".2f") for value in own[column])]


def solids_steep(r: Results) -> Rows:
    yield [link("device", "solids-steep"), "H/L", "eta (linear)", "loss", "periods", "cells", "cost"]
    for name, row in r["solids-steep"].iterrows():
        yield [
            f"`{name}`",
            number(row["steepness"], ".3f"),
            f"{row['eta']:.3f} ({row['linear.eta']:.3f})",
            number(row["loss"], "+.3f"),
            f"{row['periods']}{'' if row['settled'] else ', not settled'}",
            number(row["run.cells"], ",d"),
            number(row["cost"], ".0f"),
        ]


def solids_cost(r: Results) -> Rows:
    yield [
        link("`buoy` at T = 1 s", "solids-cost"),
        "cells",
        "periods",
        "time loop (s)",
        "Python's part",
        "largest process (MB)",
        "cost",
    ]
    for name, row in r["solids-cost"].iterrows():
        yield [
            str(name),
            number(row["run.cells"], ",d"),
            str(row["periods"]),
            number(row["run.seconds"], ".1f"),
            number(row["run.coupling_seconds"] / row["run.seconds"], ".0%"),
            number(row["mb"], ".0f"),
            number(row["cost"], ".1f"),
        ]


def solids_peer(r: Results) -> Rows:
    yield [link("Kramer's sphere", "solids-peer"), "cells", "worst miss, over the drop", "processor time (s)"]
    for name, row in r["solids-peer"].iterrows():
        title = str(name).replace("peer", "stock interFoam,")
        yield [title, number(row["cells"], ",d"), number(row["error"], ".1%"), number(row["seconds"], ".0f")]


TABLES = by_name(solids_cfd, palm, solids_steep, solids_cost, solids_peer)
