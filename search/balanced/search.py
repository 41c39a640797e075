"""`search_design`: find a totally balanced design, or prove that there is none."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf

from tcdesign.evaluate.bounds.paper.lemmas import lemma_5_bound
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.evidence import Evidence, reason_of
from tcdesign.evaluate.proof.check_evidence import check_evidence, every_r0_reason
from tcdesign.model.balance.counting import admissible_controls, first_failure
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Parameters, Size, require_type, whole_number
from tcdesign.model.progress import Listener
from tcdesign.model.steering import UNSTEERED, Steering
from tcdesign.model.symmetry.group_text import generators_text
from tcdesign.search.result import SearchResult, Status
from tcdesign.search.run_control import RunControl, Stopped, searching_time, worker_count
from tcdesign.search.work import ExcludedGroup, Keeper, Saving, Work, earlier_work

from .logbook import Logbook
from .nearest_sizes import nearest_subjects
from .portfolio import BalancedPortfolio, what_was_tried
from .strategies import METHODS
from .tuning import PORTFOLIO

DEFAULT_SECONDS = 60.0
MAX_COUNT = 10_000
"""The most designs that one call may ask for."""


def search_design(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    *,
    method: str = "auto",
    count: int = 1,
    time_limit: float = DEFAULT_SECONDS,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | Listener = False,
    unions: bool = True,
    steering: Steering = UNSTEERED,
    keeper: Keeper | None = None,
) -> SearchResult:
    """Find up to `count` non-isomorphic totally balanced designs, or prove that there is none.

    `controls` is r0. Without it, each r0 that passes the counting conditions is tried, the one with
    the best bound first. The search moves on from an r0 once that has had half of the remaining
    time, and it keeps a quarter of the time limit for r0 = n.

    `method` is one of auto, cp-sat, cells, construct and anneal. With one worker, the same seed
    gives the same result. Ctrl-C ends the search and sets `interrupted` in the result. `progress`
    shows a bar if standard error is a terminal. With `unions` False, no time goes to smaller
    designs that could be put side by side.

    A `steering` asks for a group, blocks or given cells, or drops conditions. The result is then
    about that question alone: its "impossible" says nothing of the size itself.

    The result's `work` tells what was learnt at each r0 that is left open. With a `keeper`, such as
    a `WorkKeeper`, the search goes on from earlier runs, and saves its work every few seconds. Of a
    steered search it keeps only that a group is ruled out.
    """
    size = Size(tests, periods, subjects)
    size.require_paper_range()
    size.require_searchable(balanced=True)
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    count = whole_number("the count of designs", count, 1, MAX_COUNT)
    seed = whole_number("the seed", seed, 0)
    time_limit, workers = searching_time(time_limit, size), worker_count(workers)
    asked = None if controls is None else Parameters(tests, periods, subjects, controls)
    require_type(steering, Steering)
    if steering:
        from .steered.search import steered_search  # its encodings would slow every start

        steering.check(size, controls)
        question = SearchResult(
            status=Status.UNKNOWN,
            size=size,
            controls=None if asked is None else asked.controls,
            seed=seed,
            asked_method=method,
            steering=steering,
        )
        result = steered_search(question, count, RunControl(time_limit, workers, progress), unions)
        if keeper is not None:
            for work in _excluded_group_work(result):
                keeper.keep(work, is_last=True)
        return result
    candidates = admissible_parameters(size, controls)
    portfolios: list[BalancedPortfolio] = []
    left_open: list[Work] = []
    interrupted, cut_short, seconds = False, False, 0.0
    for index, parameters in enumerate(candidates):
        later = [each.controls for each in candidates[index + 1 :]]
        kept = PORTFOLIO.time_kept_for_r0_n * time_limit if subjects in later else 0.0
        if (share := (time_limit - seconds - kept) / (2 if later else 1)) <= 0:
            continue
        logbook = Logbook(earlier_work(keeper, parameters))
        run_control, saving = RunControl(share, workers, progress), Saving(keeper, logbook.work)
        run_control.while_waiting = saving.when_due
        try:
            with run_control:
                wanted = count - sum(len(each.finds) for each in portfolios)
                portfolios.append(
                    BalancedPortfolio(
                        parameters, method, wanted, seed, run_control, unions, logbook=logbook
                    )
                )
                portfolios[-1].run()
        except Stopped:
            cut_short = True
        except KeyboardInterrupt:
            interrupted = cut_short = True
        seconds += run_control.elapsed
        if not any(x.whole == parameters and (x.finds or x.settled) for x in portfolios):
            left_open.append(logbook.earlier.continued(saving.last()))
        if interrupted or seconds >= time_limit or sum(len(x.finds) for x in portfolios) == count:
            break
    result = SearchResult(
        status=Status.UNKNOWN,
        size=size,
        controls=None if asked is None else asked.controls,
        seed=seed,
        seconds=seconds,
        interrupted=interrupted,
        tried=tuple(what_was_tried(portfolios, method, asked is None)),
        asked_method=method,
        work=tuple(left_open),
    )
    settled = sum(each.settled is not None for each in portfolios) == len(candidates)
    result = _conclude(result, portfolios, settled)
    finished = sum(each.finished for each in portfolios) == len(candidates) and not cut_short
    return replace(result, gave_up=finished and result.status is Status.UNKNOWN)


def admissible_parameters(size: Size, controls: int | None) -> list[Parameters]:
    """List the parameters that pass counting, at this r0 or at any, with the best bound first."""
    if controls is not None:
        asked = Parameters(size.tests, size.periods, size.subjects, controls)
        return [] if first_failure(asked) else [asked]
    ranked = sorted(admissible_controls(size), key=lambda r0: lemma_5_bound(size, r0) or inf)
    return [Parameters(size.tests, size.periods, size.subjects, r0) for r0 in ranked]


def _excluded_group_work(result: SearchResult) -> Iterator[Work]:
    """Yield the work at each r0 that a search under a group, and no more, has shown to lack it."""
    steering, size = result.steering, result.size
    if result.status is Status.IMPOSSIBLE and steering == Steering(steering.group):
        generators = steering.generators(size.tests)
        group = ExcludedGroup(generators_text(generators), reason_of(result.evidence))
        for parameters in admissible_parameters(size, result.controls) if generators else ():
            yield Work(parameters, excluded=(group,))


def _every_r0_evidence(cases: Mapping[int, Evidence]) -> Evidence:
    """Join the proofs at each r0 that passes counting into one proof for the size."""
    return {
        "kind": "every-r0",
        "reason": every_r0_reason({r0: case["reason"] for r0, case in cases.items()}),
        "cases": [{"r0": r0, "evidence": case} for r0, case in cases.items()],
    }


def _conclude(
    result: SearchResult,
    portfolios: list[BalancedPortfolio],
    settled: bool,
) -> SearchResult:
    """Turn an unknown result into "found" or "impossible", if the portfolios justify that.

    `settled` says whether every candidate r0 was searched completely.
    """
    if finds := [find for portfolio in portfolios for find in portfolio.finds]:
        return replace(
            result,
            status=Status.FOUND,
            controls=finds[0].design.controls,
            evaluation=evaluate_design(finds[0].design),
            evidence=next(x.settled for x in portfolios if x.finds) if settled else None,
            method=finds[0].method,
            group=finds[0].group,
            designs=tuple(find.design for find in finds),
            exhausted=settled,
        )
    if not settled:
        return result
    proofs = {x.whole.controls: x.settled for x in portfolios if x.settled}
    evidence = impossibility_evidence(result.size, result.controls, proofs)
    check_evidence(result.size, result.controls, evidence)
    nearest = nearest_subjects(result.size)
    kinds = sorted({portfolio.settled["kind"] for portfolio in portfolios if portfolio.settled})
    return replace(
        result,
        status=Status.IMPOSSIBLE,
        evidence=evidence,
        method=" and ".join(kinds) or "counting",
        exhausted=True,
        nearest=tuple(nearest),
        nearest_found=tuple(n for n, found in nearest.items() if found),
    )


def impossibility_evidence(
    size: Size, controls: int | None, proofs: Mapping[int, Evidence]
) -> Evidence:
    """The proof that no design has this r0 (None: any), given one at each admissible r0."""
    if proofs:
        return _every_r0_evidence(proofs) if controls is None else proofs[controls]
    failure = first_failure(
        Parameters(size.tests, size.periods, size.subjects, controls or size.subjects)
    )
    assert failure is not None
    lead = "" if controls else "every r0 fails a counting condition; at r0 = n, for one, "
    return {"kind": "counting", "reason": lead + failure.reason, "condition": failure.name}
