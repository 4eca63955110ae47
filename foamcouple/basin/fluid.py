"""The fluid side of a step among solids. The fields stay in the solver, but for frames and checkpoints."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from foamcouple._types import Array
from foamcouple.basin.air import BasinAir
from foamcouple.basin.basin import Basin
from foamcouple.basin.gauges import folded, gauge_terms
from foamcouple.basin.surfaces import triangle_table
from foamcouple.basin.symmetry import kept_motions
from foamcouple.basin.wire import Solver
from foamcouple.coupling.interfaces import FluidReading, Motion, Signals
from foamcouple.coupling.loop import section
from foamcouple.errors import StepTooLongError
from foamcouple.model import GRAVITY
from foamcouple.model.kinematics import rotations
from foamcouple.openfoam.boundaries.chambers import AirResponse
from foamcouple.openfoam.flume import FRAMES
from foamcouple.runtime.openfoam import OpenFoam

LOG = "log.basin"
TOLERANCE = 2e-3
"""The change in the pressure, over the wave's own, under which its iterations end."""
RUNAWAY = 20.0
"""A Courant number."""
_GHOSTS = 2


class Health:
    """Figures that tell whether a run is sound."""

    def __init__(self) -> None:
        self.values = dict.fromkeys(("courant", "lid_wetting", "breaking", "iterations"), 0.0)

    def as_dict(self) -> dict[str, Any]:
        worst = {name: self.values[name] for name in ("courant", "lid_wetting")}
        return worst | {"limiters": {"breaking": round(self.values["breaking"])}}


