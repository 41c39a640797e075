"""The referee of branch and bound, under advice that is random, broken or hostile."""

from fractions import Fraction
from math import inf

import model_oracles as literal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tcdesign
from tcdesign import Assumptions, Design, Question, Size, VerificationError
from tcdesign.evaluate.appraisal import standing
from tcdesign.evaluate.proof.allocations import Allocations, proof_sequences
from tcdesign.evaluate.proof.cuts import Cutter
from tcdesign.evaluate.proof.proof_tree import ProofTree


def space_of(size, ruled=None, **assumed):
    rules = tcdesign.parse_rules([str(a) for a in range(size[0] + 1)], **(ruled or {}))
    question = Question(Size(*size), Assumptions(**assumed), tuple(rules))
    rows = proof_sequences(question, 100)
    replications = np.array([(rows == a).sum(axis=1) for a in range(size[0] + 1)])
    return Allocations(question, rows, replications)


def every_point(space, ruled=None, **assumed):
    """The variables and the trace of each design that obeys the rules, by brute force."""
    size = space.question.size
    size = size.tests, size.periods, size.subjects
    designs = literal.every_design(*size)
    kept = [i for i, units in enumerate(designs) if literal.obeys(units, **(ruled or {}))]
    counts = np.array([space.counts(np.array(designs[i])) for i in kept])
    return np.hstack([counts, counts @ space.sums.T]), literal.every_value(*size, **assumed)[kept]


def inside(points, boxes):
    return ((boxes[:, :1] <= points) & (points <= boxes[:, 1:])).all(axis=2).any(axis=0)


def own_solution(space, counts):
    information = space.model.information(space.subjects(counts))
    return np.linalg.pinv(information, 1e-10) @ space.model.contrasts


RULED = [
    {},
    {"never": ("1 then 2",)},
    {"max_sequences": 3},
    {"equal_groups": True},
    {"extend": ((0, 1),)},
    {"extend": ((1, 1), (2, 2)), "once": True},
]


@pytest.mark.slow
@pytest.mark.parametrize("ruled", RULED, ids=str)
@settings(max_examples=4)
@given(st.integers(0, 2**32))
def test_no_advice_loses_the_optimum(ruled, seed):
    assumed, rng = {"icc": 0.3}, np.random.default_rng(seed)
    space = space_of((2, 2, 4), ruled, **assumed)
    (points, traces), count = every_point(space, ruled, **assumed), len(space.rows)
    least = traces.min()
    runner_up = np.where(traces > least * (1 + 1e-9), traces, inf).argmin()
    tree, optima = ProofTree(space, points[runner_up, :count]), points[traces < least * (1 + 1e-9)]
    while not tree.proved:
        nodes, hints = tree.nodes, points[rng.integers(len(points), size=len(tree.nodes)), :count]
        solutions = np.array([own_solution(space, counts) for counts in hints])
        solutions *= rng.choice([1, 1, 1, -3, 0, 1e-200, 1e200, np.nan], (len(nodes), 1, 1))
        multipliers = rng.normal(size=(len(nodes), len(space.sums)))
        multipliers *= rng.choice([0, 0, 0.1, 1e17, inf, np.nan], multipliers.shape)
        if len(nodes := tree.narrow(nodes, solutions, multipliers)):
            tree.close_tie(nodes[0], points[runner_up, :count])
        boxes = tree.boxes(tree.nodes)
        liking = (boxes[:, 0] < boxes[:, 1]) * rng.random(boxes[:, 0].shape)
        liking[:, count:] *= len(boxes) < 4  # blind splits on sums make large trees
        variables = liking.argmax(axis=1)
        tree.split(tree.nodes, variables, rng.integers(*boxes[range(len(boxes)), :, variables].T))
        assert tree.bound <= least * (1 + 1e-12)
        assert tree.best.trace < least * (1 + 1e-9) or inside(optima, tree.boxes(tree.nodes)).any()
    assert float(tree.best.trace) == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("model", ["standard", "none", "proportional", "interactions"])
def test_a_design_is_not_cut_for_the_next_float_above_its_trace(model):
    space = space_of((2, 3, 9), carryover=model, ar1=0.3)
    cutter, rng, checked = Cutter(space), np.random.default_rng(0), 0
    for counts in rng.multinomial(9, np.full(27, 1 / 27), 40):
        if (solved := space.solve(counts)) is None:
            continue
        trace, checked = float(solved.trace), checked + 1
        box = np.tile(np.append(counts, space.sums @ counts), (1, 2, 1))
        # Multipliers cancel on a single design, but for their rounding error.
        for scale in 1e9, 1.0, 0.0:
            advice = own_solution(space, counts)[None], scale * rng.normal(size=(1, 4))
            kept, bound = cutter.by_bounds(box, *advice, np.nextafter(trace, inf))
            assert (kept == box).all()
            assert Fraction(bound[0]) <= solved.trace
        assert bound[0] > trace * (1 - 1e-7)
    assert checked > 10


