"""When `optimize` stops by itself, and what it says of a longer search."""

import pytest

from benchmarks.references import reference_traces
from tcdesign import Assumptions, optimize_design
from tcdesign.search.optimal import optimize
from tcdesign.search.optimal.tuning import PACING


@pytest.fixture
def work(monkeypatch):
    """The work that the last search did."""
    plans, original = [], optimize.SearchPlan

    def recorded(*arguments):
        plans.append(original(*arguments))
        return plans[-1]

    monkeypatch.setattr(optimize, "SearchPlan", recorded)
    return lambda: plans[-1].portfolio.done


@pytest.mark.slow
@pytest.mark.parametrize("size", [(4, 4, 18), (9, 4, 48), (4, 5, 48), (7, 4, 120)], ids=str)
def test_a_fraction_of_the_work_beats_the_peer_and_nears_the_best_known(size, work):
    known, result = reference_traces()[size], optimize_design(*size, "all", workers=1)
    assert result.trace <= min(known.get("crossover", 9), known["all"] * 1.001)
    assert work() < PACING.full_work / 4


def test_two_periods_get_their_singular_optimum():
    result = optimize_design(3, 2, 24, "all")
    assert (result.trace, result.optimal, result.may_improve) == (28 / 15, True, False)


@pytest.mark.slow
def test_a_seed_repeats_with_any_number_of_workers(work):
    one, done = optimize_design(5, 5, 50, "all", seed=4, workers=1), work()
    assert (optimize_design(5, 5, 50, "all", seed=4, workers=3).design, work()) == (
        one.design,
        done,
    )


@pytest.mark.slow
def test_an_effort_is_all_spent_where_the_default_would_stop(work):
    result = optimize_design(7, 3, 350, "all")
    assert (result.may_improve, result.efficiency > 0.9998, work() < 0.2) == (False, True, True)
    optimize_design(7, 3, 350, "all", effort=0.03)
    assert work() == pytest.approx(0.03 * 12.5)


def test_it_stops_early_where_every_run_ends_alike(work):
    result = optimize_design(4, 4, 24, "all", assumptions=Assumptions("none"))
    assert result.trace == pytest.approx(0.404656, abs=1e-6)  # also Crossover's
    assert (result.optimal, result.may_improve, work() < 1) == (False, False, True)


def test_the_answer_says_when_a_longer_search_might_gain(cli):
    short = "optimize", "-t", 5, "-p", 4, "-n", 23, "--class", "all", "--effort", 0.001
    assert "A longer search" in cli(*short).out
    assert cli(*short, "--json").json["may_improve"]
    assert "A longer search" not in cli("optimize", "-t", 3, "-p", 3, "-n", 9).out


def test_a_target_that_is_met_says_nothing_of_the_rest():
    assert optimize_design(5, 4, 23, "all", target=0.7).may_improve


def test_no_proof_is_begun_where_it_tends_to_be_slow(monkeypatch):
    monkeypatch.setattr(optimize.SearchPlan, "prove", pytest.fail)
    assert not optimize_design(4, 3, 200, "all").optimal
