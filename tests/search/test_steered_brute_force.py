"""On tiny sizes, every steered method gives what brute force does."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from steering_cases import draw_case
from steering_oracles import CONDITIONS, imbalances

from tcdesign import Design, Parameters, Size, check_balance, nearest_design, search_design
from tcdesign.evaluate.balance.equal_counts import EqualCounts, imbalance, misses
from tcdesign.evaluate.balance.imbalance_bound import least_imbalance
from tcdesign.model.balance.family_totals import Spread, family_totals, known_families
from tcdesign.model.encodings.steered.cell_program import CellProgram
from tcdesign.model.encodings.steered.cpsat_program import CpSatProgram
from tcdesign.model.encodings.steered.sequence_program import SequenceProgram
from tcdesign.search.balanced.cpsat_call import solve
from tcdesign.search.balanced.steered.backtrack import every_design
from tcdesign.search.balanced.steered.linear_refutation import is_infeasible, refutes
from tcdesign.search.balanced.steered.nearest_proof import designs_within
from tcdesign.search.balanced.steered.search import candidate_parameters
from tcdesign.search.balanced.tactics import Turn
from tcdesign.search.run_control import RunControl

OPTIONS = ["group", "blocks", "complete", "relax"]
COMBINATIONS = [x for count in range(1, 5) for x in combinations(OPTIONS, count)]
SIZES = [(2, 3, 2), (2, 3, 3), (2, 3, 4), (3, 3, 3)]
every_combination = pytest.mark.parametrize("options", COMBINATIONS, ids="+".join)


def cases(options, seeds):
    return (draw_case(size, options, seed) for size in SIZES for seed in seeds)


def as_set(designs):
    return {tuple(sorted(map(tuple, sequences))) for sequences in designs}


def solved(source, **options):
    with RunControl(None, 1) as control:
        answer = solve(CpSatProgram(source), Turn(60, np.random.default_rng(0), control), **options)
    assert answer.complete or not options
    return [array.T.tolist() for array in answer.arrays]


@pytest.mark.slow
@every_combination
def test_found_and_none_agree_with_brute_force(options):
    statuses = set()
    larger = (draw_case((2, 3, 6), options, seed, distinct_tests=True) for seed in range(4))
    for case in [*cases(options, range(4)), *larger]:
        result = search_design(*case.size, case.controls, steering=case.steering, workers=1)
        assert result.status == ("found" if next(case.designs(), None) else "impossible"), case
        statuses.add(result.status)
        if result.design is not None:
            sequences = result.design.array.T.tolist()
            assert case.accepts(sequences)
            assert all(map(lambda x, y: x.takes(y), case.steering.slots(result.size), sequences))
            kept = [name not in case.steering.relax for name in CONDITIONS]
            assert not imbalances([sequences], case.size[0])[0, kept].any()
    assert statuses == {"found", "impossible"}


@pytest.mark.slow
@every_combination
def test_each_exhaustive_method_alone_lists_the_designs_of_brute_force(options):
    """CP-SAT and backtracking confirm one another, so a fault of one could hide."""
    for case in cases(options, (4, 5)):
        steering, size = case.steering, Size(*case.size)
        if len(expected := [design for design, _ in case.designs()]) > 300:
            continue
        by_solver, by_backtracking, by_cells = [], [], []
        for asked in candidate_parameters(size, case.controls, steering):
            by_solver += solved(SequenceProgram(asked, steering, 1000), every=True)
            steps = every_design(asked, steering, lambda: None)
            by_backtracking += [array.T.tolist() for array in steps if array is not None]
            if steering.group is None:
                by_cells += solved(CellProgram(asked, steering, 10**5))
        assert as_set(by_solver) == as_set(expected), case
        assert as_set(by_cells) <= as_set(expected)
        assert steering.group or bool(by_cells) == bool(expected)
        if steering.is_restricted:
            assert as_set(by_backtracking) == as_set(expected), case
        else:  # it lists only some renamings of each design
            assert as_set(by_backtracking) <= as_set(expected)
            assert bool(by_backtracking) == bool(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [(), *COMBINATIONS[:4], ("group", "complete", "relax")], ids="+".join
)
def test_the_nearest_design_has_the_least_imbalance_of_all(options):
    for case in cases(options, (6, 7)):
        result = nearest_design(*case.size, case.controls, steering=case.steering, workers=1)
        at_its_r0 = case._replace(controls=result.controls)
        least = next((total for _, total in at_its_r0.designs(most=999)), None)
        assert result.imbalance == least, case
        if not least:
            continue
        assert result.optimal and case.accepts(result.design.array.T.tolist())
        asked = Parameters(*case.size, result.controls)
        assert least_imbalance(asked, case.steering.kept, 999) <= least
        for most, exists in (least, True), (least - 1, False):
            steps = designs_within(asked, case.steering, most, lambda: None)
            assert any(array is not None for array in steps) == exists
        best = solved(SequenceProgram(asked, case.steering, 1000, nearly=True), improve=True)[-1]
        assert (
            imbalance(misses(Design(np.transpose(best), asked.tests), case.steering.kept)) == least
        )


@st.composite
def arrays(draw):
    """Subjects × periods. Most keep the rules on single subjects, which random cells would not."""
    t, n = draw(st.integers(2, 5)), draw(st.integers(1, 7))
    p, low = draw(st.integers(3, t + 1)), draw(st.integers(0, 2))
    rows = []
    for _ in range(n):
        controls = [0] * (low + draw(st.integers(0, 1)))
        row = draw(st.permutations([*controls, *draw(st.permutations(range(1, t + 1))), 0][:p]))
        if draw(st.integers(0, 15)) == 0:
            row[draw(st.integers(0, p - 1))] = draw(st.integers(0, t))
        rows.append(row)
    assume(0 < np.count_nonzero(rows) < n * p)
    return t, np.array(rows)


@given(arrays())
def test_the_referees_counts_are_those_of_the_definitions(drawn):
    t, rows = drawn
    design = Design(rows.T, t)
    for name, expected in zip(CONDITIONS, imbalances([rows], t)[0], strict=True):
        missed = misses(design, [name])
        assert (1000 if missed is None else imbalance(missed)) == expected
        assert (name in check_balance(design)) == (expected > 0)


@given(arrays(), st.sets(st.sampled_from(CONDITIONS)))
def test_the_known_totals_are_those_of_any_design_that_keeps_the_rules(drawn, conditions):
    t, rows = drawn
    design = Design(rows.T, t)
    kept = [name for name in conditions if misses(design, [name]) is not None]
    asked = Parameters(t, design.periods, design.subjects, design.controls)
    totals = family_totals(asked, Spread(*(rows[:, [0, -1]] == 0).sum(axis=0).tolist()))
    counts = EqualCounts.of(design, kept)
    terms = [term.family for row in rows.tolist() for term in counts.terms(row)]
    for family in known_families(kept):
        assert totals[family] == (terms.count(family), len(counts.members()[family]))


@given(st.data())
def test_no_multipliers_refute_limits_that_some_orbits_meet(data):
    def numbers(least, most, count):
        return np.array(
            data.draw(st.lists(st.integers(least, most), min_size=count, max_size=count))
        )

    rows = np.column_stack([numbers(1, 3, 4), numbers(0, 4, 12).reshape(4, 3)])
    met = (numbers(0, 2, 4) + np.array([1, 0, 0, 0])) @ rows
    need, room = (met + sign * np.append(0, numbers(0, 1, 3)) for sign in (-1, 1))
    assert not refutes(numbers(-3, 3, 4), rows, need, room)
    assert not is_infeasible(rows, need, room)


def test_limits_that_no_fractions_meet_are_refuted():
    rows = np.array([[1, 2, 0], [1, 0, 2]])  # each subject adds 2 in all, so three cannot add 7
    assert is_infeasible(rows, np.array([3, 3, 4]), np.array([3, 9, 9]))
    assert not is_infeasible(rows, np.array([3, 3, 3]), np.array([3, 9, 9]))
