"""MBDyn's text output. Its files have no time column: each label has a row for each written step."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from foamcouple._types import Array
from foamcouple.errors import InputError


@dataclass(frozen=True)
class NodeHistory:
    """Each is (steps, 3), in the global frame. `orientation` is in the form that the model asked for."""

    position: Array
    orientation: Array
    velocity: Array
    angular_velocity: Array


@dataclass(frozen=True)
class JointHistory:
    """What the joint does to its first node. Each is (steps, 3); `extra` depends on the kind of joint."""

    local_force: Array
    local_moment: Array
    force: Array
    moment: Array
    extra: Array


def read_mov(path: Path | str, *, matrices: bool = False) -> dict[int, NodeHistory]:
    """Each node's motion. Set `matrices` if the model writes orientation matrices, which take 9 columns."""
    end = 12 if matrices else 6
    return {
        label: NodeHistory(rows[:, :3], rows[:, 3:end], rows[:, end : end + 3], rows[:, end + 3 : end + 6])
        for label, rows in _tables(path, end + 6).items()
    }


def read_jnt(path: Path | str) -> dict[int, JointHistory]:
    """Each joint's forces and moments in MBDyn's .jnt file, by the joint's label."""
    return {label: JointHistory(*np.hsplit(rows, [3, 6, 9, 12])) for label, rows in _tables(path, 12).items()}


def _tables(path: Path | str, least: int) -> dict[int, Array]:
    """The rows of each label, without a last step that was cut off."""
    try:
        lines = Path(path).read_text(errors="replace").split("\n")[:-1]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Name one of MBDyn's output files.") from None
    tables: dict[int, list[list[float]]] = defaultdict(list)
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            continue
        try:
            label, *words = line.split()
            rows = tables[int(label)]
            rows.append([float(word) for word in words])
            sound = least <= len(words) == len(rows[0])
        except ValueError:
            sound = False
        if not sound:
            raise InputError(
                f"{path}, line {number}: expected a label and at least {least} numbers, as many as on that "
                "label's other rows. Check that this is the right output file of MBDyn."
            )
    steps = min(map(len, tables.values()), default=0)
    return {label: np.array(rows[:steps]) for label, rows in tables.items()}
