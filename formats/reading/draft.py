"""The `Draft`: the sequences of a file, with their labels still spelt as the file spells them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tcdesign.formats.reading.words.dressings import is_untreated
from tcdesign.model.arrays import Bools

from .grids import Grid, each


class Margin(NamedTuple):
    """What stands beside each sequence: its name, or its cell in the column `heading`."""

    cells: list[str]
    heading: str = ""
    of_names: bool = False
    """Whether a plain number in it is known to be a name, and so no count."""


@dataclass(frozen=True)
class Layout:
    """A layout in words, for messages: "a row" "for each subject" ", with the periods in …"."""

    opening: str
    for_each: str = ""
    """What one row or string of the file stands for. It is empty for long data."""
    details: str = ""

    def __str__(self) -> str:
        for_each = f" for each {self.for_each}" if self.for_each else ""
        return f"{self.opening}{for_each}{self.details}"


@dataclass
class Draft:
    """A row of labels for each sequence, as the file spells them. A missing one is empty."""

    kind: Literal["long", "wide", "column", "matrix", "strings"]
    layout: Layout
    sequences: Grid
    names: Sequence[str]
    """What to call each sequence's subject in a message."""
    across: bool = False
    """Whether the file has a line for each period."""
    counts: Sequence[int] | None = None
    margins: list[Margin] = field(default_factory=list)
    key: tuple[str, ...] = ()
    """The labels in order, the control first, if the file lists them."""
    groups: Margin | None = None
    allocation: bool = False
    """Whether the sequences belong to particular subjects."""
    agents: dict[str, str] = field(default_factory=dict)
    """For a label that was joined from several columns, its cell in the first."""

    @property
    def given(self) -> Bools:
        """The cells that hold a treatment."""
        return each(lambda cell: cell in self.key or not is_untreated(cell), self.sequences)

    @property
    def guessed(self) -> bool:
        """Whether no headings confirm where one label ends and the next begins."""
        return self.kind not in ("long", "wide")
