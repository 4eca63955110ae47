"""The flume's size, resolution and gauges for one wave: defaults from the wave and the device."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from foamcouple.errors import InputError
from foamcouple.model import Case, Device, Wave, geometry
from foamcouple.model.shelter import in_the_lee
from foamcouple.openfoam.method import surface_of
from foamcouple.surface_methods import SurfaceMethod
from foamcouple.waves.stream_function import steady_wave


@dataclass(frozen=True)
class Preset:
    cells_per_wavelength: float
    cells_per_height: float
    cells_per_body: float
    """A body's size over the cell size at its corners."""
    growth: float
    eddy_growth: float
    """The growth of a mesh that follows the eddies away from their corners."""
    steps_per_period: int
    courant: float
    """The most that the linear flow may reach. Vortices at corners about double it."""
    tolerance: float
    forming_periods: int
    """How long the eddies that linear theory lacks are given to form, before a run may count as settled."""


PRESETS = {
    "draft": Preset(32, 3, 24, 1.35, 1.3, 64, 0.45, 0.01, 3),
    "standard": Preset(48, 4, 48, 1.25, 1.15, 96, 0.3, 0.005, 6),
    "fine": Preset(96, 8, 96, 1.12, 1.08, 192, 0.25, 0.003, 6),
}

DRIFT_ROOM = 0.5
"""Wavelengths of extra water behind a body that nothing holds."""
GAUGES = 7
"""On each side, over half a wavelength."""
CLEAR_OF_CRESTS = 1.8
"""The lowest top that a mesh is given for a body's sake, in heights of the surface's band."""


@dataclass(frozen=True)
class SizingEstimates:
    """What linear theory foresees, in metres."""

    surface: float
    """The largest amplitude of the surface, relative to the ground or to a body that pierces it."""
    travel: float
    """The largest amplitude of any point of a body."""
    near_field: tuple[float, float] = (0.0, 0.0)
    """How far before and behind the device the surface differs from plane waves."""
    shoal: float | None = None
    """The x from which water is so shallow for the wave that it sheds free harmonics."""
    open_surface: float = math.inf
    """The largest amplitude of the surface away from the device."""
    shortness: float = 1.0
    """How many times narrower the columns must be, for a sea's shorter waves."""
    timestep_factor: float = 1.0
    """How many times shorter the step must be."""
    gauges: int = GAUGES
    margin: float = 1 / 8
    """The wavelengths between the gauges and the ends."""


@dataclass(frozen=True)
class FlumeLayout:
    left: float
    right: float
    top: float
    depth: float
    closed: bool
    """Whether a back wall takes the place of the absorbing end."""
    moving: tuple[float, float]
    """Outside this range of x the mesh stays still."""
    zones: dict[str, tuple[float, float]]
    """Those of relaxation, if it has any."""
    band: float
    """Rows are `surface_size` high from -band to band."""
    surface_size: float
    far_size: float
    corner_size: float
    growth: float
    refinement: float
    max_cells: int
    gauges: dict[str, tuple[float, ...]]
    """By group: weather, lee, two_point and single."""
    surface: SurfaceMethod
    short_waves: tuple[float, float] | None = None
    """The x behind which the columns are narrower, for free harmonics, and their width."""
    open_band: float = math.inf
    """Beyond this, only water that resonates in the device reaches the band, so rows grow with the height."""
    timestep_factor: float = 1.0
    shrinkage: float = 1.0
    """How many times smaller than `corner_size` the cells are where a corner sheds an eddy."""

    @property
    def rosette_area(self) -> float:
        """Cells under this area (m²) are a rosette's, and do not set the time step."""
        return (self.corner_size / self.refinement) ** 2 / 2 * (self.shrinkage > 1)

    @property
    def least_top(self) -> float:
        return CLEAR_OF_CRESTS * self.band


