"""The laws of force that act on a device, beside its weight and the water."""

from foamcouple.model import Device
from foamcouple.structure.forces.element import ForceElement
from foamcouple.structure.forces.moorings import Moorings
from foamcouple.structure.forces.spring_damper import SpringDampers


def force_elements(device: Device) -> list[ForceElement]:
    """Those that the device has. Its dampings are resolved."""
    elements: list[ForceElement] = [SpringDampers(device)]
    if any(body.moorings for body in device.bodies):
        elements.append(Moorings(device))
    return elements
