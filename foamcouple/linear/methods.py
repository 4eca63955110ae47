"""Which methods fit a device, and which of those is the fastest."""

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError
from foamcouple.linear.air import dry_areas
from foamcouple.linear.bem.solver import OPEN_WATER
from foamcouple.linear.boundary import SURFACE, wet_ranges
from foamcouple.linear.given import given
from foamcouple.linear.series.layout import lay_out
from foamcouple.model import GRAVITY, Device

METHODS = ("galerkin", "eigen", "bem")


def in_channel(device: Device) -> bool:
    """Whether it is a plane case's flap in a wider channel."""
    return not device.is_spatial and (device.tank.width or 0.0) > device.tank.span


def choose(device: Device, omega: Array, method: str) -> str:
    """The method to use: one of `METHODS`, or "flap", which is Galerkin's method in a channel. Solids have
    "panels", or "given" for the user's own coefficients."""
    if device.is_spatial:
        if method not in ("auto", "bem", "panels"):
            raise InputError(
                f"--method {method} does not fit solids, which are solved on panels. Leave it out."
            )
        return "given" if device.coefficients else "panels"
    if method not in ("auto", *METHODS):
        raise InputError(f"--method: {method!r} is not a method. Use auto, eigen, galerkin or bem.")
    if in_channel(device):
        _check_flap(device, method)
        return "flap"
    if method == "bem":
        return method
    reasons = {name: _misfit(device, omega, name) for name in METHODS}
    fitting = [name for name in METHODS if not reasons[name]]
    if method == "auto":
        return fitting[0] if len(fitting) > 1 and _series_is_faster(device, omega) else "bem"
    if reasons[method]:
        raise InputError(
            f"--method {method} does not fit this device: {reasons[method]}. "
            f"Use --method {' or '.join(fitting)}."
        )
    return method


def _misfit(device: Device, omega: Array, method: str) -> str:
    """Why `method` cannot solve a plane device, or nothing if it can."""
    if method == "bem":
        return ""
    if device.porous or device.tank.slope:
        return "it takes no screen, rubble or tank.lee_depth"
    if any(body.beam for body in device.bodies):
        return "it takes no body that bends"
    tolerance = device.geometric_tolerance
    wet = [(body, np.ptp(panels, axis=1)) for body in device.bodies if len(panels := body.shape.panels())]
    if not wet:
        return "there is no body in the water"
    others = [body for body, sides in wet if not body.is_plate or sides[:, 0].max() > tolerance]
    if method == "galerkin" and others:
        return f"it takes upright walls of no thickness, and body.{others[0].name} is not one"
    for body, sides in wet:
        if sides.min(axis=1).max() > tolerance:
            return f"it takes level and upright sides, and body.{body.name} has one that slopes"
    if method == "eigen" and not others and not any(body.drawn_thick for body, _ in wet):
        return "its walls have no thickness"
    layout = lay_out(device)
    if layout.has_sealed_water:
        return "its bodies seal in a pocket of water"
    for cell in layout.cells:
        if cell.left == -np.inf and cell.right == np.inf:
            return "there is no body in the water"
        over_body = cell.ceiling == SURFACE and cell.floor in device.moving
        if over_body and omega.min() ** 2 * cell.width / GRAVITY < 1e-6:
            return f"the longest wave is too long for the water above body.{device.bodies[cell.floor].name}"
    return ""


def _series_is_faster(device: Device, omega: Array) -> bool:
    """A series needs as many terms as its smallest height fits into the depth, and converges slowly round a
    very thin wall or a submerged body that moves. Boundary elements need nodes for every wavelength."""
    layout, deep = lay_out(device), omega.max() ** 2 / GRAVITY
    if deep * sum(right - left for left, right in wet_ranges(device, OPEN_WATER / deep)) > 150:
        return True
    depth, narrowest = device.tank.depth, min(cell.width for cell in layout.cells)
    diving = any(cell.floor in device.moving for cell in layout.cells)
    is_stout = min(layout.smallest_height / 30, narrowest) > depth / 900
    return is_stout and len(layout.openings) <= 12 and not diving


def _check_flap(device: Device, method: str) -> None:
    if method not in ("auto", "galerkin"):
        raise InputError(
            f"tank.channel_width is wider than tank.span, which makes the flow three-dimensional, and "
            f"{method} solves plane flows. Use `linear` with --method galerkin, or remove tank.channel_width."
        )
    panels = np.array([panel for body in device.bodies for panel in body.shape.panels()])
    tolerance = device.geometric_tolerance
    spans = sorted((low[-1], high[-1]) for low, high in panels)
    if device.tank.back_wall is not None:
        problem = "it takes no back wall"
    elif not spans or np.ptp(panels[..., 0]) > tolerance:
        problem = "it takes only upright plates (outlines of two points) at one x"
    elif spans[-1][1] < -tolerance or np.abs(np.diff(np.ravel(spans))[1::2]).max(initial=0) > tolerance:
        problem = "the plates must reach the surface, with no gap between them"
    else:
        return
    raise InputError(
        f"tank.channel_width is wider than tank.span, which means a thin flap in a channel, but {problem}. "
        "Redraw the device so (a flap's buoyancy goes in its stiffness), or remove tank.channel_width."
    )


def assumptions(device: Device) -> list[str]:
    """What the method takes for granted beyond the case file."""
    if device.coefficients:
        return given(device).warnings
    if not in_channel(device):
        return list(dry_areas(device)[1])
    gap = device.extent().bottom + device.tank.depth
    if gap <= device.geometric_tolerance:
        return []
    return [
        f"The {gap:.4g} m under the flap is taken as a fixed foundation of the same width, since the theory "
        "has no gap there. Draw the foundation as a fixed plate to say so."
    ]
