"""The layout of plain text: wrapped paragraphs, lists and tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from textwrap import fill

WIDTH = 100
"""The width, in characters, at which text is wrapped."""

TextTable = Sequence[tuple[str, ...]]
"""The rows of a table, with the headings first."""


def wrapped(text: str) -> str:
    """Wrap a paragraph. No line breaks at a hyphen, which would cut a flag in two."""
    return fill(text, WIDTH, break_on_hyphens=False)


def bullets(sentences: Iterable[str]) -> str:
    """Return a list in which each sentence is wrapped, and hangs from a dash."""
    return "\n".join(
        fill(each, WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
        for each in sentences
    )


def columns(rows: Sequence[Sequence[str]], right: Iterable[int], gap: str = "  ") -> str:
    """Return a table whose columns are aligned left, except those whose indices are in `right`."""
    widths, right = [max(map(len, column)) for column in zip(*rows, strict=True)], set(right)
    return "\n".join(
        gap.join(
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def number_columns(rows: TextTable) -> str:
    """Return a table of numbers, aligned right.

    The first column names the rows, and a column without a heading holds remarks. Those two kinds
    are aligned left.
    """
    headings = rows[0] if rows else ()
    right = [index for index, heading in enumerate(headings) if index and heading]
    return columns(rows, right, gap="   ")
