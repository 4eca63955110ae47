"""A record in a sea, component by component, and linear theory's record of the same waves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import j0

from foamcouple._types import Array
from foamcouple.analysis.record import Record
from foamcouple.analysis.reflection import WELL_SPACED, conditioning, separate
from foamcouple.analysis.sea.transfer import Transfer
from foamcouple.analysis.solids import on_rings
from foamcouple.coupling.channels import joint_keys, line_keys
from foamcouple.waves.components import WaveComponents


@dataclass(frozen=True, eq=False)
class Sample:
    record: Record
    waves: WaveComponents
    centre: float
    """The x at which the waves' phases are taken."""

    @cached_property
    def steps(self) -> int:
        """In a cycle."""
        return round(self.waves.cycle / self.record.wave.period) * self.record.steps_per_period

    @cached_property
    def _places(self) -> Array:
        """Of the record's rows in the cycle."""
        time = self.record["time"]
        return (round(time[0] * (len(time) - 1) / (time[-1] - time[0])) + np.arange(len(time))) % self.steps

    def waves_at(self, group: str) -> WaveComponents:
        """In the depth of a group of gauges."""
        depth = self.record.wave_at(group).depth
        return self.waves if depth == self.waves.depth else replace(self.waves, depth=depth)

    def amplitudes(self, signal: Array) -> Array:
        """Of each component, scaled so that their variance is that of the signal, less what is not made."""
        folded = np.bincount(self._places, signal - signal.mean(), self.steps)
        share = max(len(signal), (len(signal) * self.steps) ** 0.5)
        return 2 * np.fft.rfft(folded)[self.waves.orders].conj() / share

    def series(self, amplitudes: Array) -> Array:
        """The complex signal of components with these amplitudes, at the record's times."""
        return self.waves.series(amplitudes, self.steps)[self._places]

    @cached_property
    def plane_waves(self) -> Array:
        """(4, components): the incident, the reflected and the transmitted wave, and that from the far end.
        A component that the gauges cannot separate counts for none."""
        found, k = np.zeros((4, len(self.waves.orders)), dtype=complex), self.waves.wavenumbers
        is_sound = np.ones(len(k), dtype=bool)
        for row, group in ((0, "weather"), (2, "lee")):
            if (x := self.record.gauges.get(group)) is not None:
                amplitudes = np.column_stack([self.amplitudes(one) for one in self.record.group(group).T])
                found[row : row + 2] = separate(amplitudes, self.waves_at(group).wavenumbers, x - self.centre)
                is_sound &= conditioning(self.waves_at(group).wavenumbers, x) >= WELL_SPACED
        if (radii := self.record.gauges.get("ring")) is not None:
            amplitudes = np.column_stack([self.amplitudes(one) for one in self.record.group("ring").T])
            found[0] = [on_rings(own, one * radii)[0] for own, one in zip(amplitudes, k, strict=True)]
        return np.where(is_sound, found, 0)

    @cached_property
    def incident(self) -> Array:
        """As measured. The device feels the other components too: they are the target's, in proportion."""
        measured, target = self.plane_waves[0], self.waves.at(self.centre)
        ratio = np.linalg.norm(measured) / (np.linalg.norm(target[measured != 0]) or 1.0)
        return np.where(measured != 0, measured, ratio * target)

    def by_linear_theory(self, incident: Array, transfer: Transfer) -> "Sample":
        """Its gauges, its joints and its chambers in the `incident` waves, and no other channel."""
        record, k, response = self.record, self.waves.wavenumbers, transfer.at(self.waves.omega).T * incident
        columns = {}
        for group in {"weather", "lee"} & set(record.gauges):
            for n, x in enumerate(record.gauges[group] - self.centre, start=1):
                turn = np.exp(1j * self.waves_at(group).wavenumbers * x)
                columns[f"gauges.{group}.{n}"] = (
                    response[1] * turn if group == "lee" else incident * turn + response[0] / turn
                )
        for n, radius in enumerate(record.gauges.get("ring", ()), start=1):
            columns[f"gauges.ring.{n}"] = incident * j0(k * radius)
        keys = joint_keys(record.device)
        for key, rate in zip(keys, response[2:], strict=False):
            columns |= {f"{key}.rate": rate, f"{key}.position": 1j * rate / self.waves.omega}
        for n in np.flatnonzero(record.device.line_dampings).tolist():
            columns[f"{line_keys(record.device)[n]}.rate"] = (
                record.device.chord_rows[n] @ response[2 : 2 + len(keys)]
            )
        for chamber, pressure in zip(record.device.chambers, response[2 + len(keys) :], strict=True):
            columns[f"chambers.{chamber.name}.pressure"] = pressure
        values = np.empty((len(record.values), 1 + len(columns)))
        values[:, 0] = record["time"]
        for index, amplitudes in enumerate(columns.values(), start=1):
            values[:, index] = self.series(amplitudes).real
        return replace(self, record=replace(record, names=["time", *columns], values=values))
