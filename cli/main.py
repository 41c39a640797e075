"""The `tcdesign` program: its commands, and how errors become exit statuses."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

from tcdesign.model.arguments import as_flags
from tcdesign.model.errors import TcdesignError, VerificationError
from tcdesign.model.version import VERSION

from .common import Exit, notice
from .signals import exit_on_signals, interrupt_on_signals
from .streams import stream_failure, take_over_streams

COMMANDS = (
    *("search", "optimize", "evaluate", "bound", "sizes", "spectrum", "plan", "power"),
    *("compare", "randomize", "report", "campaign", "catalog"),
)
"""Each is that module of `commands/`, with a `command` or with an `app` of subcommands."""
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""Importing and compiling make many objects and little garbage. Python's default is 700."""


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tcdesign {VERSION}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Find, prove and score crossover designs that compare test treatments with a control."""


def application(commands: Sequence[str] = COMMANDS) -> typer.Typer:
    """The program with these commands."""
    app = typer.Typer(
        callback=_program,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in commands:
        module = import_module(f"{__package__}.commands.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(module.command)
    return app


def _invoke(arguments: list[str] | None) -> int:
    status = 0
    # Setting up the options of every command would slow the start of each.
    first = (sys.argv[1:] if arguments is None else arguments)[:1]
    app = application([name for name in first if name in COMMANDS] or COMMANDS)
    try:
        app(args=arguments, prog_name="tcdesign")
    except SystemExit as stop:
        # Typer reports a closed pipe as status 1, which here means a failed verification.
        if isinstance(stop.__context__, BrokenPipeError):
            return Exit.PIPE_CLOSED
        status = int(stop.code or 0)
    sys.stdout.flush()
    return status


def _refuse(error: OSError) -> int:
    """The system refused something that no layer below has put in its own words."""
    if isinstance(error, BrokenPipeError):
        return Exit.PIPE_CLOSED
    if stream_failure(sys.stdout):
        what = "cannot write to standard output"
    else:
        what = f"cannot use {error.filename}" if error.filename else "cannot read or write a file"
    notice(f"error: {what}: {error.strerror or error}")
    return Exit.BAD_INPUT


def run(arguments: list[str] | None = None) -> int:
    """Run one command line and return its exit status."""
    try:
        with as_flags():
            return _invoke(arguments)
    except TcdesignError as error:
        notice(f"error: {error}")
        return Exit.VERIFICATION_FAILED if isinstance(error, VerificationError) else Exit.BAD_INPUT
    except OSError as error:
        return _refuse(error)
    except RuntimeError as error:
        # Before Python 3.13, this is how `Path.resolve` reports a loop of links.
        if not isinstance(error.__context__, OSError):
            raise
        return _refuse(error.__context__)
    except KeyboardInterrupt:
        return Exit.INTERRUPTED


def _unraisable(failure: sys.UnraisableHookArgs) -> None:
    """A file that could not be written fails again when it is collected. Once is enough."""
    if not isinstance(failure.exc_value, OSError | ValueError):
        sys.__unraisablehook__(failure)


def main() -> None:
    """The entry point."""
    # The matrices are small: BLAS threads would only take cores from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    take_over_streams()
    sys.unraisablehook = _unraisable
    status: int = Exit.INTERRUPTED
    with suppress(KeyboardInterrupt):
        interrupt_on_signals()
        status = run()
    exit_on_signals(status)
    for stream in sys.stdout, sys.stderr:
        with suppress(OSError):
            stream.flush()
    failure = stream_failure(sys.stdout) or stream_failure(sys.stderr)
    if failure and status in (Exit.ANSWERED, Exit.IMPOSSIBLE, Exit.UNKNOWN):
        status = _refuse(failure)
    if failure or status in (Exit.INTERRUPTED, Exit.PIPE_CLOSED):
        # An ordinary exit would wait for a thread that is still compiling, and flush again.
        os._exit(status)
    gc.freeze()  # so that the exit does not search every module for garbage
    sys.exit(status)
