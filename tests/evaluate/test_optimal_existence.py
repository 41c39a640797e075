"""The candidates and members of Theorem 1, against trying every n and every r0."""

from functools import cache
from itertools import islice, takewhile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import bound_4_1

from tcdesign.catalog.spectrum.optimal_statement import optimal_statement
from tcdesign.evaluate.bounds.paper.best_share import best_share
from tcdesign.evaluate.bounds.paper.lemmas import best_controls
from tcdesign.evaluate.bounds.paper.near_best_share import close_is_best_from, offset_verdict
from tcdesign.evaluate.proof.candidate_lines import candidate_lines
from tcdesign.evaluate.proof.candidates import candidates
from tcdesign.evaluate.proof.full_existence import FullExistence
from tcdesign.evaluate.proof.optimal_existence import OptimalExistence
from tcdesign.evaluate.proof.optimal_families import LineFamily, _sure_from
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.balance.sectors import Point, generators
from tcdesign.model.parameters import Size

EXHAUSTION = {"kind": "exhaustion", "methods": ["cp-sat", "backtracking"]}
MOST = 500


@cache
def plain_candidates(t, p):
    sizes = (Size(t, p, n) for n in range(1, MOST + 1))
    return [
        Point(size.subjects, r0)
        for size in sizes
        for r0 in admissible_controls(size)
        if r0 in best_controls(size)[1]
    ]


def beats_its_neighbours(t, p, n, r0):
    others = (bound_4_1(t, p, n, x) for x in (r0 - p, r0 + p) if 0 < 2 * x <= n * p)
    return all(other is None or bound_4_1(t, p, n, r0) <= other for other in others)


def known(t, p, designs=(), exhausted=()):
    existence = FullExistence.blank(t, p)
    for point in designs:
        existence = existence.with_design(Point(*point))
    for point in exhausted:
        existence = existence.with_proof(Point(*point), EXHAUSTION)
    return OptimalExistence(existence)


@pytest.mark.slow
@pytest.mark.parametrize("pair", [(2, 3), (4, 5), (5, 3), (5, 5), (6, 3), (9, 6), (10, 4), (12, 4)])
def test_the_candidates_are_those_of_trying_every_n_and_r0(pair):
    listed = takewhile(lambda point: point.subjects <= MOST, candidates(best_share(*pair)))
    assert list(listed) == plain_candidates(*pair) != []


@pytest.mark.parametrize(
    ("pair", "first"),
    [((7, 3), (49, 42)), ((7, 4), (28, 28)), ((9, 4), (48, 48)), ((3, 3), (9, 9))],
)
def test_the_papers_optimal_examples_are_first_candidates(pair, first):
    assert next(candidates(best_share(*pair))) == first


@pytest.mark.parametrize("pair", [(2, 3), (3, 4), (4, 5), (7, 8), (9, 6)])
def test_the_lines_hold_the_candidates_and_nothing_else(pair):
    lines, others = candidate_lines(best_share(*pair))
    listed = list(islice(candidates(best_share(*pair)), 40))
    on_lines = [line.at(k) for line in lines for k in range(41)]
    assert sorted(x for x in [*on_lines, *others] if x <= listed[-1]) == listed
    assert all(beats_its_neighbours(*pair, *line.at(10**12)) for line in lines)


