"""The chambers of solids. The solver has their water, and the dry walls and roofs are added here."""

import numpy as np
import shapely

from foamcouple._types import Array
from foamcouple.basin.basin import Basin
from foamcouple.coupling.interfaces import Motion, Signals
from foamcouple.model.kinematics import rotations
from foamcouple.model.solids.pools import air_loads, pool_of
from foamcouple.openfoam.boundaries.chambers import AirResponse, Chambers


class BasinAir:
    def __init__(self, basin: Basin, response: AirResponse) -> None:
        device, self._basin, self._thrust = basin.device, basin, response.thrust
        self.chambers = Chambers(device, response.mobility, basin.wave.omega, basin.dt)
        self._areas = np.array([air_loads(device, chamber) for chamber in device.chambers])
        self._velocity: Array | None = None
        """The bodies', as the latest flux has it."""

    def start(self, places: Array, pose: Array) -> dict[str, Array]:
        """What the solver needs: the number of the chamber over each of these places, and its potential."""
        basin, device, numbers = self._basin, self._basin.device, np.zeros(len(places))
        pressure, flux = basin.drive.chambers()
        self.chambers.start(pressure, flux)
        for number, chamber in enumerate(device.chambers, start=1):
            pool = pool_of(device, chamber).outline
            wall = int(np.argmin([shape.waterline().distance(pool) for shape in device.solids]))
            middle = np.append(pool.centroid.coords[0], 0.0)
            shift = (device.bodies[wall].place(middle, pose[wall]) - middle)[:2]
            numbers[shapely.contains_xy(pool, *(places - shift).T)] = number
        potential = pressure.imag / (device.tank.density * basin.wave.omega)
        return {"chambers": numbers, "air_potential": np.append(0, potential)}

    def measured(self, fluxes: Array, pose: Array, velocity: Array) -> Array:
        """Take the water's fluxes, which go with this velocity of the bodies. Returns the air's load on
        them."""
        turns = np.array([rotations.matrix(own[3:]) for own in pose])
        areas = np.einsum("bij,cbpj->cbpi", turns, self._areas.reshape(len(fluxes), -1, 2, 3)).reshape(
            self._areas.shape
        )
        self._velocity = velocity
        self.chambers.measured(fluxes - np.tensordot(areas, velocity))
        return np.tensordot(self.chambers.pressure, areas, 1)

    def follow(self, motion: Motion) -> Signals:
        if self._velocity is not None:
            ahead = motion.velocity + self._basin.dt / 2 * motion.acceleration
            self.chambers.amend((self._velocity - ahead).ravel() @ self._thrust)
        return self.chambers.signals
