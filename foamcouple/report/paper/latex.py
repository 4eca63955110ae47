"""Text and tables for LaTeX."""

import re
from collections.abc import Sequence

from foamcouple.analysis.results import ResultRow, applies, is_estimated
from foamcouple.experiments import run_name
from foamcouple.model import Device
from foamcouple.presentation.wording import number, with_unit

_SPELT = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "–": "--", "°": r"$^\circ$"},
    **{"ω": r"$\omega$", "η": r"$\eta$", "±": r"$\pm$", "²": "$^2$", "³": "$^3$", "∞": r"$\infty$"},
}


def escaped(text: str) -> str:
    return "".join(_SPELT.get(letter, letter) for letter in re.sub(r"[\s\0-\x1f]+", " ", text))


def convergence_table(rows: Sequence[ResultRow], devices: Sequence[Device]) -> str | None:
    """A `longtable` of every error bar, or None if no row has any."""
    lines = []
    for row in (row for row in rows if "uncertainty" in row):
        lines += [
            r"\hline",
            rf"\multicolumn{{7}}{{l}}{{{escaped(run_name(row))}, {row['run']['cells']:,} cells}} \\",
        ]
        for name, bar in row["uncertainty"].items():
            if applies(name, row):
                mesh = {} if is_estimated(row) else bar["mesh"].get("fit", bar["mesh"])
                cells = [
                    with_unit(name, *devices),
                    number(bar["value"], 4),
                    number(bar["U"], 2) + "?" * (not bar["bounded"]),
                ]
                cells += [
                    number(value, 2) for value in (bar["U_G"], bar.get("U_T"), bar["U_I"], mesh.get("order"))
                ]
                lines.append("{}" + " & ".join(map(escaped, cells)) + r" \\")
    if not lines:
        return None
    caption = (
        "Numerical uncertainty $U$, with its parts from the mesh ($U_G$), the time step ($U_T$) and "
        "unsettled periods ($U_I$), and the mesh's observed order $p$. A question mark means that $U$ is no "
        "bound."
    )
    caption += " Where there is no $U_T$, $U_G$ is an estimate of both." * any(map(is_estimated, rows))
    head = [
        r"% Needs \usepackage{longtable}.",
        r"\begin{longtable}{lrrrrrr}",
        rf"\caption{{{caption}}} \\",
        r"\hline",
    ]
    head += [r"quantity & value & $U$ & $U_G$ & $U_T$ & $U_I$ & $p$ \\", r"\endhead"]
    return "\n".join([*head, *lines, r"\hline", r"\end{longtable}", ""])
