"""A device's response with every law at its equivalent impedance, and the best PTO settings under them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.linear import pto
from foamcouple.linear.coefficients import Coefficients, port_map
from foamcouple.linear.laws.describing import REPORTED, USEFUL, WASTED, laws_of
from foamcouple.linear.laws.drives import lost_resistances
from foamcouple.linear.laws.edges import EdgePorts, find_edges
from foamcouple.linear.laws.waves import IncidentWaves
from foamcouple.linear.optimise import Objective, natural_scale
from foamcouple.linear.porous.ports import PorousPorts, Seepage
from foamcouple.linear.response import System, absorbed
from foamcouple.model import Device
from foamcouple.model.casefile.linear_settings import LinearSettings

MOST_TURNS = 400
TOLERANCE = 1e-6
"""On the logarithm of each motion's size."""
STILL = 1e-12


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """Per unit wave amplitude, and frequency first. `hydro` and `system` have the laws folded in."""

    hydro: Coefficients
    system: System
    settings: Array
    unknowns: Array
    waves: IncidentWaves
    resistances: dict[str, Array] = field(default_factory=dict)
    """What each kind of law adds to the joints' settings."""
    unsettled: Array | bool = False
    """Where no steady motion was found, for each row of the waves' sizes."""
    paths: dict[int, Array] = field(default_factory=dict)
    """By wave that was stepped in time: the joints' true positions (instants, joints)."""
    sensitive: tuple[int, ...] = ()
    """Those of them in which a joint moves far more or less than under the laws' equivalents."""
    tethers: Array | None = None
    """The power of each line's damper (frequencies, lines), if any has one."""
    seepage: Seepage | None = None

    def motion(self, device: Device) -> Array:
        """The joints' complex positions."""
        return 1j * self.unknowns[:, : len(device.joints)] / self.hydro.omega[:, None]

    def seepage_at(self, index: int) -> Seepage | None:
        """That of one frequency."""
        return self.seepage and self.seepage.only(index)

    def fluxes(self, device: Device) -> Array:
        """The complex upward flux in each chamber."""
        return self.hydro.returned(self.unknowns @ port_map(device).T)[:, device.moving_layout.size :]

    def following(self, device: Device, slopes: Array, to_rates: Array | None = None) -> Array:
        """Quantities with these `slopes` (joints, n) to the joints' positions, and those to their rates."""
        found = self.motion(device) @ slopes
        return found if to_rates is None else found + self.unknowns[:, : len(slopes)] @ to_rates

    def reach(self, device: Device, slopes: Array, to_rates: Array | None = None) -> Array:
        """How far those rise in the waves themselves."""
        found = self.waves.amplitude(self.following(device, slopes, to_rates))
        for row, path in self.paths.items():
            found[row] = (path @ slopes).max(axis=0)
        return found

    def power(self, *kinds: str) -> Array:
        """That of these kinds of law for each unknown. By default it is the useful power, with that of any
        `tethers` in further columns."""
        own = np.zeros(self.settings.shape)
        for kind in kinds or USEFUL:
            own += self.resistances.get(kind, 0.0)
        found = absorbed(own if kinds else self.settings + own, self.unknowns)
        return found if kinds or self.tethers is None else np.hstack([found, self.tethers])

    def parts(self, device: Device, j: int) -> Row:
        """The powers of a joint's laws under their names in the results."""
        joint, found = device.joints[j], {}
        for kind in (kind for kind, laws in REPORTED.items() if joint.has(*laws)):
            found[f"{kind}_power"] = self.power(kind)[:, j]
        if joint.has("generator", "hydraulic"):
            found["drive_loss"] = self.power("drive")[:, j]
        if any(f"{kind}_power" in found for kind in WASTED):
            found["wasted_power"] = self.power(*WASTED)[:, j]
        return found