def lay_out(case: Case, device: Device, wave: Wave, expected: SizingEstimates) -> FlumeLayout:
    settings, preset = case.spec.mesh, PRESETS[case.spec.run.quality]
    origin = case.spec.sea.x if case.spec.sea and case.spec.run.experiment == "sea" else 0.0
    wall = device.tank.back_wall
    front, back = device.ends or [origin if wall is None else wall] * 2
    lee = in_the_lee(device, wave)
    longer = lee.length / wave.length
    clear, lee_clear = (max(reach, wave.length / 4) + 2 * expected.travel for reach in expected.near_field)
    array, margin = wave.length / 2, wave.length * expected.margin
    lee_clear += DRIFT_ROOM * wave.length * _drifts(device)
    left = front - (settings.weather_length or clear + array + margin)
    right = back + (settings.lee_length or lee_clear + longer * (array + margin)) if wall is None else wall

    offsets = np.linspace(0, array, expected.gauges)
    given = case.spec.gauges
    gauges = {"weather": given.weather or tuple(front - clear - offsets[::-1])}
    if wall is None:
        gauges["lee"] = given.lee or tuple(back + lee_clear + longer * offsets)
    elif given.lee or given.single is not None:
        raise InputError("gauges: there is no lee side before a back wall. Remove gauges.lee and .single.")
    if given.two_point:
        gauges["two_point"] = given.two_point
    if given.single is not None:
        gauges["single"] = (given.single,)
    positions = np.concatenate(list(gauges.values()))
    if settings.weather_length is None:
        left = min(left, positions.min() - margin)
    if settings.lee_length is None and wall is None:
        right = max(right, positions.max() + longer * margin)
    left, right = _holding_probes(case, device, (left, right), margin)
    check_gauges(gauges, (left, front), (back, right), wave, lee)
    reach = max(clear, min(1.4 * wave.depth, 0.75 * wave.length) + 2 * expected.travel)
    moving = max(front - reach, left + margin / 2), min(back + reach, right - margin / 2 * (wall is None))
    zones = {}
    if case.spec.run.waves != "native":
        # Wei et al.'s tank: 2.5 wavelengths before the device and 3 behind, with zones of 1 and 1.5.
        middle = (front + back) / 2
        left = min(left + margin / 2 - wave.length, middle - 2.5 * wave.length)
        zones["inlet"] = float(left), float(left + wave.length)
        if wall is None:
            right = max(right - margin / 2 + 1.5 * lee.length, middle + 3 * wave.length)
            zones["outlet"] = float(right - 1.5 * lee.length), float(right)

    far_size, surface_size = _wave_sizes(case, wave, expected.shortness)
    surface, sizes, short_waves = surface_of(case), _wetted_sizes(device), None
    corners = [size / preset.cells_per_body for size in sizes]
    if surface.resolves_by_flow:
        # A corner's eddy grows with the wave, and a small body need not be resolved far below that.
        eddy = wave.height / (2 * preset.cells_per_height)
        corners = [max(corner, min(eddy, 5 * corner)) for corner in corners]
    if surface.resolves_by_flow and expected.shoal is not None:
        third = Wave(3 * wave.omega, wave.height, lee.depth).length / wave.length * far_size * 48 / 20
        short_waves = expected.shoal, float(np.clip(third, far_size / 2.5, far_size))
        surface_size = surface_size if settings.cells_per_height else min(surface_size, short_waves[1] / 1.5)
    if longer < 1 and device.tank.slope and (short_waves is None or short_waves[1] > longer * far_size):
        short_waves = min(device.tank.slope[0], (short_waves or device.tank.slope)[0]), longer * far_size
    band = max(1.15 * expected.surface, surface_size)
    corner_size = settings.corner_size or min([far_size / 3, *corners])
    return FlumeLayout(
        left=float(left),
        right=float(right),
        top=settings.air_height or _top(device, max(2.5 * band + expected.travel, wave.length / 40), band),
        depth=max(device.tank.depths),
        closed=wall is not None,
        moving=(float(moving[0]), float(moving[1])),
        zones=zones,
        band=band,
        surface_size=surface_size,
        far_size=far_size,
        corner_size=corner_size,
        growth=settings.growth or (preset.eddy_growth if surface.resolves_by_flow else preset.growth),
        refinement=settings.refinement,
        max_cells=settings.max_cells,
        gauges={group: tuple(map(float, x)) for group, x in gauges.items()},
        surface=surface,
        short_waves=short_waves,
        open_band=max(1.5 * expected.open_surface, 2 * surface_size)
        if surface.resolves_by_flow
        else math.inf,
        timestep_factor=expected.timestep_factor,
        shrinkage=settings.corner_refinement or _shrinkage(case, wave, corner_size),
    )


def _shrinkage(case: Case, wave: Wave, corner_size: float) -> float:
    """An eddy grows with the wave, and leaves its corner rightly only from cells far smaller than itself.
    But no cell need be thinner than the viscous layer on a wall, √(2 ν / ω)."""
    if not surface_of(case).resolves_by_flow:
        return 1.0
    wanted = wave.height / (12 * PRESETS[case.spec.run.quality].cells_per_height)
    layer = math.sqrt(2 * case.spec.tank.viscosity / wave.omega)
    size = max(float(np.clip(wanted, corner_size / 24, corner_size / 8)), layer)
    return corner_size / size if size < corner_size / 1.5 else 1.0


