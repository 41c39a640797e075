"""Bounds under a time limit or Ctrl-C. The bounds' clock is a counter here, so nothing is timed."""

from itertools import count
from types import SimpleNamespace

import pytest

import tcdesign
from tcdesign import Assumptions, Status
from tcdesign.catalog.checking.admission import check_record
from tcdesign.catalog.checking.scoring import result_record
from tcdesign.evaluate.bounds import relaxation, time_budget
from tcdesign.evaluate.bounds.lower_bound import question_bound, yardstick
from tcdesign.evaluate.bounds.paper.without_carryover import block_bound
from tcdesign.evaluate.bounds.time_budget import bound_budget
from tcdesign.model.parameters import Size
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import EqualGroups, Extend, MaxSequences, NeverThen, Once
from tcdesign.search.optimal.annealing.annealer import Annealer
from tcdesign.search.optimal.plan import SearchPlan
from tcdesign.search.run_control import RunControl, Stopped
from tcdesign.views.terminal.optimize import optimize_text

MIXED = Assumptions("self-and-mixed", ar1=0.4)
"""With a correlation, no closed form stands in for a bound that was cut short."""
QUESTION = Question.of(Size(3, 4, 40), "lambda", assumptions=MIXED)
QUESTIONS = {
    "one model": (MIXED, []),
    "several models": (Assumptions("self-and-mixed,none,second-order"), []),
    "largest variance": (Assumptions("decay", icc=0.5, criterion="mv"), []),
    "rules on sequences": (MIXED, [Once(), NeverThen(1, 2)]),
    "few sequences": (MIXED, [MaxSequences(20)]),
    "equal groups": (Assumptions("none"), [EqualGroups()]),
    "enrolled subjects": (MIXED, [Extend(((0, 1, 2, 3),) * 5)]),
}


@pytest.fixture(autouse=True)
def forgotten_bounds():
    relaxation._relaxation.cache_clear()


@pytest.fixture
def slow_bounds(monkeypatch):
    """Each look at the clock takes the bounds a second."""
    monkeypatch.setattr(time_budget, "time", SimpleNamespace(monotonic=count().__next__))


@pytest.fixture
def no_time_to_search(monkeypatch):
    monkeypatch.setattr(RunControl, "remaining", 0.0)


def optimized(assumptions=MIXED, rules=(), **options):
    return tcdesign.optimize_design(3, 4, 40, assumptions=assumptions, rules=rules, **options)


def test_a_bound_is_true_wherever_it_is_cut_and_is_not_kept(slow_bounds):
    weak = {}
    for seconds in range(8):
        with bound_budget(seconds) as spent:
            weak[seconds] = question_bound(QUESTION)
            assert spent.cut_short
            assert question_bound(QUESTION) == weak[seconds]
    full = question_bound(QUESTION)
    assert weak[0] is None
    assert 0.5 * full < weak[7] < full
    assert all((bound or 0) < full for bound in weak.values())
    with bound_budget(0) as spent:
        assert (question_bound(QUESTION), spent.cut_short) == (full, False)


def test_without_time_a_closed_form_stands_in_where_there_is_one():
    question = Question.of(Size(3, 4, 40), "lambda", assumptions=Assumptions("self-and-mixed"))
    with bound_budget(0):
        assert question_bound(question) == block_bound(question.size)


def test_inner_budgets_draw_on_the_outer_and_share_its_yardsticks(slow_bounds):
    with bound_budget(1000) as outer:
        with bound_budget(8):
            first = yardstick(QUESTION)
        assert outer.cut_short
        assert outer.seconds_left <= 992
        assert yardstick(QUESTION) == first
    assert yardstick(QUESTION) != first
    with bound_budget(0), bound_budget(1000):
        assert question_bound(QUESTION.without(*QUESTION.rules)) is None


def test_without_time_a_yardstick_is_still_of_the_right_size():
    with bound_budget(0):
        guess = yardstick(QUESTION)
    assert 1 <= guess / question_bound(QUESTION) < 2


