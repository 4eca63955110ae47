"""What Python, MBDyn and a second rank cost or gain, and how Python's part grows. It needs two idle cores.

python benchmarks/scaling.py [share] [mbdyn] [ranks] [growth]
"""

import shutil
import sys
import time
from unittest import mock

import numpy as np
from timing import DEVICES, python_share, run, watched

from foamcouple.structure import MbdynStructure


def share() -> None:
    for name in DEVICES:
        row = watched(run, name, {})
        print(f"{name}: Python's processor time is {python_share(row):.1%} of the time loop")


def mbdyn() -> None:
    if shutil.which("mbdyn") is None:
        print("MBDyn is not on PATH")
        return
    spent, advance = [], MbdynStructure.advance

    def timed(structure: MbdynStructure, load: np.ndarray) -> object:
        began = time.monotonic()
        motion = advance(structure, load)
        spent.append(time.monotonic() - began)
        return motion

    with mock.patch.object(MbdynStructure, "advance", timed):
        row = run("hinged", {"run.structure": "mbdyn"})
    print(f"hinged: the socket and MBDyn's own work take {sum(spent) / row['seconds']:.1%} of the run")


def ranks() -> None:
    one, two = (watched(run, "hinged", {"run.quality": "fine"}, count)["seconds"] for count in (1, 2))
    print(f"hinged, fine: {one:.1f} s on one rank and {two:.1f} s on two, a gain of {one / two:.2f}")


def growth() -> None:
    base = {"run.quality": "draft", "run.steps_per_period": 160, "run.periods": 2}
    small = watched(run, "box", base)
    for change in ({"mesh.refinement": 10**0.5}, {"run.periods": 20}):
        large = watched(run, "box", base | change)
        print(
            f"{large['run']['cells'] / small['run']['cells']:.1f} times the cells and "
            f"{large['periods'] / small['periods']:.0f} times the periods: Python takes "
            f"{large['own_seconds'] / small['own_seconds']:.1f} times the time and "
            f"{large['python_mb'] / small['python_mb']:.2f} times the memory; its share goes from "
            f"{python_share(small):.1%} to {python_share(large):.1%}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (share, mbdyn, ranks, growth)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
