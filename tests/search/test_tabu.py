"""The tabu search, against literal least squares and brute force."""

from itertools import permutations, product

import model_oracles as literal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign import Assumptions, Design, Question, Size, optimize_design, parse_rules
from tcdesign.model.rules.automata import SequenceSet
from tcdesign.search.jit.decorators import random_state
from tcdesign.search.optimal import portfolio
from tcdesign.search.optimal.annealing.annealer import Annealer
from tcdesign.search.optimal.incumbent import Candidate
from tcdesign.search.optimal.tabu import kernel, runs
from tcdesign.search.optimal.tabu.estimate import Subproblem, estimated
from tcdesign.search.optimal.tabu.families import Families
from tcdesign.search.optimal.tabu.landscape import landscape_of
from tcdesign.search.run_control import RunControl

MODELS = [model for model in literal.EFFECTS if model != "made-up"]


def search(question, work, seed=0, start=None):
    rng = np.random.default_rng(seed)
    return runs.tabu_run(landscape_of(question), start, work, 0.0, rng, RunControl(None, 1))


def literal_trace(rows, tests, **assumed):
    return literal.design_variances(map(tuple, rows.tolist()), tests, **assumed).sum()


def random_problem(rng, size=21, d=5):
    roots, tallies = rng.normal(size=(size, 2, d)) / 4, np.zeros((size, 0), dtype=np.int64)
    nothing = np.zeros(0, dtype=np.int64)
    return Subproblem(
        roots, rng.normal(size=(d, 2)), np.eye(d) / 10, tallies, nothing, nothing, 0.0
    )


def literal_estimate(problem, counts):
    k = problem.contrasts
    m = problem.base + sum(c * root.T @ root for c, root in zip(counts, problem.roots, strict=True))
    return 2 * np.trace(k.T @ k) - np.trace(k.T @ m @ k) + ((m @ k - k) ** 2).sum()


@pytest.mark.parametrize("seed", range(5))
def test_a_step_is_the_best_of_all_exchanges_and_the_estimate_keeps_up(seed):
    rng = np.random.default_rng(seed)
    problem, counts = random_problem(rng), np.bincount(rng.integers(21, size=8), minlength=21)
    menu, seeker = estimated(problem, counts)
    one, state = np.eye(21, dtype=int), random_state(rng)
    moved = (counts - one[a] + one[b] for a, b in permutations(range(21), 2) if counts[a])
    best = min(moved, key=lambda each: literal_estimate(problem, each))
    kernel.seek(menu, seeker, state, 5, 2, 0.0, 1.0)
    assert seeker.counts.tolist() == best.tolist()
    kernel.seek(menu, seeker, state, 5, 2, 0.0, 1e6)
    assert seeker.clock[kernel.STEP] > 1000
    assert (seeker.counts.sum(), seeker.counts.min()) == (8, 0)
    kept = seeker.gauges[kernel.LINEAR] + seeker.gauges[kernel.SQUARE]
    assert kept == pytest.approx(literal_estimate(problem, seeker.counts), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "assumed",
    [
        *({"carryover": model, "ar1": 0.4} for model in MODELS),
        {"contrasts": "pairs", "dropout": 0.2},
        {"contrasts": ((2, 1), (3, 0)), "icc": 0.5},
    ],
    ids=str,
)
@pytest.mark.parametrize("design_class", ["lambda", "all"])
def test_its_score_is_that_of_least_squares_and_never_more(assumed, design_class):
    found = search(Question.of(Size(3, 4, 17), design_class, False, Assumptions(**assumed)), 0.02)
    assert literal.obeys([*map(tuple, found.rows.tolist())], design_class)
    trace = literal_trace(found.rows, 3, **assumed)
    assert trace * (1 - 1e-6) < found.score < trace * (1 + 1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("ruled", [{}, {"never": ("1 then 2",)}], ids=str)
def test_alone_it_finds_the_best_of_all_designs(model, ruled):
    t, p, n = 2, 2, 9
    values = literal.every_value(t, p, n, carryover=model, icc=0.3)
    least = values[literal.every_verdict(t, p, n, **ruled)].min()
    rules = parse_rules(["0", "1", "2"], **ruled)
    question = Question(Size(t, p, n), Assumptions(model, icc=0.3), rules)
    best = min(search(question, 0.005, seed).score for seed in range(6))
    assert best == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("size", [(4, 4, 18), (5, 4, 23)], ids=str)
def test_it_evens_the_periods_where_the_best_sequences_cannot(size):
    """Those have one control each, and p does not divide n."""
    for seed in range(3):
        rows = search(Question.of(Size(*size), "lambda"), 0.03, seed).rows
        assert literal.obeys([*map(tuple, rows.tolist())], "lambda")


@pytest.mark.parametrize("design_class", ["lambda", "all"])
def test_enrolled_subjects_stay_and_count(design_class):
    enrolled = [(0, 1, 2), (0, 1, 2), (0, 3, 1), (2, 2, 2)]
    rules = parse_rules(["0", "1", "2", "3"], extend=Design(np.array(enrolled).T, 3))
    question = Question.of(Size(3, 3, 16), design_class, rules=rules)
    first = search(question, 0.02)
    for found in first, search(question, 0.02, 1, first):
        assert literal.obeys([*map(tuple, found.rows.tolist())], design_class, extend=enrolled)
        assert found.score == pytest.approx(literal_trace(found.rows, 3), rel=1e-6)


def test_a_symmetry_fits_in_the_subjects_that_it_leaves_over(monkeypatch):
    monkeypatch.setattr(runs, "LEG", runs.LEG._replace(symmetric_share=1))
    found = search(Question(Size(6, 3, 37)), 0.014)
    assert (found.rows.shape, found.method) == ((37, 3), "tabu search over orbits")
    assert found.score == pytest.approx(literal_trace(found.rows, 6), rel=1e-6)


def test_a_run_from_a_design_never_ends_worse():
    question = Question(Size(4, 3, 20))
    rows = optimize_design(4, 3, 20, "all", effort=0.02).design.array.T
    found = search(question, 0.002, start=Candidate(rows, 0.0, "given"))
    assert found.score <= literal_trace(rows, 4)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sets(st.integers(1, 4)), st.integers(1, 4), st.integers(8, 700))
