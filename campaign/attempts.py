"""One attempt at a case, as the jobs that spend its time.

An easy case is one job. On a hard one the time is cut into many, which run side by side where
workers are free: searches with different seeds, and parts of an enumeration or of a proof.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

from tcdesign.catalog.checking.ranking import better_record
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.catalog.work.conclusion import proof_record
from tcdesign.catalog.work.stored_work import case_of
from tcdesign.model.design import Design
from tcdesign.search.balanced.classifying.reach import is_worth_walking
from tcdesign.search.balanced.search import admissible_parameters
from tcdesign.search.optimal.proof.parts import ProofParts
from tcdesign.search.optimal.proof.reach import proof_obstacle
from tcdesign.search.result import Status
from tcdesign.search.work import Subject, Work

from .job import SECONDS_PER_EFFORT, Answer, Job, Reply, Task, attempt_source
from .rounds import PlannedAttempt
from .shared_work import SharedEnumeration, SharedProof, SharedWork
from .under_group import rules_out_group

_HARD_SECONDS = 4.0
"""An attempt with less time than this is one search. No search is cut shorter than this."""
_LONG_SEARCH_SECONDS, _LEAST_SEARCHES = 300.0, 4
"""A worker's time is cut into at least so many searches, as long as each gets so many seconds."""
_OPENING_SECONDS = 6.0
"""The first job of a proof, which finds its design too, gets at most this long."""
_SHORT_PART, _LONG_PART, _PART_SHARE = 1.0, 60.0, 0.1
"""The seconds of a part lie between the first two, and are this share of the work so far."""
_WALKING_SHARE, _ANNEALING_SHARE = 0.5, 0.05
"""The share of a search's time that goes to the enumeration, and of a proof's to better designs."""
_MOST_LOST_PARTS = 3
"""An attempt fails once so many of its parts are lost in a row."""


@dataclass(frozen=True)
class JobSettings:
    """The arguments of `run_campaign` that decide what a job does."""

    memory_limit: float
    patience: float
    prove: bool
    group: str | None
    classify: bool

    @property
    def source(self) -> str:
        """What the history names as the source of the attempts."""
        return attempt_source(self.prove, self.group, self.classify)


