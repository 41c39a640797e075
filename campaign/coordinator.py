"""Campaigns: working through many cases in rounds, with each result committed as it arrives."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from math import inf
from os import PathLike
from pathlib import Path

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.storage.database import CatalogLocked
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size, whole_number
from tcdesign.model.progress import Listener
from tcdesign.search.optimal.proof.reach import proof_obstacle
from tcdesign.search.result import Status
from tcdesign.search.run_control import positive_number

from .attempts import JobSettings
from .classifying import cases_to_classify, class_count
from .dispatch import Dispatcher
from .display import CampaignDisplay
from .grid import CaseListing
from .head_start import take_known
from .job import attempts_like
from .rounds import Rounds, answering_record
from .runner import LocalRunner, Runner
from .stopping import Ending
from .storage import Storage
from .summary import CampaignSummary
from .under_group import check_group, rules_out_group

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
    classify: bool = False,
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

    With `classify` it lists every isomorphism class of each case, and the summary counts them.

    Each round goes on from the work that the catalogue holds. Where cases are fewer than workers, a
    hard one is shared among them, and its time is that of all its workers together.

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
    settings = JobSettings(
        positive_number("the memory limit", memory_limit),
        positive_number("the patience", patience),
        prove,
        group,
        classify,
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
        if classify:
            if group is not None:
                raise InputError(
                    f"a classification covers a whole size, so it takes no {argument('group')}"
                )
            cases = cases_to_classify(cases, partial(display.log, notable=True))
        sizes = {case.size for case in cases}
        try:
            store = stack.enter_context(
                closing(Storage(Path(catalog), ending.due, settings.source, fresh))
            )
            records = {size: store.records(size) for size in sizes & store.catalog.sizes()}
            history = attempts_like(settings.source, store.catalog.history())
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
        if classify:
            now = _answers(store.last_records(sizes), cases)
            unclosed = [case for case in cases if not class_count(case, now[case]).exhausted]
        ruled_out = {x.case for x in history if group is not None and rules_out_group(x.detail)}
        wanted = [case for case in unclosed if case not in ruled_out]
        queue = Rounds(wanted, history, effort=effort, rounds=rounds, seed=seed)
        runner = stack.enter_context(closing(_runner(scheduler, workers, ending)))
        display.begin_rounds(len(cases))
        display.log(f"{len(cases):,} case(s), of which {len(unclosed):,} are not closed")
        dispatcher = Dispatcher(store, queue, runner, display, ending, settings, _answered(before))
        dispatcher.run()
        after = _answers(store.last_records(sizes), cases)
        summary = _summary(dispatcher, ending, before, after, all_listed)
        ruled_out |= dispatcher.without_group
        return replace(
            summary,
            known=taken,
            without_group=tuple(case for case in summary.open if case in ruled_out),
            classes=tuple(class_count(*each) for each in after.items() if classify),
        )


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


def _summary(
    dispatcher: Dispatcher,
    ending: Ending,
    before: dict[Case, Record | None],
    after: dict[Case, Record | None],
    all_listed: bool,
) -> CampaignSummary:
    """What a run achieved, given the answer to each case before and after it."""
    old, new = _answered(before), _answered(after)
    return CampaignSummary(
        cases=len(after),
        attempts=dispatcher.outcomes.total(),
        settled=tuple(case for case in new if case not in old),
        improved=tuple(case for case in new if case in old and new[case] != old[case]),
        open=tuple(case for case in after if case not in new),
        unproved=tuple(case for case, record in new.items() if not record.closed),
        failures=tuple(dispatcher.failures),
        interrupted=ending.interrupted,
        out_of_time=dispatcher.out_of_time or not (all_listed or ending.interrupted),
        seconds=round(ending.elapsed, 3),
        all_listed=all_listed,
    )
