"""What is known of a case without a search: from the bundle, and from sums of known designs.

A *sum* of totally balanced designs puts their subjects side by side. It is totally balanced if it
has no kinds of subject but those that its n and r0 call for. Three other modules deal with sums,
and none can serve here. model/balance/semigroup.py and evaluate/proof/existence.py add up n alone,
which is enough only for r0 = n, and do not say which designs make a sum. This module takes any r0,
and builds the design. search/balanced/unions.py proposes a few splits into parts that are yet to be
found, whereas this module tries every split into designs that are in hand.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from tcdesign.catalog.checking.ranking import borrowed_records
from tcdesign.catalog.checking.scoring import scored_record
from tcdesign.catalog.records.bundle import BUNDLE, bundle_name, bundled_records
from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.codec import parse_record
from tcdesign.catalog.records.json_lines import read_lines
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.evaluate.evidence import kind_of
from tcdesign.evaluate.proof.check_evidence import check_evidence
from tcdesign.model.balance.counting import admissible_controls, subject_kinds
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Size
from tcdesign.search.result import Status

Part = tuple[int, int]
"""The n and r0 of a totally balanced design."""


class BalanceFacts:
    """Which n and r0 have a totally balanced design, for one t and p.

    It draws on the bundle and on `records`, whose claims must already have been checked.
    """

    def __init__(self, tests: int, periods: int, records: Iterable[Record] = ()) -> None:
        self._tests, self._periods = tests, periods
        path = BUNDLE / bundle_name(tests, periods)
        lines = read_lines(path, f'"{Goal.BALANCED}"') if path.is_file() else ()
        bundled = [parse_record(fields, trusted=True) for _, fields in lines]
        self._closed = {
            (x.case.size.subjects, x.case.controls): x
            for x in (*bundled, *records)
            if x.case.balanced and x.closed and x.case.controls
            if (x.case.size.tests, x.case.size.periods) == (tests, periods)
        }
        self._last_part: dict[Part, Part | None] = {}
        """For each size tried, one design in a sum of that size, or None if no sum has it."""

    def _size(self, subjects: int) -> Size:
        return Size(self._tests, self._periods, subjects)

    def _kinds(self, part: Part) -> Counter[object]:
        """How many subjects of each kind a totally balanced design of this size has."""
        return Counter(subject_kinds(self._periods, part[0], part[1] // self._periods))

    @cached_property
    def _designs(self) -> dict[Part, Counter[object]]:
        """The sizes with a known design, the largest first, each with its kinds of subject."""
        found = (part for part, x in self._closed.items() if x.status is Status.FOUND)
        return {part: self._kinds(part) for part in sorted(found, reverse=True)}

    def _splits(self, whole: Part) -> Iterator[tuple[Part, Part]]:
        """Yield each known design that fits into the whole, with the n and r0 that it leaves."""
        kinds = self._kinds(whole)
        for part, own in self._designs.items():
            if part[0] < whole[0] and part[1] < whole[1] and own <= kinds:
                yield part, (whole[0] - part[0], whole[1] - part[1])

    def _find_sum(self, whole: Part) -> None:
        """Fill in `_last_part` for this size, by a depth-first search.

        The search keeps its own stack, since a sum may have too many parts for recursion.
        """
        last, stack = self._last_part, [whole]
        while stack:
            top = stack[-1]
            if top in self._designs:
                last[top] = top
            if top in last:
                stack.pop()
                continue
            # Take the first split whose rest is known to be a sum, or has not been tried yet.
            splits = (x for x in self._splits(top) if x[1] not in last or last[x[1]] is not None)
            part, rest = next(splits, (None, None))
            if rest is None or rest in last:
                last[top] = part
            else:
                stack.append(rest)

    def parts(self, subjects: int, controls: int) -> Counter[Part]:
        """The copies of known designs whose sum has this n and r0. Empty if there is no such sum.

        The n and r0 must pass the counting conditions.
        """
        self._find_sum(whole := (subjects, controls))
        parts: Counter[Part] = Counter()
        while part := self._last_part.get(whole):
            parts[part] += 1
            whole = whole[0] - part[0], whole[1] - part[1]
        return parts

    def _proof(self, subjects: int, controls: int) -> Record | None:
        """A record that proves this n and r0 impossible, if one is known.

        With r0 = n, the modular certificate of another n may hold at this n too.
        """
        if (own := self._closed.get((subjects, controls))) and own.status is Status.IMPOSSIBLE:
            return own
        if subjects != controls:
            return None
        size = self._size(subjects)
        for (n, r0), record in self._closed.items():
            if n == r0 and record.evidence and kind_of(record.evidence) == "modular":
                with suppress(VerificationError):
                    check_evidence(size, controls, record.evidence)
                    return replace(record, case=Case(size, Goal.BALANCED, controls))
        return None

    def status(self, subjects: int, controls: int) -> Status:
        """Whether a design is known, or known not to exist, at an n and r0 that pass counting."""
        if self.parts(subjects, controls):
            return Status.FOUND
        return Status.IMPOSSIBLE if self._proof(subjects, controls) else Status.UNKNOWN

    def record(self, subjects: int, controls: int) -> Record | None:
        """The record with the design or the proof behind `status`. None if that is unknown."""
        parts = self.parts(subjects, controls)
        if parts.total() < 2:
            return self._closed[subjects, controls] if parts else self._proof(subjects, controls)
        designs = (self._closed[part].design for part in parts.elements())
        design = Design(np.hstack([each.array for each in designs if each]), self._tests)
        provenance = Provenance(
            source=f"the sum of designs with n = {sum_text(parts)}", method="union"
        )
        return scored_record(Case(design.size, Goal.BALANCED, controls), design, provenance)


def sum_text(parts: Counter[Part]) -> str:
    """The n of the designs in a sum, as in "2 × 36 + 18"."""
    terms = sorted(parts.items(), reverse=True)
    return " + ".join(f"{copies} × {n}" if copies > 1 else str(n) for (n, _), copies in terms)


def known_records(case: Case, facts: BalanceFacts) -> list[Record]:
    """The records that answer a case without a search, or give its search a starting design."""
    size = case.size
    bundled = bundled_records(size) if case.is_paper else []  # The bundle has no other questions.
    own = [each for each in bundled if each.case == case and each.status is not Status.UNKNOWN]
    if not case.balanced:
        blank = Record(case=case, status=Status.UNKNOWN, provenance=Provenance(source="campaign"))
        return own or list(borrowed_records(blank, bundled))
    possible = [r0 for r0 in admissible_controls(size) if case.controls in (None, r0)]
    records = (facts.record(size.subjects, controls) for controls in possible)
    return own or list(filter(None, records))
