"""`plan_trial`, against PowerTOST, exhaustive lists of designs and simulated trials."""

from itertools import combinations_with_replacement, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from trial_simulation import dunnett_successes, simulate

from tcdesign import Design, Dunnett, Equivalence, InputError, Status, plan_trial, textbook_name
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.rules.built_in import EqualGroups, MaxSequences, NeverIn, Once
from tcdesign.model.rules.parsing import parse_rules
from tcdesign.trial.plan import sequence_counts
from tcdesign.trial.power.compute_power import compute_power

QUICK = {"effort": 0.2, "workers": 1}
WILLIAMS = {3: "012 120 201 210 021 102", 4: "0132 1203 2310 3021"}


def trace(rows, carryover):
    """By plain least squares; infinite if a contrast is not estimable."""
    rows = np.asarray(rows)
    (n, p), v = rows.shape, max(2, rows.max() + 1)
    cells = np.eye(v)[rows]
    columns = [cells[..., 1:], np.broadcast_to(np.eye(p), (n, p, p))]
    columns += [np.pad(cells[:, :-1], [(0, 0), (1, 0), (0, 0)])] * carryover
    matrix = np.concatenate(columns, axis=2)
    matrix = (matrix - matrix.mean(axis=1, keepdims=True)).reshape(n * p, -1)
    inverse = np.linalg.pinv(matrix, rcond=1e-10)[: v - 1]
    estimable = np.allclose(inverse @ matrix, np.eye(v - 1, matrix.shape[1]))
    return (inverse**2).sum() if estimable else np.inf


def counts(result):
    return sorted(n for _, n in sequence_counts(result.design))


@pytest.mark.slow
def test_a_thorough_qt_study_gets_a_williams_square_and_without_the_margin_more_sequences():
    result = plan_trial("Placebo,Moxifloxacin,Low,High", 4, 46, **QUICK)
    assert (textbook_name(result.design), counts(result)) == ("Williams square", [11, 11, 12, 12])
    assert trace(result.design.array.T, True) <= 0.143577 + 1e-6
    assert not result.answer.optimal
    best = plan_trial(3, 4, 46, within=0, williams=False, **QUICK)
    assert len(counts(best)) > 4
    assert trace(best.design.array.T, True) < trace(result.design.array.T, True)


@pytest.mark.slow
@settings(max_examples=4)
@given(st.sampled_from([3, 4]), st.integers(6, 30), st.booleans())
def test_no_plan_is_worse_than_a_williams_design_filled_in_turn(treatments, n, once):
    square = [list(map(int, each)) for each in WILLIAMS[treatments].split()]
    williams = [square[k % len(square)] for k in range(n)]
    rows = plan_trial(treatments - 1, treatments, n, once=once, **QUICK).design.array.T
    for carryover in False, True:
        assert trace(rows, carryover) <= trace(williams, carryover) * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("within", [0, 0.05, 0.3])
def test_the_fewest_sequences_within_the_margin_are_those_of_a_full_list(within):
    every = combinations_with_replacement(permutations(range(3), 2), 7)
    scored = [(trace(rows, False), len(set(rows))) for rows in every if np.max(rows) == 2]
    limit = min(scored)[0] * (1 + within + 1e-9)
    result = plan_trial(2, 2, 7, assumptions=Assumptions("none"), within=within, **QUICK)
    assert len(counts(result)) == min(k for value, k in scored if value <= limit)
    assert trace(result.design.array.T, False) <= limit


def test_ab_ba_goes_on_without_carryover_and_with_repeats_allows_for_it():
    result = plan_trial("R,T", 2, 20, **QUICK)
    assert (counts(result), result.choice.unmet) == ([10, 10], {"standard": True})
    assert result.plan.question.assumptions == Assumptions("none")
    repeats = plan_trial("R,T", 2, 20, once=False, **QUICK)
    assert not repeats.choice.unmet and trace(repeats.design.array.T, True) < np.inf
    analysed = plan_trial("R,T", 2, 20, assumptions=Assumptions("standard"), **QUICK)
    assert (analysed.status, analysed.plan) == (Status.IMPOSSIBLE, None)


@pytest.mark.slow
def test_too_few_sequences_for_carryover_give_it_up_and_enough_do_not():
    two, four = (plan_trial(3, 4, 8, rules=[MaxSequences(k)], **QUICK) for k in (2, 4))
    assert (list(two.choice.unmet), trace(two.design.array.T, True)) == (["standard"], np.inf)
    assert not four.choice.unmet and trace(four.design.array.T, True) < np.inf