@pytest.mark.parametrize("pair", [(4, 5), (7, 4), (9, 6), (10, 9)])
def test_the_verdict_on_an_offset_holds_from_where_it_says(pair):
    best, p, verdicts = best_share(*pair), pair[1], set()
    for n in range(400, 460):
        below = int(best.rational * n) // p * p
        for r0 in (below, below + p) if below != best.rational * n else ():
            verdict = offset_verdict(best, r0 - best.rational * n)
            step = Point(best.rational.denominator * p, best.rational.numerator * p)
            first = Point(n, r0).plus(step, (verdict.beyond - n) // step.subjects + 1)
            for point in first, first.plus(step, 10**9):
                assert beats_its_neighbours(*pair, *point) == verdict.is_best
            verdicts.add(verdict.is_best)
    assert verdicts == {True, False}


@pytest.mark.parametrize("pair", [(5, 3), (5, 5), (6, 5), (10, 4), (12, 9)])
def test_an_r0_within_a_third_of_p_is_best_from_where_it_is_said_to_be(pair):
    best, p = best_share(*pair), pair[1]
    first = close_is_best_from(best)
    nearest = ((n, round(float(best) * n / p) * p) for n in range(first, first + 150))
    close = [(n, r0) for n, r0 in nearest if abs(r0 - float(best) * n) <= p / 3]
    assert len(close) > 20 and all(beats_its_neighbours(*pair, *point) for point in close)


def test_a_close_sum_that_is_not_best_raises_the_familys_first_n():
    """At (12, 9) the share is just below a corner, so a close r0 can lose at a small n."""
    best = best_share(12, 9)
    nearest = ((n, round(float(best) * n / 9) * 9) for n in range(20, 1500))
    close = [(n, r0) for n, r0 in nearest if abs(r0 - float(best) * n) <= 3]
    last_loser = max(n for n, r0 in close if not beats_its_neighbours(12, 9, n, r0))
    assert _sure_from(best, Point(5, 9), Point(4, 9)) == last_loser + 1


@st.composite
def some_designs(draw):
    """A pair, and some of its generators, their doubles and their sums, taken to have designs."""
    pair = draw(st.sampled_from([(3, 4), (4, 5), (5, 3), (5, 5), (7, 4)]))
    pool = [x.times(k) for x in generators(*pair) for k in (1, 2, 3)] + plain_candidates(*pair)[:4]
    return pair, [point for point in pool if draw(st.booleans())]


@pytest.mark.slow
@settings(max_examples=50)
@given(some_designs())
def test_each_claim_holds_whichever_designs_are_in_hand(drawn):
    (t, p), designs = drawn
    answer, every = known(t, p, designs), plain_candidates(t, p)
    members = [point for point in every if answer.existence.exists(point)]
    statement, family = optimal_statement(answer), answer.family
    assert answer.least == (every[0] if every[0] in members else None)
    assert ("the least" in statement) == (answer.least is not None)
    assert ("infinitely many" in statement) == (family is not None)
    if "exactly" in statement:
        assert members == every
    if "Next come" in statement:
        assert answer.members == list(islice(candidates(answer.share), len(answer.members)))
    if isinstance(family, LineFamily):
        claimed = [line.at(k) for line in family.lines for k in range(MOST)] + [*family.others]
        assert sorted(x for x in claimed if x.subjects <= MOST) == members
        assert family.is_complete == (members == every)
    elif family is not None:
        sums = [family.below.times(a).plus(family.above, b) for a in range(31) for b in range(31)]
        s = float(answer.share)
        close = [x for x in sums[1:] if abs(x.controls - s * x.subjects) <= p / 3]
        close = [x for x in close if x.subjects >= family.subjects_from]
        assert close and all(map(answer.existence.exists, close))
        assert all(beats_its_neighbours(t, p, *point) for point in close)


def test_an_open_smaller_candidate_never_gives_the_least():
    answer = known(7, 4, [(56, 56), (84, 84)])
    statement = optimal_statement(answer)
    assert answer.least is None and answer.members[0] == (56, 56) and answer.open == [(28, 28)]
    assert "least" not in statement and "exactly" not in statement
    assert "At (n, r0) = (28, 28), a totally balanced design would be optimal" in statement
    assert "whenever (n, r0) is a multiple of (28, 28) from (56, 56) on" in statement


def test_a_proof_at_the_smaller_candidate_gives_the_least_and_is_named():
    answer = known(7, 4, [(56, 56), (84, 84)], exhausted=[(28, 28)])
    statement = optimal_statement(answer)
    assert answer.least == (56, 56) and "Λ is 56, with r0 = 56. Next come" in statement
    assert "At (n, r0) = (28, 28), r0 minimises (4.1)" in statement
    assert "exactly when (n, r0) is a multiple of (28, 28) from (56, 56) on" in statement


def test_an_exhaustion_does_not_settle_the_other_odd_multiples():
    answer = known(7, 4, [(56, 56)], exhausted=[(28, 28)])
    statement = optimal_statement(answer)
    assert answer.least == (56, 56) and answer.open[0] == (84, 84)
    assert (
        "Next come" not in statement and "whenever (n, r0) is a multiple of (56, 56)" in statement
    )


def test_designs_on_one_side_of_the_share_give_no_infinite_family():
    answer = known(5, 3, [(30, 30), (40, 60)])
    assert answer.members == [(30, 30)] and answer.family is None
    assert "infinitely" not in optimal_statement(answer)


def test_a_candidate_outside_the_basis_with_designs_must_be_settled_too():
    """(80, 75) and (110, 105) are a basis around the share, and (30, 30) lies outside them."""
    designs = [(80, 75), (110, 105)]
    assert not known(5, 3, designs).family.is_complete
    assert known(5, 3, [*designs, (30, 30)]).family.exceptions == ()
    statement = optimal_statement(known(5, 3, designs, exhausted=[(30, 30)]))
    assert statement.endswith("passes the counting conditions, except at (30, 30).")


def test_with_no_design_only_a_lower_limit_is_stated():
    statement = optimal_statement(known(12, 9))
    assert "cannot yield an A- and MV-optimal design in Λ with n below 27984." in statement
    assert not any(claim in statement for claim in ("least", "exactly", "infinitely"))
