"""One hard case on several workers: its parts are lent, lost, saved and taken up again."""

from dataclasses import replace

import pytest
from fresh_campaign import run_campaign

from tcdesign import Cancelled, Case, InputError, Size, classify_designs, list_records, work_of
from tcdesign.campaign import attempts, coordinator
from tcdesign.campaign.job import Failure, Task
from tcdesign.campaign.tasks import solve
from tcdesign.catalog.records.record import Outcome
from tcdesign.search import work
from tcdesign.search.balanced.classifying import walker
from tcdesign.search.optimal.proof import kept_proof

PROOF = Case(Size(3, 3, 8), "all")
CLASSES = Case(Size(4, 4, 16), controls=16)


class InTurn:
    """A runner that does its jobs here, the oldest first. It loses the parts with these numbers."""

    def __init__(self, workers, lost=()):
        self.workers, self.lost, self.waiting, self.jobs, self.most = workers, lost, [], [], 0

    def slots(self):
        return self.workers

    def submit(self, job):
        self.waiting.append(job)
        self.most = max(self.most, len(self.waiting))

    def collect(self, timeout):
        if not self.waiting:
            return []
        self.jobs.append(job := self.waiting.pop(0))
        if job.task.is_part and sum(x.task.is_part for x in self.jobs) in self.lost:
            return [(job, Failure(Outcome.CRASHED, "on purpose"))]
        return [(job, solve(job))]

    def stop(self):
        pass

    close = stop


@pytest.fixture
def runner(monkeypatch, as_user):
    """Every job of a proof or an enumeration does a small, counted piece of work."""
    run = kept_proof.KeptProof.run

    def briefly(self, run_control, start, _):
        run(self, run_control, start, 0.02)

    monkeypatch.setattr(kept_proof.KeptProof, "run", briefly)
    monkeypatch.setattr(walker, "TURN_WORK", 100_000)
    monkeypatch.setattr(attempts, "_SHORT_PART", 1e-4)
    monkeypatch.setattr(attempts, "_PART_SHARE", 0)
    monkeypatch.setattr(attempts, "_ANNEALING_SHARE", 0)

    def use(*arguments):
        monkeypatch.setattr(coordinator, "LocalRunner", lambda _: made)
        made = InTurn(*arguments)
        return made

    return use


@pytest.fixture
def whole_parts(monkeypatch):
    """A part of a proof has time to do its counted piece."""
    monkeypatch.setattr(attempts, "_SHORT_PART", 60)


@pytest.mark.slow
def test_a_proof_is_shared_and_a_lost_part_goes_to_another_worker(runner, whole_parts, path):
    used = runner(3, {2, 5})
    summary = run_campaign([PROOF], path, prove=True, effort=1_000, rounds=1)
    (record,) = list_records(path)
    assert (record.optimal, record.trace) == (True, pytest.approx(1.2979560))
    assert (used.most, len(summary.failures), summary.unproved) == (3, 2, ())
    assert [job.task for job in used.jobs].count(Task.OPEN_PROOF) == 1


@pytest.mark.slow
def test_a_proof_is_never_closed_while_a_part_is_lost(runner, whole_parts, path):
    runner(3, range(3, 10**6))
    summary = run_campaign([PROOF], path, prove=True, effort=1_000, rounds=1)
    (record,) = list_records(path)
    assert (summary.unproved, record.optimal) == ((PROOF,), False)
    assert work_of(record).parts.open
    used = runner(2)
    run_campaign([PROOF], path, prove=True, effort=1_000, rounds=1)
    assert list_records(path)[0].optimal
    assert {job.task for job in used.jobs} == {Task.PROVE_PART}


@pytest.mark.slow
def test_a_classification_is_shared_stopped_and_resumed(runner, path, monkeypatch):
    used, asked = runner(3, {4}), {"classify": True, "effort": 1_000, "rounds": 1}

    def stop_soon(_):
        if len(used.jobs) >= 8:
            raise Cancelled

    monkeypatch.setattr("tcdesign.model.reporting._SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(work, "_LEAST_SECONDS_BETWEEN_SAVES", 0)
    (first,) = run_campaign([CLASSES], path, progress=stop_soon, **asked).classes
    assert not first.exhausted and used.most == 3
    runner(2)
    summary = run_campaign([CLASSES], path, **asked)
    assert summary.classes == ((CLASSES, 513, True),) and not summary.unanswered
    assert work_of(list_records(path)[0]).parts.by_order == {1: 419, 2: 64, 4: 30}
    assert run_campaign([CLASSES], path, **asked).attempts == 0


@pytest.mark.slow
def test_a_search_confirms_a_classification_that_meets_no_design(runner, path):
    runner(2)
    case = Case(Size(4, 3, 10), controls=6)
    assert run_campaign([case], path, classify=True, effort=1_000).classes == ((case, 0, True),)
    assert list_records(path)[0].status == "impossible"


@pytest.mark.slow
def test_a_hard_search_is_shared_and_its_work_adds_up(runner, path, monkeypatch):
    monkeypatch.setattr(attempts, "_HARD_SECONDS", 0.1)
    used, case = runner(2), Case(Size(16, 7, 56), controls=56)
    assert run_campaign([case], path, effort=0.2, rounds=2).open == (case,)
    assert used.most == 2 and len({job.seed for job in used.jobs}) == len(used.jobs) == 4
    assert used.jobs[-1].work[0].runs and len(work_of(list_records(path)[0]).runs) == 2


@pytest.mark.slow
def test_real_workers_classify_as_one_process_does(path):
    summary = run_campaign(
        [replace(CLASSES, controls=None)], path, classify=True, workers=2, rounds=12
    )
    expected = {x.parameters.controls: x.classes for x in classify_designs(4, 4, 16).by_r0}
    assert {each.case.controls: each.classes for each in summary.classes} == expected


@pytest.mark.parametrize(
    ("cases", "more", "why"),
    [
        ([PROOF], {}, "goes with"),
        ([CLASSES], {"group": "Z2"}, "whole size"),
        ([Case(Size(16, 7, 56), controls=56)], {}, "up to 9 tests"),
    ],
)
def test_what_cannot_be_classified_is_refused(path, cases, more, why):
    with pytest.raises(InputError, match=why):
        run_campaign(cases, path, classify=True, **more)
