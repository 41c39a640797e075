"""Campaigns: working through many cases in rounds, with each result committed as it arrives."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from math import inf
from os import PathLike
from pathlib import Path

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.record import Outcome, Provenance, Record
from tcdesign.catalog.storage.database import CatalogLocked
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Size, whole_number
from tcdesign.search.optimal.proof.reach import proof_obstacle
from tcdesign.search.result import Status
from tcdesign.search.run_control import positive_number

from .display import CampaignDisplay
from .grid import CaseListing
from .head_start import take_known
from .job import PROVING, STOP_SECONDS, Answer, Failure, Job, Reply
from .rounds import Entry, Rounds, answering_record
from .runner import LocalRunner, Runner
from .stopping import Ending
from .storage import Storage
from .summary import CampaignSummary

DEFAULT_ROUNDS = 5
MAX_ROUNDS = 12
MAX_EFFORT = 100_000
"""With it, round one alone gives each case more than two days."""
MAX_LOCAL_WORKERS, MAX_CLUSTER_WORKERS = 1_024, 100_000

_BRIEF_LISTING_SECONDS = 0.5
"""A listing that takes less is neither announced nor cut short."""


def run_campaign(
    cases: Iterable[Case],
    catalog: str | PathLike[str],
    *,
    time_limit: float | None = None,
    rounds: int | None = None,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    memory_limit: float = 4.0,
    patience: float = 60.0,
    progress: bool = False,
    prove: bool = False,
    fresh: bool = False,
) -> CampaignSummary:
    """Search the open cases, and commit each result to the catalogue file. The same call resumes.

    `cases` usually come from `grid_cases` or `read_cases`. Round one gives each case 2 s times
    `effort` for total balance, or 0.03 times `effort` of the default work of `optimize_design`;
    each further round gives three times as much, with a new seed. It ends when no case is open,
    after `rounds` (5, or 12 with a time limit), after `time_limit` seconds, or on Ctrl-C or
    SIGTERM. The searches run in `workers` local processes, one a core by default, or on the Dask
    cluster at `scheduler`. One that takes over `memory_limit` GB, or overstays its time by
    `patience` seconds, is ended and recorded as that. With `prove`, round one gives each design
    2 s times `effort` to be proved optimal by branch and bound.

    What the bundled catalogue holds, and sums of known designs, are entered without a search,
    unless the campaign is to be `fresh`.
    """
    if rounds is None:
        rounds = DEFAULT_ROUNDS if time_limit is None else MAX_ROUNDS
    rounds = whole_number("the number of rounds", rounds, 1, MAX_ROUNDS)
    effort, seed = positive_number("the effort", effort), whole_number("the seed", seed, 0)
    if effort > MAX_EFFORT:
        raise InputError(f"the effort is {effort:g}, past the limit of {MAX_EFFORT:,}")
    if workers is not None:
        most = MAX_LOCAL_WORKERS if scheduler is None else MAX_CLUSTER_WORKERS
        workers = whole_number("the number of workers", workers, 1, most)
    ending = Ending(inf if time_limit is None else positive_number("the time limit", time_limit))
    limits = _Limits(
        ending,
        positive_number("the memory limit", memory_limit),
        positive_number("the patience", patience),
        prove,
    )
    with ExitStack() as stack:
        stack.enter_context(ending.catching_signals())
        display = stack.enter_context(closing(CampaignDisplay(progress)))
        cases, all_listed = _listed(cases, ending, display)
        if prove:
            _check_provable(cases, display)
        sizes = {case.size for case in cases}
        try:
            store = stack.enter_context(closing(Storage(Path(catalog), ending.due)))
            held = {size: store.records(size) for size in sizes & store.catalog.sizes()}
            history = store.catalog.history()
        except CatalogLocked:
            if ending.interrupted:
                raise KeyboardInterrupt from None
            raise
        before = _answers(held, cases)
        unclosed = _unclosed(before)
        taken = 0 if fresh else take_known(store, unclosed, ending)
        if taken:
            display.log(f"{taken:,} case(s) taken from the bundle, or summed from known designs")
            unclosed = _unclosed(_answers(store.last_records(sizes), cases))
        if prove:  # earlier annealing uses up no round of the proofs
            history = [x for x in history if x.provenance.source == PROVING or not x.effort]
        queue = Rounds(unclosed, history, effort=effort, rounds=rounds, seed=seed)
        runner = stack.enter_context(closing(_runner(scheduler, workers, ending)))
        display.begin(len(cases))
        display.log(f"{len(cases):,} case(s), of which {len(unclosed):,} are not closed")
        coordinator = _Coordinator(store, queue, runner, display, limits, _answered(before))
        coordinator.run()
        summary = coordinator.summary(_answers(store.last_records(sizes), cases), all_listed)
        return replace(summary, known=taken)


def _listed(
    cases: Iterable[Case], ending: Ending, display: CampaignDisplay
) -> tuple[list[Case], bool]:
    """The distinct cases, and False if the campaign had to end before they were all listed."""
    listed: dict[Case, None] = {}
    announced = False
    for batch in cases.batches if isinstance(cases, CaseListing) else [list(cases)]:
        for case in batch:
            case.size.require_searchable(case.goal is Goal.BALANCED)
            listed[case] = None
        if isinstance(cases, CaseListing) and ending.elapsed > _BRIEF_LISTING_SECONDS:
            if not announced:
                display.log("listing the cases")
                announced = True
            if ending.due():
                return list(listed), False
    return list(listed), True


def _check_provable(cases: list[Case], display: CampaignDisplay) -> None:
    """Refuse a campaign in which nothing can be proved, and tell of the cases that cannot."""
    if any(case.balanced for case in cases):
        raise InputError("--prove goes with --goal optimize")
    whys = [why for case in cases if (why := proof_obstacle(case.question))]
    if whys and len(whys) == len(cases):
        raise InputError(f"--prove cannot be used here: {whys[0]}")
    if whys:
        display.log(f"{len(whys):,} case(s) are searched without --prove: {whys[0]}", notable=True)


def _runner(scheduler: str | None, workers: int | None, ending: Ending) -> Runner:
    if scheduler is None:
        return LocalRunner(workers)
    from .cluster import ClusterRunner

    return ClusterRunner(scheduler, workers, ending.due)


def _answers(held: dict[Size, list[Record]], cases: list[Case]) -> dict[Case, Record | None]:
    return {case: answering_record(case, held.get(case.size, [])) for case in cases}


def _unclosed(answers: dict[Case, Record | None]) -> list[Case]:
    return [case for case, record in answers.items() if not (record and record.closed)]


def _answered(answers: dict[Case, Record | None]) -> dict[Case, Record]:
    return {case: each for case, each in answers.items() if each and each.status != Status.UNKNOWN}


@dataclass(frozen=True)
class _Limits:
    ending: Ending
    memory_limit: float
    patience: float
    prove: bool


class _Coordinator:
    """Hands entries to a runner, and is the only one to write what comes back."""

    def __init__(
        self,
        store: Storage,
        queue: Rounds,
        runner: Runner,
        display: CampaignDisplay,
        limits: _Limits,
        before: dict[Case, Record],
    ) -> None:
        self._store, self._queue, self._runner = store, queue, runner
        self._display, self._limits = display, limits
        self._ending = limits.ending
        self._running: dict[Case, Entry] = {}
        self._outcomes: Counter[Outcome] = Counter()
        self._failures: list[tuple[Case, Failure]] = []
        self._before = before
        """The answers from before this run. Only these can be improved: the others are new."""
        self._improved: set[Case] = set()
        self._inherited = 0
        self._out_of_time = self._idle = False

    def run(self) -> None:
        while self._queue or self._running:
            self._out_of_time = self._ending.out_of_time
            if self._out_of_time or self._ending.interrupted:
                break
            try:
                self._fill_slots()
            except CatalogLocked:  # raised only once the campaign is ending
                self._out_of_time = self._ending.out_of_time
                break
            self._collect()
        if self._ending.interrupted:
            self._runner.stop()
        # The searches now stop by themselves, and hand in their best so far.
        last_call = time.monotonic() + STOP_SECONDS + 1
        while self._running:
            # Writing can take the time up, so what has arrived meanwhile is still taken.
            late = time.monotonic() >= last_call
            if not self._collect() and late:
                break

    def _fill_slots(self) -> None:
        slots = self._runner.slots()
        if slots == 0 and not self._idle:
            self._display.log("the cluster has no workers: waiting for some", notable=True)
        self._idle = slots == 0
        while self._queue and len(self._running) < (slots or 0) and not self._ending.due():
            entry = self._queue.take()
            # Another goal's design, or another program, may have closed the case meanwhile.
            self._inherited += self._store.catalog.inherit(entry.case)
            record = answering_record(entry.case, self._store.records(entry.case.size))
            if record and record.closed:
                self._queue.finish(entry, again=False)
                continue
            self._running[entry.case] = entry
            self._runner.submit(self._job(entry, record.design if record else None))

    def _job(self, entry: Entry, start: Design | None) -> Job:
        return Job(
            case=entry.case,
            effort=entry.effort,
            seed=entry.seed,
            start=start,
            prove=self._limits.prove,
            seconds_left=self._ending.deadline - time.monotonic(),
            memory_limit=self._limits.memory_limit,
            patience=self._limits.patience,
        )

    def _collect(self) -> bool:
        """Commit the replies that have arrived, and say whether there were any."""
        replies = self._runner.collect(timeout=0.1)
        for job, reply in replies:
            self._commit(self._running.pop(job.case), reply)
        settled = self._outcomes[Outcome.SETTLED] + self._inherited
        counts = f"{settled} settled, {len(self._improved)} improved, {len(self._failures)} failed"
        self._display.show(*self._queue.current_round(), counts)
        return bool(replies)

    def _commit(self, entry: Entry, reply: Reply) -> None:
        if isinstance(reply, Answer):
            try:
                self._commit_answer(entry, reply)
            except VerificationError as error:
                self._fail(entry, Failure(Outcome.REJECTED, str(error)))
        elif reply is not None:
            provenance = Provenance(source="campaign", seed=entry.seed)
            self._store.write(
                lambda x: x.add_failure(entry.case, reply.outcome, reply.why, provenance)
            )
            self._fail(entry, reply)
        else:
            self._queue.finish(entry, again=True, failed=True)

    def _commit_answer(self, entry: Entry, answer: Answer) -> None:
        record, effort = answer.record, entry.effort if answer.complete else None
        outcome = self._store.write(lambda catalog: catalog.add_record(record, effort, own=True))
        self._outcomes[outcome] += 1
        self._queue.finish(entry, again=not record.closed, failed=not answer.complete)
        value = (
            "" if record.value is None else f", {entry.case.criterion_name} = {record.value:.6f}"
        )
        if improved := outcome is Outcome.IMPROVED and entry.case in self._before:
            self._improved.add(entry.case)
        remark = f", {outcome}" if improved or outcome is Outcome.NO_BETTER else ""
        self._display.log(f"round {entry.round}: {entry.case}: {record.status}{value}{remark}")

    def _fail(self, entry: Entry, failure: Failure) -> None:
        self._outcomes[failure.outcome] += 1
        self._failures.append((entry.case, failure))
        self._queue.finish(entry, again=failure.outcome is not Outcome.REJECTED, failed=True)
        message = f"round {entry.round}: {entry.case}: {failure.outcome}: {failure.why}"
        self._display.log(message, notable=True)

    def summary(self, after: dict[Case, Record | None], all_listed: bool) -> CampaignSummary:
        old, new = self._before, _answered(after)
        return CampaignSummary(
            cases=len(after),
            attempts=self._outcomes.total(),
            settled=tuple(case for case in new if case not in old),
            improved=tuple(case for case in new if case in old and new[case] != old[case]),
            open=tuple(case for case in after if case not in new),
            unproved=tuple(case for case, record in new.items() if not record.closed),
            failures=tuple(self._failures),
            interrupted=self._ending.interrupted,
            out_of_time=self._out_of_time or not (all_listed or self._ending.interrupted),
            seconds=round(self._ending.elapsed, 3),
            all_listed=all_listed,
        )
