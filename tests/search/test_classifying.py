"""One design of each isomorphism class."""

from collections import Counter
from dataclasses import replace
from functools import cache
from math import factorial

import numpy as np
import pytest
from oracles import as_units, balanced_designs, canonical, failed_conditions

from tcdesign import (
    Cancelled,
    InputError,
    Parameters,
    Status,
    VerificationError,
    check_evidence,
    classify_designs,
    search_design,
)
from tcdesign.evaluate.balance.listing import ListingReferee
from tcdesign.search.balanced.classifying import classifier, enumeration, kernel, stretches, walker
from tcdesign.search.balanced.proofs.backtrack import backtrack

pytestmark = pytest.mark.slow  # whichever test comes first compiles the kernels
PATIENT = {"time_limit": 600, "workers": 1}


@cache
def classified(*parameters):
    return classify_designs(*parameters, **PATIENT)


def orders_by_class(result):
    forms = [canonical(as_units(design.array), result.size.tests) for design in result]
    assert len(set(forms)) == len(forms) == result.classes
    return dict(zip(forms, result.automorphisms, strict=True))


@pytest.mark.parametrize(
    ("parameters", "labelled", "by_order"),
    [  # from a plain exact cover, with all t! renamings applied to each solution
        ((3, 4, 24, 24), 598, {1: 93, 2: 9, 3: 6, 6: 1}),
        ((4, 5, 10, 10), 1140, {1: 37, 2: 21}),
        ((4, 4, 16, 16), 11004, {1: 419, 2: 64, 4: 30}),
    ],
)
def test_known_counts(parameters, labelled, by_order):
    result = classified(*parameters)
    assert (result.status, result.exhausted, result.labelled) == (Status.FOUND, True, labelled)
    assert Counter(result.automorphisms) == result.by_order == by_order
    assert not any(failed_conditions(x.array.T.tolist(), x.tests) for x in result.designs[::10])


