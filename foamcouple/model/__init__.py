"""The case file and what follows from it alone: geometry, joints, hydrostatics and wave theory."""

from foamcouple.model.case import Case
from foamcouple.model.device import Body, Device, Joint
from foamcouple.model.loading import load_case
from foamcouple.waves.regular import GRAVITY, Wave, wavenumber

__all__ = ["GRAVITY", "Body", "Case", "Device", "Joint", "Wave", "load_case", "wavenumber"]
