"""The checker: it stands alone, derives what the referee does, and accepts no false claim."""

import ast
import json
import subprocess
import sys
from copy import deepcopy
from itertools import product

import numpy as np
import pytest
from certificate_cases import (
    accepts,
    is_true,
    no_design,
    oracle_terms,
    proved,
    trace_claim,
    with_design,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from model_oracles import every_design, every_value, every_verdict

from tcdesign import Parameters, checker_source, search_design
from tcdesign.evaluate import checker
from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.model.balance.counting import first_failure
from tcdesign.model.symmetry.group_text import parse_group
from tcdesign.search.certifying.certify import certify, claim_of


@pytest.fixture
def check(tmp_path):
    """Run the checker on a file's content, with no site packages and no path of ours."""
    (tmp_path / "check.py").write_text(checker_source(), encoding="utf-8")

    def run(content):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "file.json").write_text(text, encoding="utf-8")
        command = [sys.executable, "-I", "-S", "check.py", "file.json"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)

    return run


def test_it_imports_only_the_standard_library_and_has_no_float():
    tree = ast.parse(checker_source(), feature_version=(3, 9))
    modules = {x.module for x in ast.walk(tree) if isinstance(x, ast.ImportFrom)}
    modules |= {y.name for x in ast.walk(tree) if isinstance(x, ast.Import) for y in x.names}
    assert {name.partition(".")[0] for name in modules} <= sys.stdlib_module_names
    assert not any(type(x.value) is float for x in ast.walk(tree) if isinstance(x, ast.Constant))
    assert checker_source().isascii()


@pytest.mark.slow
def test_it_says_what_it_has_verified(check):
    done = check(no_design(4, 5, 5, 5))
    assert done.returncode == 0
    assert "No totally balanced design has t = 4, p = 5, n = 5 and r0 = 5." in done.stdout
    done = check(proved(2, 3, 4, "lambda", rules={"never-in": [[1, 3]]}, icc="0.5"))
    for words in "No treatment follows itself", "[[1, 3]]", "random, with the share 0.5":
        assert words in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "",
        "{",
        "[]",
        "null",
        "[" * 200_000,
        '{"a":' * 200_000,
        '{"format":1,"format":1}',
        "1" * 10**5,
    ],
    ids=lambda text: text[:8],
)
def test_a_file_that_is_no_certificate_is_refused_in_one_line(check, text):
    done = check(text)
    assert (done.returncode, done.stderr, done.stdout.count("\n")) == (1, "", 1)
    assert done.stdout.startswith("NOT VERIFIED")


def test_too_many_sequences_are_not_listed():
    with pytest.raises(checker.Refused, match="too many sequences"):
        checker.Balance(50, 50, 2_500, 2_500).sequences()


def test_a_huge_file_is_refused_unparsed(tmp_path, monkeypatch):
    monkeypatch.setattr(checker, "MOST_BYTES", 100)
    (file := tmp_path / "long.json").write_text("[" + "0," * 50 + "0]")
    with pytest.raises(checker.Refused, match="longer than 100 bytes"):
        checker.read(file)


@pytest.mark.parametrize("huge", [{"t": 10**9}, {"n": 10**30}, {"p": 10**6}, {"t": 50, "p": 50}])
def test_a_huge_claim_is_refused(huge):
    certificate = proved(1, 3, 3)
    claim = trace_claim(1, 3, 3) | huge
    with pytest.raises(checker.Refused, match=r"no whole number|not the model's"):
        checker.check(certificate | {"claim": claim})


@pytest.mark.slow
def test_its_counting_and_its_equations_are_those_of_the_referee():
    compared = 0
    for t, p, n in product(range(2, 8), range(3, 7), range(1, 61)):
        for r0 in range(p, p * n, p) if p <= t + 1 else ():
            own, parameters = checker.Balance(t, p, n, r0), Parameters(t, p, n, r0)
            assert (own.targets() is None) == bool(first_failure(parameters))
            if own.targets() and t < 6:
                equations, compared = SequenceEquations(parameters), compared + 1
                named = {" ".join(map(str, count)): x for count, x in own.targets().items()}
                assert (named, own.sequences()) == (
                    equations.targets(),
                    sorted(equations.sequences()),
                )
    assert compared > 80


