"""The named pipes that hold the solver between its steps."""

import os
import select
import threading
from concurrent.futures import ThreadPoolExecutor

from foamcouple.openfoam.io.handshake import GO, READY, Handshake


def test_a_false_hang_up_does_not_break_the_solvers_pipe(tmp_path, monkeypatch):
    """Linux gives one when a poll meets the writer's open. Here each pipe's first poll does."""
    opened, may_write = threading.Semaphore(0), threading.Semaphore(0)
    real = select.poll()

    class Poll:
        unregister = real.unregister

        def register(self, pipe, events):
            real.register(pipe, events)
            self.early = [(pipe, select.POLLHUP)]

        def poll(self, timeout):
            early, self.early = self.early, []
            if early:
                opened.acquire(timeout=10)
            return early or real.poll(timeout)

    def solver():
        for gate in (GO, READY):
            with (tmp_path / "constant" / gate).open("wb", buffering=0) as pipe:
                opened.release()
                held.append(may_write.acquire(timeout=10))
                pipe.write(b"FoamFile {}")

    held = []
    monkeypatch.setattr(select, "poll", Poll)
    (tmp_path / "constant").mkdir()
    handshake = Handshake([tmp_path])
    os.mkfifo(tmp_path / "constant" / GO)
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(solver)
        handshake.allow_step(waiting=may_write.release)
        writing.result()
    assert held == [True, True]
