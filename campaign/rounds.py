"""Which case is tried next, and how hard. All of it follows from the catalogue, so it resumes."""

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
    """Among the records of its size, the one for a case. A design answers "with any r0?" too."""
    records = list(records)
    if case.balanced and case.controls is None:
        found = [each for each in records if each.case.balanced and each.status is Status.FOUND]
        if found:
            return min(found, key=lambda each: each.trace or 0)
    return next((each for each in records if each.case == case), None)


@dataclass(frozen=True)
class Entry:
    """A case in one of its rounds, which count from 1."""

    case: Case
    round: int
    effort: float
    seed: int


class Rounds:
    """Open cases in rounds of growing effort: earlier rounds first, and in each the cheap cases.

    A case goes on with the first round that has more effort than any attempt in its history.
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
        self._queue: list[tuple[tuple[object, ...], Entry]] = []
        self._unfinished: Counter[int] = Counter()
        for case in cases:
            self._enqueue(case)

    def __bool__(self) -> bool:
        return bool(self._queue)

    def current_round(self) -> tuple[int, int]:
        """The earliest round with cases that wait or run, and how many they are."""
        return min(((k, left) for k, left in self._unfinished.items() if left), default=(0, 0))

    def take(self) -> Entry:
        """The next entry. Hand it back to `finish`."""
        return heapq.heappop(self._queue)[1]

    def finish(self, entry: Entry, *, again: bool, failed: bool = False) -> None:
        """End an entry; with `again` the case comes round once more. A failure uses up no round."""
        self._unfinished[entry.round] -= 1
        if failed:
            self._failures[entry.case] += 1
        else:
            self._spent[entry.case] = entry.effort
        if again and self._failures[entry.case] < MAX_FAILURES:
            self._enqueue(entry.case)

    def _enqueue(self, case: Case) -> None:
        spent, size = self._spent[case], case.size
        later = ((k, e) for k, e in enumerate(self._efforts, start=1) if e > spent * (1 + 1e-9))
        number, effort = next(later, (0, 0.0))
        if not number:
            return
        failures = self._earlier_failures[case] + self._failures[case]
        digest = hashlib.sha256(f"{self._seed} {effort!r} {failures} {case.key}".encode())
        entry = Entry(case, number, effort, int.from_bytes(digest.digest()[:3]))
        # The work of a balanced search grows with the sequences there are, and only then with n.
        sequences = size.tests**size.periods if case.goal is Goal.BALANCED else size.tests
        cost = sequences * size.periods * size.subjects
        heapq.heappush(self._queue, ((number, failures > 0, cost, case.order), entry))
        self._unfinished[number] += 1
