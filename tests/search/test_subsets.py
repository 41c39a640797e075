"""The search on subsets, against plain linear algebra, literal least squares and brute force."""

from itertools import combinations, combinations_with_replacement, permutations

import model_oracles as literal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign import (
    Assumptions,
    Design,
    EqualGroups,
    MaxSequences,
    Once,
    Question,
    Size,
    optimize_design,
)
from tcdesign.search.jit.decorators import random_state
from tcdesign.search.optimal.subsets.compromise import compromise_of
from tcdesign.search.optimal.subsets.count_kernel import Allocation, move_subjects
from tcdesign.search.optimal.subsets.elite import Elite
from tcdesign.search.optimal.subsets.runs import Legs, suited_compromise
from tcdesign.search.optimal.subsets.share_kernel import Subset, exchange_picks

NO_PICKS = np.zeros(0, dtype=np.int64)


def random_quadratic(rng, size):
    """G and b of the squared distance from a positive mixture of some random vectors."""
    vectors = rng.normal(size=(size, 3 * size)) + 1
    return vectors @ vectors.T / size, vectors @ vectors.mean(axis=0) / size


def regression(gram, linear, picks):
    shares = np.linalg.solve(gram[np.ix_(picks, picks)], linear[list(picks)])
    return -linear[list(picks)] @ shares, shares


def literal_trace(rows, tests, **assumed):
    return literal.design_variances(map(tuple, rows.tolist()), tests, **assumed).sum()


@pytest.mark.parametrize("seed", range(4))
def test_the_tableau_keeps_up_and_the_best_of_all_subsets_is_met(seed):
    rng = np.random.default_rng(seed)
    gram, linear = random_quadratic(rng, 14)
    subset, elite = Subset.starting_with(np.array([3]), 4, gram, linear), Elite.empty(5, 4)
    exchange_picks(gram, subset, elite, random_state(rng), 5, 2, 500)
    for estimate, picks, shares in zip(*elite, strict=True):
        value, expected = regression(gram, linear, picks)
        assert (estimate, *shares) == pytest.approx((value, *expected))
    best = min(combinations(range(14), 4), key=lambda x: regression(gram, linear, x)[0])
    assert sorted(elite.picks[elite.estimates.argmin()]) == list(best)


def test_no_pick_enters_twice_when_all_the_others_are_barred():
    rng = np.random.default_rng(0)
    gram, linear = random_quadratic(rng, 5)
    subset, elite = Subset.starting_with(NO_PICKS, 4, gram, linear), Elite.empty(8, 4)
    exchange_picks(gram, subset, elite, random_state(rng), 30, 1, 200)
    assert len(set(subset.picks)) == 4
    assert subset.shares == pytest.approx(regression(gram, linear, subset.picks)[1])


@pytest.mark.parametrize(("seed", "slots"), [(0, 2), (1, 3), (2, 3), (3, 6)])
def test_whole_subjects_reach_the_best_of_all_allocations_under_the_cap(seed, slots):
    rng = np.random.default_rng(seed)
    gram, linear = random_quadratic(rng, 9)
    linear = 6 * linear

    def value(counts):
        return counts @ gram @ counts - 2 * linear @ counts

    every = [np.bincount(x, minlength=9) for x in combinations_with_replacement(range(9), 6)]
    allowed = [counts for counts in every if np.count_nonzero(counts) <= slots]
    now, elite = Allocation.of(every[0], slots, gram, linear), Elite.empty(4, slots)
    move_subjects(gram, now, elite, random_state(rng), 4, 2, 2000)
    found = [np.bincount(*each, minlength=9) for each in zip(*elite.filled(), strict=True)]
    assert [value(x) - value(every[0]) for x in found] == pytest.approx(elite.estimates)
    assert min(map(value, found)) == pytest.approx(min(map(value, allowed)))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(2, 5),
    st.integers(2, 4),
    st.sampled_from(["standard", "none,standard", "none,self-and-mixed", "placebo"]),
    st.sampled_from([{}, {"icc": 0.4}, {"ar1": 0.3}, {"contrasts": "pairs"}]),
    st.integers(0, 8),
    st.sampled_from([1, 2, 9]),
)
def test_every_leg_obeys_the_cap_and_has_the_score_of_least_squares(
    t, p, models, more, extra, each
):
    cap = 3 * t + extra
    question = Question(
        Size(t, p, cap * each + 1), Assumptions(models, **more), (MaxSequences(cap),)
    )
    names = question.assumptions.carryover
    yardsticks = np.arange(1.0, len(names) + 1)
    legs = Legs(compromise_of(question), question.size.subjects, cap, yardsticks)
    search = legs.best_so_far(None, 0.003, np.random.default_rng(extra))
    for found in next(search), next(search):
        assert question.admits(Design(found.rows.T, t))
        traces = [literal_trace(found.rows, t, carryover=name, **more) for name in names]
        assert found.score == pytest.approx(max(traces / yardsticks), rel=1e-5)
        assert found.score <= max(traces / yardsticks) * (1 + 1e-9)