class Equivalent:
    """Each solution starts from the sizes of the one before."""

    def __init__(self, device: Device, hydro: Coefficients, waves: IncidentWaves) -> None:
        self._device, self._hydro, self._waves = device, hydro, waves
        self._further: EdgePorts | PorousPorts | None = None
        if device.porous:
            self._further = PorousPorts(device, hydro)
            hydro = self._further.typical()
        elif device.losses and find_edges(device):
            self._further = EdgePorts(device, hydro)
        self.system, self.laws = System.of(device, hydro), laws_of(device, waves)
        self._orifices = pto.orifices(device)
        count, joints = len(self._orifices), len(device.joints)
        rows = np.reshape([law.row for law in self.laws], (len(self.laws), joints)) @ np.eye(joints, count)
        self._rows = np.vstack([rows, np.eye(count)[self._orifices > 0]])
        self._ports = port_map(device)
        self._sizes: Array | None = None

    @property
    def is_needed(self) -> bool:
        return bool(self.laws or self._further or self._device.line_dampings.any() or self._device.has_drive)

    def plain(self, settings: Array) -> FrequencyResponse:
        """Where it is not needed, and the `settings` have the orifices' turbines in them."""
        unknowns = self.system.respond(settings)
        return FrequencyResponse(self._hydro, self.system, settings, unknowns, self._waves)

    def respond(self, settings: Array) -> FrequencyResponse:
        """`settings` has a row for each row of the waves' sizes.

        The sizes that the laws are taken at move towards those that result, each by a share that is halved
        when it overshoots. That copes with a hard stop as with a brake that is about to stick.
        """
        sizes = self._sizes
        if sizes is None:
            rows = len(self._waves.total(np.ones((len(self._waves.omega), 1))))
            count = len(self._rows) + (self._further.count if self._further else 0)
            sizes = self._at(settings, np.full((2, rows, count), 1e-2))[1]
        share, last = np.ones_like(sizes), np.zeros_like(sizes)
        for _ in range(MOST_TURNS):
            response, found = self._at(settings, np.exp(sizes))
            miss = found - sizes
            if (np.abs(miss * np.minimum(share, 1)) < TOLERANCE).all():
                break
            share = np.where(miss * last < 0, share / 2.5, np.minimum(share * 1.3, 30))
            sizes, last = sizes + np.clip(share * miss, -1, 1), miss
        self._sizes, counts = sizes, sizes > sizes.max(initial=-np.inf) - 9
        return replace(response, unsettled=(np.abs(miss) * counts > 0.01).any(axis=(0, 2)))

    def _at(self, settings: Array, sizes: Array) -> tuple[FrequencyResponse, Array]:
        """With the laws taken at these sizes of rate and travel; and the logarithms of those that result."""
        (rates, travels), hydro, system, count = sizes, self._hydro, self.system, len(self._rows)
        further = (
            self._further.at(self._waves, rates[:, count:], travels[:, count:]) if self._further else None
        )
        if further:
            hydro, system = further.hydro, System.of(self._device, further.hydro)
        impedance = system.impedance.copy()
        resistances: dict[str, Array] = {}
        added: dict[tuple[int, str], Array] = {}
        for n, law in enumerate(self.laws):
            damping = np.zeros(1) if law.joint is None else np.nan_to_num(settings[:, law.joint], posinf=0.0)
            own = law.impedance(rates[:, n], travels[:, n], damping)
            impedance += own[:, None, None] * np.outer(self._rows[n], self._rows[n])
            if law.joint is not None:
                added[law.joint, law.kind] = own
                resistances.setdefault(law.kind, np.zeros(system.excitation.shape))[:, law.joint] += own.real
        every, where = np.broadcast_to(settings, system.excitation.shape).copy(), self._orifices > 0
        pressures = rates[:, len(self.laws) : count]
        every[:, where] = (self._orifices[where] * self._waves.moment(3) * pressures) ** -0.5
        system = replace(system, impedance=impedance)
        unknowns = system.respond(every)
        found = unknowns @ self._rows.T
        sizes = np.array([self._waves.size(found), self._waves.size(found / hydro.omega[:, None])])
        if self._device.has_drive:
            resistances["drive"] = lost_resistances(self._device, self._waves, every, unknowns, added)
        response = FrequencyResponse(hydro, system, every, unknowns, self._waves, resistances)
        if further:
            sizes = np.concatenate([sizes, further.sizes(unknowns @ self._ports.T)], axis=2)
            response = replace(response, seepage=further.seepage)
        if (dampings := self._device.line_dampings).any():
            rates = unknowns[:, : len(self._device.joints)] @ self._device.chord_rows.T
            response = replace(response, tethers=absorbed(dampings, rates))
        return response, np.log(np.maximum(sizes, STILL))

    def merit(self, response: FrequencyResponse, objective: Objective) -> Array:
        """eta, its electrical part, or -Kt², for each row of the waves."""
        total, system = self._waves.total, response.system
        if objective != "transmission":
            lost = total(response.power("drive")).sum(axis=1) * (objective == "electrical")
            return (total(response.power()).sum(axis=1) - lost) / total(system.incident_power[:, None])[:, 0]
        squares = system.heights(response.unknowns)[:, 1:] ** 2
        return -(total(squares) / total(np.ones_like(squares)))[:, 0]

    def best(self, settings: Array, options: LinearSettings) -> FrequencyResponse:
        """With the "optimal" PTOs chosen anew, from these `settings`, one at a time."""
        device, waves = self._device, self._waves
        chosen, limits = pto.chosen(device), pto.limits(device, options)
        scale = np.exp(waves.total(np.log(natural_scale(self.system))) / waves.total(np.ones((1, 1))))
        settings = settings.copy()
        for index in [*chosen] * (1 if len(chosen) == 1 else 3):
            # Under a limit, a damper may be as firm as it likes, but is never locked.
            is_limited = index < len(device.joints) and device.joints[index].most_force < np.inf
            most = np.minimum(limits[index], scale[:, index] * (1e3 if is_limited else 1e6))

            def merit(angles: Array, index: int = index) -> Array:
                settings[:, index] = scale[:, index] * np.tan(angles)
                return self.merit(self.respond(settings), options.objective)

            tops = np.arctan(most / scale[:, index])
            angles = _highest(merit, tops)
            settings[:, index] = np.where(angles < tops, scale[:, index] * np.tan(angles), most)
        return self.respond(settings)