def test_families_hold_each_sequence_once(alike, periods, most):
    alike = tuple(sorted(alike))
    leaders = SequenceSet(5, periods, []).listed(1000, alike)
    families, rng = Families(leaders, alike, 5), np.random.default_rng(most)
    rows, kinds = families.draw(rng.uniform(0.5, 1, len(leaders)), most, rng)
    drawn = set(map(tuple, rows.tolist()))
    assert len(drawn) == len(rows)
    if most >= 5**periods:
        assert drawn == set(product(range(5), repeat=periods))
    else:
        assert abs(len(rows) - most) <= len(leaders) / 2
    for row, leader in zip(rows.tolist(), leaders[kinds].tolist(), strict=True):
        renamed = set(zip(leader, row, strict=True))
        assert len(renamed) == len(set(row)) == len(set(leader))
        assert all(a == b or {a, b} <= set(alike) for a, b in renamed)


@pytest.mark.parametrize(
    ("assumed", "ruled"),
    [
        ({"criterion": "mv"}, {}),
        ({"carryover": "none,standard"}, {}),
        ({}, {"max_sequences": 6}),
        ({}, {"equal_groups": True}),
    ],
    ids=str,
)
def test_it_leaves_to_annealing_what_is_no_sum_over_subjects(assumed, ruled):
    rules = parse_rules(["0", "1", "2", "3"], **ruled)
    assert landscape_of(Question(Size(3, 3, 18), Assumptions(**assumed), rules)) is None


@pytest.mark.parametrize(
    ("size", "model", "known"),
    [((4, 4, 24), "self-and-mixed", 0.444216), ((5, 3, 30), "not-into-self", 0.851885)],
)
def test_the_opening_reaches_the_peers_trace_without_annealing(size, model, known, monkeypatch):
    """The traces are the better of Crossover's and of a plain annealer's."""
    monkeypatch.setattr(Annealer, "fresh_run", pytest.fail)
    result = optimize_design(*size, "all", assumptions=Assumptions(model), target=known)
    assert (result.trace <= known, result.method) == (True, "tabu search")


@pytest.mark.slow
def test_a_seed_repeats_with_any_number_of_workers():
    one, three = (optimize_design(6, 3, 26, effort=0.04, seed=2, workers=k) for k in (1, 3))
    assert one.design == three.design


def test_total_balance_that_attains_the_bound_needs_no_kernel(monkeypatch):
    monkeypatch.setattr(portfolio, "tabu_search_of", pytest.fail)
    assert optimize_design(5, 3, 30).optimal