class RunningAttempt:
    """An attempt that is one job. Its subclasses make more."""

    def __init__(
        self, planned: PlannedAttempt, settings: JobSettings, start: Design | None
    ) -> None:
        self.planned = planned
        self.case = planned.case
        self._settings = settings
        self._start = start
        self.shared: dict[Subject, SharedWork] = {}
        self.running = 0
        self.has_failed = self.is_cut_short = self.is_rejected = False
        self._record: Record | None = None
        self._seconds = self._left = planned.effort * SECONDS_PER_EFFORT
        self._jobs = self._lost = 0

    @property
    def is_answered(self) -> bool:
        """Whether no further job could add anything."""
        return self._record is not None and self._record.closed

    @property
    def may_go_on(self) -> bool:
        """Whether it may start another job, now or later."""
        has_ended = self.is_answered or self.has_failed or self.is_cut_short or self.is_rejected
        return not has_ended and self._left > 1e-3 * self._seconds

    @property
    def record(self) -> Record | None:
        """What the attempt has found; None if no job of it gave an answer."""
        if self._record or not any(each.has_news for each in self.shared.values()):
            return self._record
        return Record(case=self.case, status=Status.UNKNOWN, provenance=self._provenance)

    @property
    def _provenance(self) -> Provenance:
        seconds = round(self._seconds - self._left, 3)
        return Provenance(source=self._settings.source, seed=self.planned.seed, seconds=seconds)

    def needs(self, shared: SharedWork) -> bool:
        """Whether this work is still of use once the attempt's record is stored."""
        record = self._record
        return not (record and record.closed and record.case == case_of(shared.subject))

    def remarks(self) -> list[str]:
        """Phrases on how far the work has come, for the log."""
        return []

    def next_job(self, workers: int, free: int) -> Job | None:
        """A job to start now, or None. Of the `workers` that share the case, some are `free`."""
        if not self.may_go_on or (job := self._next(workers, free)) is None:
            return None
        self.running, self._jobs = self.running + 1, self._jobs + 1
        self._left -= job.seconds
        return job

    def _next(self, workers: int, free: int) -> Job | None:
        return self._job(Task.SEARCH, inf)

    def _job(self, task: Task, seconds: float, *work: Work) -> Job:
        settings, seconds = self._settings, min(seconds, self._left)
        return Job(
            case=self.case,
            task=task,
            effort=seconds / SECONDS_PER_EFFORT,
            seed=self.planned.seed + self._jobs,
            start=self._start,
            group=settings.group,
            source=settings.source,
            work=work,
            memory_limit=settings.memory_limit,
            patience=settings.patience,
        )

    def _part(
        self, task: Task, shared: SharedEnumeration | SharedProof, workers: int, free: int
    ) -> Job | None:
        """A job on some of the open parts, if any are waiting."""
        so_far = (shared.earlier.seconds + self._seconds - self._left) / workers
        seconds = min(max(_SHORT_PART, _PART_SHARE * so_far), _LONG_PART)
        # The workers should end together, and with few pieces they should soon hand back more.
        seconds = min(
            seconds,
            _SHORT_PART if shared.is_scarce(workers) else max(_SHORT_PART, self._left / free),
        )
        lent = shared.lend(min(free + 1, workers))
        return None if lent is None else self._job(task, seconds, lent)

    def take(self, job: Job, reply: Reply) -> None:
        """Take the reply to one of its jobs. Raises `VerificationError` if that is false."""
        self.running -= 1
        answer = reply if isinstance(reply, Answer) else None
        returned = {work.subject: work for work in answer.work} if answer else {}
        for subject, work in returned.items():
            if subject in self.shared:
                self.shared[subject].take(work)
        if job.task.is_part:
            (lent,) = job.work
            shared = self.shared[lent.subject]
            assert isinstance(shared, SharedEnumeration | SharedProof)
            shared.take_back(lent, returned.get(lent.subject))
            # A part may end early, and its time is then free again.
            used = sum(work.seconds for work in returned.values())
            self._left += max(0.0, job.seconds - max(used, 0.01))
        self._lost = 0 if answer else self._lost + 1
        self.is_cut_short |= reply is None or (answer is not None and not answer.complete)
        if answer is None and reply is not None:
            self.has_failed |= not job.task.is_part or self._lost >= _MOST_LOST_PARTS
        if answer and (new := answer.record):
            # The answer for any r0 has another case once it has a design.
            old = self._record if self._record and self._record.case == new.case else None
            self._record = better_record(old, new) if old else new


class _BalanceAttempt(RunningAttempt):
    """Searches for total balance, with the enumeration beside them once the case is hard."""

    def __init__(
        self, planned: PlannedAttempt, settings: JobSettings, earlier: Callable[[Subject], Work]
    ) -> None:
        super().__init__(planned, settings, None)
        subjects = admissible_parameters(self.case.size, self.case.controls)
        self._at_each_r0 = [SharedEnumeration(earlier(each)) for each in subjects]
        self.shared = {each.subject: each for each in self._at_each_r0}
        self._searched = 0.0

    @property
    def is_answered(self) -> bool:
        note = self._record.note if self._record else None
        return super().is_answered or rules_out_group(note)

    def _walkable(self) -> list[SharedEnumeration]:
        if self._settings.group is not None or self._seconds < _HARD_SECONDS:
            return []
        return [x for x in self._at_each_r0 if is_worth_walking(x.subject, x.parts)]

    def _next(self, workers: int, free: int) -> Job | None:
        walkable = self._walkable()
        for_search = (
            self._seconds * (1 - _WALKING_SHARE) - self._searched if walkable else self._left
        )
        if walkable and (for_search < _SHORT_PART or self._jobs % 2 == 0):
            parts = (self._part(Task.FIND_IN_PART, each, workers, free) for each in walkable)
            if (job := next(filter(None, parts), None)) or for_search < _SHORT_PART:
                return job
        return self._search(for_search, workers)

    def _search(self, most: float, workers: int) -> Job:
        each = self._seconds / workers
        seconds = max(_HARD_SECONDS, min(each, max(_LONG_SEARCH_SECONDS, each / _LEAST_SEARCHES)))
        seconds = most if most - seconds < _HARD_SECONDS else seconds
        job = self._job(Task.SEARCH, seconds, *(x.for_search() for x in self._at_each_r0))
        self._searched += job.seconds
        return job