def test_an_evaluation_keeps_the_budget_within_which_it_was_made():
    design = tcdesign.Design([[0, 1, 2, 0, 1, 2], [1, 2, 0, 2, 0, 1], [2, 0, 1, 1, 2, 0]])
    unhurried = tcdesign.evaluate_design(design, MIXED)
    with bound_budget(0):
        hurried = tcdesign.evaluate_design(design, MIXED)
    assert set(hurried.bounds.values()) == {None}
    assert hurried.bounds_cut_short
    with bound_budget(0):
        assert None not in unhurried.bounds.values()
    assert not unhurried.bounds_cut_short


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_design_comes_back_when_the_time_is_gone(name, slow_bounds, no_time_to_search):
    result = optimized(*QUESTIONS[name], time_limit=1)
    assert result.status is Status.FOUND
    assert result.question.admits(result.design)
    assert result.to_json()["bounds_cut_short"]
    text = optimize_text(result.with_labels("PABC"))
    assert "The time limit left some bounds weaker or unknown" in text
    assert "too many to list" not in text
    assert not relaxation._relaxation._complete, "a bound was computed outside the budget"


def test_a_record_holds_no_bound_that_was_cut_short(slow_bounds, no_time_to_search):
    result = optimized(time_limit=20)
    assert 0 < result.bound < question_bound(QUESTION)
    record = result_record(result)
    assert record.bounds == {}
    check_record(record)


def test_a_hurried_run_leaves_no_trace_on_the_next(slow_bounds):
    assumptions = Assumptions("self-and-mixed,none")
    expected = optimized(assumptions, effort=0.002)
    relaxation._relaxation.cache_clear()
    with bound_budget(14):
        assert optimized(assumptions, effort=0.002).bounds_cut_short
    again = optimized(assumptions, effort=0.002)
    assert (again.design, again.bound) == (expected.design, expected.bound)
    assert not again.bounds_cut_short


@pytest.mark.parametrize("bounds_before", [0, 1, 2])
def test_ctrl_c_during_any_bound_gives_a_design(bounds_before, monkeypatch):
    """The first is computed before the search, and those of the wider classes after it."""
    calls, solved = count(), relaxation._solved

    def interrupted_once(question, deadline):
        if next(calls) == bounds_before:
            raise KeyboardInterrupt
        return solved(question, deadline)

    monkeypatch.setattr(relaxation, "_solved", interrupted_once)
    result = optimized(effort=0.002)
    assert result.interrupted
    assert QUESTION.admits(result.design)


def test_the_time_is_blamed_when_nothing_was_tried(no_time_to_search, monkeypatch):
    monkeypatch.setattr(Annealer, "fallback_starts", lambda _: iter(()))
    text = optimize_text(optimized(rules=[Once()], time_limit=1, prove=True))
    assert "the time ran out before the search was properly under way" in text
    assert "The proof never began, as it needs an estimable design" in text
    assert not any(blame in text for blame in ("ease", "add subjects", "design_class"))


@pytest.mark.parametrize(
    ("stop", "cause"), [(Stopped, "the time ran out"), (KeyboardInterrupt, "was interrupted")]
)
@pytest.mark.parametrize("work", [0, 0.02])
def test_an_unfinished_proof_says_how_far_it_got(stop, cause, work, monkeypatch):
    def run(plan, run_control, *_):
        plan.portfolio.collect()
        if work:
            plan.prove(run_control, work)
        raise stop

    monkeypatch.setattr(SearchPlan, "run", run)
    result = tcdesign.optimize_design(4, 3, 23, "all", prove=True)
    sentence = result.to_json()["unfinished_proof"]
    assert ("was cut short after" if work else "never began") in sentence
    assert cause in sentence
    assert sentence in optimize_text(result)


def test_a_finished_proof_needs_no_excuse():
    result = tcdesign.optimize_design(2, 3, 3, "all", prove=True)
    assert (result.optimal, result.unfinished_proof) == (True, None)
