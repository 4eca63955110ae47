"""Linear theory's complex response at any frequency, as a run stores it."""

from dataclasses import dataclass

import numpy as np

from foamcouple._types import Array, Row
from foamcouple.model import wavenumber


@dataclass(frozen=True, eq=False)
class Transfer:
    omega: Array
    variance: Array
    """The whole spectrum's, as it falls to each frequency."""
    values: Array
    """(frequencies, 2 + unknowns): the reflected and the transmitted wave, the joints' rates and the
    chambers' pressures. All are for a unit incident wave, with the phases of waves taken at x = `centre`."""
    eta: Array
    centre: float

    @classmethod
    def of(
        cls,
        omega: Array,
        variance: Array,
        waves: Array,
        unknowns: Array,
        eta: Array,
        depth: float,
        centre: float,
    ) -> "Transfer":
        """From phases at x = 0. Round the device's centre they turn slowly, and so can be interpolated."""
        back = np.exp(-1j * wavenumber(omega, depth) * centre)[:, None]
        return cls(
            omega,
            variance,
            np.column_stack([waves[:, :1] * back**2, waves[:, 1:], unknowns * back]),
            eta,
            centre,
        )

    def at(self, omega: Array) -> Array:
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.omega, self.values)(np.clip(omega, self.omega[0], self.omega[-1]))

    def efficiency(self, omega: Array) -> Array:
        return np.interp(omega, self.omega, self.eta)

    def as_document(self) -> Row:
        parts = {
            "real": self.values.real.tolist(),
            "imaginary": self.values.imag.tolist(),
            "eta": self.eta.tolist(),
        }
        return {
            "omega": self.omega.tolist(),
            "variance": self.variance.tolist(),
            "centre": self.centre,
        } | parts

    @classmethod
    def from_document(cls, document: Row) -> "Transfer":
        values = np.array(document["real"]) + 1j * np.array(document["imaginary"])
        return cls(
            np.array(document["omega"]),
            np.array(document["variance"]),
            values,
            np.array(document["eta"]),
            document["centre"],
        )
