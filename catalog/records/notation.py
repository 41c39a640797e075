"""Designs as text: a word for each subject, or base sequences with the groups that develop them.

    012*3 021                       three subjects on 0, 1, 2, and then one on 0, 2, 1
    (123): 012 120*2; (12): 301     two parts, each with its generators and its base sequences

A text with a colon is *developed*. Each base sequence stands for its distinct images under the
group of its part, and the subjects of all parts are then put in the standard order.
"""

from __future__ import annotations

import re
import string
from collections.abc import Iterable, Sequence
from functools import lru_cache

from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import numbered_labels
from tcdesign.model.parameters import MAX_SUBJECTS, Size
from tcdesign.model.symmetry.permutations import (
    MOST_GENERATORS,
    Permutation,
    Word,
    cells_of,
    cycles_of,
    from_cycles,
    in_standard_order,
    orbit_of,
)

_SYMBOLS = (string.digits + string.ascii_lowercase + string.ascii_uppercase).encode()
_NUMBERS = bytes(range(len(_SYMBOLS)))
_TO_SYMBOLS, _TO_NUMBERS = bytes.maketrans(_NUMBERS, _SYMBOLS), bytes.maketrans(_SYMBOLS, _NUMBERS)
_RUN = re.compile(r"([0-9a-zA-Z]+)(?:\*([1-9][0-9]{0,5}))?")
_CYCLES = re.compile(r"(?:\([0-9a-zA-Z]{2,}\))+")


def _spelled(treatments: Iterable[int]) -> str:
    """A symbol for each treatment: 0-9, then a-z, then A-Z."""
    return bytes(treatments).translate(_TO_SYMBOLS).decode()


def runs_text(runs: Iterable[tuple[Word, int]]) -> str:
    """The words separated by spaces, each followed by `*` and its copies if it has several."""
    return " ".join(_spelled(x) if count == 1 else f"{_spelled(x)}*{count}" for x, count in runs)


def parse_runs(text: str) -> list[tuple[Word, int]]:
    """The inverse of `runs_text`. Raises `InputError` unless the words form a table."""
    runs = []
    for word in text.split():
        if (run := _RUN.fullmatch(word)) is None:
            raise InputError(f"{word[:60]!r} is no sequence of treatments")
        runs.append((run[1].encode().translate(_TO_NUMBERS), int(run[2] or 1)))
    if len({len(word) for word, _ in runs}) != 1 or sum(x for _, x in runs) > MAX_SUBJECTS:
        raise InputError("the sequences of the design do not form a table")
    return runs


def _cycles_text(generator: Permutation) -> str:
    """The permutation in cycles, without fixed points: `(123)` takes 1 to 2, 2 to 3 and 3 to 1."""
    return "".join(f"({_spelled(cycle)})" for cycle in cycles_of(generator))


def _parse_cycles(text: str, tests: int) -> Permutation:
    cycles = text[1:-1].encode().split(b")(") if _CYCLES.fullmatch(text) else []
    moved = b"".join(cycles)
    if not moved or len(set(moved) & set(_SYMBOLS[: tests + 1])) != len(moved):
        raise InputError(f"{text[:60]!r} is no permutation of the treatments 0 to {tests}")
    return from_cycles(cycle.translate(_TO_NUMBERS) for cycle in cycles)


def part_text(generators: Sequence[Permutation], bases: Iterable[tuple[Word, int]]) -> str:
    """The text of one part of a developed design. A part without generators is just its words."""
    group = ", ".join(map(_cycles_text, generators))
    return f"{group}: {runs_text(bases)}" if group else runs_text(bases)


def is_developed(text: object) -> bool:
    """Whether this is the text of a design given by groups and base sequences."""
    return isinstance(text, str) and ":" in text


def develop(text: str, size: Size) -> Design:
    """The design that a text of groups and base sequences stands for.

    Raises `InputError` if the design has another size, and does so before building more than n
    subjects, so that a hostile text cannot use up the memory.
    """
    runs: list[tuple[Word, int]] = []
    room = size.subjects
    for part in text.split(";"):
        group, colon, bases = part.rpartition(":")
        cycles = group.split(",") if colon else []
        if len(cycles) > MOST_GENERATORS:
            raise InputError(f"a group of the design has more than {MOST_GENERATORS} generators")
        generators = [_parse_cycles(each.strip(), size.tests) for each in cycles]
        for base, copies in parse_runs(bases):
            if len(base) != size.periods:
                raise InputError(
                    f"{_spelled(base[:60])!r} is no sequence of {size.periods} periods"
                )
            orbit = orbit_of(base, generators, room // copies)
            if (room := room - copies * len(orbit)) < 0:
                raise InputError(f"the base sequences give more than {size.subjects} subjects")
            runs += [(word, copies) for word in orbit]
    if room:
        raise InputError(
            f"the base sequences give {size.subjects - room} subjects, not {size.subjects}"
        )
    return Design(in_standard_order(cells_of(runs)).T, size.tests)


# Checking a record reads its array many times, and compares the few designs of one size.
@lru_cache(maxsize=8)
def _developed_array(text: str, size: Size, controls: int) -> Ints:
    design = develop(text, size)
    if design.controls != controls:
        raise InputError(f"the design has {design.size}, r0 = {design.controls}")
    return design.array


class DevelopedDesign(Design):
    """A design that holds only its text, so that a catalogue of large ones is small in memory.

    Reading `array` develops it, and raises `InputError` unless it has the stated size and r0.
    """

    text: str
    _controls: int

    def __init__(self, text: str, size: Size, controls: int) -> None:
        labels = numbered_labels(size.tests)
        vars(self).update(text=text, size=size, labels=labels, _controls=controls)

    @property
    def array(self) -> Ints:
        """The treatments as periods × subjects, developed from the text."""
        return _developed_array(self.text, self.size, self._controls)

    @property
    def controls(self) -> int:
        """The r0 that the record states. Reading it does not develop the design."""
        return self._controls

    def __eq__(self, other: object) -> bool:
        """Equal texts are equal designs, which spares developing them."""
        if isinstance(other, DevelopedDesign) and vars(self) == vars(other):
            return True
        return super().__eq__(other)

    __hash__ = Design.__hash__
