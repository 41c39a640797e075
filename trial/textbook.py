"""The designs that textbooks know by name: building them for any n, and recognising them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, islice, permutations
from math import comb, factorial

import numpy as np

from tcdesign.model.arrays import Floats, Ints, distinct_rows
from tcdesign.model.design import Design
from tcdesign.model.parameters import Size
from tcdesign.search.balanced.constructions.latin_squares import williams_sequences

_TWO_TREATMENTS = {
    "01 10": "2 × 2 crossover (AB/BA)",
    "00 01 10 11": "Balaam design (AA/AB/BA/BB)",
    "011 100": "extra-period design (ABB/BAA)",
    "010 101": "three-period replicate design (ABA/BAB)",
    "001 010 100": "partial replicate design (BAA/ABA/AAB)",
    "0101 1010": "full replicate design (ABAB/BABA)",
    "0110 1001": "full replicate design (ABBA/BAAB)",
    "0011 0110 1001 1100": "four-sequence replicate design (AABB/ABBA/BAAB/BBAA)",
}
"""The names of the designs for two treatments, by their sequences in sorted order."""
_MOST_FILLINGS = 256
"""The most ways of placing the odd subjects that are all listed. It covers up to ten sequences."""
_MOST_RELABELLINGS = 24
"""The most orders of the tests that are tried. It covers every order of up to four tests."""


def latin_square(treatments: int) -> Ints:
    """Return the cyclic Latin square, as [sequence, period]."""
    return np.add.outer(np.arange(treatments), np.arange(treatments)) % treatments


def williams_design(tests: int, subjects: int, labels: Iterable[str] | None = None) -> Design:
    """The Williams design with t + 1 periods, whose sequences' counts differ by one at most."""
    size = Size(tests, 2, subjects)
    rows = williams_sequences(size.tests + 1)
    rows = np.repeat(rows, even_counts(len(rows), size.subjects)[0], axis=0)
    return Design(rows.T, size.tests, labels)


def even_counts(sequences: int, subjects: int) -> Ints:
    """Return ways to share subjects among sequences in counts that differ by one at most.

    The result is [way, sequence]. If there are too many ways, it is a fixed sample of them.
    """
    each, odd = divmod(subjects, sequences)
    ways: Iterable[Iterable[int]] = combinations(range(sequences), odd)
    if comb(sequences, odd) > _MOST_FILLINGS:
        rng = np.random.default_rng(0)
        ways = [range(odd), *(rng.permutation(sequences)[:odd] for _ in range(_MOST_FILLINGS))]
    return np.array([each + np.isin(np.arange(sequences), list(way)) for way in ways])


def relabellings(sequences: Ints, tests: int) -> Iterator[Ints]:
    """Yield the sequences, and then the different sets that other orders of the tests give."""
    seen = set()
    for order in islice(permutations(range(1, tests + 1)), _MOST_RELABELLINGS):
        rows = np.array([0, *order])[sequences]
        if (key := np.unique(rows, axis=0).tobytes()) not in seen:
            seen.add(key)
            yield rows


def textbook_sequences(tests: int, periods: int) -> Iterator[Ints]:
    """Yield each textbook design for these numbers of tests and periods, as [sequence, period]."""
    treatments = tests + 1
    if tests == 1:
        for text in _TWO_TREATMENTS:
            if text.index(" ") == periods:
                yield np.array([list(map(int, each)) for each in text.split()])
    elif periods == treatments:
        yield williams_sequences(treatments)
        yield latin_square(treatments)
    elif periods == treatments + 1:
        yield williams_sequences(treatments)[:, [*range(treatments), -1]]


def textbook_name(design: Design) -> str | None:
    """What textbooks call the design, such as "Williams square"; None if they have no name for it.

    Where the sequences' counts differ by more than one, the name ends in "with unequal groups".
    """
    rows, counts = distinct_rows(design.array.T)
    name = _name(rows, design.tests + 1)
    if name is None or np.ptp(counts) <= 1:
        return name
    # An incomplete design is named only for its balance, which unequal groups destroy.
    return None if design.periods <= design.tests else f"{name} with unequal groups"


def is_williams(design: Design) -> bool:
    """Whether the design is an evenly filled Williams design. For two treatments, that is AB/BA."""
    return textbook_name(design) in ("Williams square", "Williams design", _TWO_TREATMENTS["01 10"])


def _name(rows: Ints, treatments: int) -> str | None:
    """Return the textbook name of a set of distinct sequences in sorted order, or None."""
    count, periods = rows.shape
    if treatments == 2:
        return _TWO_TREATMENTS.get(" ".join("".join(map(str, row)) for row in rows.tolist()))
    if periods == treatments + 1 and (rows[:, -1] == rows[:, -2]).all():
        name = _name(rows[:, :-1], treatments)
        return name and f"{name} with its last period repeated"
    cells = np.eye(treatments)[rows]
    received = cells.sum(axis=1)
    if received.max() > 1 or np.ptp(cells.sum(axis=0)):
        return None

    def even(pairs: Floats) -> bool:
        """Whether a treatments × treatments table of counts is constant off its diagonal."""
        return not np.ptp(pairs[~np.eye(treatments, dtype=np.bool_)])

    balanced = even(np.tensordot(cells[:, :-1], cells[:, 1:], axes=([0, 1], [0, 1])))
    if periods < treatments:
        if not even(received.T @ received):
            return None
        return "Youden square" if count == treatments else "balanced incomplete block design"
    if count == treatments:
        return "Williams square" if balanced else "Latin square"
    if balanced and count == 2 * treatments:
        return (
            "Williams design" if treatments % 2 else "pair of Latin squares balanced for carryover"
        )
    if count == factorial(treatments):
        return "design with every order of the treatments"
    pairs = combinations(range(periods), 2)
    if count == treatments * (treatments - 1) and all(
        even(cells[:, k].T @ cells[:, m]) for k, m in pairs
    ):
        return "complete set of orthogonal Latin squares"
    return None
