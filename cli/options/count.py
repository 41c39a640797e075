"""The option `--count` of `search`: a number of designs, or all of them."""

from __future__ import annotations

from typing import Annotated

import typer

from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown

Count = Annotated[
    str,
    typer.Option(
        "--count",
        metavar="K|all",
        help="Find up to K non-isomorphic designs. With all, list one of each isomorphism class; "
        "-o then writes one .jsonl, .json or .g file.",
    ),
]


def parse_count(text: str) -> int | None:
    """Return the number of designs that is asked for, or None for all."""
    if text.strip().lower() == "all":
        return None
    try:
        return int(text)
    except ValueError:
        raise InputError(f"--count takes a whole number or all, not {shown(text)}") from None
