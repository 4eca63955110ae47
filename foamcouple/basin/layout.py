"""The basin's size and its grid's spacing, from the wave and the device."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from foamcouple._types import Array
from foamcouple.basin.spacing import Band, Spacing
from foamcouple.basin.symmetry import mirror_planes
from foamcouple.errors import InputError
from foamcouple.linear.solids.units import units_of
from foamcouple.model import Case, Device, Wave
from foamcouple.model.shapes import triangles
from foamcouple.model.shapes.solid import Solid
from foamcouple.model.shapes.swept import Prism, Revolved
from foamcouple.openfoam.meshing.layout import GAUGES, check_gauges
from foamcouple.waves.stream_function import steady_wave


@dataclass(frozen=True)
class Preset:
    cells_per_wavelength: float
    cells_per_body: float
    """A body's size over the cell size at its walls and edges."""
    growth: float
    steps_per_period: int


PRESETS = {
    "draft": Preset(20, 24, 1.25, 48),
    "standard": Preset(28, 40, 1.17, 64),
    "fine": Preset(42, 60, 1.11, 96),
}
ZONE = 1.0
"""The wavelengths in a relaxation zone."""
RINGS = 5
"""The circles of gauges in open water, over a quarter of a wavelength."""
OF_SECTIONS = 2.0
"""How many times smaller the cells at a body are where one layer of them spans the channel."""


@dataclass(frozen=True, eq=False)
class Reach:
    """What linear theory foresees, in metres."""

    surface: float
    """The largest amplitude of the surface."""
    travel: Array
    """(bodies, 3): the largest amplitude of any wet point of each body, along each axis."""
    drift: Array
    """(2,): how far the waves may push the device, along x and y."""
    way: tuple[float, float] | None
    """That of the waves, if there are any."""
    shortness: float = 1.0
    """How many times smaller the cells must be, for a sea's shorter waves."""
    timestep_factor: float = 1.0
    gauges: int = GAUGES


@dataclass(frozen=True)
class BasinLayout:
    axes: tuple[Spacing, Spacing, Spacing]
    calm: tuple[float, float, float, float]
    """The least and the greatest x, and then y, between the zones."""
    fence: tuple[float, float, float, float]
    """Likewise, of the surface through which the power is counted."""
    zone: float
    """The width of each (m)."""
    mirrors: dict[int, float]
    is_plane: bool
    """Whether nothing varies across the channel, so that one cell spans it."""
    gauges: dict[str, tuple[float, ...]]
    """The x of the lines across a channel, as `weather` and `lee`, or the radii of the `ring`."""
    middle: tuple[float, float]
    """The centre of those circles."""
    body_size: float
    """That of the largest cells at a wall or an edge."""
    speeds: tuple[float, float, float]
    """The most that is foreseen along each axis, over ω (m)."""
    room: float
    """How far a body may drift (m)."""
    refinement: float
    timestep_factor: float = 1.0

    @property
    def shape(self) -> tuple[int, int, int]:
        x, y, z = (axis.count(self.refinement) for axis in self.axes)
        return x, 1 if self.is_plane else y, z

    @classmethod
    def from_document(cls, stored: Mapping[str, Any]) -> "BasinLayout":
        axes = tuple(Spacing(**axis) for axis in stored["axes"])
        mirrors = {int(axis): place for axis, place in stored["mirrors"].items()}
        return cls(**{**stored, "axes": axes, "mirrors": mirrors})


