"""The `Draft`: the sequences of a file, with their labels still spelt as the file spells them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tcdesign.formats.reading.words.dressings import is_untreated
from tcdesign.model.arrays import Bools
from tcdesign.trial.analysis.data import DataColumn

from .grids import Grid, each


class Margin(NamedTuple):
    """A column that stands beside the sequences, such as their names, with a cell for each."""

    cells: list[str]
    heading: str = ""
    """The column's heading, or empty if it has none. In `Draft.margins` it is in quotes."""
    of_names: bool = False
    """Whether the column is known to hold names, so that a plain number in it is no count."""


@dataclass(frozen=True)
class LayoutWords:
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
    """The sequences that were read from a table, before their labels are checked and numbered."""

    kind: Literal["long", "wide", "column", "matrix", "strings"]
    """The layout. "column" is sequence strings under a heading; "strings" is a bare list."""
    layout: LayoutWords
    sequences: Grid
    """The labels as the file spells them, sequences × periods. A missing one may be empty."""
    names: Sequence[str]
    """What to call each sequence's subject in a message."""
    across: bool = False
    """Whether the sequences run down the file, which has a line for each period."""
    counts: Sequence[int] | None = None
    """How many subjects get each sequence, if the file says. Otherwise each has one."""
    margins: list[Margin] = field(default_factory=list)
    """The columns beside the sequences, in which counts are looked for."""
    key: tuple[str, ...] = ()
    """The labels in order, the control first, if the file lists them."""
    groups: Margin | None = None
    """Each sequence's cohort, site or the like."""
    allocation: bool = False
    """Whether the sequences belong to particular subjects."""
    agents: dict[str, str] = field(default_factory=dict)
    """For a label that was joined from several columns, its cell in the first."""
    unmeasured: Bools | None = None
    """Under `Options.keeps_unmeasured`, the cells that have a treatment but no response."""
    values: dict[tuple[str, str], DataColumn] = field(default_factory=dict)
    """The columns of `Options.value_names`, by their role and heading."""
    row_unit: str = "row"
    """What a message calls the rows in which those values stand."""

    @property
    def given(self) -> Bools:
        """A sequences × periods array that marks the cells which hold a treatment."""
        return each(lambda cell: cell in self.key or not is_untreated(cell), self.sequences)

    @property
    def guessed(self) -> bool:
        """Whether the labels were told apart by guesswork, and not by headed columns."""
        return self.kind not in ("long", "wide")
