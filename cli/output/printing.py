"""Printing data on standard output, and notices on standard error."""

from __future__ import annotations

import json
import sys

from tcdesign.model.labels.names import escaped

from .streams import write_utf8


def print_data(text: str) -> None:
    """Write data (CSV, JSON, LaTeX) to standard output as a file would hold it.

    That is UTF-8 whatever the stream's encoding, with no line ending added or translated.
    """
    write_utf8(text)


def print_json(value: object) -> None:
    """Write one strict JSON value to standard output."""
    print_data(json.dumps(value, allow_nan=False) + "\n")


def notice(message: str) -> None:
    """Write a message to standard error. The commands give this to the actions as `notify`."""
    print(escaped(message, "\n"), file=sys.stderr, flush=True)