def lay_out(case: Case, device: Device, wave: Wave, reach: Reach) -> BasinLayout:
    settings, preset, tank = case.spec.mesh, PRESETS[case.spec.run.quality], device.tank
    harmonics = np.count_nonzero(steady_wave(wave).elevations > 0.05 * wave.amplitude) * bool(reach.way)
    far = wave.length / (
        settings.cells_per_wavelength or preset.cells_per_wavelength * max(harmonics / 2, reach.shortness, 1)
    )
    is_plane = settings.mirror and all(_spans(device, shape) for shape in device.solids)
    sizes = _cell_sizes(device, preset.cells_per_body * (OF_SECTIONS if is_plane else 1), far)
    sizes = [settings.corner_size or size for size in sizes]
    mirrors = mirror_planes(device, reach.way) if settings.mirror else {}
    mirrors = {axis: place for axis, place in mirrors.items() if not (axis and is_plane)}

    body = _extent(device, reach)
    middle, gauges, fence, calm = (_in_channel if tank.width or not device.bodies else _in_open_water)(
        case, device, wave, reach, body
    )
    zone, growth = (
        ZONE * wave.length * _obliquity(device, wave, is_plane, 1 in mirrors),
        settings.growth or preset.growth,
    )
    ends = calm + np.array([-zone, zone])
    ends[0, 1] = ends[0, 1] if tank.back_wall is None else tank.back_wall
    ends[1] = calm[1] if tank.width or not device.bodies else ends[1]
    for axis, place in mirrors.items():
        ends[axis, 0] = place
    rows = min(far / 2.5, max(wave.height / 5, far / 5), *sizes)
    rows = wave.height / settings.cells_per_height if settings.cells_per_height else rows
    band = max(1.1 * reach.surface, rows)
    top = settings.air_height or 2.2 * band + 3 * rows / min(settings.refinement, 1)
    own: list[list[Band]] = [
        [(calm[a, 0], calm[a, 1], far), (ends[a, 0], ends[a, 1], 1.4 * far)] for a in (0, 1)
    ]
    own.append([(-band, band, rows)])
    spacings = []
    for axis, (low, high) in enumerate([*ends.tolist(), (-tank.depth, top)]):
        places = list(_walls(device, axis, band))
        bands = [*own[axis], *_round_bodies(device, axis, band, sizes, reach)]
        spacings.append(Spacing((low, high), _rounded(bands), growth, tuple([0.0] * (axis == 2) + places)))
    speeds = 1.5 * reach.travel.max(axis=0, initial=0) + reach.surface * np.abs(
        [*(reach.way or (0.5, 0.5)), 1]
    )
    speeds[0] += reach.surface * (1 / math.tanh(wave.kh) - 1)
    return BasinLayout(
        axes=(spacings[0], spacings[1], spacings[2]),
        calm=tuple(calm.ravel().tolist()),
        fence=tuple(fence.ravel().tolist()),
        zone=zone,
        mirrors=mirrors,
        is_plane=is_plane,
        gauges={group: tuple(map(float, places)) for group, places in gauges.items()},
        middle=middle,
        body_size=max(sizes, default=far),
        speeds=tuple(speeds.tolist()),
        room=float(np.hypot(*reach.drift)) + wave.length / 10,
        refinement=settings.refinement,
        timestep_factor=reach.timestep_factor,
    )


Water = tuple[tuple[float, float], dict[str, Array], Array, Array]
"""The device's middle, the gauges, and the ends along x and y (2, 2) of the fence and of the calm water."""


def _in_channel(case: Case, device: Device, wave: Wave, reach: Reach, body: Array) -> Water:
    (front, back), wall, given = body[0], device.tank.back_wall, case.spec.gauges
    clear = float(np.clip(wave.depth, wave.length / 4, wave.length / 2))
    offsets = clear + np.linspace(0, wave.length / 2, reach.gauges)
    gauges = {"weather": np.array(given.weather or front - offsets[::-1])}
    if wall is None:
        gauges["lee"] = np.array(given.lee or back + offsets)
    elif given.lee:
        raise InputError("gauges: there is no lee side before a back wall. Remove gauges.lee.")
    places, margin = (
        np.concatenate([*gauges.values(), [probe.x for probe in device.probes]]),
        wave.length / 20,
    )
    mesh, half = case.spec.mesh, (device.tank.width or wave.length / 10) / 2
    left = front - mesh.weather_length if mesh.weather_length else places.min() - margin
    right = wall if wall is not None else back + mesh.lee_length if mesh.lee_length else places.max() + margin
    check_gauges({group: tuple(x) for group, x in gauges.items()}, (left, front), (back, right), wave)
    fence = gauges["weather"].max(), gauges["lee"].min() if wall is None else wall
    return (
        ((front + back) / 2, 0.0),
        gauges,
        np.array([fence, (-half, half)]),
        np.array([(left, right), (-half, half)]),
    )


def _in_open_water(case: Case, device: Device, wave: Wave, reach: Reach, body: Array) -> Water:
    middle, clear = body.mean(axis=1), wave.length / 5
    spread = np.vstack([shape.vertices[:, :2] for shape in device.solids]) - middle
    slack = reach.travel[:, :2].max() + float(np.hypot(*reach.drift)) / 2
    radii = np.hypot(*spread.T).max() + slack + clear + np.linspace(0, wave.length / 4, RINGS)
    calm = middle[:, None] + np.array([-1, 1]) * radii[-1]
    for probe in device.probes:
        place = np.array([probe.x, probe.y])
        calm = np.column_stack([np.minimum(calm[:, 0], place - clear), np.maximum(calm[:, 1], place + clear)])
    return tuple(middle.tolist()), {"ring": radii}, body + np.array([-clear, clear]), calm


def _obliquity(device: Device, wave: Wave, is_plane: bool, is_mirrored: bool) -> float:
    """How many times longer along a channel its last cross mode is than the wave, as far as a zone can
    follow."""
    if is_plane or not (width := device.tank.width):
        return 1.0
    step = (1 + is_mirrored) * math.pi / (width * wave.wavenumber)
    return 1 / math.sqrt(max(1 - (step * math.floor(1 / step)) ** 2, 1 / 6))


