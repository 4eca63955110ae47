"""Beginning a run again with half its time step, when the step that foamcouple chose has diverged.

Linear theory sets that step, and cannot foresee the jets and vortices of a steep wave.
"""

import shutil

from foamcouple.errors import MissingToolError
from foamcouple.model import Case
from foamcouple.model.casefile.cfd_settings import MOST_STEPS
from foamcouple.runs.folder import RunFolder

RETRIES = 2


def diverged_steps(run: RunFolder) -> list[int]:
    """The steps a period of each attempt before the present one. A checkpoint holds them too, so that a run
    still resumes once the user has deleted diverged/."""
    if (metadata := run.metadata()) is not None:
        return metadata.diverged_steps
    return sorted(int(kept.name) for kept in run.path.glob("diverged/*") if kept.name.isdecimal())


def case_to_run(run: RunFolder, has_library: bool = True) -> Case:
    """With the step of the present attempt, and the surface that the run began with or can now have."""
    case, earlier, metadata = run.case(), diverged_steps(run), run.metadata()
    values: dict[str, object] = {"run.steps_per_period": 2 * earlier[-1]} if earlier else {}
    surface = metadata.surface if metadata else case.spec.run.surface or (None if has_library else "smeared")
    if surface == "sharp" and not has_library:
        raise MissingToolError(
            "This run has a sharp surface, and foamcouple's library could not be compiled for this OpenFOAM. "
            'Run `foamcouple doctor`, or set run.surface = "smeared".'
        )
    values |= {"run.surface": surface} if surface == "smeared" else {}
    return case.with_values(values) if values else case


def may_retry(run: RunFolder, steps: int) -> bool:
    """A step that the user gave is never changed."""
    is_ours = run.case().spec.run.steps_per_period is None
    return is_ours and len(diverged_steps(run)) < RETRIES and 2 * steps <= MOST_STEPS


def set_aside(run: RunFolder, steps: int) -> None:
    """Keep what the attempt stored. Until its checkpoint has moved, it is still the run's own."""
    kept = run.path / "diverged" / str(steps)
    kept.mkdir(parents=True, exist_ok=True)
    for file in (*run.path.glob("log.*"), *run.path.glob("record.csv")):
        shutil.copyfile(file, kept / file.name)
    if (written := run.path / "postProcessing").is_dir():
        shutil.copytree(written, kept / written.name, dirs_exist_ok=True)
        shutil.rmtree(written)
    if (checkpoint := run.path / "checkpoint.npz").exists():
        checkpoint.replace(kept / checkpoint.name)


def progress(run: RunFolder) -> tuple[int, int]:
    """It grows with every period that is stored, the empty flume's too, and with every new attempt."""
    blank = RunFolder(run.path / "blank")
    return len(list(run.path.glob("diverged/*"))), run.stored_periods() + blank.stored_periods()
