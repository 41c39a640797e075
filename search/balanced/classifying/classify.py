"""`classify_designs`: every totally balanced design of one size, up to isomorphism."""

from __future__ import annotations

from dataclasses import replace

from tcdesign.evaluate.balance.steered import checked_design
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.evidence import kind_of
from tcdesign.evaluate.proof.check_evidence import check_evidence
from tcdesign.model.design import Design
from tcdesign.model.parameters import Parameters, Size, whole_number
from tcdesign.model.progress import Listener
from tcdesign.model.steering import UNSTEERED
from tcdesign.search.balanced.search import (
    admissible_parameters,
    impossibility_evidence,
    search_design,
)
from tcdesign.search.result import SearchResult, Status
from tcdesign.search.run_control import (
    RunControl,
    Stopped,
    positive_number,
    searching_time,
    worker_count,
)
from tcdesign.search.work import Keeper

from .classifier import Classifier
from .result import ClassesAtR0, Classification
from .stretches import METHOD

_MOST_CELLS = 100_000_000
"""Designs are kept until they have this many cells. Further classes are only counted."""
_MOST_LISTED = 2_000_000
_SECONDS_PER_CELL = 2e-8
"""The time that it takes to sort the listing and write it out."""


def classify_designs(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    *,
    time_limit: float = 60.0,
    seed: int = 0,
    workers: int | None = None,
    most_listed: int | None = None,
    seconds_per_design: float | None = None,
    progress: bool | Listener = False,
    keeper: Keeper | None = None,
) -> Classification:
    """List one totally balanced design of each isomorphism class, with the order of its group.

    `controls` is r0. Without it, every r0 that passes the counting conditions is covered. At the
    time limit, on Ctrl-C, or if the `progress` listener cancels, the result has the classes found
    so far, and `exhausted` is false. A complete listing does not depend on the seed or the workers.

    Designs are kept up to `most_listed`, or a limit on memory; further classes are only counted.
    For each, `seconds_per_design` of the time limit is left over for the caller's own use of it.
    With a `keeper`, it goes on from earlier runs, and saves its own work every few seconds.
    """
    size = Size(tests, periods, subjects)
    size.require_paper_range()
    size.require_searchable(balanced=True)
    seed, workers = whole_number("the seed", seed, 0), worker_count(workers)
    seconds, cells = searching_time(time_limit, size), size.periods * size.subjects
    room = min(_MOST_LISTED, _MOST_CELLS // cells)
    if most_listed is not None:
        room = min(room, whole_number("the most designs to list", most_listed, 1))
    reserve = _SECONDS_PER_CELL * cells
    if seconds_per_design is not None:
        reserve += positive_number("the time for each design", seconds_per_design)
    if controls is not None:
        controls = Parameters(tests, periods, subjects, controls).controls
    if not (candidates := admissible_parameters(size, controls)):
        return Classification(search_design(tests, periods, subjects, controls, seed=seed), ())
    run_control = RunControl(seconds, workers, progress)
    classifier = Classifier(candidates, seed, run_control, room, reserve, keeper)
    interrupted = False
    try:
        with run_control:
            classifier.run()
    except Stopped:
        pass
    except KeyboardInterrupt:
        interrupted = True
    by_r0, work = classifier.results(), classifier.save()
    unknown = SearchResult(
        status=Status.UNKNOWN,
        size=size,
        controls=controls,
        seed=seed,
        seconds=run_control.elapsed,
        interrupted=interrupted,
        tried=tuple(f"r0 = {x.parameters.controls}: {x.note}" for x in by_r0 if x.note),
    )
    search = _conclude(unknown, by_r0)
    gave_up = search.status is Status.UNKNOWN and not classifier.can_go_on
    return Classification(replace(search, gave_up=gave_up, work=work), by_r0)


def first_design(base: SearchResult, classes: ClassesAtR0) -> SearchResult:
    """`base` as the answer of a search that found the first listed design of one r0."""
    assert classes.listing is not None
    array = classes.listing.sequences[classes.listing.members[0]].T
    design = checked_design(Design(array, base.size.tests), classes.parameters, UNSTEERED)
    return replace(
        base,
        status=Status.FOUND,
        controls=design.controls,
        evaluation=evaluate_design(design),
        method=METHOD,
        designs=(design,),
    )


def _conclude(unknown: SearchResult, by_r0: tuple[ClassesAtR0, ...]) -> SearchResult:
    """Turn an unknown result into "found" or "impossible", if the classes justify that."""
    if first := next((each for each in by_r0 if each.listing), None):
        return first_design(unknown, first)
    proofs = {x.parameters.controls: x.proof for x in by_r0 if x.proof}
    cases = {r0: each.evidence for r0, each in proofs.items() if each.evidence}
    if len(cases) < len(by_r0):
        return unknown
    evidence = impossibility_evidence(unknown.size, unknown.controls, cases)
    check_evidence(unknown.size, unknown.controls, evidence)
    return replace(
        next(iter(proofs.values())),
        controls=unknown.controls,
        evidence=evidence,
        method=" and ".join(sorted(set(map(kind_of, cases.values())))),
        seconds=unknown.seconds,
        interrupted=unknown.interrupted,
    )
