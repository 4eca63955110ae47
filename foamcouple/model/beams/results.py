"""The results of a beam, as linear theory and the CFD both give them."""

from foamcouple._types import Array, Row
from foamcouple.model.beams.beam import Beam

STEEPEST = 0.2
"""The angle (rad) from its mean axis at which small-deflection theory is some 2 % off."""


def of_stations(beam: Beam, moments: Array, deflections: Array | None, prefix: str = "") -> Row:
    found = {"bending_moment": moments, "deflection": deflections}
    found["stress"] = moments / beam.section_modulus if beam.section_modulus else None
    return {prefix + name: values.tolist() for name, values in found.items() if values is not None}


def peaks(beam: Beam, moment: float, bends: bool) -> Row:
    """Peaks have to settle, so a rigid body has them only if its stress was asked for."""
    if beam.section_modulus:
        return {"peak_bending_moment": moment, "peak_stress": moment / beam.section_modulus}
    return {"peak_bending_moment": moment} if bends else {}


def too_bent(name: str) -> str:
    return (
        f"body.{name} bends by over {STEEPEST:g} rad from its mean axis, which is too far for its modes, so "
        "its deflection and its moments are off. Stiffen it, or lower the waves."
    )