@pytest.mark.parametrize(
    "parameters",
    [(2, 3, 6, 6), (2, 3, 8, 12), (2, 3, 10, 12), (2, 3, 12, 12), (3, 3, 9, 9), (3, 4, 8, 8)],
)
def test_the_classes_are_those_of_brute_force(parameters):
    tests, everything = parameters[0], balanced_designs(*parameters)
    sizes = Counter(canonical(units, tests) for units in everything)
    result = classified(*parameters)
    assert result.exhausted and result.labelled == len(everything) > 0
    assert orders_by_class(result) == {x: factorial(tests) // size for x, size in sizes.items()}


@pytest.mark.parametrize(
    "parameters",
    [(3, 3, 24, 18), (3, 3, 12, 18), (3, 4, 12, 24), (3, 4, 12, 12), (4, 3, 20, 12), (5, 6, 6, 6)],
)
def test_the_classes_are_those_of_the_backtracking_on_the_referees_equations(parameters):
    arrays = (x for x in backtrack(Parameters(*parameters)) if x is not None)
    expected = {canonical(as_units(array), parameters[0]) for array in arrays}
    assert set(orders_by_class(classified(*parameters))) == expected != set()


@pytest.mark.parametrize("gaps", [1, 2, 50])
def test_the_listing_does_not_depend_on_how_the_work_is_shared(gaps, monkeypatch):
    expected = classified(4, 5, 10, 10).designs
    monkeypatch.setattr(enumeration, "_GAPS_PER_WORKER", gaps)
    monkeypatch.setattr(walker, "TURN_WORK", 20_000)
    assert classify_designs(4, 5, 10, workers=3, seed=5, time_limit=600).designs == expected


def test_without_r0_each_is_counted():
    result = classified(2, 3, 12)
    counts = {each.parameters.controls: each.labelled for each in result.by_r0}
    assert counts == {r0: len(balanced_designs(2, 3, 12, r0)) for r0 in (12, 18)}
    assert result.exhausted and {design.controls for design in result} == {12, 18}


@pytest.mark.parametrize("asked", [(2, 3, 5, None), (2, 3, 6, 9), (2, 3, 3, 3), (4, 3, 18, None)])
def test_impossible_has_the_proof_of_the_ordinary_search(asked):
    result = classified(*asked)
    assert (result.status, result.exhausted, result.classes) == (Status.IMPOSSIBLE, True, 0)
    assert result.search.evidence == search_design(*asked, **PATIENT).evidence
    check_evidence(result.size, asked[3], result.search.evidence)


def test_an_empty_enumeration_alone_proves_nothing(monkeypatch):
    unknown = replace(search_design(2, 3, 5), status=Status.UNKNOWN, evidence=None)
    monkeypatch.setattr(classifier, "search_design", lambda *_, **__: unknown)
    result = classify_designs(2, 3, 3, **PATIENT)
    assert (result.status, result.exhausted) == (Status.UNKNOWN, False)
    assert "no second method" in result.by_r0[0].note


def test_a_design_that_the_enumeration_missed_is_an_error(monkeypatch):
    monkeypatch.setattr(classifier, "search_design", lambda *_, **__: search_design(2, 3, 6))
    with pytest.raises(VerificationError, match="contradicts"):
        classify_designs(2, 3, 3, **PATIENT)


def test_every_r0_gets_its_turn_where_memory_holds_only_one(monkeypatch):
    expected = classified(3, 4, 12).designs
    monkeypatch.setattr(classifier, "_OPENING_SECONDS", 0)
    monkeypatch.setattr(classifier, "_MOST_MEMORY", 1)
    monkeypatch.setattr(stretches, "_MOST_BATCHES", 1)
    monkeypatch.setattr(walker, "TURN_WORK", 1_000)
    assert classify_designs(3, 4, 12, **PATIENT).designs == expected


def test_a_size_past_the_limits_is_unknown_and_says_why():
    result = classify_designs(11, 12, 12)
    assert (result.status, result.exhausted) == (Status.UNKNOWN, False)
    assert result.search.gave_up and "up to 9 tests" in result.search.tried[0]


def test_a_listener_hears_an_estimate_and_can_cancel():
    heard = []

    def listen(progress):
        heard.append(progress)
        if "roughly" in progress.status and ": 0 classes" not in progress.status:
            raise Cancelled

    result = classify_designs(4, 5, 20, progress=listen, **PATIENT)
    assert result.interrupted and not result.exhausted and result.status is Status.FOUND
    assert 0 < heard[-1].fraction < 0.5 and result.by_r0[0].estimated_seconds > 0
    assert len(result.designs) == result.classes > 0


def test_classes_past_the_limit_are_still_counted():
    result = classify_designs(4, 5, 10, most_listed=5, **PATIENT)
    assert (result.classes, result.listed, len(result.designs)) == (58, 5, 5)
    assert result.exhausted and not result.is_complete


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("lose", "do not add up"),
        ("repeat", "do not add up"),
        ("swap", "are isomorphic"),
        ("order", "another group"),
        ("cell", "not totally balanced"),
    ],
)
def test_a_faulty_kernel_is_caught(fault, message, monkeypatch):
    walk = kernel.walk

    def faulty(tables, tree, found, orders, *rest):
        count = walk(tables, tree, found, orders, *rest)
        first, second = np.flatnonzero(orders[:count] == 1)[:2]
        found[count], orders[count] = found[first], 1
        if fault == "swap":
            found[second] = found[first]
        orders[second] += fault == "order"
        found[second, 0] ^= fault == "cell"
        return count + {"lose": -1, "repeat": 1}.get(fault, 0)

    monkeypatch.setattr(kernel, "walk", faulty)
    with pytest.raises(VerificationError, match=message):
        classify_designs(4, 5, 10, **PATIENT)


def test_the_referee_refuses_a_sequence_that_no_balanced_design_has():
    referee = ListingReferee(Parameters(2, 3, 6, 6), np.array([[0, 1, 1]], dtype=np.uint8))
    with pytest.raises(VerificationError, match=r"has \[0, 1, 1\]"):
        referee.check(np.zeros((1, 6), dtype=np.uint32), np.array([1]))


def test_a_search_for_more_designs_than_exist_learns_that_there_are_no_more():
    result = search_design(4, 5, 10, count=100, **PATIENT)
    assert (len(result.designs), result.exhausted) == (58, True)


@pytest.mark.parametrize(
    ("asked", "options", "message"),
    [
        ((3, 5, 10), {}, "3 ≤ p ≤ t"),
        ((2, 3, 30_000), {}, "past the limit"),
        ((2, 3, 6), {"time_limit": 0}, "time limit"),
        ((2, 3, 6), {"most_listed": 0}, "most designs"),
    ],
)
def test_bad_input_is_named(asked, options, message):
    with pytest.raises(InputError, match=message):
        classify_designs(*asked, **options)
