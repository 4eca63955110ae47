"""What limits trust in the results of a sea."""

from collections.abc import Iterator

from foamcouple.analysis.sea.results import SeaRow
from foamcouple.analysis.settling import ratios
from foamcouple.model import Case


def sea_warnings(run_case: Case, row: SeaRow) -> Iterator[str]:
    sea, wave, linear = run_case.spec.sea, run_case.waves[0], row["linear"]
    assert sea is not None
    gap, name = max((abs(value - linear[name]), name) for name, value in ratios(row).items())
    returned, error = (
        row.get("beach_reflection", 0.0) * row.get("Kt", 0.0),
        row.get("sampling_error", {}).get("power", 0.0),
    )
    crest = row.get("crest", 0.0) / sea.focus.crest if sea.focus and "crest" in row else 1.0
    correction = row["power"] / row["sample"]["power"] if row["sample"]["power"] else 1.0
    correction *= (row["Hi"] / row["height"]) ** 2
    corrects = linear.get("in_range", True)
    if not corrects:
        yield (
            "Linear theory is out of its range in this sea, so it corrects nothing: the results are this "
            "sample's own, at the measured height. Raise sea.duration, or sweep sea.seed and average."
        )
    if row["unseparated"] > 0.05:
        yield (
            f"The gauges cannot separate {row['unseparated']:.0%} of the waves' variance (above 5 %), so "
            f"that part of Kt and Kr is {'from linear theory' if corrects else 'left out'}. Spread "
            "gauges.weather and gauges.lee unevenly over a quarter of the longest wave."
        )
    if wave.height > 0.4 * wave.breaking_height:
        yield (
            "This sea is so steep that its highest waves may break, and the inlet's second-order theory is "
            "rough for it. Look at the flow picture, and check Hi."
        )
    if not abs(row["Hi"] / row["height"] - 1) <= 0.05:
        yield (
            f"The incident Hm0 is {row['Hi'] / row['height']:.0%} of the target (more than 5 % off). "
            f"Results {'are scaled to the target by linear theory' if corrects else 'refer to it'}; a finer "
            "mesh brings it closer."
        )
    if abs(crest - 1) > 0.05:
        yield (
            f"The focused crest is {crest:.0%} of its target (more than 5 % off). A steep group focuses "
            "late: move sea.focus.x towards the inlet, or refine the mesh."
        )
    if returned > 0.05:
        yield (
            f"The far end sends back {returned:.1%} of the incident Hm0 (above 5 %), and Kt and Kr are "
            "uncertain by a part of that. Steep waves do this; otherwise refine the mesh."
        )
    if row["loss"] < -0.03:
        yield (
            f"The sea's energy balance shows a gain of {-row['loss']:.1%} (above 3 %), which is numerical "
            "error. Refine the mesh and the time step."
        )
    if error > 0.03 * abs(row["power"]) and abs(row["eta"]) > 1e-3:
        yield (
            "The mean power has a sampling error of more than 3 %. Sweep sea.seed and average, or raise "
            "sea.duration."
        )
    if corrects and row["settled"] and sea.repeats and abs(correction - 1) > 0.15 and abs(row["eta"]) > 1e-3:
        yield (
            f"Linear theory corrects this sample's power by {correction - 1:+.0%} (more than 15 %), as "
            "where a narrow resonance lies between the components. Raise sea.duration."
        )
    if sea.spectrum == "flat" and row.get("incoherence", 0.0) > 0.1:
        yield (
            f"What is not linear in the waves is {row.get('incoherence', 0.0):.0%} of their height (above 10 "
            "%), so the transfer curve is not that of regular waves. Lower sea.significant_height."
        )
    if any(body.joint == "free" for body in run_case.device.bodies):
        yield (
            "A free body's slow drift has few cycles in a short sea, so its surge and its moorings' peaks "
            "vary from seed to seed. Sweep sea.seed, and raise sea.duration to ten periods of its surge."
        )
    if corrects and gap > 0.1:
        yield (
            f"{name} is {gap:.2f} from linear theory (above 0.1). Vortices or steep waves can do that; so "
            "can a coarse mesh. Repeat in a lower sea, or run `foamcouple converge`."
        )
