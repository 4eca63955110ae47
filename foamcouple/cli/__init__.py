"""The command line. Heavy imports wait until a command runs."""

import atexit
import gc
import sys

import typer

from foamcouple._flags import naming_flags
from foamcouple._version import __version__
from foamcouple.cli import (
    design,
    export,
    gauges,
    gci,
    image,
    linear,
    paper,
    run,
    setup,
    show,
    status,
    studies,
)
from foamcouple.cli.common import print_json, say
from foamcouple.errors import FoamcoupleError

app = typer.Typer(
    help="A numerical wave flume for wave energy converters and floating breakwaters.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _commands in (
    (setup.init, setup.doctor, setup.setup, show.show, linear.linear, linear.papers),
    (
        run.build,
        run.run,
        run.report,
        studies.converge,
        studies.optimise,
        design.calibrate,
        design.energy,
        design.extreme,
    ),
    (paper.compare, paper.archive, paper.reproduce),
    (export.export, status.status, status.cancel, image.image, gauges.gauges, gci.gci),
):
    for _command in _commands:
        app.command()(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"foamcouple {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    context.with_resource(naming_flags({}))


def main() -> None:
    """Exit with 0 when done, 1 when a run failed, and 2 on bad input or a missing tool."""
    # Most objects are those of the imports, and last. Searching them for garbage took 8 % of a run's Python.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="foamcouple")
    except FoamcoupleError as error:
        _fail(str(error), error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}. Check the path, its permissions and the free space.", 2)


def _fail(message: str, status: int) -> None:
    say(f"error: {message}")
    if "--json" in sys.argv:
        print_json({"error": message})
    sys.exit(status)
