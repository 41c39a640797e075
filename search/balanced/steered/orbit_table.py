"""The orbits of sequences that a steering allows, and what each adds to the referee's counts.

The searches that confirm CP-SAT's "there is none" and "none is nearer" work on this table. It
shares no equation, and no list of sequences, with the encodings.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tcdesign.evaluate.balance.equal_counts import EqualCounts, Member
from tcdesign.evaluate.balance.steered import in_slot_order
from tcdesign.evaluate.proof.steered_counting import member_orbit
from tcdesign.model.arrays import Ints
from tcdesign.model.balance.family_totals import possible_lasts
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Slot, Steering
from tcdesign.model.symmetry.group_order import group_order
from tcdesign.model.symmetry.permutations import Word, orbit_of
from tcdesign.search.balanced.proofs.second_opinion import TooManySequences

_MOST_SEQUENCES = 2_000_000
_MOST_ENTRIES = 30_000_000


def early_lows(parameters: Parameters) -> list[int]:
    """The values that ⌊r̃0/n⌋ can have, where r̃0 counts the controls before the last period."""
    n, r0 = parameters.subjects, parameters.controls
    return sorted({(r0 - last) // n for last in possible_lasts(parameters)})


class OrbitTable:
    """The table for designs whose heads have `early_low` controls or one more."""

    orbits: list[list[Word]]
    matrix: Ints
    """[orbit, column]: what one copy of the orbit adds. The first column counts the subjects."""
    least: Ints
    most: Ints
    """The limits on each column that n, r0, `early_low` and the slots set."""
    families: dict[str, slice]
    """The columns of each family. One stands for all the counts that the group makes equal."""
    weights: Ints
    """[column]: for how many counts it stands."""

    def __init__(
        self,
        parameters: Parameters,
        steering: Steering,
        early_low: int,
        checkpoint: Callable[[], None],
    ) -> None:
        self.parameters, self._steering, self._checkpoint = parameters, steering, checkpoint
        self._conditions = EqualCounts(parameters, steering.kept, early_low)
        self._generators = steering.generators(parameters.tests)
        self._slots = steering.slots(parameters.size)
        takers = self._takers(slots := Counter(self._slots))
        self.orbits = list(self._whole_orbits(takers))
        n, r0, endless = parameters.subjects, parameters.controls, 2**30
        limits = [(n, n), (r0, r0), (early_low * n, (early_low + 1) * n - 1)]
        first_slot = len(limits)
        # A slot needs enough sequences that it takes, and has room for only so many of its own.
        for subjects in slots.values() if steering.has_slots else ():
            limits += [(subjects, endless), (0, subjects)]
        columns, weights = self._number_counts(len(limits))
        if len(self.orbits) * len(weights) > _MOST_ENTRIES:
            raise TooManySequences
        self.weights = np.array(weights)
        self.least, self.most = np.array(limits + [(0, endless)] * (len(weights) - len(limits))).T
        self.matrix = np.zeros((len(self.orbits), len(weights)), dtype=np.int32)
        for row, orbit in zip(self.matrix, self.orbits, strict=True):
            checkpoint()
            first, length = orbit[0], len(orbit)
            row[:first_slot] = length, length * first.count(0), length * first[:-1].count(0)
            for column, hits in Counter(columns[x] for x in self._conditions.terms(first)).items():
                row[column] = hits * length // weights[column]
            for word in orbit if steering.has_slots else ():
                for slot in takers[word]:
                    row[first_slot + 2 * slot] += 1
                    row[first_slot + 2 * slot + 1] += len(takers[word]) == 1

    def _number_counts(self, start: int) -> tuple[dict[Member, int], list[int]]:
        """Return the column of each count, and the weight of every column."""
        columns: dict[Member, int] = {}
        weights, self.families = [1] * start, {}
        for family, members in self._conditions.members().items():
            for member in members:
                if member not in columns:
                    orbit = member_orbit(member, self._generators)
                    columns |= dict.fromkeys(orbit, len(weights))
                    weights.append(len(orbit))
            self.families[family], start = slice(start, len(weights)), len(weights)
        return columns, weights

    def _takers(self, slots: Counter[Slot]) -> dict[Word, list[int]]:
        """Each sequence that keeps the rules, with the numbers of the slots that take it."""
        n, takers = self.parameters.subjects, defaultdict(list)
        is_large = group_order(self._generators) > n
        listed = 0
        for number, slot in enumerate(slots):
            starts = [b""]
            while starts:
                self._checkpoint()
                if len(start := starts.pop()) == self.parameters.periods:
                    takers[start].append(number)
                    if (listed := listed + 1) > _MOST_SEQUENCES:
                        raise TooManySequences
                elif not (is_large and len(orbit_of(start, self._generators, n)) > n):
                    starts += filter(self._conditions.may_begin, self._longer(start, slot))
        return takers

    def _longer(self, start: Word, slot: Slot) -> Iterator[Word]:
        """Yield the start with each treatment that the slot allows next, the highest first."""
        for treatment in range(self.parameters.tests, -1, -1):
            is_left = slot.block is None or start.count(treatment) < slot.block.count(treatment)
            if is_left and slot.cells[len(start)] in (None, treatment):
                yield start + bytes([treatment])

    def _whole_orbits(self, takers: dict[Word, list[int]]) -> Iterator[list[Word]]:
        """Yield each orbit that n subjects have room for, and whose sequences all have a taker."""
        seen: set[Word] = set()
        for word in sorted(takers):
            if word not in seen:
                self._checkpoint()
                seen.update(orbit := orbit_of(word, self._generators, self.parameters.subjects))
                if len(orbit) <= self.parameters.subjects and all(x in takers for x in orbit):
                    yield orbit

    def first_choices(self, starts_with_control: bool) -> Ints | None:
        """Orbits of which, after renaming the tests, every design has one; or None if it may not.

        Without restrictions, these are the sequences whose tests first appear as 1, 2, 3, ….
        """
        if self._steering.is_restricted:
            return None
        chosen = []
        for number, (word,) in enumerate(self.orbits):
            tests = [test for test in dict.fromkeys(word) if test]
            if tests == list(range(1, len(tests) + 1)) and not (starts_with_control and word[0]):
                chosen.append(number)
        return np.array(chosen, dtype=np.int64)

    def design(self, chosen: Sequence[int]) -> Ints | None:
        """The array of these orbits, or None if the slots cannot all take their sequences."""
        words = in_slot_order([x for number in chosen for x in self.orbits[number]], self._slots)
        return None if words is None else np.array(list(map(list, words))).T