def test_the_compromise_of_two_models_in_conflict_is_as_good_as_any_on_a_grid():
    """With two tests in two periods, a symmetric design has only three shares."""
    question = Question(Size(2, 2, 30), Assumptions("none,standard"), (Once(),))
    kinds = [[(0, 1), (0, 2)], [(1, 0), (2, 0)], [(1, 2), (2, 1)]]

    def traces(shares):
        for model in "none", "standard":
            parts = (sum(literal.information(x, 2, model) for x in kind) / 2 for kind in kinds)
            total = sum(share * part for share, part in zip(shares, parts, strict=True))
            yield literal.variances(total[None], 2).sum()

    grid = [(a, b, 40 - a - b) for a in range(1, 40) for b in range(40 - a)]
    table = np.array([list(traces(np.array(x) / 40)) for x in grid])
    compromise = compromise_of(question)
    assert compromise.families.leaders.tolist() == [[0, 1], [1, 0], [1, 2]]
    worst = max(np.array(list(traces(compromise.shares))) / table.min(axis=0))
    assert worst == pytest.approx((table / table.min(axis=0)).max(axis=1).min(), rel=0.01)


def test_a_design_on_more_sequences_than_the_slots_can_be_resized():
    question = Question(Size(3, 4, 500), Assumptions("none,standard"))
    rows = np.array(
        [*permutations(range(4)), *((a, b, b, c) for a, b, c in permutations(range(4), 3))]
    )
    legs = Legs(compromise_of(question), 500, len(rows), np.ones(2))
    found = legs.resized(rows, np.random.default_rng(0))
    assert len(found.rows) == 500
    assert set(map(tuple, found.rows.tolist())) <= set(map(tuple, rows.tolist()))


@pytest.mark.parametrize(
    "question",
    [
        Question(Size(4, 3, 40), Assumptions(criterion="mv"), (MaxSequences(12),)),
        Question(Size(4, 3, 40), rules=(MaxSequences(12), EqualGroups())),
        Question.of(Size(4, 3, 40), "lambda", rules=[MaxSequences(12)]),
        Question(Size(4, 3, 40), rules=(MaxSequences(5),)),
    ],
    ids=["largest variance", "equal groups", "tallies", "tight cap"],
)
def test_it_leaves_to_annealing_what_its_estimate_cannot_judge(question):
    assert suited_compromise(question) is None


@pytest.mark.parametrize("seed", range(3))
def test_a_short_search_matches_the_best_of_six_long_runs_of_annealing(seed):
    rules = [Once(), MaxSequences(20)]
    result = optimize_design(7, 3, 160, "all", rules=rules, effort=0.02, seed=seed)
    assert literal_trace(result.design.array.T, 7) <= 0.3065
    assert len(np.unique(result.design.array, axis=1).T) <= 20


def test_a_seed_gives_the_same_design_on_any_number_of_workers():
    asked = {
        "assumptions": Assumptions("none,standard"),
        "rules": [MaxSequences(14)],
        "effort": 0.01,
    }
    one, two = (optimize_design(5, 4, 70, "all", **asked, workers=k) for k in (1, 2))
    assert one.design == two.design


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
def test_a_subset_with_no_positive_share_is_still_scored(seed):
    question = Question(Size(2, 2, 100), Assumptions("none,self-and-mixed"))
    legs = Legs(compromise_of(question), 100, 2, np.ones(2))
    search = legs.best_so_far(None, 0.003, np.random.default_rng(seed))
    assert all(len(next(search).rows) == 100 for _ in range(4))
