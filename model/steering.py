"""How a theorist steers the search for total balance: one value that every method reads.

A group, blocks or given cells *restrict* the designs, so "there is none" under them is no claim
about the size itself. *Relaxed* conditions widen the designs, so one that is found need not be
totally balanced.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .arguments import argument
from .balance.condition_names import CONDITION_NAMES, parse_conditions
from .errors import InputError
from .labels.names import counted
from .parameters import MAX_TESTS, Size, whole_number
from .symmetry.group_text import generators_text, parse_group
from .symmetry.permutations import Generators

FREE_CELL = "?"
MAX_RELAXED_SUBJECTS = 1_000
"""The limit on n if a condition is dropped. There are then about np values of r0 to weigh."""


class Slot(NamedTuple):
    """What is given of one subject."""

    block: tuple[int, ...] | None
    """Its treatments in rising order, or None if they are free."""
    cells: tuple[int | None, ...]
    """Its treatment in each period, or None where that is free."""

    @property
    def is_free(self) -> bool:
        """Whether nothing is given."""
        return self.block is None and all(cell is None for cell in self.cells)

    def takes(self, sequence: Iterable[int]) -> bool:
        """Whether the subject may get this sequence."""
        sequence = list(sequence)
        if self.block is not None and tuple(sorted(sequence)) != self.block:
            return False
        return all(cell in (None, x) for cell, x in zip(self.cells, sequence, strict=True))


@dataclass(frozen=True, init=False)
class Steering:
    """What a design must have besides its size, and which conditions it may miss.

    - `group` is a group of automorphisms: generators such as "(1 2 3 4 5)(6 7), (1 2)", or a name
      such as "Z5" or "GF(7):3".
    - `blocks` has the treatments of each subject, in any order.
    - `complete` is a partial design: a row for each period, with None or "?" in the free cells.
    - `relax` names the conditions to drop, as in "cross,periods".

    Treatments are numbers, with 0 for the control. With both `blocks` and `complete`, the first
    block belongs to the first column, and so on.
    """

    group: str | None
    blocks: tuple[tuple[int, ...], ...]
    complete: tuple[tuple[int | None, ...], ...]
    relax: tuple[str, ...]

    def __init__(
        self,
        group: str | None = None,
        blocks: Iterable[Iterable[int]] | None = None,
        complete: Iterable[Iterable[int | str | None]] | None = None,
        relax: str | Iterable[str] | None = None,
    ) -> None:
        if not isinstance(group, str | None):
            raise InputError(f"{argument('group')} is text such as '(1 2 3)', not {group!r:.60}")
        sorted_blocks = (sorted(map(_treatment, row)) for row in _rows("blocks", blocks))
        periods = (map(_cell, row) for row in _rows("complete", complete))
        object.__setattr__(self, "group", group)
        object.__setattr__(self, "blocks", tuple(map(tuple, sorted_blocks)))
        object.__setattr__(self, "complete", tuple(map(tuple, periods)))
        object.__setattr__(self, "relax", () if relax is None else parse_conditions(relax))

    def __bool__(self) -> bool:
        return self.is_restricted or bool(self.relax)

    @property
    def is_restricted(self) -> bool:
        """Whether the question is about only some designs of the size."""
        return self.group is not None or self.has_slots

    @property
    def has_slots(self) -> bool:
        """Whether anything is given of single subjects."""
        return bool(self.blocks or self.complete)

    @property
    def kept(self) -> tuple[str, ...]:
        """The names of the conditions that a design must meet."""
        return tuple(name for name in CONDITION_NAMES if name not in self.relax)

    def generators(self, tests: int) -> Generators:
        """The group's generators. There are none if there is no group, or a trivial one."""
        return () if self.group is None else parse_group(self.group, tests)

    def under(self, generators: Generators) -> Steering:
        """The same steering, with the group that these generate in place of its own."""
        return replace(self, group=generators_text(generators))

    def slots(self, size: Size) -> list[Slot]:
        """What is given of each subject, in order."""
        blocks = self.blocks or [None] * size.subjects
        periods = self.complete or [(None,) * size.subjects] * size.periods
        return list(map(Slot, blocks, zip(*periods, strict=True)))

    def slot_counts(self, size: Size) -> Counter[Slot]:
        """The number of subjects with each different slot."""
        return Counter(self.slots(size))

    def possible_controls(self, size: Size) -> range:
        """The values of r0 that the blocks and the given cells leave."""
        if self.blocks:
            controls = sum(block.count(0) for block in self.blocks)
            return range(controls, controls + 1)
        given = [cell for row in self.complete for cell in row if cell is not None]
        tests = len(given) - given.count(0)
        return range(given.count(0), size.periods * size.subjects - tests + 1)

    def check(self, size: Size, controls: int | None = None) -> None:
        """Raise `InputError` unless the steering fits this size, and this r0 if one is given."""
        self.generators(size.tests)
        if self.relax:
            name = f"with {argument('relax')}, the number of subjects (n)"
            whole_number(name, size.subjects, 1, MAX_RELAXED_SUBJECTS)
        for name, rows, height, width in (
            ("blocks", self.blocks, (size.subjects, "subject"), (size.periods, "period")),
            ("complete", self.complete, (size.periods, "period"), (size.subjects, "subject")),
        ):
            if rows:
                _check_table(argument(name), rows, height, width, size.tests)
        if self.blocks:
            (held,) = self.possible_controls(size)
            if held in (0, size.periods * size.subjects):
                lacking = "a test" if held else "the control, which is 0"
                raise InputError(f"no block of {argument('blocks')} holds {lacking}")
            if controls not in (None, held):
                raise InputError(
                    f"the blocks hold the control {counted(held, 'time')}, which is not "
                    f"{argument('controls', controls, flag='--r0')}"
                )

    def to_json(self, tests: int) -> dict[str, Any]:
        """The keys that `--json` adds. The group is given by generators, even if it was named."""
        given = {
            "group": None if self.group is None else generators_text(self.generators(tests)),
            "blocks": list(map(list, self.blocks)) or None,
            "complete": list(map(list, self.complete)) or None,
        }
        return {
            "restricted": self.is_restricted,
            "restrictions": given if self.is_restricted else None,
            "relaxed": list(self.relax),
        }


