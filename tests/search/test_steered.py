"""Steering at the sizes of the paper, and the CP-SAT model that a user can add to."""

from collections import Counter

import numpy as np
import pytest
from ortools.sat.python import cp_model
from steering_oracles import imbalances

from benchmarks.references import examples
from tcdesign import (
    BalanceModel,
    Cancelled,
    Design,
    InputError,
    Parameters,
    Steering,
    VerificationError,
    better_known,
    check_evidence,
    nearest_design,
    search_design,
    written_proof,
)
from tcdesign.evaluate.balance.steered import checked_design


def is_balanced(design, conditions=slice(None)):
    return not imbalances([design.array.T], design.tests)[0, conditions].any()


def has_automorphism(design, images):
    sequences = design.array.T
    return sorted(np.array(images)[sequences].tolist()) == sorted(sequences.tolist())


def paper_designs():
    yield from (examples()[name].design for name in "123456")
    own = search_design(7, 5, 35, workers=1).design
    yield Design(np.array([0, 4, 7, 1, 3, 6, 2, 5])[own.array])


@pytest.mark.slow
def test_the_papers_blocks_are_ordered_and_its_arrays_completed():
    rng = np.random.default_rng(5)
    for design in paper_designs():
        size, array = (design.tests, design.periods, design.subjects), design.array
        blocks = rng.permuted(array.T, axis=1)
        found = search_design(*size, steering=Steering(blocks=blocks), workers=1).design
        assert is_balanced(found) and (np.sort(found.array.T) == np.sort(blocks)).all()
        is_free = rng.permutation(array.size).reshape(array.shape) < array.size / 3
        steering = Steering(complete=np.where(is_free, None, array))
        found = search_design(*size, steering=steering, workers=1).design
        assert is_balanced(found) and (found.array == array)[~is_free].all()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "cp-sat", "anneal"])
@pytest.mark.parametrize(
    "size, group, images",
    [
        ((7, 4, 28), "(1 3 2 6 4 5 7)", [0, 3, 6, 2, 5, 7, 4, 1]),
        ((9, 4, 48), "(1 2)(3 4)(5 6)(7 8)", [0, 2, 1, 4, 3, 6, 5, 8, 7, 9]),
        ((5, 5, 250, 250), "Z5", [0, 2, 3, 4, 5, 1]),
    ],
)
def test_a_design_has_the_very_group_that_was_given(size, group, images, method):
    found = search_design(*size, steering=Steering(group), method=method, workers=1).design
    assert is_balanced(found) and has_automorphism(found, images)


@pytest.mark.slow
def test_a_group_far_too_large_to_list_is_searched():
    # Each of the 3 places of the control with each of the 72 ordered pairs of tests.
    result = search_design(9, 3, 216, steering=Steering("(1 2 3 4 5 6 7 8 9), (1 2)"), workers=1)
    assert len(set(map(tuple, result.design.array.T))) == 216 and is_balanced(result.design)


@pytest.mark.slow
@pytest.mark.parametrize(
    "group, classes", [("(1 2)(3 4)", 21), ("(1 2)", 0), ("Z4", 0), ("Z2xZ2", 0), ("Z3", 0)]
)
def test_the_classes_under_a_group_are_those_of_the_whole_classification(group, classes):
    """A plain exact cover finds 21 classes with a group of order 2 here, and none with more."""
    result = search_design(4, 5, 10, 10, steering=Steering(group), count=100, workers=1)
    assert result.exhausted and len(result.designs) == classes


def test_none_under_a_group_is_no_claim_about_the_size(store):
    result = search_design(7, 4, 28, 28, steering=Steering("GF(7):3"))  # Example 5 has this size
    assert (result.status, result.to_json()["restricted"]) == ("impossible", True)
    assert result.nearest == () and result.about_the_size is None and better_known(result) is None
    with pytest.raises(VerificationError):
        check_evidence(result.size, 28, result.evidence)
    with pytest.raises(InputError, match="steered"):
        written_proof(result)
    store.add_result(result)
    assert [record.status for record in store.records()] == ["unknown"]


