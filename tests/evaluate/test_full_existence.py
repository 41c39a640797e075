"""The step from a few designs and proofs to every n and r0, against plain enumeration."""

from dataclasses import replace
from itertools import islice, takewhile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign.evaluate.proof.check_evidence import check_evidence
from tcdesign.evaluate.proof.full_existence import FullExistence
from tcdesign.evaluate.proof.sector_lattice import check_generators
from tcdesign.model.balance.counting import admissible_controls, subject_kinds
from tcdesign.model.balance.sectors import Point, generators, sectors
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters, Size
from tcdesign.search.balanced.proofs.certificate import find_certificate

EXHAUSTION = {"kind": "exhaustion", "methods": ["cp-sat", "backtracking"]}
PAIRS = st.integers(2, 50).flatmap(lambda t: st.tuples(st.just(t), st.integers(3, min(t + 1, 50))))


def passing(t, p, most):
    """The points with r0 > 0 that pass counting, one n at a time."""
    return [Point(n, r0) for n in range(1, most + 1) for r0 in admissible_controls(Size(t, p, n))]


def plain_sums(p, designs, most):
    """The sums whose kinds of subject add up to those of the whole. This knows of no sectors."""

    def kinds(point):
        return subject_kinds(p, point.subjects, point.controls // p)

    def fits(first, second):
        whole = kinds(first.plus(second))
        return kinds(first).keys() | kinds(second).keys() <= whole.keys()

    reached = list(designs)
    seen = set(reached)
    for point in reached:
        for design in designs:
            larger = point.plus(design)
            if larger.subjects <= most and larger not in seen and fits(point, design):
                seen.add(larger)
                reached.append(larger)
    return seen


def with_designs(t, p, points):
    existence = FullExistence.blank(t, p)
    for point in points:
        existence = existence.with_design(Point(*point))
    return existence


def test_the_generators_of_two_tests_by_hand():
    """With t = 2 and p = 3, n − c must be even, and n/3 ≤ c ≤ n/2."""
    assert generators(2, 3) == [(3, 3), (4, 6)]


@given(PAIRS, st.integers(1, 3000))
def test_the_sectors_admit_exactly_what_passes_counting(pair, multiple):
    for n in multiple, (1 + multiple % 400) * pair[0]:
        admitted = {r0 for sector in sectors(*pair) for r0 in sector.controls_at(n)}
        assert sorted(admitted - {0}) == admissible_controls(Size(*pair, n))


@pytest.mark.slow
@given(PAIRS)
def test_the_referee_accepts_the_generators(pair):
    for sector in sectors(*pair):
        check_generators(sector)
        for point in sector.generators:
            assert sector.split(point) == {point: 1}


@pytest.mark.parametrize(("t", "p"), [(3, 4), (4, 3), (5, 4), (6, 5), (7, 3)])
def test_the_generators_are_the_points_that_are_no_sums(t, p):
    found = generators(t, p)
    most = found[-1].subjects + 60
    assert {x for x in plain_sums(p, found, most) if x.controls} == set(passing(t, p, most))
    for point in found:
        assert point not in plain_sums(p, [x for x in found if x != point], most)


@pytest.mark.parametrize(
    "false",
    [
        [(12, 0), (18, 18)],  # they miss (10, 6)
        [(12, 0), (20, 12), (28, 24), (36, 36)],  # they span every other point
        [(12, 0), (10, 6)],  # they stop short of the ray
        [(6, 0), (5, 3), (9, 9)],  # they fail counting
    ],
)
def test_the_referee_refuses_false_generators(false):
    sector = replace(sectors(4, 3)[0])
    vars(sector)["generators"] = tuple(Point(*x) for x in false)
    with pytest.raises(VerificationError):
        check_generators.__wrapped__(sector)


@pytest.mark.slow
@settings(max_examples=30)
@given(st.sampled_from([(2, 3), (3, 3), (3, 4), (4, 3), (4, 4), (5, 3)]), st.data())
def test_what_is_open_agrees_with_plain_enumeration(pair, data):
    """Any designs and single proofs will do, since only the step from them is tested."""
    t, p = pair
    small = sorted({*generators(t, p), *passing(t, p, 50)})
    parts = [x.times(k) for x in small if x.controls == 0 for k in (2, 3)]
    missing = data.draw(st.sets(st.sampled_from(small), max_size=4))
    designs = data.draw(st.permutations([x for x in small + parts if x not in missing]))
    sums = plain_sums(p, designs, 300)
    holes = [x for x in passing(t, p, 300) if x not in sums]
    proved = holes[: data.draw(st.integers(0, 3))]
    existence = with_designs(t, p, designs)
    for point in proved:
        existence = existence.with_proof(point, EXHAUSTION)
    still_open = holes[len(proved) :]
    assert list(takewhile(lambda x: x.subjects <= 300, existence.open_points())) == still_open
    is_endless = any(point.subjects > 220 for point in holes)
    assert existence.open_count == (None if is_endless else len(still_open))
    for point in data.draw(st.lists(st.sampled_from(sorted(sums)), max_size=5)):
        terms = existence.terms(point)
        assert set(terms) <= set(designs)
        assert [sum(x[i] * k for x, k in terms.items()) for i in (0, 1)] == list(point)


def test_single_proofs_never_close_a_row_of_points_without_end():
    """No design here has r0 = 6, so each (10 + 12k, 6) needs a proof of its own."""
    designs = [(12, 0), (20, 12), (30, 18), (28, 24), (18, 18), (24, 36)]
    existence = with_designs(4, 3, designs)
    for n in 10, 22, 34:
        existence = existence.with_proof(Point(n, 6), EXHAUSTION)
        assert existence.open_count is None
        assert next(existence.open_points()) == (n + 12, 6)


@pytest.mark.slow
@pytest.mark.parametrize(("t", "point"), [(2, (3, 3)), (2, (7, 9)), (4, (18, 18)), (4, (42, 54))])
def test_a_certificate_rules_out_just_the_points_at_which_it_passes_the_check(t, point):
    evidence = find_certificate(Parameters(t, 3, *point))
    existence = FullExistence.blank(t, 3).with_proof(Point(*point), evidence)
    on_edge, ruled_out = point[0] == point[1], 0
    for n, r0 in passing(t, 3, 130):
        same_equations = n == r0 if on_edge else n < r0 < 1.5 * n
        try:
            passes = same_equations and check_evidence(Size(t, 3, n), r0, evidence)
        except VerificationError:
            passes = False
        assert existence.exists(Point(n, r0)) is (False if passes else None)
        ruled_out += passes
    assert ruled_out > 3


def test_a_certificate_inside_a_sector_leaves_its_edge_open():
    inside = find_certificate(Parameters(2, 3, 7, 9))
    existence = with_designs(2, 3, [(6, 6), (4, 6)]).with_proof(Point(7, 9), inside)
    assert list(islice(existence.open_points(), 3)) == [(3, 3), (9, 9), (15, 15)]
    edge = find_certificate(Parameters(2, 3, 3, 3))
    assert existence.with_proof(Point(3, 3), edge).open_count == 0


def test_contradictions_and_false_certificates_are_errors():
    evidence = find_certificate(Parameters(2, 3, 7, 9))
    blank = FullExistence.blank(2, 3)
    for attempt in (
        lambda: blank.with_proof(Point(7, 9), evidence).with_design(Point(11, 15)),
        lambda: blank.with_proof(Point(7, 9), evidence).with_design(Point(3, 3)),
        lambda: blank.with_proof(Point(10, 12), evidence),
        lambda: with_designs(2, 3, [(6, 6), (4, 6)]).with_proof(Point(10, 12), EXHAUSTION),
        lambda: blank.with_design(Point(5, 6)),
    ):
        with pytest.raises(VerificationError):
            attempt()
