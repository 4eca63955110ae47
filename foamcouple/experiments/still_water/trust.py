"""What limits trust in a decay test or a forced one."""

from foamcouple.analysis.results import ResultRow
from foamcouple.analysis.settling import is_a_mean


def decay_warnings(peaks: int) -> list[str]:
    """`peaks` counts the release."""
    if peaks < 3:
        return [
            "The body does not swing back through its rest position, so it has no period to measure. Lower "
            "its damping, or run it for longer, or use a forced test."
        ]
    if peaks < 6:
        return [
            f"The motion dies out within {peaks - 1} peaks, which is too few to tell linear from quadratic "
            "damping. Use the damping ratio, or a forced test at two amplitudes."
        ]
    return []


def forced_warnings(row: ResultRow) -> list[str]:
    found, damping = [], row["fluid_damping"]
    if damping - row["radiation_damping"] < 0.05 * abs(damping):
        found.append(
            "The waves carry nearly all of the damping (above 95 %), so the drag coefficient is within the "
            "numerical error. Raise the amplitude to measure it."
        )
    if is_a_mean(row):
        found.append(
            "The flow does not repeat from one period to the next, so the results are means over "
            f"{row['averaged_periods']} periods. A higher run.periods narrows their interval."
        )
    return found
