"""The pictures of convergence and optimisation studies."""

import numpy as np
from matplotlib.axes import Axes

from foamcouple.analysis.response_surface import Surface
from foamcouple.analysis.results import (
    ResultRow,
)
from foamcouple.model import Case, Device
from foamcouple.report.canvas import COLOURS, GREY, INK, Picture, as_svg, logarithmic, panels
from foamcouple.report.curves import MOST_PANELS
from foamcouple.report.wording import label, result_name, short, with_unit
from foamcouple.studies.convergence import MESHES, STEPS
from foamcouple.studies.optimisation_search import search_for


def convergence_picture(row: ResultRow, device: Device) -> Picture:
    bars, runs = dict(list(row["uncertainty"].items())[:MOST_PANELS]), row["runs"]
    sizes = (
        [(runs["medium"]["cells"] / runs[role]["cells"]) ** 0.5 for role in MESHES],
        [runs[role]["time_step"] / runs["medium"]["time_step"] for role in STEPS],
    )
    figure, plots = panels(len(bars), 2 if len(bars) == 4 else 3, top=0.3)
    for axes, (name, bar) in zip(plots, bars.items(), strict=True):
        drawn = []
        for x, triple, colour, marker in zip(sizes, (bar["mesh"], bar["step"]), COLOURS, "os", strict=False):
            drawn += axes.plot(x, triple["values"], color=colour, marker=marker, ms=4.5)
            if triple["extrapolated"] is not None and triple["order"] is not None:
                near = np.linspace(0, 1, 30)
                limit, change = triple["extrapolated"], triple["values"][0] - triple["extrapolated"]
                axes.plot(near * x[0], limit + change * near ** triple["order"], ":", color=colour)
        whisker = axes.errorbar(sizes[0][0], bar["value"], bar["U"], color=INK, capsize=4, lw=1.1)
        whisker.lines[2][0].set_linestyle("-" if bar["bounded"] else "--")
        drawn.append(axes.axhline(bar["linear"], color=GREY, ls="--", lw=1))
        axes.set(title=short(with_unit(name, device), 38), xlabel="size over the middle one", xlim=(0, None))
    figure.legend(drawn, ["cell size", "time step", "linear theory"], loc="upper center", ncols=3)
    caption = "Dotted lines extrapolate at the observed order. The bar stands on the value that is reported."
    return as_svg(figure, "Refinement of the mesh and the time step", caption)


def optimum_picture(row: ResultRow, single: Case) -> Picture:
    found = row["optimisation"]
    search = search_for(single, list(found["best"]), found["factor"])
    surface, aim = search.surface(found["trials"]), label(search.objective)
    names = [short(with_unit(result_name(key), single.device)) for key in search.keys]
    if len(names) == 1:
        figure, (axes,) = panels(1, 1, height=2.8)
        _line(axes, surface, search.sign)
        axes.set(xlabel=names[0], title=aim)
        caption = "The solid line is fitted to the runs, and the dashed one is linear theory."
    else:
        figure, plots = panels(2, 2, height=3.6)
        _contours(plots, surface, search.sign)
        for axes, title in zip(plots, ("fitted to the CFD runs", "by linear theory"), strict=True):
            axes.set(xlabel=names[0], ylabel=names[1], title=f"{aim}, {title}")
        caption = "Away from the runs, the fitted contours take their shape from linear theory."
    return as_svg(figure, "The PTO's setting", f"Points are the runs and the star is the best. {caption}")


def _line(axes: Axes, surface: Surface, sign: int) -> None:
    x = surface.axes(80, reach=0.3)[0]
    axes.plot(x, sign * surface(x[:, None]), color=COLOURS[0])
    axes.plot(x, sign * surface.model(x[:, None]), "--", color=GREY)
    axes.plot(surface.trials, sign * surface.values, "o", color=COLOURS[0])
    axes.plot(surface.best, sign * surface.values.max(), "*", color=COLOURS[1], ms=14)
    logarithmic(axes, "x")


def _contours(plots: list[Axes], surface: Surface, sign: int) -> None:
    x, y = np.meshgrid(*surface.axes(50, reach=0.3))
    grid = np.column_stack([x.ravel(), y.ravel()])
    fitted, linear = (sign * values(grid).reshape(x.shape) for values in (surface, surface.model))
    scale = {"vmin": min(fitted.min(), linear.min()), "vmax": max(fitted.max(), linear.max())}
    for axes, values in zip(plots, (fitted, linear), strict=True):
        axes.grid(False)
        filled = axes.contourf(x, y, values, 12, cmap="YlGnBu_r", alpha=0.7, **scale)
        for which in "xy":
            logarithmic(axes, which)
        axes.clabel(axes.contour(filled, colors=INK, linewidths=0.4), fontsize=8, fmt="%.3f")
    plots[0].plot(*surface.trials.T, "o", color=INK, mfc="white", clip_on=False)
    plots[0].plot(*surface.best, "*", color=COLOURS[1], mec=INK, mew=0.5, ms=16, clip_on=False)