SMALL = [
    ((1, 3, 5), {}),
    ((2, 2, 5), {}),
    ((2, 3, 3), {"kind": "lambda"}),
    ((2, 3, 3), {"kind": "no-repeats", "carryover": "self-and-mixed", "icc": "0.5"}),
    ((2, 2, 4), {"carryover": "none", "rules": {"extend": [[1, 0], [1, 0]]}}),
    ((2, 2, 4), {"carryover": "none", "contrasts": [[1, 0]], "ar1": "0.5", "icc": "0.25"}),
    ((2, 2, 6), {"carryover": "none", "rules": {"equal-groups": True, "max-sequences": 4}}),
    ((2, 3, 3), {"r0": 2, "rules": {"never-then": [[1, 2]]}}),
    ((3, 2, 4), {"carryover": "none", "kind": "equal-periods"}),
]
EMPTY = [
    ((2, 2, 2), {}),
    ((2, 2, 4), {"kind": "lambda"}),
    ((1, 3, 3), {"kind": "lambda"}),
    ((2, 3, 3), {"kind": "equal-periods", "r0": 4}),
    ((2, 3, 3), {"rules": {"sequences": [[0, 1, 2], [1, 0, 1]]}}),
]
NO_BALANCE = [(2, 3, 3, 3), (2, 3, 9, 9), (2, 3, 5), (3, 3, 9, 9, parse_group("(1 2)", 3))]


@pytest.mark.slow
@pytest.mark.parametrize(("size", "asked"), SMALL + EMPTY, ids=str)
def test_what_is_certified_is_true_by_brute_force(size, asked):
    certificate = proved(*size, **asked)
    assert accepts(certificate) and is_true(certificate["claim"])
    assert (certificate["claim"]["status"] == "impossible") == ((size, asked) in EMPTY)


def worse_designs(claim):
    """The designs that obey the claim's rules and are estimable but not optimal, the best first."""
    (assumed, ruled), size = oracle_terms(claim), (claim["t"], claim["p"], claim["n"])
    values = np.where(every_verdict(*size, **ruled), every_value(*size, **assumed), np.inf)
    worse = np.flatnonzero((values > values.min() * (1 + 1e-9)) & (values < np.inf))
    return [every_design(*size)[i] for i in worse[np.argsort(values[worse])]]


def numbers_in(value):
    """Yield the container and the key of each whole number."""
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if type(item) is int:
            yield value, key
        elif isinstance(item, dict | list):
            yield from numbers_in(item)


def step_lists(certificate):
    proof = certificate["proof"]
    return [x["steps"] for x in proof.get("cases", [proof]) if x.get("steps")]


def strengthen(certificate, draw):
    """Make the claim say more, or something else."""
    claim = certificate["claim"]
    ways = [{name: max(1, claim[name] + step)} for name in "tn" for step in (-1, 1)][
        1 - (claim["t"] > 2) :
    ]
    ways = [way for way in ways if way.get("t", 0) <= claim["t"]] + [{"r0": None}]
    if claim["goal"] == "balanced":
        ways += [{"group": []}, {"n": 6, "r0": 6}] if claim["t"] == 2 else [{"group": []}]
    else:
        ways += [{"class": "all"}, {"rules": {}}, {"model": claim["model"] | {"carryover": "none"}}]
    if claim["status"] == "optimal" and draw(st.integers(0, 2)) and (worse := worse_designs(claim)):
        return with_design(certificate, draw(st.sampled_from(worse[:5])))
    certificate["claim"] |= draw(st.sampled_from(ways))
    for case in certificate["proof"].get("cases", []):
        case["r0"] = certificate["claim"]["r0"] or case["r0"]
    return certificate