class _ClassifyingAttempt(_BalanceAttempt):
    """Enumerates every class. Where there is none, a search has to confirm that."""

    @property
    def is_answered(self) -> bool:
        is_impossible = self._record is not None and self._record.status is Status.IMPOSSIBLE
        return is_impossible or all(x.parts.finished and x.parts.by_order for x in self._at_each_r0)

    def needs(self, shared: SharedWork) -> bool:
        return self._record is None or self._record.status is not Status.IMPOSSIBLE

    def remarks(self) -> list[str]:
        parts = self._at_each_r0[0].parts
        return [f"{parts.by_order.total():,} class(es){'' if parts.finished else ' so far'}"]

    def _next(self, workers: int, free: int) -> Job | None:
        (shared,) = self._at_each_r0
        if not shared.parts.finished:
            return self._part(Task.CLASSIFY_PART, shared, workers, free)
        return self._search(self._left, 1)


class _ProofAttempt(RunningAttempt):
    """Opens a proof, or takes it up, and then has its boxes solved."""

    def __init__(
        self, planned: PlannedAttempt, settings: JobSettings, start: Design | None, earlier: Work
    ) -> None:
        super().__init__(planned, settings, start)
        self._proof = self.shared[earlier.subject] = SharedProof(earlier)
        self._has_annealed = False
        if start is not None:
            self._proof.offer(start.array.T)

    @property
    def is_answered(self) -> bool:
        return super().is_answered or self._proof.finished

    @property
    def record(self) -> Record | None:
        """The best design so far, which is optimal if no box is open."""
        parts = self._proof.work().parts
        if super().is_answered or not (isinstance(parts, ProofParts) and self.shared):
            return self._record
        return proof_record(self.case, parts, self._provenance)

    def needs(self, shared: SharedWork) -> bool:
        return not self.is_answered

    def remarks(self) -> list[str]:
        parts = self._proof.work().parts
        if self.is_answered or parts is None:
            return []
        return [f"{len(parts.open):,} box(es) open"]

    def _next(self, workers: int, free: int) -> Job | None:
        if not self._proof.has_begun:
            earlier = replace(self._proof.earlier, parts=None)
            seconds = _OPENING_SECONDS * 2**self._jobs
            return None if self.running else self._job(Task.OPEN_PROOF, seconds, earlier)
        if not self._has_annealed and _ANNEALING_SHARE * self._seconds >= _SHORT_PART:
            self._has_annealed = True
            return self._job(Task.ANNEAL, _ANNEALING_SHARE * self._seconds)
        return self._part(Task.PROVE_PART, self._proof, workers, free)

    def take(self, job: Job, reply: Reply) -> None:
        super().take(job, reply)
        if isinstance(reply, Answer):
            for work in reply.work:
                if job.task is Task.OPEN_PROOF and isinstance(work.parts, ProofParts):
                    self._proof.begin(work.parts)
            if reply.record and reply.record.design and self.case.admits(reply.record.design):
                self._start = self._record.design if self._record else None
                self._proof.offer(reply.record.design.array.T)


def begin_attempt(
    planned: PlannedAttempt,
    settings: JobSettings,
    start: Design | None,
    earlier: Callable[[Subject], Work],
) -> RunningAttempt:
    """The attempt that suits the case. `start` is the best design on record."""
    case = planned.case
    if case.balanced:
        return (_ClassifyingAttempt if settings.classify else _BalanceAttempt)(
            planned, settings, earlier
        )
    if settings.prove and not proof_obstacle(case.question):
        return _ProofAttempt(planned, settings, start, earlier(case.question))
    return RunningAttempt(planned, settings, start)