@pytest.mark.slow
def test_a_design_that_is_not_balanced_is_never_stored_as_balanced(store):
    relaxed = search_design(4, 5, 5, steering=Steering(relax="neighbours"), workers=1)
    assert is_balanced(relaxed.design, [0, 1, 3, 4]) and not is_balanced(relaxed.design)
    store.add_result(relaxed)
    store.add_result(nearest_design(2, 3, 3, 3, workers=1))
    assert {(x.case.size.tests, x.status) for x in store.records()} == {
        (4, "unknown"),
        (2, "impossible"),
    }


def test_the_referee_refuses_a_design_that_misses_any_part_of_the_steering(example_1, spoiled):
    asked, cells = Parameters(3, 3, 9, 9), example_1.to_lists()
    assert checked_design(example_1, asked, Steering("(1 2 3)", example_1.array.T[::-1]))
    assert checked_design(spoiled, asked, Steering(relax="ii,iii,iv,v"))
    twice = [[row[0], row[0], *[None] * 7] for row in cells]
    for design, steering in [
        (example_1, Steering("(1 2)")),
        (example_1, Steering(blocks=[[0, 1, 2]] * 9)),
        (example_1, Steering(complete=twice)),
        (spoiled, Steering(relax="ii,iv,v")),
    ]:
        with pytest.raises(VerificationError):
            checked_design(design, asked, steering)


@pytest.mark.parametrize(
    "steering, message",
    [
        ({"blocks": [[0, 1, 2]] * 8}, "`blocks` has 8 rows, but needs one for each of 9 subjects"),
        ({"blocks": [[0, 1, 2]] * 8 + [[0, 1]]}, "row 9 of `blocks` has 2 cells"),
        ({"blocks": [[1, 2, 3]] * 9}, "no block of `blocks` holds the control"),
        ({"blocks": "blocks.txt"}, "`blocks` is a list of rows"),
        ({"blocks": []}, "`blocks` is a list of rows"),
        ({"complete": [["?"] * 9, ["?"] * 9, [4] * 9]}, "row 3 of `complete` holds 4"),
        ({"complete": [["A"] * 9] * 3}, "must be a whole number, not 'A'"),
        ({"relax": "cross,order"}, "`relax` names 'order'"),
        ({"relax": ""}, "`relax` names ''"),
        ({"group": [1, 2]}, "`group` is text"),
    ],
)
def test_a_steering_that_does_not_fit_is_refused(steering, message):
    with pytest.raises(InputError, match=message):
        search_design(3, 3, 9, steering=Steering(**steering))


@pytest.mark.slow
@pytest.mark.parametrize("function", [search_design, nearest_design])
def test_a_listener_can_cancel(function):
    def cancel(progress):
        raise Cancelled

    result = function(12, 7, 26, 14, steering=Steering(relax="cross"), progress=cancel)
    assert result.interrupted and result.status == "unknown"


@pytest.mark.slow
def test_blocks_are_found_as_sets_where_the_order_is_relaxed():
    result = search_design(
        16, 7, 56, steering=Steering(relax="neighbours"), workers=1, time_limit=300
    )
    assert is_balanced(result.design, [0, 1, 3, 4])


@pytest.mark.slow
def test_a_users_constraint_on_cells_gives_a_resolvable_design():
    balance = BalanceModel(4, 3, 36)
    for first in range(0, 36, 2):
        for test in range(1, 5):
            pair = balance.cells[first : first + 2]
            balance.model.add_exactly_one(cell[test] for subject in pair for cell in subject)
    design = balance.solve(300, workers=2).design
    assert is_balanced(design)
    assert (np.sort(design.array.T.reshape(18, 6)) == [0, 0, 1, 2, 3, 4]).all()


@pytest.mark.slow
def test_a_users_objective_is_optimised_and_their_own_solver_is_checked():
    balance = BalanceModel(3, 4, 12, variables="sequences")
    balance.model.maximize(balance.counts[0, 1, 2, 3])
    # Each test follows each other test 3 times, and three copies of a Williams square reach that.
    assert Counter(map(tuple, balance.solve().design.array.T))[0, 1, 2, 3] == 3
    solver = cp_model.CpSolver()
    assert solver.solve(balance.model) == cp_model.OPTIMAL
    assert is_balanced(balance.result(solver).design)
    balance.model.add(balance.counts[0, 1, 2, 3] >= 4)
    result = balance.solve()
    assert (result.status, result.gave_up, result.evidence) == ("unknown", True, None)
    with pytest.raises(InputError, match="variables='cells'"):
        _ = balance.cells