class BasinFluid:
    """`frames` holds the flow through the last period.

    The structure takes the water's answer to a change of acceleration to be the `added_mass`'s. The solver
    finds the true one a step later, and the difference is made up over the next two steps. So it does not
    act as a damper, however far a body leaves the water.
    """

    def __init__(
        self,
        basin: Basin,
        added_mass: Array,
        air: AirResponse | None,
        openfoam: OpenFoam,
        ranks: int,
        logs: Path,
    ) -> None:
        self._air = air and BasinAir(basin, air)
        self._basin, self._device, self._added_mass = basin, basin.device, added_mass
        self._kept, self._images = kept_motions(basin.layout.mirrors), 2 ** len(basin.layout.mirrors)
        self._none = np.zeros((len(basin.device.bodies), 6))
        self._step, self._pose = 0, self._none
        self._velocity = self._acceleration = self._missed = self._none
        self.frames: deque[dict[str, Array]] = deque(maxlen=FRAMES)
        self.health, self.versions = Health(), {"solver": "foamcouple-basin"}
        self._solver = Solver(openfoam, ranks, logs / LOG, basin.cells)
        try:
            self._solver.ask("setup", _setup(basin))
        except BaseException:
            self.close()
            raise

    def start(self, pose: Array) -> FluidReading:
        basin, (position, rate) = self._basin, self._basin.drive.joints()
        places = np.stack(np.meshgrid(*basin.centres[:2], indexing="ij"), axis=-1).reshape(-1, 2)
        fading = np.cos(np.pi / 2 * np.minimum(1.5 * basin.into_zones.ravel(), 1)).round(9) ** 2
        levels, potential = basin.drive.surface(places, np.where(basin.is_driven.ravel(), 1, fading), fading)
        self._pose = pose.reshape(-1, 6)
        velocity = self._velocity = (self._device.linkage.move(position, rate)[1] @ rate).reshape(-1, 6)
        given = {"levels": levels, "potential": potential, "velocities": velocity * self._kept}
        given |= (
            self._air.start(places, self._pose)
            if self._air
            else {"chambers": 0 * levels, "air_potential": np.zeros(1)}
        )
        return self._reading(self._solver.ask("start", given | self._placed()), self._none)

    def advance(self, pose: Array, waiting: Callable[[], None]) -> FluidReading:
        dt, is_first = self._basin.dt, self._step == 0
        velocity = self._device.layout.step(self._pose, pose.reshape(-1, 6)) / dt
        surprise = ((velocity - self._velocity) / dt - self._acceleration) * self._kept
        acceleration = self._none if is_first else (velocity - self._velocity) / dt
        self._step, self._pose = self._step + 1, pose.reshape(-1, 6)
        self._velocity, self._acceleration = velocity, acceleration
        given = {"velocities": velocity * self._kept, "accelerations": acceleration * self._kept}
        if self._air:
            self._air.chambers.next_pressure()
        answer = self._solver.ask("advance", given | self._placed() | {"time": self._step * dt}, waiting)
        missed = self._whole(answer["missed"]) + self._inertia(surprise)
        # The motions that a mirror forbids meet no water but the added mass.
        more = (missed + self._missed) / 2 - self._inertia(acceleration * (1 - self._kept))
        self._missed, reading = missed, self._reading(answer, more)
        if self._step % (self._basin.steps_per_period // FRAMES) == 0:
            self._read_frame()
        return reading

    def follow(self, motion: Motion) -> Signals:
        return self._air.follow(motion) if self._air else {}

    def _inertia(self, acceleration: Array) -> Array:
        return (self._added_mass @ acceleration.ravel()).reshape(-1, 6)

    def _whole(self, load: Array) -> Array:
        return load.view(float).reshape(-1, 6) * self._kept * (self._images * self._device.tank.density)

    def _points(self) -> Array:
        """Where the probes of pressure now are."""
        points = []
        for probe in self._device.probes:
            if probe.z is not None:
                point, body = np.array([probe.x, probe.y, probe.z]), probe.body
                points.append(
                    point if body is None else self._device.bodies[body].place(point, self._pose[body])
                )
        return np.reshape(points, (-1, 3))

    def _placed(self) -> dict[str, Any]:
        dt, layout = self._basin.dt, self._device.layout
        ahead = layout.displaced(self._pose, dt / 2 * (self._velocity + dt * self._acceleration))
        poses = [
            np.append(body.centre + pose[:3], rotations.matrix(pose[3:]))
            for body, pose in zip(self._device.bodies, ahead * self._kept, strict=True)
        ]
        return {
            "poses": poses,
            "air": np.append(0, self._air.chambers.pressure if self._air else ()) / self._device.tank.density,
            "points": np.transpose([folded(self._basin, *own) for own in enumerate(self._points().T)]),
        }

    def _reading(self, answer: dict[str, Array], more: Array) -> FluidReading:
        device, health, density = self._device, self.health.values, self._device.tank.density
        sums, weights = answer["levels"].view(float).reshape(-1, 2).T
        levels, count = (
            sums / np.where(weights > 0.05, weights, np.nan),
            sum(map(len, self._basin.gauges.values())),
        )
        (power, broken), most = answer["sums"].view(float).tolist(), answer["most"].view(float)
        load = self._whole(answer["load"]) + more
        if self._air:
            fluxes, foreseen = (
                answer["fluxes"].view(float),
                self._velocity + self._basin.dt * self._acceleration,
            )
            load += self._air.measured(self._images * fluxes, self._pose, foreseen)
        if not (most[-1] < RUNAWAY and math.isfinite(load.sum() + power)):
            raise self._divergence(float(most[-1]))
        health["courant"], health["breaking"] = (
            max(health["courant"], float(most[-1])),
            health["breaking"] + broken,
        )
        health["iterations"] += float(answer["iterations"].view(float)[0])
        points, at = answer["points"].view(float).reshape(-1, 5), self._points()
        pressure = density * (points[:, 0] * (points[:, 1] - GRAVITY * at[:, 2]))
        signs = np.transpose(
            [np.where(folded(self._basin, a, own) - own > 1e-12, -1, 1) for a, own in enumerate(at.T)]
        )
        signals = {
            "gauges": levels[:count],
            "surface": levels[count:],
            "points": np.column_stack([pressure, points[:, 2:] * signs]),
            "run_up": np.maximum(
                most[device.piercing], [device.solids[body].extent.bottom for body in device.piercing]
            ),
            "inflow": np.array(power * self._images * density / self._basin.share),
        }
        return FluidReading(
            load.reshape(device.layout.shape) + device.buoyancy(self._pose.reshape(device.layout.shape)),
            signals,
        )

    def _divergence(self, courant: float) -> StepTooLongError:
        return StepTooLongError(
            f"The flow diverged at t = {self._step * self._basin.dt:.4g} s: its Courant number is "
            f"{courant:.3g}. Raise run.steps_per_period (now {self._basin.steps_per_period}), or lower "
            "waves.height."
        )

    def _read_frame(self) -> None:
        """The surface of the whole basin, and the fields within the fence."""
        basin, (nx, ny, nz) = self._basin, self._basin.layout.shape
        answer, (left, right, near, far) = self._solver.ask("frame", {}), _fence(basin)
        levels = answer.pop("levels").view(np.float32).reshape(nx, -1)[:, _GHOSTS:-_GHOSTS]
        within = np.s_[left:right, near + _GHOSTS : far + _GHOSTS, _GHOSTS:-_GHOSTS]
        frame = {
            name: data.view(np.float32).reshape(nx, ny + 2 * _GHOSTS, -1)[within].copy()
            for name, data in answer.items()
        }
        frame |= dict(zip("xyz", basin.lines, strict=True))
        frame |= {
            "levels": levels.copy(),
            "first": np.array([left, near]),
            "time": np.array(self._step * basin.dt),
        }
        frame["mirrors"] = np.array([axis in basin.layout.mirrors for axis in (0, 1)])
        self.frames.append(frame | {"pose": self._pose})
        if np.nanmax(levels) > basin.lines[2][nz - 1] - 1e-3 * (basin.lines[2][nz] - basin.lines[2][nz - 1]):
            self.health.values["lid_wetting"] = 1.0

    def state(self) -> dict[str, Array]:
        state = {f"solver.{name}": data for name, data in self._solver.ask("state", {}).items()}
        state |= {f"health.{name}": np.array(value) for name, value in self.health.values.items()}
        motion = np.array([self._pose, self._velocity, self._acceleration, self._missed])
        state |= {"chambers": self._air.chambers.state()} if self._air else {}
        return state | {"step": np.array(self._step), "motion": motion}

    def resume(self, state: Mapping[str, Array]) -> None:
        self._step = int(state["step"])
        self._pose, self._velocity, self._acceleration, self._missed = state["motion"]
        if self._air:
            self._air.chambers.resume(state["chambers"])
        self.health.values = {name: float(value) for name, value in section(state, "health").items()}
        self._solver.ask(
            "resume", section(state, "solver") | self._placed() | {"time": self._step * self._basin.dt}
        )

    def close(self) -> None:
        self._solver.close()


def _fence(basin: Basin) -> list[int]:
    """The numbers of its grid lines."""
    ends = np.reshape(basin.layout.fence, (2, 2))
    return [int(np.abs(basin.lines[axis] - end).argmin()) for axis in (0, 1) for end in ends[axis]]


def _setup(basin: Basin) -> dict[str, Any]:
    device, layout, waves = basin.device, basin.layout, basin.drive.waves
    count, terms = gauge_terms(basin)
    has_sides = "ring" not in basin.gauges
    walls = [
        0 in layout.mirrors,
        device.tank.back_wall is not None,
        has_sides or 1 in layout.mirrors,
        has_sides,
    ]
    breadth = np.ptp(basin.lines[1]) if layout.is_plane else min(device.size, 1 / basin.wave.wavenumber)
    return {
        **dict(zip("xyz", basin.lines, strict=True)),
        "gravity": GRAVITY,
        "viscosity": device.tank.viscosity,
        "omega": basin.wave.omega,
        "dt": basin.dt,
        "fastest": math.sqrt(8 * GRAVITY * basin.wave.height) + basin.wave.omega * max(layout.speeds),
        "tolerance": (TOLERANCE * GRAVITY * basin.wave.amplitude) ** 2 * breadth,
        "triangles": triangle_table(device, layout.body_size / layout.refinement),
        "rate": basin.rates,
        "driven": basin.is_driven,
        "walls": walls,
        "ramp": basin.drive.ramp,
        **(waves.tables(basin.lines[2]) if waves else dict.fromkeys(("waves", "along", "up"), ())),
        "gauges": count,
        "terms": terms,
        "fence": _fence(basin),
    }
