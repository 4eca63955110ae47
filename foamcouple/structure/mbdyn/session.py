"""One run of MBDyn, seen in body space: loads go in, poses and velocities come out."""

import math
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import RunError
from foamcouple.model import Case, Device
from foamcouple.structure.mbdyn.beams import BeamNodes, beams_of
from foamcouple.structure.mbdyn.checks import check_masses
from foamcouple.structure.mbdyn.model import Start, gimbal_axis, start_push, write_mbdyn_model
from foamcouple.structure.mbdyn.program import MbdynProcess
from foamcouple.structure.mbdyn.wire import DATA, LAST_DATA, NEXT_STEP, Wire, WireError

GIMBAL_ITERATIONS = 12
"""MBDyn starts a gimbal's own two angles from zero, and needs these to find them."""


class Session:
    def __init__(self, case: Case, device: Device, dt: float, folder: Path, program: Path) -> None:
        self._case, self._device, self._dt, self._folder, self._program = case, device, dt, folder, program
        self._wire: Wire | None = None
        self._process: MbdynProcess | None = None
        moving, layout = device.moving, device.layout
        count, self._beams = len(moving), list[tuple[BeamNodes, Array]]()
        for index, nodes in beams_of(device).items():
            places = np.insert(count + np.arange(len(nodes.places) - 1), nodes.anchor, moving.index(index))
            count += len(places) - 1
            self._beams.append((nodes, 3 * places))
        self._gradients: dict[int, Array] = {}
        self._count = count = count + device.is_spatial
        """The nodes on the wire: each body's, and then the rest of each beam's. Solids have the ground's
        last."""
        wired = np.zeros((2, count, 3, layout.size))
        for place, (body, dof) in enumerate(layout.entries):
            if body in moving and not device.bodies[body].beam:
                wired[int(dof.is_rotation), moving.index(body), :, place] = dof.axis
        self._to_wire = wired.reshape(6 * count, layout.size)
        """From body space to the nodes' translations, and then their rotations."""
        self._drawn = np.zeros((3, *layout.shape))
        for body in moving:
            centre = device.bodies[body].centre
            self._drawn[0, body, : len(centre)] = centre
        self._pose = layout.zeros()
        """The last one, from which a section's angles go on past half a turn."""
        turns = [dof.is_rotation and not device.is_spatial for _, dof in layout.entries]
        self._turn = math.tau * np.reshape(turns, layout.shape)
        self._in_step = False
        """Whether the prediction that opens a step has been read."""

    def open(self, time: float, pose: Array, velocity: Array, load: Array) -> Array:
        """Start MBDyn afresh under `load`. Returns its first poses, velocities and accelerations."""
        self.close(0.0)
        settings = self._case.spec.mbdyn
        self._pose = pose
        try:
            self._wire = wire = Wire(settings.socket, self._count, settings.timeout)
            start = Start(time, pose, velocity, wire.address)
            model = write_mbdyn_model(self._case, self._device, self._dt, self._folder, start)
            self._process = MbdynProcess(self._program, model)
            wire.accept(settings.start_timeout, self._process.ending)
            motion = self._in_body_space(wire.receive())
            if settings.model is not None:
                check_masses(self._case, model.with_suffix(".log"))
            loads = self._on_nodes(load)
            for push in self._pushes():
                wire.send(DATA, (loads + push).tobytes())
                wire.receive()
            wire.send(LAST_DATA, loads.tobytes())
            # The first accelerations show only in the first step's prediction.
            motion[2] = self._in_body_space(wire.receive())[2]
        except WireError as error:
            raise self.failure(str(error)) from None
        except BaseException as error:
            self.close(0.0)
            if isinstance(error, OSError):
                raise RunError(f"Cannot start MBDyn in {self._folder}: {error}.") from None
            raise
        self._in_step = True
        return motion

    def _pushes(self) -> list[Array]:
        """Each makes MBDyn take one more iteration at its first instant, however small the load, and moves
        nothing. It acts across the tank: on a section, whose joints take it, or else on the ground."""
        node = self._count - 1 if self._device.is_spatial else 0
        push = start_push(self._device, self._dt) * np.eye(6 * self._count)[3 * node + 1]
        has_gimbal = any(gimbal_axis(self._device, body) for body in self._device.moving)
        return [(-1) ** n * push for n in range(GIMBAL_ITERATIONS if has_gimbal else 1)]

    def iterate(self, load: Array) -> Array:
        """The poses and velocities after a Newton iteration under `load`, and the accelerations before."""
        wire = self._open_wire()
        try:
            if not self._in_step:
                predicted = wire.receive()
                if self._beams:
                    self._in_body_space(predicted)
                self._in_step = True
            wire.send(DATA, self._on_nodes(load).tobytes())
            return self._in_body_space(wire.receive())
        except WireError as error:
            raise self.failure(str(error)) from None

    def end_step(self, pose: Array) -> None:
        self._pose, self._in_step = pose, False
        try:
            self._open_wire().send(NEXT_STEP)
        except WireError as error:
            raise self.failure(str(error)) from None

    def _on_nodes(self, load: Array) -> Array:
        loads = self._to_wire @ load
        for nodes, rows in self._beams:
            gradient = self._gradients[nodes.index]
            forces = load.reshape(self._pose.shape)[nodes.index, : len(gradient)].dot(gradient)
            loads[rows], loads[rows + 2] = forces.real, forces.imag
        return loads

    def _in_body_space(self, numbers: Array) -> Array:
        motion = (numbers.reshape(3, -1) @ self._to_wire).reshape(self._drawn.shape) - self._drawn
        for nodes, rows in self._beams:
            each = numbers.reshape(3, -1)
            places, *rates = each[:, rows] + 1j * each[:, rows + 2]
            pose, self._gradients[nodes.index] = nodes.fitted(places)
            motion[0, nodes.index, : len(pose)] = pose
            motion[1:, nodes.index, : len(pose)] = np.dot(rates, self._gradients[nodes.index].conj().T).real
        motion[0] += self._turn * np.rint((self._pose - motion[0]) / math.tau)
        return motion

    def check(self) -> None:
        if self._process is not None and (how := self._process.ending()):
            raise self.failure(how)

    def failure(self, what: str, patience: float = 0.5) -> RunError:
        """Stop MBDyn, and tell what its log held before that."""
        assert self._process is not None
        how = self._process.ending(patience)
        error = self._process.failure(what if how in (None, what) else f"{what}, and {how}")
        self.close(0.0)
        return error

    def close(self, patience: float = 1.0) -> None:
        """MBDyn takes a closed socket as its cue to finish its files and leave."""
        wire, process, self._wire, self._process = self._wire, self._process, None, None
        if wire is not None:
            wire.close()
        if process is not None:
            process.stop(patience)

    def _open_wire(self) -> Wire:
        if self._wire is None:
            raise RunError("MBDyn is not running: start or resume it first.")
        return self._wire
