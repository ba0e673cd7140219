"""The `ambroute` command: parse, call, print. Heavy libraries load inside the commands."""

import atexit
import gc
import sys
import warnings
from typing import Annotated

import typer

from arp.cli import (
    calibrating,
    checking,
    common,
    serving,
    solving,
    starting,
    studies,
    tuning,
)
from arp.errors import InputError, InputWarning
from qpso.console import tolerate_any_encoding
from qpso.version import __version__

BAD_INPUT = 2

app = typer.Typer(
    help="Plan which ambulance takes whom to which hospital.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    serving.serve,
    solving.demo,
    solving.solve,
    solving.simulate,
    checking.check,
    starting.init,
    starting.generate,
    studies.compare,
    studies.sweep,
    studies.stress,
    studies.replan,
    tuning.tune,
    calibrating.calibrate,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"ambroute {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    # Most objects here live to the end, and looking for garbage among them took a fifth of a run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    tolerate_any_encoding()
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_args, **_options: common.warn([message])
        try:
            app(prog_name="ambroute")
        except InputError as error:
            for problem in error.problems:
                print(f"error: {problem}", file=sys.stderr)
            sys.exit(BAD_INPUT)