def _extent(device: Device, reach: Reach) -> Array:
    """(2, 2): along x and y, all that the bodies may reach."""
    if not device.bodies:
        return np.array([[device.tank.back_wall or 0.0] * 2, [0.0, 0.0]])
    bounds = np.array([shape.bounds for shape in device.solids]) + reach.travel[:, None] * [[-1], [1]]
    low, high = bounds[:, 0, :2].min(axis=0), bounds[:, 1, :2].max(axis=0)
    return np.column_stack([low + np.minimum(reach.drift, 0), high + np.maximum(reach.drift, 0)])


def _spans(device: Device, shape: Solid) -> bool:
    return isinstance(shape, Prism) and shape.span > 0.9999 * (device.tank.width or math.inf)


def _cell_sizes(device: Device, cells: float, far: float) -> list[float]:
    """At each body. It follows the middle one of its unit's length, breadth and twice its draft."""
    sizes = [far / 2] * len(device.bodies)
    for bodies, _ in units_of(device) if device.bodies else ():
        points = np.vstack([device.solids[body].panels().reshape(-1, 3) for body in bodies])
        if len(points) and points[:, 2].min() < 0:
            extents = np.ptp(points, axis=0) * (1, 1, 1 + (points[:, 2].max() > -1e-9 * device.size))
            extents[1] *= not all(_spans(device, device.solids[body]) for body in bodies)
            for body in bodies:
                sizes[body] = min(
                    max(np.median(extents), extents.max() / 8 if extents[1] else extents.max() / 2) / cells,
                    far / 2,
                )
    return sizes


def _own_walls(device: Device, shape: Solid, axis: int, band: float) -> list[float]:
    """Along an axis, where the part that may get wet ends, or has a flat face or a corner of its outline."""
    facets = triangles.submerged(shape.facets - (0, 0, band)) + (0, 0, band)
    if not len(facets):
        return []
    areas, along = triangles.areas(facets), facets[..., axis]
    sizes = np.linalg.norm(areas, axis=1)
    is_flat = np.abs(areas[:, axis]) > 0.9999 * sizes
    places, which = np.unique((along[is_flat, 0] / shape.size).round(6) * shape.size, return_inverse=True)
    flats = np.bincount(which, sizes[is_flat], len(places))
    found = [
        *places[np.argsort(-flats)][: np.count_nonzero(flats > 0.02 * sizes.sum())],
        along.min(),
        along.max(),
    ]
    outline = (
        shape.outline if isinstance(shape, Prism) else shape.profile if isinstance(shape, Revolved) else None
    )
    if outline is not None and (axis == 2 or (axis == 0 and isinstance(shape, Prism))):
        sides = np.diff(outline @ (1, 1j), append=outline[0] @ (1, 1j))
        is_sharp = np.abs(np.angle(sides / np.roll(sides, 1))) > math.radians(40)
        found += outline[is_sharp & (outline[:, 1] < band), axis // 2].tolist()
    tank, hair = device.tank, 1e-4 * shape.size
    half = (tank.width or math.inf) / 2
    low, high = (
        (-math.inf, math.inf if tank.back_wall is None else tank.back_wall),
        (-half, half),
        (-tank.depth, band),
    )[axis]
    return [float(place) for place in found if low + hair < place < high - hair]


def _walls(device: Device, axis: int, band: float) -> Iterator[float]:
    """Plates come first, as they can lie only on a grid line."""
    for shape in sorted(device.solids, key=lambda shape: not shape.is_plate):
        yield from _own_walls(device, shape, axis, band)


def _round_bodies(device: Device, axis: int, band: float, sizes: list[float], reach: Reach) -> Iterator[Band]:
    drift = np.append(reach.drift, 0)[axis]
    for shape, size, travel in zip(device.solids, sizes, reach.travel[:, axis].tolist(), strict=True):
        low, high = shape.bounds[:, axis].tolist()
        high = min(high, band) if axis == 2 else high
        if axis == 2 and low < 0:
            size = min(size, max(-low / 6, size / 3))
        if low < high + travel:
            yield low - travel, high + travel, max(1.5 * size, (high - low) / 24)
        for place in _own_walls(device, shape, axis, band):
            yield place - travel, place + travel, size / (2 if shape.is_plate else 1)
            yield place - travel + min(drift, 0), place + travel + max(drift, 0), 1.5 * size


def _rounded(bands: list[Band]) -> tuple[Band, ...]:
    return tuple(dict.fromkeys((float(low), float(high), float(size)) for low, high, size in bands))
