"""What Python, MBDyn and a second rank cost or gain, and how Python's part grows. It needs two idle cores.

python benchmarks/scaling.py [share] [mbdyn] [ranks] [growth]
"""

import contextlib
import shutil
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from unittest import mock

from timing import DEVICES, PAIRS, python_share, run, watched

from foamcouple.openfoam.io.exchange import Exchange
from foamcouple.structure import MbdynStructure
from foamcouple.structure.mbdyn.wire import Wire


def share() -> None:
    for name in DEVICES:
        rows = [watched(run, name, {}) for _ in range(PAIRS)]
        loop = statistics.median(map(python_share, rows))
        whole = statistics.median(row["own_seconds"] / row["seconds"] for row in rows)
        with stopwatch(Exchange, "step", "sample", "write_patches", clock=time.thread_time) as files:
            seconds = run(name, {})["run"]["seconds"]
        print(
            f"{name}: Python's processor time is {loop:.1%} of the time loop, and {whole:.1%} of the run "
            f"with its linear theory, mesh and analysis. The handshake, the fields and the end "
            f"walls' file take {sum(files) / seconds:.1%} of the loop"
        )


def mbdyn() -> None:
    if shutil.which("mbdyn") is None:
        print("MBDyn is not on PATH")
        return
    with stopwatch(MbdynStructure, "advance") as whole, stopwatch(Wire, "send", "receive") as socket:
        seconds = run("hinged", {"run.structure": "mbdyn"})["seconds"]
    print(
        f"hinged: the socket, with the wait for MBDyn's answers, takes {sum(socket) / seconds:.1%} of the "
        f"run; the whole structural step takes {sum(whole) / seconds:.1%}"
    )


@contextlib.contextmanager
def stopwatch(owner: type, *names: str, clock: Callable = time.monotonic) -> Iterator[list[float]]:
    """The time of every call of these methods."""
    spent: list[float] = []

    def timed(method: Callable) -> Callable:
        def call(*arguments: object) -> object:
            began = clock()
            result = method(*arguments)
            spent.append(clock() - began)
            return result

        return call

    with mock.patch.multiple(owner, **{name: timed(getattr(owner, name)) for name in names}):
        yield spent


def ranks() -> None:
    """Of the time loop. The empty flume, which runs on one rank, would outlast these two periods."""
    gains, fine = [], {"run.quality": "fine", "run.periods": 2}
    for _ in range(PAIRS):
        one, two = (watched(run, "hinged", fine, count)["run"]["seconds"] for count in (1, 2))
        gains.append(one / two)
        print(f"hinged, fine: {one:.1f} s on one rank and {two:.1f} s on two, a gain of {gains[-1]:.2f}")
    print(f"the median gain is {statistics.median(gains):.2f}")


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
            f"{python_share(small):.1%} to {python_share(large):.1%}, and its step from "
            f"{step_ms(small):.2f} to {step_ms(large):.2f} ms"
        )


def step_ms(row: dict) -> float:
    return 1000 * row["run"]["coupling_seconds"] / (row["periods"] * row["run"]["steps_per_period"])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (share, mbdyn, ranks, growth)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
