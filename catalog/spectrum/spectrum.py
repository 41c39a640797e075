"""The *spectrum* of a t and p is the set of n that have a totally balanced design with r0 = n.

A few records, its *grounds*, settle infinitely many n: evaluate/proof/existence.py has the
reasoning. This module keeps track of which records those are.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from tcdesign.catalog.records.case import Case
from tcdesign.evaluate.proof.existence import Existence
from tcdesign.model.parameters import whole_number
from tcdesign.search.result import Status

from .ground import Ground
from .statement import existence_statement

_MOST_LISTED = 1_000
"""At most this many open n are listed. Two large generators can leave millions open."""
_LISTED_OF_ENDLESS = 10
"""This many open n are listed if infinitely many are open."""


@dataclass(frozen=True)
class Spectrum:
    """For one t and p, which n have a totally balanced design with r0 = n, and on what records."""

    existence: Existence
    designs: tuple[Ground, ...] = ()
    """The design for each of the `generators`."""
    proofs: tuple[Ground, ...] = ()
    """The proofs of impossibility. Each rules out an n that counting and earlier proofs did not."""
    tried: frozenset[int] = frozenset()
    """The n at which a search ended with neither a design nor a proof."""
    interrupted: bool = False
    """Whether Ctrl-C or `Cancelled` came before the searches for this spectrum were done."""

    def given(self, grounds: Iterable[Ground]) -> Spectrum:
        """The spectrum with these grounds added. A contradiction raises `VerificationError`."""
        spectrum = self
        for ground in sorted(grounds, key=lambda each: each.subjects):
            if spectrum.has_use_for(ground.record.case, ground.record.status):
                spectrum = spectrum._with(ground)
        return spectrum

    def has_use_for(self, case: Case, status: Status) -> bool:
        """Whether a record of this case and status would add to the spectrum, or contradict it."""
        size = case.size
        is_own = case.balanced and (size.tests, size.periods) == (self.tests, self.periods)
        return is_own and case.controls == size.subjects and self.learns_from(size.subjects, status)

    def learns_from(self, subjects: int, status: Status) -> bool:
        """Whether a record with this n = r0 and status would add to it, or contradict it."""
        exists = self.existence.exists(subjects)
        if status is Status.UNKNOWN:
            return exists is None
        return exists is not (status is Status.FOUND)

    def _with(self, ground: Ground) -> Spectrum:
        if ground.record.status is Status.UNKNOWN:
            return replace(self, tried=self.tried | {ground.subjects})
        if ground.record.status is Status.IMPOSSIBLE:
            existence = self.existence.with_proof(ground.subjects, ground.evidence or {})
            return replace(self, existence=existence, proofs=(*self.proofs, ground))
        existence = self.existence.with_design(ground.subjects)
        by_size = {each.subjects: each for each in (*self.designs, ground)}
        designs = tuple(by_size[n] for n in existence.generators)
        return replace(self, existence=existence, designs=designs)

    @property
    def tests(self) -> int:
        """The number of test treatments, t."""
        return self.existence.tests

    @property
    def periods(self) -> int:
        """The number of periods, p."""
        return self.existence.periods

    @property
    def step(self) -> int:
        """The least n that passes the counting conditions. Exactly its multiples pass them."""
        return self.existence.step

    @property
    def generators(self) -> tuple[int, ...]:
        """The n of the `designs`. Every sum of these numbers, with repeats, has a design too."""
        return self.existence.generators

    @property
    def open(self) -> tuple[int, ...]:
        """The open n: the first 1,000 of finitely many, or the first 10 of infinitely many."""
        most = _LISTED_OF_ENDLESS if self.existence.open_count is None else _MOST_LISTED
        return tuple(islice(self.existence.open_subjects(), most))

    @property
    def statement(self) -> str:
        """A few sentences that say which n have a design, which have none and which are open."""
        return existence_statement(self.existence)

    def status(self, subjects: int) -> Status:
        """Whether there is a design with this n, however large, and r0 = n."""
        exists = self.existence.exists(whole_number("the number of subjects (n)", subjects, 1))
        return {True: Status.FOUND, False: Status.IMPOSSIBLE, None: Status.UNKNOWN}[exists]

    def to_json(self) -> dict[str, Any]:
        """One item of `tcdesign spectrum --json`."""
        existence = self.existence
        return {
            "t": self.tests,
            "p": self.periods,
            "step": self.step,
            "generators": list(self.generators),
            "open": list(self.open),
            "statement": self.statement,
            "open_count": existence.open_count,
            "divisor": existence.divisor,
            "impossible": sorted(each.subjects for each in self.proofs),
            "step_status": self.status(self.step).value,
            "open_square": existence.open_square,
            "designs": [each.to_json() for each in self.designs],
            "proofs": [each.to_json() for each in self.proofs],
            "interrupted": self.interrupted,
        }
