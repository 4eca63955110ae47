"""All that reads the flow on one mesh, but for the wave gauges."""

import numpy as np

from foamcouple._types import Array
from foamcouple.coupling.interfaces import Signals
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.instruments.impulse import impulsive_pressure
from foamcouple.openfoam.instruments.loads import Loads
from foamcouple.openfoam.instruments.momentum import section_places
from foamcouple.openfoam.instruments.overtopping import WATER_FLUX, Overtopping, may_overtop
from foamcouple.openfoam.instruments.probes import Probes
from foamcouple.openfoam.instruments.wetted import face_owners
from foamcouple.openfoam.meshing.mesh import QuadMesh
from foamcouple.openfoam.motion.deformation import Deformation
from foamcouple.openfoam.motion.remeshing import placed

OF_PRESSURE = ("points", "on_gauges")
"""The signals that answer the bodies' acceleration at once."""


def fields_read(flume: Flume) -> list[str]:
    """Those that the solver must write at every step for the instruments, beside alpha.water and p_rgh."""
    device = flume.device
    has_velocity = (flume.surface.has_wall_shear and device.bodies) or any(
        probe.z is not None for probe in device.probes
    )
    return ["U"] * bool(has_velocity or section_places(flume)) + [WATER_FLUX] * may_overtop(
        device, flume.mesh
    )


def patches_read(flume: Flume) -> list[str]:
    """Likewise, those of which only the bodies' faces are read: the shear that the solver has applied beyond
    the molecular one (N/m)."""
    return ["eddyShear"] * (flume.numerics.closure.has_eddy_viscosity and bool(flume.device.impermeable))


class Instruments:
    def __init__(self, flume: Flume, mesh: QuadMesh, deformation: Deformation) -> None:
        self._flume, self._mesh, self._deformation = flume, mesh, deformation
        there = placed(flume, deformation.poses)
        owners = face_owners(mesh, there)
        self._has_gauges = any(body.gauge for body in there.bodies)
        is_felt = self._has_gauges or any(probe.z is not None for probe in there.probes)
        self._impulse = impulsive_pressure(mesh, there, owners) if flume.moves and is_felt else None
        self.loads = Loads(mesh, deformation, flume.device, owners, flume.surface)
        self._on_gauges = np.zeros((*self.loads.on_gauges.shape, flume.device.layout.size))
        if self._has_gauges and self._impulse is not None:
            self._on_gauges = self.loads.on_gauges_of(self._impulse, deformation.poses)
        self._overtopping = Overtopping(mesh, deformation, flume.device, owners)
        self._probes: Probes | None = None

    def signals(self, fields: dict[str, Array], pose: Array, coefficients: Array) -> Signals:
        flume, water = self._flume, fields["alpha.water"]
        discharges = self._overtopping.discharges(fields.get(WATER_FLUX)) * (
            flume.device.tank.span / flume.thickness
        )
        signals = {
            "run_up": self._overtopping.run_ups(water, coefficients),
            "overtopping": discharges[: len(flume.device.piercing)],
            "crests": discharges[len(flume.device.piercing) :],
        }
        if self._has_gauges:
            signals["on_gauges"] = self.loads.on_gauges
        if not flume.device.probes:
            return signals
        if self._probes is None or flume.moves:
            self._probes = Probes(self._mesh.moved(self._deformation.displacement(pose)), flume.device, pose)
        velocity = fields.get("U", np.zeros((0, 3)))[:, ::2]
        return signals | self._probes.read(water, fields.get("p_rgh", water[:0]), velocity, flume.surface)

    def caught_up(self, readings: Signals, lag: Array) -> Signals:
        """Those of `OF_PRESSURE`, had the bodies' acceleration been greater by `lag`."""
        found = dict(readings)
        if "on_gauges" in found:
            found["on_gauges"] = found["on_gauges"] + self._on_gauges.dot(lag.ravel())
        if len(points := found.get("points", ())) and self._impulse is not None and self._probes is not None:
            rises = np.asarray(points)[:, 1:].any(axis=1) * (self._impulse[self._probes.cells] @ lag.ravel())
            found["points"] = points + np.outer(rises, (1, 0, 0))
        return found
