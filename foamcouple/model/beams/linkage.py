"""The kinematics of a tree in which some bodies bend.

It is a tree of rigid bodies with massless links added. A beam's joint carries its section at the anchor, from
which two links tilt and shift its mean axis. Each child sits on a link that follows the section under it. The
links' joints are fixed sums of the modes.
"""

import cmath
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from foamcouple._types import Array
from foamcouple.model.beams.beam import Beam
from foamcouple.model.kinematics.dofs import DOFS, PLANAR, Dof, DofLayout
from foamcouple.model.kinematics.linkage import Mount, PlanarLinkage


class _Section(NamedTuple):
    """A link that follows a beam. Places are from the beam's centre, as drawn."""

    body: int
    place: complex
    shifts: Array
    turns: Array
    centre: complex


class BendingLinkage:
    def __init__(
        self,
        layout: DofLayout,
        mounts: list[Mount],
        beams: Mapping[int, Beam],
        modes: Mapping[int, list[int]],
    ) -> None:
        """`modes` are the joints of each of the `beams`."""
        self._layout, self._bodies = layout, len(mounts)
        self._rigid = sum(len(mount.joints) for mount in mounts)
        units = np.eye(self._rigid + sum(map(len, modes.values())))
        self._sums, self._sections, self._anchors = list(units[: self._rigid]), list[_Section](), {}
        self._bends = np.zeros((*layout.shape, len(units)))
        centres, links = {mount.body: complex(*mount.centre) for mount in mounts}, []

        def joint(body: int, dof: Dof, amounts: Array) -> dict[int, Dof]:
            self._sums.append(amounts @ units[modes[body]])
            return {len(self._sums) - 1: dof}

        def section(body: int, s: float, centre: complex, turns: Array) -> tuple[int, Array]:
            beam = beams[body]
            shifts = beam.normal * beam.shape(np.array(s))
            self._sections.append(_Section(body, beam.tangent * s, shifts, turns, centre))
            place = centres[body] + beam.tangent * s
            return self._bodies + len(self._sections) - 1, np.array([place.real, place.imag])

        for mount in mounts:
            if (parent := mount.parent) is not None and (beam := beams.get(parent)):
                s = station_under(beam, complex(*mount.pivot) - centres[parent])
                turns = -beam.slope(np.array(s))
                link, place = section(parent, s, beam.tangent * s, turns)
                joints = joint(parent, _across(beam), beam.shape(np.array(s)))
                links.append(
                    Mount(
                        link, parent, joints | joint(parent, DOFS["pitch"], turns), place, place, mount.loose
                    )
                )
                mount = mount._replace(parent=link)
            if beam := beams.get(body := mount.body):
                self._bends[body, len(PLANAR) :][: beam.count] = units[modes[body]]
                held, place = section(body, beam.anchor, 0j, beam.tilts)
                tilted, _ = section(body, beam.anchor, 0j, 0 * beam.tilts)
                links.append(mount._replace(body=held))
                links.append(
                    Mount(
                        tilted,
                        held,
                        joint(body, DOFS["pitch"], -beam.tilts),
                        place,
                        mount.centre,
                        mount.loose,
                    )
                )
                shift = joint(body, _across(beam), -beam.shape(np.array(beam.anchor)))
                mount, self._anchors[body] = (
                    Mount(body, tilted, shift, mount.centre, mount.centre, mount.loose),
                    held,
                )
            links.append(mount)
        self._tree = PlanarLinkage(DofLayout(dict.fromkeys(range(len(links)), PLANAR)), links)
        self._of_links = np.array(self._sums)

    def move(self, position: Array, rate: Array) -> tuple[Array, Array, Array]:
        """As `PlanarLinkage.move`, and so are the rest."""
        poses, jacobian, bias = self._tree.move(self._of_links.dot(position), self._of_links.dot(rate))
        count, whole = self._bodies, self._bends.copy()
        whole[:, :3] = jacobian[: 3 * count].dot(self._of_links).reshape(count, 3, -1)
        found, extra = self._bends.dot(position), self._layout.zeros()
        found[:, :3], extra[:, :3] = poses[:count], bias[: 3 * count].reshape(count, 3)
        return found, whole.reshape(found.size, -1), extra.ravel()

    def displaced(self, position: Array, step: Array) -> Array:
        return position + step

    def locate(self, pose: Array, velocity: Array, near: Array | None = None) -> tuple[Array, Array]:
        found = np.tensordot([pose, velocity], self._bends)
        found[:, : self._rigid] = np.array(self._tree.locate(*self._with_links(pose, velocity)))[
            :, : self._rigid
        ]
        return found[0], found[1]

    def transmit(self, pose: Array, needed: Array) -> tuple[Array, Array]:
        poses, needed = self._with_links(pose, 0 * pose)[0], needed.reshape(pose.shape)
        loads, reactions = np.zeros(poses.shape), np.zeros(pose.shape)
        loads[: self._bodies] = needed[:, :3]
        along, rest = self._tree.transmit(poses, loads)
        reactions[:, :3] = rest[[self._anchors.get(body, body) for body in range(self._bodies)]]
        return along.dot(self._of_links) + needed.ravel().dot(self._bends.reshape(pose.size, -1)), reactions

    def _with_links(self, pose: Array, velocity: Array) -> tuple[Array, Array]:
        poses, velocities = pose[:, :3].tolist(), velocity[:, :3].tolist()
        for body, place, shifts, turns, centre in self._sections:
            (x, z, angle), (u, w, spin), own = poses[body], velocities[body], slice(3, 3 + len(turns))
            turn, bends, rates = cmath.rect(1.0, -angle), pose[body, own], velocity[body, own]
            arm = turn * (place + shifts.dot(bends))
            speed = complex(u, w) - 1j * spin * arm + turn * shifts.dot(rates)
            angle, spin = angle + turns.dot(bends), spin + turns.dot(rates)
            onward = cmath.rect(1.0, -angle) * (centre - place)
            shift, speed = complex(x, z) + arm + onward - centre, speed - 1j * spin * onward
            poses.append([shift.real, shift.imag, angle])
            velocities.append([speed.real, speed.imag, spin])
        return np.array(poses), np.array(velocities)


def station_under(beam: Beam, arm: complex) -> float:
    """The s of the section that carries a point. One that is within a fiftieth of an end is that end."""
    s = (arm / beam.tangent).real
    return float(np.sign(s)) * beam.length / 2 if abs(s) > 0.48 * beam.length else s


def _across(beam: Beam) -> Dof:
    return DOFS["heave"]._replace(axis=(beam.normal.real, 0.0, beam.normal.imag))
