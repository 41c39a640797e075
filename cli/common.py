"""What the commands share: options, exit statuses and the two output streams."""

from __future__ import annotations

import json
import sys
from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer

from tcdesign.model.labels.names import escaped

from .streams import write_utf8


class Exit(IntEnum):
    """The exit statuses."""

    ANSWERED = 0
    VERIFICATION_FAILED = 1
    BAD_INPUT = 2
    IMPOSSIBLE = 3
    UNKNOWN = 4
    INTERRUPTED = 130
    PIPE_CLOSED = 141


Tests = Annotated[
    int, typer.Option("-t", "--tests", help="Test treatments; the control is not counted.")
]
Periods = Annotated[int, typer.Option("-p", "--periods", help="Periods.")]
Subjects = Annotated[int, typer.Option("-n", "--subjects", help="Subjects.")]
Controls = Annotated[int | None, typer.Option("--r0", help="Cells that hold the control.")]
Proof = Annotated[
    bool, typer.Option("--proof", help="Write out the proof, for a reader to check and cite.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value instead of text.")]
Seed = Annotated[int, typer.Option("--seed", help="Seed of the random choices.")]
Workers = Annotated[int | None, typer.Option("--workers", help="Cores to use.")]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", help="Write the design to a .csv, .json, .xlsx or .tex file."),
]
Names = Annotated[
    str | None,
    typer.Option("--names", help="Treatment names, the control first: Placebo,Low,High."),
]


def print_json(value: object) -> None:
    """Write one strict JSON value to standard output."""
    print_data(json.dumps(value, allow_nan=False) + "\n")


def notice(message: str) -> None:
    """Write a line to standard error."""
    print(escaped(message, "\n"), file=sys.stderr, flush=True)


def print_data(text: str) -> None:
    """Write data (CSV, JSON, LaTeX) to standard output as a file would hold it.

    That is UTF-8 whatever the stream's encoding, with no line ending added or translated.
    """
    write_utf8(text)
