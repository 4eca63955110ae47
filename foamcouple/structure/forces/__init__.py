"""The laws of force that act on a device, beside its weight and the water."""

from foamcouple.model import Device
from foamcouple.structure.forces.drives import Cylinders, PtoMasses
from foamcouple.structure.forces.element import ForceElement
from foamcouple.structure.forces.joint_laws import JointLaws
from foamcouple.structure.forces.lines import LineDampers, StaticLines, is_static
from foamcouple.structure.forces.moordyn_lines import DynamicLines
from foamcouple.structure.forces.moorings import Moorings
from foamcouple.structure.forces.spring_damper import SpringDampers
from foamcouple.structure.forces.steady import SteadyForces
from foamcouple.structure.forces.tilted_springs import TiltedSprings, sprung_turns


def force_elements(device: Device) -> list[ForceElement]:
    """Those that the device has. Its dampings are resolved. None runs anything before it contributes."""
    elements: list[ForceElement] = [SpringDampers(device)]
    lines = [line for *_, line in device.lines]
    if any(line.stiffness is not None for line in lines):
        elements.append(Moorings(device))
    if any(joint.has() for joint in device.joints):
        elements.append(JointLaws(device))
    if any(joint.pto_mass for joint in device.joints):
        elements.append(PtoMasses(device))
    if any(joint.has("hydraulic") for joint in device.joints):
        elements.append(Cylinders(device))
    if sprung_turns(device):
        elements.append(TiltedSprings(device))
    if any(map(is_static, lines)):
        elements.append(StaticLines(device))
    if any(line.moordyn for line in lines):
        elements.append(DynamicLines(device))
    if device.line_dampings.any():
        elements.append(LineDampers(device))
    if any(body.steady_load for body in device.bodies):
        elements.append(SteadyForces(device))
    return elements
