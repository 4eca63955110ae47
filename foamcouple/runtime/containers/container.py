"""Programs in containers: a whole job, or only the OpenFOAM programs of a job on the host."""

import contextlib
import os
import secrets
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from foamcouple._json import dumps
from foamcouple._locks import flock
from foamcouple.runtime.containers.launch import MOUNT, Engine, Launch
from foamcouple.runtime.openfoam import OpenFoam
from foamcouple.runtime.process import Guardian, Program, Scratch, python_environment

_INSIDE = "foamcouple.runtime.containers.inside"
_REMOVE_LATER = 'read -r _; sleep 3; exec "$@"'


@dataclass(frozen=True)
class Image:
    engine: Engine
    id: str
    reference: str
    """What the engine is told to run."""

    @property
    def versions(self) -> dict[str, str]:
        return {"runtime": self.engine.name, "image": self.id}


class Container(Program):
    """A program that sees only `folder`. `order` is what `inside` is to run."""

    def __init__(self, name: str, image: Image, folder: Path, order: Mapping[str, Any], log: Path) -> None:
        self._engine, self._id = image.engine, f"foamcouple-{secrets.token_hex(8)}"
        self._tether, self._cleanup = folder / f".tether-{self._id}", contextlib.ExitStack()
        try:
            # The engines give : and , in a path a meaning, so they get a link with a plain one.
            link = self._cleanup.enter_context(Scratch(10**6)) / "folder"
            link.symlink_to(folder.absolute())
            flock(self._cleanup.enter_context(self._tether.open("w")))
            self._cleanup.callback(self._tether.unlink, missing_ok=True)
            self._cleanup.callback(Guardian(_REMOVE_LATER, *self._engine.removal(self._id)).dismiss)
            inside = ["python3", "-P", "-m", _INSIDE, self._tether.name, dumps(order)]
            command = self._engine.command(Launch(self._id, image.reference, link, inside))
            super().__init__(name, command, link.parent, {**os.environ, **python_environment()}, log)
        except BaseException:
            self._cleanup.close()
            raise

    def stop(self) -> None:
        if self._guardian is None:
            return
        with self._cleanup:
            super().stop()
            if self._process.returncode != 0:
                environment = {**os.environ, **python_environment()}
                subprocess.run(
                    self._engine.removal(self._id), env=environment, capture_output=True, check=False
                )


def remove_tethers(folder: Path) -> None:
    """Those that killed commands left. A container that finds its tether gone ends at once."""
    for tether in folder.glob(".tether-*"):
        tether.unlink(missing_ok=True)


@dataclass(frozen=True)
class ContainedOpenFoam(OpenFoam):
    """An image's OpenFOAM, driven from the host. Each program sees only its scratch folder."""

    image: Image = field(kw_only=True)

    def start(
        self, program: str, case: Path, log: Path, ranks: int = 1, options: Sequence[str] = ()
    ) -> Program:
        order = {
            "openfoam": self.to_data(),
            "program": program,
            "case": case.name,
            "ranks": ranks,
            "options": options,
        }
        return Container(Path(program).name, self.image, case.parent, order, log)

    def _seen(self, file: Path) -> Path:
        return Path(MOUNT, file.name)

    def _wrapped(self, command: list[str], scratch_place: Path) -> list[str]:
        return self.image.engine.rank(
            self.image.reference, scratch_place, super()._wrapped(command, scratch_place)
        )