@pytest.mark.parametrize("model", ["standard", "self-and-mixed", "second-order"])
def test_exact_traces_are_those_of_the_evaluator(model):
    space = space_of((2, 3, 5), carryover=model, dropout=0.2, contrasts="pairs")
    for counts in np.random.default_rng(1).multinomial(5, np.full(27, 1 / 27), 20):
        solved = space.solve(counts)
        expected = standing(space.question, Design(space.subjects(counts).T, 2))
        assert (solved and solved.trace) == (expected and expected[0])


@pytest.mark.parametrize(
    ("ruled", "assumed", "order"),
    [
        ({}, {}, 6),
        ({"never": ("1 in 2",)}, {}, 2),
        ({"rising": True}, {}, 1),
        ({"extend": ((0, 3),)}, {}, 2),
        ({"extend": ((1, 2), (2, 3), (3, 1))}, {}, 3),
        ({}, {"contrasts": ((1, 0), (2, 1))}, 1),
    ],
)
def test_only_true_symmetries_are_used(ruled, assumed, order):
    space = space_of((3, 2, 6), ruled, **assumed)
    assert len(space.renamings) == order
    counts = np.arange(len(space.rows)) ** 2
    for renamed in np.append(counts, space.sums @ counts)[space.renamings]:
        assert (space.sums @ renamed[: len(counts)] == renamed[len(counts) :]).all()


def test_a_tie_is_closed_only_where_the_bound_is_exact():
    """Without carryover, AB and BA in equal numbers are best, and only those."""
    space = space_of((1, 2, 4), {"once": True}, carryover="none")
    tree = ProofTree(space, np.array([3, 1]))
    assert not tree.close_tie(0, np.array([3, 1]))
    assert not tree.close_tie(0, np.array([2, 3]))
    assert tree.close_tie(0, np.array([2, 2]))
    assert tree.proved
    assert tree.best.trace == Fraction(2, 4)


def test_a_guessed_solution_closes_a_tie_only_if_it_is_exact():
    """The same question, whose least trace is 1/2. U has one entry, for the test's effect."""
    space = space_of((1, 2, 4), {"once": True}, carryover="none")
    tree, hair = ProofTree(space, np.array([3, 1])), Fraction(1, 10**30)

    def closes(entry):
        return tree.close_by(0, tuple((entry * (k == 1),) for k in range(space.model.width)))

    assert not any(map(closes, [Fraction(1, 2), Fraction(2, 3), Fraction(0), Fraction(-1, 2)]))
    tree.offer(np.array([2, 2]))
    assert not closes(Fraction(1, 2) - hair)
    assert not closes(Fraction(1, 2) + hair)
    assert closes(Fraction(1, 2))


def test_a_rounded_information_closes_a_tie_only_if_its_solution_is_exact():
    space = space_of((1, 2, 4), {"once": True}, carryover="none")
    tree = ProofTree(space, np.array([3, 1]))

    def closes(*counts):
        return tree.close_near(0, np.tensordot(counts, space.model.informations(space.rows), 1))

    assert not closes(2, 2)  # it shows only 1/2, and the best so far has 2/3
    tree.offer(np.array([2, 2]))
    assert not any(closes(*x) for x in [(3, 1), (1, 1), (3, 3), (4, 0), (-2, -2), (np.nan, 2)])
    assert closes(2.001, 1.999)


def test_a_tampered_proof_is_rejected():
    space = space_of((1, 2, 4), carryover="none")
    tree, root = ProofTree(space, np.array([0, 3, 1, 0])), np.array([0])
    for nodes, value in (root, 4), (root, -1), (root + 1, 1), (root - 1, 1), (root.repeat(2), 1):
        with pytest.raises(VerificationError):
            tree.split(nodes, np.zeros_like(nodes), np.full(len(nodes), value))
    assert not tree.proved
    for start in [0, 4, 0, 0], [0, 2, 1, 0], [-1, 3, 2, 0]:
        with pytest.raises(VerificationError, match="estimable design"):
            ProofTree(space, np.array(start))
    with pytest.raises(ValueError, match="not the question's sequences"):
        Allocations(space.question, space.rows[1:], space.sums[:, 1:])