def tamper(certificate, draw):
    """Drop a leaf or a subtree, alter a number, or misuse a symmetry."""
    if not (lists := step_lists(certificate)):
        return
    steps = draw(st.sampled_from(lists))
    place, kind = draw(st.integers(0, len(steps) - 1)), draw(st.integers(0, 4))
    if kind == 0:
        del steps[place : place + draw(st.integers(1, 4))]
    elif kind == 1:
        steps[place:] = [{}] * draw(st.integers(0, 3))
    elif kind == 2 and (numbers := list(numbers_in(certificate["proof"]))):
        container, key = draw(st.sampled_from(numbers))
        container[key] = draw(
            st.sampled_from([0, -container[key], container[key] + 1, 10**9, -(10**9)])
        )
    elif kind == 3:
        steps[place]["renamings"] = [
            [0, *draw(st.permutations(range(1, certificate["claim"]["t"] + 1)))]
        ]
    else:
        steps[place].pop(draw(st.sampled_from(["at_least", "at_most", "renamings"])), None)


@pytest.mark.slow
@settings(max_examples=600)
@given(st.data())
def test_no_change_makes_it_accept_a_false_claim(data):
    size, asked = data.draw(st.sampled_from(SMALL * 2 + EMPTY + [(x, None) for x in NO_BALANCE]))
    certificate = strengthen(
        no_design(*size) if asked is None else proved(*size, **asked), data.draw
    )
    for _ in range(data.draw(st.integers(0, 3))):
        tamper(certificate, data.draw)
    assert not accepts(certificate) or is_true(certificate["claim"])


@pytest.mark.slow
@pytest.mark.parametrize(("size", "asked"), SMALL, ids=str)
def test_the_second_best_design_is_refused_whichever_step_is_left_out(size, asked):
    certificate = proved(*size, **asked)
    false = with_design(certificate, worse_designs(certificate["claim"])[0])
    steps = false["proof"].get("steps", [])
    assert not accepts(false)
    for place in range(min(len(steps), 40)):
        for rest in steps[:place] + steps[place + 1 :], steps[:place], [*steps[:place], {}]:
            assert not accepts(false | {"proof": false["proof"] | {"steps": rest}})


def test_every_step_of_an_exhaustion_is_needed():
    certificate = no_design(4, 3, 10, 6)
    (steps,) = step_lists(certificate)
    for place in range(len(steps)):
        shorter = deepcopy(certificate)
        del step_lists(shorter)[0][place]
        assert not accepts(shorter)


def first_steps(certificate, *steps):
    """Why the checker refuses these steps. A proof that is right so far only ends too soon."""
    with pytest.raises(checker.Refused) as refusal:
        checker.check(certificate | {"proof": certificate["proof"] | {"steps": list(steps)}})
    return str(refusal.value)


SWAP = {"renamings": [[0, 2, 1]]}


@pytest.mark.parametrize(
    ("asked", "why"),
    [
        ({}, "ends too soon"),
        ({"rules": {"extend": [[1, 0], [1, 0]]}}, "no symmetry of its box"),
        ({"contrasts": [[1, 0]], "icc": "0.25"}, "no symmetry of the claim"),
        ({"rules": {"never-in": [[1, 1]]}}, "no symmetry of the claim"),
    ],
)
def test_a_renaming_must_keep_the_subjects_the_contrasts_and_the_sequences(asked, why):
    certificate = proved(2, 2, 4, carryover="none", **asked)
    certificate["proof"] |= {"method": "boxes", "by_pattern": False, "sums": []}
    assert why in first_steps(certificate, {"split": 1, "at": 0} | SWAP)


def test_a_box_cannot_be_widened_to_make_it_symmetric():
    certificate = proved(2, 2, 4, carryover="none", rules={"extend": [[1, 0], [1, 0]]})
    certificate["proof"] |= {"method": "boxes", "by_pattern": False, "sums": []}
    widen = {"at_least": [[0, *range(9)]], "at_most": [[4, *range(9)]]}
    assert "no symmetry of its box" in first_steps(certificate, widen, {"split": 1, "at": 0} | SWAP)


def test_a_limit_must_follow():
    certificate = proved(1, 3, 5)
    assert "ends too soon" in first_steps(certificate, {"at_most": [[5, 0]]})
    assert "do not follow" in first_steps(certificate, {"at_most": [[4, 0]]})
    assert "do not follow" in first_steps(certificate, {"at_least": [[1, 0]]})


