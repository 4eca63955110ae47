"""The flume's ends as the solver sees them: the patches that native wave makers drive."""

from collections.abc import Mapping

import numpy as np

from foamcouple._types import Array
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.io.exchange import Exchange
from foamcouple.openfoam.io.foamfile import spatial
from foamcouple.openfoam.meshing.mesh import QuadMesh
from foamcouple.waves.wavemaker import EndLaw, EndSite

_UNIT = 1e-9
"""Of the velocities as written (m/s). Whole numbers are quicker to format than decimals."""


class Ends:
    """There are none to drive when waves2Foam's relaxation zones make the waves."""

    def __init__(self, flume: Flume) -> None:
        self._flume = flume
        self._walls: dict[str, EndLaw] = {}
        self._velocities: dict[str, Array] = {}
        native = flume.solver != "waveFoam"
        self.patches = [name for name in ("inlet", "outlet") if native and name in flume.mesh.patches]
        self.gauges = np.zeros(0)
        """One in the column of cells beside each wall."""

    def fit(self, mesh: QuadMesh) -> None:
        """Take this mesh's faces, and keep what the walls have learnt of the waves."""
        flume, learnt = self._flume, self.state()
        self.gauges = np.array(
            [mesh.centres[mesh.owner[mesh.patches[name].start], 0] for name in self.patches]
        )
        for name, gauge in zip(self.patches, self.gauges, strict=True):
            x, z = mesh.face_centres[mesh.patches[name]].T
            # Only on a moving mesh do the new velocities reach the fluxes before the surface moves.
            lead = flume.dt * (0.5 if flume.moves else 1.5)
            heights = np.ptp(mesh.points[mesh.edges[mesh.patches[name]], 1], axis=1)
            site = EndSite(x[0], z, heights, gauge, flume.layout.band, flume.dt, lead)
            self._walls[name] = flume.drive.end_law(site)
            self._velocities[name] = np.zeros((len(z), 2))
        self.resume(learnt)
        faces = sum(map(len, self._velocities.values()))
        self._format = b"%d(%s)" % (faces, b"(%de-9 0 %de-9)" * faces)

    def drive(self, exchange: Exchange, time: float, elevations: Array) -> None:
        """Set the next step's velocities. `elevations` begins with the readings of `gauges`."""
        if not self._walls:
            return
        for (name, wall), elevation in zip(self._walls.items(), elevations.tolist(), strict=False):
            self._velocities[name] = wall.velocities(time, elevation)
        numbers = np.concatenate(list(self._velocities.values()), axis=None) / _UNIT
        exchange.write_patches("U", self._format % tuple(numbers.tolist()))

    @property
    def values(self) -> dict[str, Array]:
        """The patches' latest velocities, as fields for a restart."""
        return {f"U.{name}": spatial(velocities) for name, velocities in self._velocities.items()}

    def state(self) -> dict[str, Array]:
        return {name: wall.state() for name, wall in self._walls.items()}

    def resume(self, state: Mapping[str, Array]) -> None:
        for name, values in state.items():
            self._walls[name].resume(values)
