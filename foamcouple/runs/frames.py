"""The flow through a run's last period, as its checkpoint keeps it."""

from dataclasses import dataclass, field
from functools import cached_property

from foamcouple._types import Array
from foamcouple.analysis.vorticity import vorticity
from foamcouple.basin.frames import BasinFrame
from foamcouple.coupling.loop import section
from foamcouple.model import Device
from foamcouple.runs.folder import RunFolder


@dataclass(frozen=True, eq=False)
class Frame:
    """Points and velocities are (x, z) pairs. Each field has a value for each cell."""

    device: Device
    time: float
    pose: Array
    points: Array
    quads: Array
    velocity: Array
    water: Array
    """The volume fraction."""
    p_rgh: Array
    turbulence: dict[str, Array] = field(default_factory=dict)
    """A model's k, omega and nut."""

    @cached_property
    def outlines(self) -> list[Array]:
        """Of each body, where it is at this time."""
        placed = zip(self.device.bodies, self.pose, strict=True)
        return [body.place(body.drawing, pose) for body, pose in placed]

    @cached_property
    def vorticity(self) -> Array:
        plates = [self.outlines[n] for n, body in self.device.impermeable.items() if body.is_plate]
        return vorticity(self.points, self.quads, self.velocity, self.water > 0.5, plates)


def _stored(run: RunFolder) -> list[dict[str, Array]]:
    """In order of time; none if the run has not reached the end of a period."""
    arrays = run.arrays("frames.") if run.metadata() else {}
    frames = [section(arrays, number) for number in {name.partition(".")[0] for name in arrays}]
    return sorted(frames, key=lambda frame: float(frame["time"]))


def load_basin_frames(run: RunFolder) -> list[BasinFrame]:
    device = run.case().device
    return [BasinFrame(device, frame) for frame in _stored(run)]


def load_frames(run: RunFolder) -> list[Frame]:
    device = run.case().device
    return [
        Frame(
            device,
            float(f["time"]),
            f["pose"],
            f["points"],
            f["quads"],
            f["U"],
            f["water"],
            f["p_rgh"],
            section(f, "turbulence"),
        )
        for f in _stored(run)
    ]