def test_repeats_are_allowed_where_periods_or_listed_sequences_need_them():
    assert Once() not in plan_trial(1, 3, 8, **QUICK).plan.question.rules
    rules = parse_rules("RAB", sequences=["RAA", "ARR", "RBB", "BRR"])
    assert len(counts(plan_trial("R,A,B", 3, 8, rules=rules, **QUICK))) == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tests", "cv", "options", "expected"),
    [
        (1, 0.2, {"rules": [EqualGroups()]}, [10, 10]),
        (2, 0.25, {"rules": [EqualGroups()], "assumptions": Assumptions("none")}, [9] * 3),
        (2, 0.25, {"multiple_of": 6}, [5] * 6),
    ],
)
def test_equal_groups_give_powertosts_sizes(tests, cv, options, expected):
    result = plan_trial(tests, tests + 1, aim=Equivalence(cv), power=0.8, **options, **QUICK)
    assert counts(result) == expected


def test_unequal_groups_can_do_with_fewer_and_say_what_equal_ones_take():
    result = plan_trial(1, 2, aim=Equivalence(0.2), power=0.8, **QUICK)
    assert (counts(result), result.in_equal_groups.subjects) == ([9, 10], 20)


@pytest.mark.slow
def test_equal_groups_between_whole_squares_point_to_the_williams_square():
    aim = Dunnett(5, 8)
    result = plan_trial(3, 4, aim=aim, power=0.9, rules=[EqualGroups()], **QUICK)
    assert (counts(result), result.as_williams.subjects) == ([3] * 23, 72)


@pytest.mark.slow
def test_an_aim_evens_out_the_counts_for_the_weakest_comparison_at_little_cost():
    aim, given = Dunnett([1, 2, 2], 3), {"assumptions": Assumptions("none"), **QUICK}
    plain, aimed = plan_trial(3, 2, 200, **given), plan_trial(3, 2, 200, aim=aim, **given)
    assert aimed.power.of() > compute_power(plain.design, aim).of()
    assert trace(aimed.design.array.T, False) <= 1.003 * trace(plain.design.array.T, False)


@pytest.mark.slow
@pytest.mark.parametrize(("which", "sd"), [("each", 2), ("any", 0.8), ("all", 1.6)])
def test_the_next_smaller_plans_do_not_reach_the_power(which, sd):
    given = {"aim": Dunnett([1.6, 2], sd), "assumptions": Assumptions("none,standard", dropout=0.2)}
    result = plan_trial(2, 3, power=0.9, power_for=which, **given, **QUICK)
    n = result.design.subjects
    assert result.power.of(which) >= 0.9 and result.shortfall[0] == n - 1
    assert plan_trial(2, 3, n, **given, **QUICK).design == result.design
    for fewer in n - 1, n - 2:
        assert plan_trial(2, 3, fewer, **given, **QUICK).power.of(which) < 0.9


@pytest.mark.slow
def test_simulated_trials_confirm_a_planned_power():
    result = plan_trial("Placebo,Low,Mid,High", 3, aim=Dunnett(5, 4), power=0.8, **QUICK)
    estimates, errors, df = simulate(result.design, [5, 5, 5], 4)
    found = dunnett_successes(estimates, errors, result.power).mean(axis=1)
    assert df == result.power.df and found.min() > 0.795
    assert found == pytest.approx(list(result.power.power_each.values()), abs=0.007)
    false = dunnett_successes(*simulate(result.design, [0, 0, 0], 4)[:2], result.power)
    assert false.any(axis=0).mean() == pytest.approx(0.05, abs=0.004)


def test_rules_hold_and_a_seed_repeats_the_plan():
    rules = [MaxSequences(7), NeverIn(3, 1)]
    one, other = (plan_trial(3, 3, 17, rules=rules, seed=5, **QUICK) for _ in range(2))
    assert one.plan == other.plan and len(counts(one)) <= 7 and 3 not in one.design.array[0]
    assert all(len(set(row)) == 3 for row in one.design.array.T.tolist())


def test_a_trial_is_extended_to_the_power():
    enrolled = Design(np.transpose([[0, 1, 2]] * 5))
    rules = parse_rules(enrolled.labels, extend=enrolled)
    result = plan_trial(2, 3, aim=Dunnett(1.5, 1), power=0.9, rules=rules, **QUICK)
    assert dict(sequence_counts(result.design))["0", "1", "2"] >= 5
    assert result.power.of() >= 0.9 > result.shortfall[1].of()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "either"),
        ({"subjects": 12, "power": 0.8}, "either"),
        ({"power": 0.8}, "needs an aim"),
        ({"subjects": 12, "multiple_of": 6}, "`multiple_of` needs `power`"),
        ({"subjects": 12, "within": 1}, "`within` is a share"),
        ({"power": 0.8, "aim": Dunnett([1, 0], 1)}, "out of reach.* of 0 for '2'"),
        ({"power": 0.8, "aim": Equivalence(0.2, 1.3)}, "out of reach"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        plan_trial(2, 3, **options, **QUICK)
