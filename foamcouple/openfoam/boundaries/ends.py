"""The flume's ends as the solver sees them: the patches that native wave makers drive."""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import block_diag

from foamcouple._types import Array
from foamcouple.openfoam.flume import Flume
from foamcouple.openfoam.io.exchange import Exchange
from foamcouple.openfoam.io.foamfile import spatial
from foamcouple.openfoam.meshing.mesh import Mesh
from foamcouple.waves.wavemaker import EndWall

_UNIT = 1e-9
"""Of the velocities as written (m/s). Whole numbers are quicker to format than decimals."""


class Ends:
    """There are none to drive when waves2Foam's relaxation zones make the waves."""

    def __init__(self, flume: Flume) -> None:
        self._flume = flume
        self._walls: dict[str, EndWall] = {}
        native = flume.case.spec.run.waves == "native"
        self.patches = [name for name in ("inlet", "outlet") if native and name in flume.mesh.patches]
        self.gauges = np.zeros(0)
        """One in the column of cells beside each wall."""

    def fit(self, mesh: Mesh) -> None:
        """Take this mesh's faces, and keep what the walls have learnt of the waves."""
        flume, learnt = self._flume, self.state()
        self.gauges = np.array(
            [mesh.centres[mesh.owner[mesh.patches[name].start], 0] for name in self.patches]
        )
        for name, gauge in zip(self.patches, self.gauges, strict=True):
            x, z = mesh.face_centres[mesh.patches[name]].T
            self._walls[name] = EndWall(
                flume.wave,
                z,
                x=x[0],
                gauge_x=gauge,
                crest=flume.layout.band,
                dt=flume.dt,
                # Only on a moving mesh do the new velocities reach the fluxes before the surface moves.
                lead=flume.dt * (0.5 if flume.moves else 1.5),
                makes_waves=name == "inlet",
                ramp=flume.ramp,
            )
        self.resume(learnt)
        profiles = [wall.profiles for wall in self._walls.values()]
        self._profiles = block_diag(*profiles) / _UNIT
        self._velocities = np.zeros(sum(map(len, profiles)))
        faces = len(self._velocities) // 2
        self._format = b"%d(%s)" % (faces, b"(%de-9 0 %de-9)" * faces)

    def start_in_waves(self) -> None:
        wave = self._flume.wave
        for name, x in zip(self.patches, self.gauges, strict=True):
            incident = wave.amplitude * np.exp(1j * wave.wavenumber * x) * (name == "inlet")
            self._walls[name].expect(complex(self._flume.guess.elevation(np.array([x]))[0] - incident))

    def drive(self, exchange: Exchange, time: float, elevations: Array) -> None:
        """Set the next step's velocities. `elevations` begins with the readings of `gauges`."""
        if not self._walls:
            return
        strengths: list[float] = []
        for wall, elevation in zip(self._walls.values(), elevations.tolist(), strict=False):
            strengths += wall.strengths(time, elevation)
        self._velocities = self._profiles.dot(np.array(strengths))
        exchange.write_patches("U", self._format % tuple(self._velocities.tolist()))

    @property
    def values(self) -> dict[str, Array]:
        """The patches' latest velocities, as fields for a restart."""
        ends = np.cumsum([len(wall.profiles) for wall in self._walls.values()], dtype=int)
        walls = zip(self._walls, np.split(_UNIT * self._velocities, ends), strict=False)
        return {f"U.{name}": spatial(u.reshape(-1, 2)) for name, u in walls}

    def values_beside(self, mesh: Mesh, velocity: Array) -> dict[str, Array]:
        """The same from the cells next to the walls, for a flow that the walls have not driven yet."""
        return {f"U.{name}": velocity[mesh.owner[mesh.patches[name]]] for name in self.patches}

    def state(self) -> dict[str, Array]:
        return {name: wall.state() for name, wall in self._walls.items()}

    def resume(self, state: Mapping[str, Array]) -> None:
        for name, values in state.items():
            self._walls[name].resume(values)