EFFECTS = [[family, a] for family in ("direct", "carryover") for a in range(4)]
EFFECTS += [["period 1"], ["period 2"]]


def by_pattern(effects, **model):
    proof = {"method": "boxes", "by_pattern": True, "sums": [], "effects": effects}
    certificate = {"format": checker.FORMAT, "claim": trace_claim(3, 2, 9, **model), "proof": proof}
    return first_steps(certificate, {"split": 0, "at": 0})


def test_patterns_need_every_renaming_to_keep_the_contrasts():
    assert "ends too soon" in by_pattern(EFFECTS[::-1])
    assert "tell the tests apart" in by_pattern(EFFECTS, contrasts=[[1, 0], [2, 0]])


@pytest.mark.parametrize(
    "effects", [EFFECTS[1:], EFFECTS + EFFECTS[:1], [*EFFECTS, ["direct"], ["direct", 1, 1]]]
)
def test_no_effect_can_be_left_out_or_made_up(effects):
    """Either would change the mean of UU′ over a cell, and could make a gain negative."""
    assert "not the model's" in by_pattern(effects)


@pytest.mark.parametrize(
    "staying", [{"1": "for every n", "1.0": ""}, ["7", "5"], ["1", "2"], ["1"]]
)
def test_the_shares_that_stay_must_be_shares(staying):
    claim = trace_claim(2, 2, 2, staying=staying)
    assert not accepts({"format": checker.FORMAT, "claim": claim, "proof": {"method": "shortage"}})


def test_a_renaming_must_keep_the_chosen_sequences():
    certificate = no_design(4, 3, 10, 6)
    step_lists(certificate)[0][1]["renamings"] = [[0, 2, 3, 4, 1]]
    with pytest.raises(checker.Refused, match="no symmetry"):
        checker.check(certificate)


def test_lemma_5_serves_only_the_papers_question_and_the_best_r0():
    certificate = json.loads(certify(claim_of(search_design(3, 3, 9))).text())
    claim, model = certificate["claim"], certificate["claim"]["model"]
    assert certificate["proof"]["method"] == "lemma-5" and accepts(certificate)
    for wider in (
        {"class": "no-repeats"},
        {"class": "equal-periods"},
        {"rules": {"extend": [[0, 1, 2]]}},
    ):
        assert not accepts(certificate | {"claim": claim | wider})
    assert not accepts(certificate | {"claim": claim | {"model": model | {"icc": "1"}}})
    # At (5, 5, 25), r0 = 25 is totally balanced, but does not minimise (4.1).
    units = search_design(5, 5, 25, 25).design.array.T
    other = with_design(certificate | {"claim": trace_claim(5, 5, 25, "lambda")}, units)
    assert not accepts(other)
    assert accepts(other | {"claim": other["claim"] | {"r0": 25}})


@pytest.mark.slow
def test_too_few_degrees_of_freedom_is_accepted_only_where_no_design_is_estimable():
    accepted = 0
    models = [{}, {"carryover": "none"}, {"icc": "0.5"}, {"contrasts": [[1, 0]]}]
    limits = [{}, {"r0": 5}, {"rules": {"max-sequences": 2}}, {"rules": {"equal-groups": True}}]
    sizes = [(1, 2, 2), (2, 2, 2), (2, 2, 3), (3, 2, 3), (3, 2, 4), (2, 3, 2), (3, 3, 2), (2, 3, 3)]
    for size, model, limit in product(sizes, models, limits):
        claim = trace_claim(*size, **model, **limit)
        if accepts({"format": checker.FORMAT, "claim": claim, "proof": {"method": "shortage"}}):
            assert is_true(claim)
            accepted += 1
    assert accepted > 30


@pytest.mark.parametrize("extra", [{"class": "all"}, {"optimal": True}, {"blocks": []}])
def test_a_key_that_it_would_not_check_is_refused(extra):
    certificate = no_design(2, 3, 3, 3)
    assert not accepts(certificate | {"claim": certificate["claim"] | extra})
