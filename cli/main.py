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

from tcdesign.cli.output.printing import notice
from tcdesign.cli.output.streams import stream_failure, take_over_streams
from tcdesign.model.arguments import as_flags
from tcdesign.model.compiling import announce_compiling_to
from tcdesign.model.errors import TcdesignError, VerificationError
from tcdesign.model.version import VERSION

from .exit_status import Exit
from .help_pages import COMMANDS_BY_USER, CommandWithTopics, GroupWithWholeSummaries
from .signals import exit_on_signals, interrupt_on_signals

COMMANDS = tuple(" ".join(COMMANDS_BY_USER.values()).split())
"""Each name is a module of `commands/`, which has a `command`, or an `app` of subcommands."""
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""How many new objects set off the garbage collector, in place of Python's 700.

Importing and compiling make many objects and little garbage, so frequent collections waste time.
"""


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
    """Build the Typer program, with only these commands."""
    app = typer.Typer(
        cls=GroupWithWholeSummaries,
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
            app.command(name, cls=CommandWithTopics)(module.command)
    return app


def _commands_needed(arguments: list[str]) -> Sequence[str]:
    """Return the commands to set up for a command line. Setting up all would slow every start."""
    if arguments == ["--version"]:
        return []
    return arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS


def _invoke(arguments: list[str] | None) -> int:
    """Run one command line, and return the status with which Typer would have exited."""
    status = 0
    app = application(_commands_needed(sys.argv[1:] if arguments is None else arguments))
    try:
        app(args=arguments, prog_name="tcdesign")
    except SystemExit as stop:
        # Typer reports a closed pipe as status 1, which here means a failed verification.
        if isinstance(stop.__context__, BrokenPipeError):
            return Exit.PIPE_CLOSED
        status = int(stop.code or 0)
    sys.stdout.flush()
    return status


def _report_os_error(error: OSError) -> int:
    """Print a system error that no lower layer has reworded, and return the exit status."""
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
        return _report_os_error(error)
    except RuntimeError as error:
        # Before Python 3.13, this is how `Path.resolve` reports a loop of links.
        if not isinstance(error.__context__, OSError):
            raise
        return _report_os_error(error.__context__)
    except KeyboardInterrupt:
        return Exit.INTERRUPTED


def _unraisable(failure: sys.UnraisableHookArgs) -> None:
    """Hide the second error that a file gives, after a failed write, when it is collected."""
    if not isinstance(failure.exc_value, OSError | ValueError):
        sys.__unraisablehook__(failure)


def main() -> None:
    """Run the program as a process of its own: take over the streams and signals, and exit."""
    # The matrices are small: BLAS threads would only take cores from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    take_over_streams()
    announce_compiling_to(notice)
    sys.unraisablehook = _unraisable
    status: int = Exit.INTERRUPTED
    with suppress(KeyboardInterrupt):
        interrupt_on_signals()
        status = run()
    exit_on_signals(status)
    for stream in sys.stdout, sys.stderr:
        with suppress(OSError):
            stream.flush()
    # An answer whose text or notices could not all be written must not end as a success.
    failure = stream_failure(sys.stdout) or stream_failure(sys.stderr)
    if failure and status in (Exit.ANSWERED, Exit.IMPOSSIBLE, Exit.UNKNOWN):
        status = _report_os_error(failure)
    if failure or status in (Exit.INTERRUPTED, Exit.PIPE_CLOSED):
        # An ordinary exit would wait for a thread that is still compiling, and flush again.
        os._exit(status)
    gc.freeze()  # so that the exit does not search every module for garbage
    sys.exit(status)
