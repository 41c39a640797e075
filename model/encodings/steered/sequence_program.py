"""The steered model over sequences: a variable counts the subjects on each sequence of an orbit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Steering
from tcdesign.model.symmetry.group_order import group_order

from .balance_program import BalanceProgram, Terms, TooLarge
from .integer_program import Limit, any_of
from .requirements import Count, Occurs
from .sequence_lists import as_keys, orbit_leaders, slot_sequences

_MOST_LISTED = 2_000_000
"""The most sequences that are listed, however few orbits they make."""


class SequenceProgram(BalanceProgram):
    """The model over sequences. Raises `TooLarge` if they make more than `most` orbits.

    Its first variables count the copies of each orbit.
    """

    is_complete = True

    def __init__(
        self,
        parameters: Parameters,
        steering: Steering,
        most: int,
        nearly: bool = False,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(parameters, steering, nearly, checkpoint)
        self._slots = steering.slot_counts(parameters.size)
        most_listed = min(_MOST_LISTED, most * group_order(self.generators))
        rules, slots = self.requirements.rules, list(self._slots)
        listed, owners = slot_sequences(
            parameters.size, slots, rules, self.generators, most_listed, checkpoint
        )
        _, first, which = np.unique(as_keys(listed), return_index=True, return_inverse=True)
        self._rows = listed[first]
        leaders = orbit_leaders(self._rows, self.generators)
        lengths = np.bincount(leaders[leaders >= 0], minlength=len(leaders))
        chosen = np.flatnonzero((lengths > 0) & (lengths <= parameters.subjects))
        if len(chosen) > most:
            raise TooLarge(f"the sequences make more than {most:,} orbits")
        self._take_orbits(chosen, lengths[chosen])
        bounds = self._most_copies()
        self._take_orbits(chosen[bounds > 0], self._lengths[bounds > 0])
        numbers = np.full(len(leaders) + 1, -1)
        numbers[chosen[bounds > 0]] = np.arange(len(self._bases))
        self._variable_of = numbers[leaders]
        """For each row, the variable of its orbit, or −1 if no design can use it."""
        for bound in bounds[bounds > 0].tolist():
            self.program.new_variable(bound)
        self._add_families()
        if steering.has_slots:
            is_usable = self._variable_of[which] >= 0
            self._add_slots(which[is_usable], owners[is_usable])

    def _take_orbits(self, leaders: Ints, lengths: Ints) -> None:
        bases = self._bases = self._rows[leaders]
        self._lengths = lengths

        @cache
        def holds(fact: Occurs) -> Bools:
            times = (bases[:, fact.start : fact.stop] == fact.treatment).sum(axis=1)
            is_true: Bools = (fact.least <= times) & (times <= fact.most)
            return is_true

        self._holds = holds

    def _weights(self, counts: Sequence[Count]) -> Ints:
        """What one copy of each orbit of sequences adds to each of an orbit of counts."""
        total = np.zeros(len(self._bases), dtype=np.int64)
        for count in counts:
            for product in count:
                total += np.logical_and.reduce([self._holds(fact) for fact in product])
        return total * self._lengths // len(counts)

    def _common_value(self, counts: Sequence[Count]) -> Terms:
        weights = self._weights(counts)
        return np.flatnonzero(weights).tolist(), weights[weights > 0].tolist()

    def _most_copies(self) -> Ints:
        """How often each orbit can be used before some count passes its largest value."""
        most = self.parameters.subjects // self._lengths
        for family in self.requirements.families():
            is_certain = family.early_low is None and not self.requirements.nearly
            for orbit in family.orbits(self.generators) if is_certain else ():
                self._checkpoint()
                weights = self._weights([family.counts[key] for key in orbit])
                used = weights > 0
                most[used] = np.minimum(most[used], family.values[-1] // weights[used])
        return most

    def _add_slots(self, rows: Ints, owners: Ints) -> None:
        """Require a sequence for each subject. Slot `owners[k]` takes the sequence `rows[k]`.

        A sequence that several slots take gets a further variable for each, which counts its
        subjects there. Free subjects need none, since they take whatever is left.
        """
        slots, bounds = list(self._slots.items()), self.program.bounds
        is_shared = (np.bincount(rows, minlength=len(self._rows)) > 1).tolist()
        terms: list[dict[int, int]] = [defaultdict(int) for _ in slots]
        shares: dict[int, list[int]] = defaultdict(list)
        is_free = [slot.is_free for slot, _ in slots]
        for row, owner in zip(rows.tolist(), owners.tolist(), strict=True):
            if is_free[owner]:
                continue
            variable = int(self._variable_of[row])
            if is_shared[row]:
                variable = self.program.new_variable(min(bounds[variable], slots[owner][1]))
                shares[row].append(variable)
            terms[owner][variable] += 1
        needs = (
            (tuple(sorted(own.items())), subjects)
            for own, (slot, subjects) in zip(terms, slots, strict=True)
            if not slot.is_free
        )
        for own, subjects in dict.fromkeys(needs):  # the images of a block give the same equation
            variables, weights = [x for x, _ in own], [weight for _, weight in own]
            self.program.require(Limit(variables, weights, subjects, subjects))
        for row, parts in shares.items():
            variables, weights = [int(self._variable_of[row]), *parts], [1] + [-1] * len(parts)
            self.program.require(Limit(variables, weights, 0, None if any(is_free) else 0))

    @property
    def sequences(self) -> dict[tuple[int, ...], int]:
        """The variable that counts the subjects on each sequence that a design could use."""
        pairs = zip(self._rows.tolist(), self._variable_of.tolist(), strict=True)
        return {tuple(row): variable for row, variable in pairs if variable >= 0}

    def meanings(self) -> dict[int, str]:
        """What the variables of the orbits count, in words."""
        images = ", and on each of its images" if self.generators else ""
        return {
            variable: f"subjects on the sequence {' '.join(map(str, row))}{images}"
            for variable, row in enumerate(self._bases.tolist())
        }

    def break_relabelling(self) -> None:
        """Require a subject whose tests first appear in the order 1, 2, 3 and so on.

        It starts with the control, if every design has a subject who does.
        """
        assert not self.steering.is_restricted
        highest_before = np.pad(np.maximum.accumulate(self._bases, axis=1), [(0, 0), (1, 0)])
        is_ordered = (self._bases <= highest_before[:, :-1] + 1).all(axis=1)
        if self.requirements.has_equal_periods:
            is_ordered &= self._bases[:, 0] == 0
        self.program.require(any_of(np.flatnonzero(is_ordered).tolist()))

    def design(self, values: Sequence[int]) -> Ints:
        copies = np.append(np.array(values[: len(self._bases)], dtype=np.int64), 0)
        return np.repeat(self._rows, copies[self._variable_of], axis=0).T.astype(np.int64)
