"""The `tcdesign` program: its commands, and how errors become exit statuses."""

from __future__ import annotations

import io
import os
import sys
from typing import Annotated

import typer

from ..model.errors import TcdesignError, VerificationError
from ..model.version import VERSION
from . import bound, campaign, catalog, evaluate, optimize, randomize, report, search, sizes
from .common import Exit, notice

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _module in (search, optimize, evaluate, bound, sizes, randomize, report, campaign):
    app.command(_module.__name__.rpartition(".")[2])(_module.command)
app.add_typer(catalog.app, name="catalog")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tcdesign {VERSION}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Find, prove and score crossover designs that compare test treatments with a control."""


def run(arguments: list[str] | None = None) -> int:
    """Run one command line and return its exit status."""
    try:
        app(args=arguments, prog_name="tcdesign")
    except SystemExit as stop:
        # Typer reports a closed pipe as status 1, which here means a failed verification.
        closed = isinstance(stop.__context__, BrokenPipeError)
        return Exit.PIPE_CLOSED if closed else int(stop.code or 0)
    except TcdesignError as error:
        notice(f"error: {error}")
        return Exit.VERIFICATION_FAILED if isinstance(error, VerificationError) else Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    return Exit.ANSWERED


def main() -> None:
    """The entry point."""
    # The matrices are small: BLAS threads would only take cores from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = run()
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        status = Exit.PIPE_CLOSED
    if status in (Exit.INTERRUPTED, Exit.PIPE_CLOSED):
        # An ordinary exit would wait for a thread that is still compiling, and flush again.
        os._exit(status)
    sys.exit(status)
