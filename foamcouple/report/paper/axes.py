"""Curves of one or several folders, along the measure of frequency that a paper wants."""

import math
from collections.abc import Sequence
from dataclasses import replace

from foamcouple.errors import InputError
from foamcouple.experiments import experiment_of
from foamcouple.model import GRAVITY, Device, wavenumber
from foamcouple.model.limits import FREQUENCIES
from foamcouple.studies.campaign import Campaign
from foamcouple.studies.comparison import Comparison, Curve, compare
from foamcouple.studies.study import Results

AXES = (*FREQUENCIES, "B/L")


def check_axis(axis: str | None) -> None:
    if axis not in (None, *AXES):
        raise InputError(f"--axis: {axis!r} is no axis. Use {', '.join(AXES[:-1])} or {AXES[-1]}.")


def comparisons(campaign: Campaign, results: Results, axis: str | None) -> list[Comparison]:
    """One for each experiment that has a frequency. With no `axis`, each is along the report's own."""
    rows = [row for row in results["rows"] if "error" not in row and experiment_of(row).has_frequency]
    found = []
    for experiment in dict.fromkeys(map(experiment_of, rows)):
        alike = [row for row in rows if experiment_of(row) is experiment]
        own = compare(campaign.path, results["case"], alike, along_frequency=axis is not None)
        if axis:
            devices = (campaign.run_of(curve.points[0][1]).case().device for curve in own.curves)
            curves = [_along(*pair, own.axis, axis) for pair in zip(own.curves, devices, strict=True)]
            own = replace(own, axis=axis, curves=curves)
        found.append(own)
    return found


def _along(curve: Curve, device: Device, old: str, new: str) -> Curve:
    depth = device.tank.depth

    def moved(pairs: Sequence[tuple[float, object]]) -> list:
        found = []
        for x, values in pairs:
            omega = {"omega": x, "period": math.tau / x}.get(old) or math.sqrt(
                GRAVITY * x * math.tanh(x) / depth
            )
            k = float(wavenumber(omega, depth))
            own = {"omega": omega, "period": math.tau / omega, "kh": k * depth}
            found.append((own.get(new) or _breadth(device) * k / math.tau, values))
        return sorted(found, key=lambda pair: pair[0])

    return Curve(curve.labels, moved(curve.points), moved(curve.linear), moved(curve.measured))


def _breadth(device: Device) -> float:
    """Of all that is under water, along x."""
    x = [x for body in device.bodies for x in body.shape.panels()[..., 0].ravel().tolist()]
    if max(x, default=0.0) <= min(x, default=0.0):
        raise InputError("--axis B/L: this device has no breadth under water. Use kh.")
    return max(x) - min(x)
