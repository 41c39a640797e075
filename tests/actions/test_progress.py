"""Every long action reports to a listener, and ends when that listener raises `Cancelled`."""

import time

import pytest

from tcdesign import (
    Cancelled,
    Dunnett,
    Progress,
    Selection,
    Status,
    compute_power,
    export_catalog,
    write_design,
)
from tcdesign.actions.bound import run_bound
from tcdesign.actions.compare import run_compare
from tcdesign.actions.evaluate import run_evaluate
from tcdesign.actions.optimize import run_optimize
from tcdesign.actions.options import AimOptions, AssumptionOptions
from tcdesign.actions.plan import run_plan
from tcdesign.actions.power import run_power
from tcdesign.actions.randomize import run_randomize
from tcdesign.actions.report import run_report
from tcdesign.actions.search import run_search


class Canceller:
    """A listener that cancels once it has been called so many times."""

    def __init__(self, calls=1):
        self.calls, self.heard = calls, []

    def __call__(self, progress):
        assert isinstance(progress, Progress)
        self.heard.append(progress)
        if len(self.heard) >= self.calls:
            raise Cancelled


def test_search():
    listener = Canceller()
    answer = run_search(
        5, 5, 25, 25, count=10000, time_limit=280, workers=1, notify=pytest.fail, progress=listener
    )
    assert listener.heard
    assert answer.result.interrupted
    assert not answer.result.exhausted


def test_optimize():
    listener = Canceller()
    answer = run_optimize(
        4, 3, 17, time_limit=280, workers=1, notify=pytest.fail, progress=listener
    )
    assert listener.heard
    assert answer.result.interrupted


def test_plan_keeps_its_best_so_far(tmp_path):
    listener, output, notices = Canceller(), tmp_path / "plan.json", []
    answer = run_plan(
        3, tests=2, subjects=6, workers=1, output=output, notify=pytest.fail, progress=listener
    )
    assert listener.heard
    assert answer.result.answer.interrupted
    assert answer.result.status is Status.FOUND  # a Williams design has these six subjects
    assert not output.exists()
    answer.save(notices.append)
    assert output.exists()


@pytest.mark.parametrize(
    ("copies", "status"), [(2, "scoring"), (1, "choosing a design for 9 subjects")]
)
def test_compare_has_no_partial_answer(tmp_path, spoiled, copies, status):
    write_design(spoiled, file := tmp_path / "design.csv")
    listener = Canceller(calls=2)
    with pytest.raises(Cancelled):
        run_compare([file] * copies, notify=[].append, progress=listener)
    assert len(listener.heard) == 2
    assert listener.heard[-1].status.startswith(status)


@pytest.mark.parametrize("target", [None, 0.8])
def test_power(tmp_path, example_1, target):
    write_design(example_1, file := tmp_path / "design.csv")
    aim = AimOptions(difference=1, sd=1)
    with pytest.raises(Cancelled):
        run_power(file, aim=aim, power=target, notify=[].append, progress=Canceller())


def test_a_cancelled_schedule_is_not_written(tmp_path, example_1):
    write_design(example_1, file := tmp_path / "design.csv")
    with pytest.raises(Cancelled):
        run_randomize(file, 1, output=tmp_path / "s.csv", notify=[].append, progress=Canceller())
    assert list(tmp_path.iterdir()) == [file]


def test_bounds_are_cancelled_while_they_iterate(monkeypatch):
    monkeypatch.setattr("tcdesign.model.reporting._SECONDS_BETWEEN_REPORTS", 0)
    listener, unusual = Canceller(calls=3), AssumptionOptions(ar1=0.123)
    with pytest.raises(Cancelled):
        run_bound(4, 4, 12, assumptions=unusual, notify=pytest.fail, progress=listener)
    assert len(listener.heard) == 3
    assert run_bound(4, 4, 12, assumptions=unusual, notify=pytest.fail).bounds.by_class["all"] > 0


@pytest.mark.parametrize(("action", "name"), [(run_evaluate, "copy.csv"), (run_report, "r.html")])
def test_a_cancelled_evaluation_writes_nothing(tmp_path, example_1, action, name):
    write_design(example_1, file := tmp_path / "design.csv")
    with pytest.raises(Cancelled):
        action(file, output=tmp_path / name, notify=[].append, progress=Canceller())
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize("kind", ["jsonl", "bundle"])
def test_a_cancelled_export_writes_nothing(tmp_path, kind):
    few = Selection(tests=3, periods=3)
    with pytest.raises(Cancelled):
        export_catalog(None, tmp_path / "out", format=kind, selection=few, progress=Canceller())
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_slow_listener_that_calls_tcdesign_is_not_called_from_within_itself(example_1):
    inside, nested = [], []

    def listener(progress):
        nested.append(bool(inside))
        if not inside:
            inside.append(progress)
            time.sleep(0.06)
            compute_power(example_1, Dunnett(1, 1))
            inside.pop()

    run_optimize(2, 3, 4, workers=1, notify=pytest.fail, progress=listener)
    assert nested
    assert not any(nested)
