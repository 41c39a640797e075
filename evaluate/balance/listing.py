"""The referee of a listing: it checks many totally balanced designs of one size at once.

The designs are given as a table of `sequences`, and as `members`, which has a row for each design
with the number of each subject's sequence.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from tcdesign.evaluate.counts import occurrences
from tcdesign.evaluate.isomorphism import Hashes, mix
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters

from .conditions import check_balance
from .equations import SequenceEquations

_RENAMINGS_AT_ONCE = 720


class ListingReferee:
    """Checks designs that are made of these sequences. It shares no table with the search."""

    def __init__(self, parameters: Parameters, sequences: NDArray[np.uint8]) -> None:
        self._parameters, self._sequences = parameters, sequences
        self._equations = SequenceEquations(parameters)
        self._targets = self._equations.targets()
        self._columns = {name: column for column, name in enumerate(self._targets)}
        self._rows: dict[int, NDArray[np.bool_]] = {}

    @cached_property
    def _renamings(self) -> NDArray[np.uint8]:
        tests = range(1, self._parameters.tests + 1)
        return np.array([(0, *each) for each in permutations(tests)], dtype=np.uint8)

    def _row(self, number: int) -> NDArray[np.bool_]:
        """Which equations count a sequence. It must be one that a balanced design could use."""
        if number not in self._rows:
            sequence = self._sequences[number].tolist()
            if not self._equations.allows(sequence):
                raise VerificationError(f"a design for {self._parameters} has {sequence}")
            row = np.zeros(len(self._columns), dtype=np.bool_)
            row[[self._columns[term] for term in self._equations.terms(sequence)]] = True
            self._rows[number] = row
        return self._rows[number]

    def _image_hashes(self, used: NDArray[np.uint32]) -> Iterator[Hashes]:
        """Yield tables of sequences × renamings, with a hash of each image. The identity leads."""
        places = (self._parameters.tests + 1) ** np.arange(self._parameters.periods)
        for start in range(0, len(self._renamings), _RENAMINGS_AT_ONCE):
            renamings = self._renamings[start : start + _RENAMINGS_AT_ONCE]
            yield mix(mix(renamings[:, self._sequences[used]] @ places)).T

    def check(self, members: NDArray[np.uint32], orders: Ints) -> Hashes:
        """Raise `VerificationError` unless each design is balanced, with a group of that order.

        Returns a hash of each design's class. Designs whose hashes differ are not isomorphic.
        """
        used, numbers = np.unique(members, return_inverse=True)
        copies = occurrences(numbers.reshape(members.shape), len(used))
        rows = np.array([self._row(number) for number in used.tolist()], dtype=np.float64)
        first = Design(self._sequences[members[0]].T, self._parameters.tests)
        if (copies @ rows != list(self._targets.values())).any() or check_balance(first):
            raise VerificationError(f"a design for {self._parameters} is not totally balanced")
        # A design's hash is the sum of those of its sequences, so their order does not matter.
        counts = copies.astype(np.uint64)
        images = np.hstack([counts @ hashes for hashes in self._image_hashes(used)])
        if not np.array_equal((images == images[:, :1]).sum(axis=1), orders):
            raise VerificationError(
                f"a design for {self._parameters} has another group than listed"
            )
        least: Hashes = images.min(axis=1)
        return least