def _rows(name: str, table: Any) -> list[list[Any]]:
    """The rows of a table from Python. An empty table is refused, unless it is the default."""
    if table is None or (isinstance(table, tuple) and not table):
        return []
    try:
        if isinstance(table, str) or not (rows := [list(row) for row in table]):
            raise TypeError
    except TypeError:
        raise InputError(f"{argument(name)} is a list of rows, not {table!r:.60}") from None
    return rows


def _treatment(value: object) -> int:
    return whole_number("a treatment (0 for the control)", value, 0, MAX_TESTS)


def _cell(value: object) -> int | None:
    is_free = value is None or (isinstance(value, str) and value == FREE_CELL)
    return None if is_free else _treatment(value)


def _check_table(
    name: str,
    rows: tuple[tuple[int | None, ...], ...],
    height: tuple[int, str],
    width: tuple[int, str],
    tests: int,
) -> None:
    """Refuse a table of the wrong shape. `height` and `width` are a number and what it counts."""
    if len(rows) != height[0]:
        raise InputError(
            f"{name} has {counted(len(rows), 'row')}, but needs one for each of {counted(*height)}"
        )
    for number, row in enumerate(rows, start=1):
        if len(row) != width[0]:
            raise InputError(
                f"row {number} of {name} has {counted(len(row), 'cell')}, but needs one for each "
                f"of {counted(*width)}"
            )
        if (largest := max(cell or 0 for cell in row)) > tests:
            raise InputError(
                f"row {number} of {name} holds {largest}, but the treatments are 0 to {tests}"
            )


UNSTEERED = Steering()
"""The plain question: any totally balanced design."""
