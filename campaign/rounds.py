"""Which case a campaign tries next, and how hard.

A *round* is one attempt at each open case, all with the same *effort*: a multiplier on the time or
work that a search gets. A case's next round and seed follow from the catalogue's history and the
campaign's options, which is why a campaign can resume.
"""

from __future__ import annotations

import hashlib
import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.record import Attempt, Outcome, Record
from tcdesign.search.result import Status

GROWTH = 3
"""Each round has this many times the effort of the one before."""
MAX_FAILURES = 2
"""A case that fails this often in one run is left for the next run."""
FAILURES = (Outcome.CRASHED, Outcome.HUNG, Outcome.OUT_OF_MEMORY, Outcome.REJECTED)


def answering_record(case: Case, records: Iterable[Record]) -> Record | None:
    """The record that answers a case, among the records of its size.

    A case of total balance with any r0 is answered by the best design that has been found for one.
    """
    records = list(records)
    if case.balanced and case.controls is None:
        found = [each for each in records if each.case.balanced and each.status is Status.FOUND]
        if found:
            return min(found, key=lambda each: each.trace or 0)
    return next((each for each in records if each.case == case), None)


@dataclass(frozen=True)
class PlannedAttempt:
    """One attempt that is to be made at a case. Rounds count from 1."""

    case: Case
    round: int
    effort: float
    seed: int


class Rounds:
    """The queue of attempts: earlier rounds first, and within a round the cheap cases first.

    Each case starts at the first round that has more effort than any attempt in its history. A case
    that has failed before goes to the end of its round.
    """

    def __init__(
        self,
        cases: Iterable[Case],
        history: Sequence[Attempt],
        *,
        effort: float,
        rounds: int,
        seed: int,
    ) -> None:
        self._efforts = [effort * GROWTH**k for k in range(rounds)]
        self._seed = seed
        self._spent: dict[Case, float] = defaultdict(float)
        for attempt in history:
            self._spent[attempt.case] = max(self._spent[attempt.case], attempt.effort or 0)
        self._earlier_failures = Counter(each.case for each in history if each.outcome in FAILURES)
        self._failures: Counter[Case] = Counter()
        self._queue: list[tuple[tuple[object, ...], PlannedAttempt]] = []
        self._unfinished: Counter[int] = Counter()
        for case in cases:
            self._enqueue(case)

    def __len__(self) -> int:
        return len(self._queue)

    def current_round(self) -> tuple[int, int]:
        """The earliest round that has waiting or running attempts, and how many it has."""
        return min(((k, left) for k, left in self._unfinished.items() if left), default=(0, 0))

    def take(self) -> PlannedAttempt:
        """Remove the next attempt from the queue. Pass it to `finish` when it has ended."""
        return heapq.heappop(self._queue)[1]

    def finish(self, planned: PlannedAttempt, *, again: bool, failed: bool = False) -> None:
        """End an attempt. With `again` its case is queued anew: for the same round if `failed`."""
        self._unfinished[planned.round] -= 1
        if failed:
            self._failures[planned.case] += 1
        else:
            self._spent[planned.case] = planned.effort
        if again and self._failures[planned.case] < MAX_FAILURES:
            self._enqueue(planned.case)

    def _enqueue(self, case: Case) -> None:
        """Queue the next attempt at a case, unless the case has had every round."""
        spent, size = self._spent[case], case.size
        harder = [effort for effort in self._efforts if effort > spent * (1 + 1e-9)]
        if not harder:
            return
        effort = harder[0]
        number = self._efforts.index(effort) + 1
        failures = self._earlier_failures[case] + self._failures[case]
        digest = hashlib.sha256(f"{self._seed} {effort!r} {failures} {case.key}".encode())
        planned = PlannedAttempt(case, number, effort, int.from_bytes(digest.digest()[:3]))
        # The work of a balanced search grows mainly with the number of possible sequences.
        sequences = size.tests**size.periods if case.goal is Goal.BALANCED else size.tests
        cost = sequences * size.periods * size.subjects
        heapq.heappush(self._queue, ((number, failures > 0, cost, case.order), planned))
        self._unfinished[number] += 1
