"""What a worker does with a job, on one core."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from math import inf

from tcdesign.catalog.checking.scoring import result_record, scored_record
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.model.design import Design
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Steering
from tcdesign.search.balanced.classifying.enumeration import ClassEnumeration
from tcdesign.search.balanced.classifying.stretches import METHOD, MOST_STORED_CELLS
from tcdesign.search.balanced.logbook import Logbook
from tcdesign.search.balanced.search import search_design
from tcdesign.search.optimal.optimize import optimize_question
from tcdesign.search.optimal.proof.kept_proof import KeptProof
from tcdesign.search.optimal.proof.prover import proof_space
from tcdesign.search.result import OptimizeResult, SearchResult
from tcdesign.search.run_control import RunControl, Stopped
from tcdesign.search.work import WorkInMemory

from .job import OPTIMIZE_EFFORT, Answer, Job, Task

# A worker mostly gets one part after another of the same case, so it keeps that case's tables.
_space = lru_cache(maxsize=1)(proof_space)


@lru_cache(maxsize=1)
def _enumeration(parameters: Parameters) -> ClassEnumeration:
    return ClassEnumeration(parameters, 1, 0, lambda: None)


def solve(job: Job) -> Answer:
    """Do the job's task. Ctrl-C ends it early, with what it has."""
    if job.task is Task.PROVE_PART:
        return _prove_part(job)
    if job.task.is_part:
        return _walk_part(job)
    keeper = WorkInMemory(*job.work)
    result = _search(job, keeper)
    record = result_record(result, source=job.source)
    if record.design is not None and job.case.balanced:
        # A sorted design is stored more compactly. `optimize_question` sorts its designs itself.
        record = replace(record, design=record.design.sorted())
    return Answer(record, not result.interrupted, tuple(keeper.kept.values()))


def _search(job: Job, keeper: WorkInMemory) -> SearchResult | OptimizeResult:
    case, size, seed = job.case, job.case.size, job.seed
    if case.balanced:
        return search_design(
            *(size.tests, size.periods, size.subjects, case.controls),
            steering=Steering(job.group),
            time_limit=job.seconds,
            seed=seed,
            workers=1,
            keeper=keeper,
        )
    is_proof = job.task is Task.OPEN_PROOF
    return optimize_question(
        case.question,
        effort=job.effort * OPTIMIZE_EFFORT if job.task is Task.SEARCH else None,
        time_limit=None if job.task is Task.SEARCH else job.seconds,
        seed=seed,
        workers=1,
        start=job.start,
        prove=is_proof,
        keeper=keeper if is_proof else None,
    )


def _prove_part(job: Job) -> Answer:
    """Solve the job's boxes, the deepest first, so that few are left open."""
    question, keeper, is_complete = job.case.question, WorkInMemory(*job.work), True
    proof = KeptProof(question, keeper)
    (design,) = proof.earlier_designs
    try:
        proof.begin(_space(question), design).most_open_entries = 0
        with suppress(Stopped), RunControl(job.seconds, 1) as run_control:
            proof.run(run_control, design, inf)
    except KeyboardInterrupt:
        is_complete = False
    proof.save()
    return Answer(None, is_complete, tuple(keeper.kept.values()))


def _walk_part(job: Job) -> Answer:
    """Walk the job's gaps, until the time is up or, if one design is enough, until there is one."""
    (lent,), is_complete = job.work, True
    assert isinstance(lent.subject, Parameters)
    enumeration, logbook = _enumeration(lent.subject), Logbook(lent)
    wants_all = job.task is Task.CLASSIFY_PART
    enumeration.room = MOST_STORED_CELLS // lent.subject.subjects
    enumeration.go_on_with(logbook)
    try:
        with suppress(Stopped), RunControl(job.seconds, 1) as run_control, logbook.timing(METHOD):
            while enumeration.turn() and (wants_all or not enumeration.listed):
                run_control.checkpoint()
    except KeyboardInterrupt:
        is_complete = False
    return Answer(_first_record(job, enumeration), is_complete, (logbook.work(),))


def _first_record(job: Job, enumeration: ClassEnumeration) -> Record | None:
    if (listing := enumeration.listing()) is None:
        return None
    design = Design(listing.sequences[listing.members[0]].T, job.case.size.tests).sorted()
    provenance = Provenance(source=job.source, method=METHOD)
    return scored_record(Case.of(enumeration.parameters), design, provenance)