def _highest(function: Callable[[Array], Array], tops: Array) -> Array:
    """Where each of its values is highest, from zero to `tops`: on a grid, and then by parabolas."""
    places = np.linspace(0, 1, 9)[:, None] * tops
    values, columns = np.array([function(place) for place in places]), np.arange(len(tops))
    for _ in range(6):
        order = np.argsort(places, axis=0)
        places, values = places[order, columns], values[order, columns]
        near = np.clip(values.argmax(axis=0), 1, len(places) - 2) + np.array([[-1], [0], [1]])
        (a, b, c), (left, middle, right) = places[near, columns], values[near, columns]
        low, high = (b - a) * (middle - right), (c - b) * (middle - left)
        with np.errstate(all="ignore"):
            vertex = b + ((c - b) * high - (b - a) * low) / (2 * (low + high))
        is_new = (a < vertex) & (vertex < c) & (np.abs(vertex - b) > 1e-3 * (c - a)) & (low + high > 0)
        towards = np.where((left > middle) | ((right <= middle) & (b - a > c - b)), a, c)
        trial = np.where(is_new, vertex, (b + towards) / 2)
        places, values = np.vstack([places, trial]), np.vstack([values, function(trial)])
    return places[values.argmax(axis=0), columns]


def in_regular_waves(
    device: Device, hydro: Coefficients, amplitude: float, options: LinearSettings
) -> FrequencyResponse:
    equivalent = Equivalent(device, hydro, IncidentWaves.regular(hydro.omega, amplitude))
    settings = pto.resolve(device, equivalent.system, amplitude, options)
    return equivalent.best(settings, options) if equivalent.is_needed else equivalent.plain(settings)
