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
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Size, whole_number
from tcdesign.model.progress import Listener
from tcdesign.search.optimal.proof.reach import proof_obstacle
from tcdesign.search.result import Status
from tcdesign.search.run_control import positive_number

from .display import CampaignDisplay
from .grid import CaseListing
from .head_start import take_known
from .job import PROVING, STOP_SECONDS, Answer, Failure, Job, Reply
from .rounds import PlannedAttempt, Rounds, answering_record
from .runner import LocalRunner, Runner
from .stopping import Ending
from .storage import Storage
from .summary import CampaignSummary
from .under_group import attempts_under, check_group, rules_out_group

DEFAULT_ROUNDS = 5
MAX_ROUNDS = 12
MAX_EFFORT = 100_000
"""The largest `effort`. At this effort, round one alone gives each case more than two days."""
MAX_LOCAL_WORKERS, MAX_CLUSTER_WORKERS = 1_024, 100_000

_BRIEF_LISTING_SECONDS = 0.5
"""A listing of the cases that takes less time than this is neither announced nor cut short."""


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
    progress: bool | Listener = False,
    prove: bool = False,
    fresh: bool = False,
    group: str | None = None,
) -> CampaignSummary:
    """Search the open cases, and commit each result to the catalogue file. The same call resumes.

    `cases` usually come from `grid_cases` or `read_cases`. A round is one attempt at each case that
    is still open. Round one gives each case 2 s times `effort` for total balance, or 0.03 times
    `effort` of the default work of `optimize_design`. Each further round gives three times as much,
    with a new seed. With `prove`, round one gives each design 2 s times `effort` to be proved
    optimal by branch and bound. Unless `fresh`, what the bundle holds, and sums of known designs,
    are entered without a search.

    With a `group`, as a `Steering` takes it, it looks only for designs that have that group, and
    takes nothing from the bundle. A case that has none stays open, and is not tried under it again.

    The searches run in `workers` local processes, one a core by default, or on the Dask cluster at
    `scheduler`. A search that takes over `memory_limit` GB, or overstays its time by `patience`
    seconds, is ended, and the history records why.

    The campaign ends when no case is open, after `rounds` (5, or 12 with a time limit), after
    `time_limit` seconds, or on Ctrl-C or SIGTERM. Every result so far is kept.

    `progress` is True for a bar on a terminal, and for lines on standard error elsewhere. It may
    also be a listener, whose `fraction` is that of the current round. `Cancelled` from the listener
    ends the campaign as Ctrl-C does, and sets `interrupted` in the summary.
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
    time_limit = inf if time_limit is None else positive_number("the time limit", time_limit)
    settings = _JobSettings(
        positive_number("the memory limit", memory_limit),
        positive_number("the patience", patience),
        prove,
        group,
    )
    with ExitStack() as stack:
        display = stack.enter_context(closing(CampaignDisplay(progress)))
        ending = Ending(time_limit, display.report)
        stack.enter_context(ending.catching_signals())
        cases, all_listed = _listed(cases, ending, display)
        if prove:
            _check_provable(cases, display)
        if group is not None:
            check_group(group, cases)
        sizes = {case.size for case in cases}
        try:
            store = stack.enter_context(closing(Storage(Path(catalog), ending.due)))
            records = {size: store.records(size) for size in sizes & store.catalog.sizes()}
            history = attempts_under(group, store.catalog.history())
        except CatalogLocked:
            if ending.interrupted:
                raise KeyboardInterrupt from None
            raise
        before = _answers(records, cases)
        unclosed = _unclosed(before)
        taken = 0 if fresh or group is not None else take_known(store, unclosed, ending)
        if taken:
            display.log(f"{taken:,} case(s) taken from the bundle, or summed from known designs")
            unclosed = _unclosed(_answers(store.last_records(sizes), cases))
        if prove:  # Earlier searches that did not try for a proof use up none of these rounds.
            history = [x for x in history if x.provenance.source == PROVING or not x.effort]
        ruled_out = {x.case for x in history if group is not None and rules_out_group(x.detail)}
        wanted = [case for case in unclosed if case not in ruled_out]
        queue = Rounds(wanted, history, effort=effort, rounds=rounds, seed=seed)
        runner = stack.enter_context(closing(_runner(scheduler, workers, ending)))
        display.begin_rounds(len(cases))
        display.log(f"{len(cases):,} case(s), of which {len(unclosed):,} are not closed")
        coordinator = _Coordinator(
            store, queue, runner, display, ending, settings, _answered(before)
        )
        coordinator.run()
        summary = coordinator.summary(_answers(store.last_records(sizes), cases), all_listed)
        ruled_out |= coordinator.without_group
        without_group = tuple(case for case in summary.open if case in ruled_out)
        return replace(summary, known=taken, without_group=without_group)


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
    """Refuse `prove` if no case can be proved. Otherwise log how many cases cannot be."""
    prove = argument("prove", True)
    if any(case.balanced for case in cases):
        raise InputError(f"{prove} goes with {argument('goal', 'optimize')}")
    obstacles = [why for case in cases if (why := proof_obstacle(case.question))]
    if obstacles and len(obstacles) == len(cases):
        raise InputError(f"{prove} cannot be used here: {obstacles[0]}")
    if obstacles:
        display.log(
            f"{len(obstacles):,} case(s) are searched without {prove}: {obstacles[0]}", notable=True
        )


def _runner(scheduler: str | None, workers: int | None, ending: Ending) -> Runner:
    if scheduler is None:
        return LocalRunner(workers)
    from .cluster import ClusterRunner

    return ClusterRunner(scheduler, workers, ending.due)


def _answers(records: dict[Size, list[Record]], cases: list[Case]) -> dict[Case, Record | None]:
    """The record that answers each case, or None, from the records of each size."""
    return {case: answering_record(case, records.get(case.size, [])) for case in cases}


def _unclosed(answers: dict[Case, Record | None]) -> list[Case]:
    """The cases whose answer a further search could still change."""
    return [case for case, record in answers.items() if not (record and record.closed)]


def _answered(answers: dict[Case, Record | None]) -> dict[Case, Record]:
    """The answers that have a design, or a proof that there is none."""
    return {case: each for case, each in answers.items() if each and each.status != Status.UNKNOWN}


@dataclass(frozen=True)
class _JobSettings:
    """The arguments of `run_campaign` that every job is given."""

    memory_limit: float
    patience: float
    prove: bool
    group: str | None


class _Coordinator:
    """Hands the planned attempts to a runner as jobs, and commits the replies to the catalogue."""

    def __init__(
        self,
        store: Storage,
        queue: Rounds,
        runner: Runner,
        display: CampaignDisplay,
        ending: Ending,
        settings: _JobSettings,
        before: dict[Case, Record],
    ) -> None:
        self._store, self._queue, self._runner = store, queue, runner
        self._display, self._ending, self._settings = display, ending, settings
        self._running: dict[Case, PlannedAttempt] = {}
        self._outcomes: Counter[Outcome] = Counter()
        self._failures: list[tuple[Case, Failure]] = []
        self._before = before
        """The answers from before this run. Only these cases can count as improved."""
        self._improved: set[Case] = set()
        self.without_group: set[Case] = set()
        """The cases that were shown to have no design under the campaign's group."""
        self._inherited = 0
        self._out_of_time = self._idle = False

    def run(self) -> None:
        """Run jobs until none is left or the campaign must end, then collect the last replies."""
        while self._queue or self._running:
            if self._ending.due():
                self._out_of_time = self._ending.out_of_time
                break
            try:
                self._fill_slots()
            except CatalogLocked:  # A wait for the lock is given up only when the campaign ends.
                self._out_of_time = self._ending.out_of_time
                break
            self._collect()
        if self._ending.interrupted:
            self._runner.stop()
        # The running searches stop by themselves, and hand in their best so far.
        last_call = time.monotonic() + STOP_SECONDS + 1
        while self._running:
            # Writing to the catalogue may use up the time, so go on while replies are waiting.
            late = time.monotonic() >= last_call
            if not self._collect() and late:
                break

    def _fill_slots(self) -> None:
        """Submit jobs until the runner is full, or no attempt is waiting."""
        slots = self._runner.slots()
        if slots == 0 and not self._idle:
            self._display.log("the cluster has no workers: waiting for some", notable=True)
        self._idle = slots == 0
        while self._queue and len(self._running) < (slots or 0) and not self._ending.due():
            attempt = self._queue.take()
            # Another goal's design, or another program, may have closed the case meanwhile.
            self._inherited += self._store.catalog.inherit(attempt.case)
            record = answering_record(attempt.case, self._store.records(attempt.case.size))
            if record and record.closed:
                self._queue.finish(attempt, again=False)
                continue
            self._running[attempt.case] = attempt
            self._runner.submit(self._job(attempt, record.design if record else None))

    def _job(self, attempt: PlannedAttempt, start: Design | None) -> Job:
        return Job(
            case=attempt.case,
            effort=attempt.effort,
            seed=attempt.seed,
            start=start,
            prove=self._settings.prove,
            group=self._settings.group,
            seconds_left=self._ending.deadline - time.monotonic(),
            memory_limit=self._settings.memory_limit,
            patience=self._settings.patience,
        )

    def _collect(self) -> bool:
        """Commit the replies that have arrived, and say whether there were any."""
        replies = self._runner.collect(timeout=0.1)
        for job, reply in replies:
            self._commit(self._running.pop(job.case), reply)
        settled = self._outcomes[Outcome.SETTLED] + self._inherited
        counts = f"{settled} settled, {len(self._improved)} improved, {len(self._failures)} failed"
        if self._idle:
            counts += ", waiting for workers"
        self._display.set_round(*self._queue.current_round(), counts)
        return bool(replies)

    def _commit(self, attempt: PlannedAttempt, reply: Reply) -> None:
        if isinstance(reply, Answer):
            try:
                self._commit_answer(attempt, reply)
            except VerificationError as error:
                self._fail(attempt, Failure(Outcome.REJECTED, str(error)))
        elif reply is not None:
            provenance = Provenance(source="campaign", seed=attempt.seed)
            self._store.write(
                lambda x: x.add_failure(attempt.case, reply.outcome, reply.why, provenance)
            )
            self._fail(attempt, reply)
        else:
            self._queue.finish(attempt, again=True, failed=True)

    def _commit_answer(self, attempt: PlannedAttempt, answer: Answer) -> None:
        record, effort = answer.record, attempt.effort if answer.complete else None
        outcome = self._store.write(lambda catalog: catalog.add_record(record, effort, own=True))
        self._outcomes[outcome] += 1
        value = ""
        if is_ruled_out := rules_out_group(record.note):
            self.without_group.add(attempt.case)
            value = f", but {record.note}"
        again = not (record.closed or is_ruled_out)
        self._queue.finish(attempt, again=again, failed=not answer.complete)
        if record.value is not None:
            value = f", {attempt.case.criterion_name} = {record.value:.6f}"
        if improved := outcome is Outcome.IMPROVED and attempt.case in self._before:
            self._improved.add(attempt.case)
        remark = f", {outcome}" if improved or outcome is Outcome.NO_BETTER else ""
        self._display.log(f"round {attempt.round}: {attempt.case}: {record.status}{value}{remark}")

    def _fail(self, attempt: PlannedAttempt, failure: Failure) -> None:
        self._outcomes[failure.outcome] += 1
        self._failures.append((attempt.case, failure))
        self._queue.finish(attempt, again=failure.outcome is not Outcome.REJECTED, failed=True)
        message = f"round {attempt.round}: {attempt.case}: {failure.outcome}: {failure.why}"
        self._display.log(message, notable=True)

    def summary(self, after: dict[Case, Record | None], all_listed: bool) -> CampaignSummary:
        """What the run achieved, given the answer to each case `after` it."""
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