def _holding_probes(
    case: Case, device: Device, ends: tuple[float, float], margin: float
) -> tuple[float, float]:
    (left, right), mesh = ends, case.spec.mesh
    for probe in device.probes:
        left = left if mesh.weather_length else min(left, probe.x - margin)
        right = (
            right if mesh.lee_length or device.tank.back_wall is not None else max(right, probe.x + margin)
        )
        if not left < probe.x <= right or max(ends[0] - left, right - ends[1]) > 400 * margin:
            raise InputError(
                f"probe.{probe.name}: x = {probe.x:g} m is outside the flume, {ends[0]:.4g} to "
                f"{ends[1]:.4g} m. Check that it is in m, and that mesh.weather_length and mesh.lee_length "
                "reach it."
            )
    return left, right


def _wave_sizes(case: Case, wave: Wave, shortness: float = 1.0) -> tuple[float, float]:
    """The width and the height of the cells at the open surface, before any refinement."""
    settings, preset = case.spec.mesh, PRESETS[case.spec.run.quality]
    columns, surface = preset.cells_per_wavelength, surface_of(case)
    flattest, squarest = surface.aspect_ratios
    if surface.resolves_by_flow:
        # The cells slow short harmonics, which detunes a shallow wave: each that shapes it needs enough.
        harmonics = np.count_nonzero(steady_wave(wave).elevations > 0.05 * wave.amplitude)
        columns *= max(harmonics / 2, 1)
    columns = max(columns, preset.cells_per_wavelength * shortness)
    width = wave.length / (settings.cells_per_wavelength or columns)
    if settings.cells_per_height is not None:
        return width, wave.height / settings.cells_per_height
    return width, min(max(wave.height / preset.cells_per_height, width / flattest), width / squarest)


def cells_per_height(case: Case, wave: Wave) -> float:
    """As laid out: a very low wave gets fewer than its preset's, and a steep one more."""
    return round(wave.height / _wave_sizes(case, wave)[1] * case.spec.mesh.refinement, 1)


def _drifts(device: Device) -> bool:
    loose = (j for j in device.joints if j.kind == "surge" and j.damping != math.inf and j.stiffness <= 0)
    return any(not device.bodies[joint.body].moorings for joint in loose)


def _wetted_sizes(device: Device) -> list[float]:
    """The diagonal, under water, of each group of bodies that touch."""
    hair = 1e-7 * device.tank.depth
    groups = shapely.union_all([geometry.shape(body.outline).buffer(hair) for body in device.bodies])
    bounds = shapely.bounds(shapely.get_parts(groups))
    return [
        math.hypot(right - left, min(top, 0) - low) for left, low, right, top in bounds if low < -2 * hair
    ]


def _top(device: Device, height: float, band: float) -> float:
    """Bodies either pass through the top of the mesh or leave room for air above them."""
    extents = [body.shape.extent for body in device.bodies]
    for chamber in device.chambers:
        for left, right, _, top in extents:
            if top > 0 and any(left - band <= x <= right + band for x in chamber.x):
                height = min(height, top)
    for top in sorted((extent.top for extent in extents), reverse=True):
        if CLEAR_OF_CRESTS * band < top < height:
            return top if height - top < band else height
    return height


def check_gauges(
    gauges: dict[str, tuple[float, ...]], weather: tuple[float, float], lee: tuple[float, float], *waves: Wave
) -> None:
    """`waves` are those of the two sides, or one for both."""
    for group, positions in gauges.items():
        side, (low, high) = ("lee", lee) if group in ("lee", "single") else ("weather", weather)
        wave = waves[-1 if side == "lee" else 0]
        for x in positions:
            if not low < x < high:
                raise InputError(
                    f"gauges.{group}: x = {x:.4g} m is outside the open water on the {side} side, {low:.4g} "
                    f"to {high:.4g} m. Move the gauge, or increase mesh.{side}_length."
                )
        if len(positions) > 1 and abs(np.exp(2j * wave.wavenumber * np.array(positions)).mean()) > 0.96:
            raise InputError(
                f"gauges.{group}: at omega = {wave.omega:.4g} rad/s these gauges stand nearly whole half "
                f"wavelengths ({wave.length / 2:.4g} m) apart, so they cannot tell the two directions "
                f"apart. Space two of them about {wave.length / 4:.3g} m."
            )
