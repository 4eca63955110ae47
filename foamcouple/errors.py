"""Every error that foamcouple raises on purpose. Each carries the exit status of its kind."""


class FoamcoupleError(Exception):
    """The base of all of them. The message names the cause and the remedy."""

    exit_status = 1


class InputError(FoamcoupleError):
    """A case, an option or a data file cannot be used."""

    exit_status = 2


class MissingToolError(FoamcoupleError):
    """A program that the work needs is absent or unsound."""

    exit_status = 2


class RunError(FoamcoupleError):
    """A simulation started and failed."""


class StepTooLongError(RunError):
    """It diverged in a way that a shorter time step may cure."""


class ControllerError(RunError):
    """A user's controller failed."""
