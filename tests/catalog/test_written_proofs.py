import re
import shlex
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from proof_reader import arithmetic, check_kinds, check_parity_proof, clause, flat

from benchmarks.references import examples
from tcdesign import (
    Assumptions,
    Case,
    InputError,
    Parameters,
    Provenance,
    Record,
    Selection,
    Size,
    Status,
    VerificationError,
    cite_record,
    list_records,
    optimize_design,
    parse_rules,
    search_design,
    written_proof,
)
from tcdesign.catalog.checking.scoring import scored_record
from tcdesign.catalog.records.json_lines import compact_lines
from tcdesign.model.balance.counting import admissible_controls, counting_conditions
from tcdesign.search.balanced.proofs.certificate import find_certificate

RELEASED = Path(__file__).parents[1] / "compatibility/release-0.1.0/catalog.jsonl"
MINE = Provenance(source="a test", date="2030-01-02T03:04:05Z")


def impossible(t, p, n, r0, evidence):
    case = Case(Size(t, p, n), controls=r0)
    return Record(case=case, status=Status.IMPOSSIBLE, provenance=MINE, evidence=evidence)


def certified(*asked):
    return impossible(*asked, find_certificate(Parameters(*asked)))


def bundled(t, p, n, goal):
    return list_records(selection=Selection(tests=t, periods=p, subjects=n, goal=goal))[0]


@pytest.mark.parametrize(
    "asked", [(2, 3, 3, 3), (2, 3, 7, 9), (4, 3, 18, 18), (4, 3, 42, 54), (6, 3, 105, 135)]
)
def test_a_reader_can_recount_a_parity_proof(asked):
    proof = written_proof(certified(*asked))
    assert check_parity_proof(str(proof), *asked) <= 5
    assert proof.by_hand


@pytest.mark.slow
@pytest.mark.parametrize("t", range(4, 31, 2))
def test_one_short_proof_serves_every_even_t(t):
    n = 3 * t * (t - 1) // 2
    (certificate,) = written_proof(certified(t, 3, n, n)).certificates
    assert certificate["letters"] == {"x": list(range(1, t))}
    assert [each["total"] // (t - 1) for each in certificate["sums"]] == [1, 1, 1, 2]
    counted = [" ".join(x["sequence"]) for x in certificate["patterns"] if any(x["counts"])]
    assert counted == [x.format(t) for x in ("0 {} x", "0 x {}", "{} x 0", "x 0 {}", "x {} 0")]


def test_the_certificate_of_an_old_file_is_written_out_and_named(cli):
    assert "10 of the balance equations" in RELEASED.read_text(encoding="utf-8")
    show = "catalog", "show", "-t", 4, "-p", 3, "-n", 18, "--catalog", RELEASED
    assert "10 of the" not in (text := flat(cli(*show).out))
    assert text.count("subjects with test 4 right after the control") == 2
    for record in cli(*show, "--proof", "--json").json:
        check_parity_proof(record["proof"]["proof"], 4, 3, 18, 18)


def triangle(test):
    """A certificate by hand: `a x 0`, `x a 0` and `a 0 x` each count twice."""
    others = (f"early {min(test, x)} {max(test, x)}" for x in range(1, 5) if x != test)
    return [f"period 1 {test}", f"before-control {test}", *others]


PAIRS = [f"{i} {j}" for i, j in combinations(range(1, 5), 2)]
# Sums with an even total, in which every sequence counts an even number of times.
IDLE = [
    ["subjects", *(f"together {pair}" for pair in PAIRS)],
    ["subjects", "control 1", "control 2", "control 3"],
    ["control 3", *(f"early {pair}" for pair in PAIRS)],
    ["low 2", "period 1 2", "period 2 2", "period 3 2"],
    ["cross-whole 3", "period 1 3", "period 2 3"],
    ["early-low 1", "cross-early 1"],
    [*triangle(2), *triangle(3)],
]


@pytest.mark.slow
@given(st.integers(1, 4), st.sets(st.sampled_from(range(len(IDLE)))), st.integers(1, 3))
def test_any_true_certificate_is_written_out_truly(test, added, scale):
    names = triangle(test) + [name for k in added for name in IDLE[k]]
    multipliers = {name: scale * names.count(name) for name in names}
    evidence = {"kind": "modular", "modulus": 2 * scale, "multipliers": multipliers}
    check_parity_proof(str(written_proof(impossible(4, 3, 18, 18, evidence))), 4, 3, 18, 18)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("Exactly 3", "Exactly 5"),
        ("test 4 right after the control", "test 4 right before the control"),
        ("but 4", "but 3"),
        ("= 15", "= 17"),
        ("  x x' 0     0   0   0   0    0\n", ""),
        ("1   1   0   0    2", "1   0   1   0    2"),
    ],
)
def test_the_reader_notices_a_slip(right, wrong):
    text = str(written_proof(certified(4, 3, 18, 18)))
    assert right in text
    with pytest.raises((AssertionError, KeyError)):
        check_parity_proof(text.replace(right, wrong), 4, 3, 18, 18)


def test_no_proof_is_written_for_a_false_claim(spoiled):
    true = certified(4, 3, 18, 18)
    tampered = true.evidence | {"multipliers": true.evidence["multipliers"] | {"period 1 1": 1}}
    poor = scored_record(Case(spoiled.size, "lambda"), spoiled, MINE)
    searched = {"kind": "exhaustion", "methods": ["cp-sat complete", "backtracking"]}
    for false in (
        replace(true, evidence=tampered),
        impossible(4, 3, 36, 36, true.evidence),
        impossible(3, 3, 9, 9, searched),
        replace(poor, optimal=True, evidence={"kind": "bound"}),
    ):
        with pytest.raises(VerificationError):
            written_proof(false)
    assert written_proof(poor) is None
    assert "optimal" not in cite_record(poor)


@given(st.integers(2, 9), st.integers(3, 7), st.integers(2, 60), st.integers(1, 40), st.booleans())
def test_every_failed_count_is_written_with_true_arithmetic(t, p, n, c, whole):
    r0 = p * c if whole else c
    assume(p <= t + 1 and r0 < n * p)
    for failed in (x for x in counting_conditions(Parameters(t, p, n, r0)) if not x.holds):
        evidence = {"kind": "counting", "condition": failed.name}
        text = flat(written_proof(impossible(t, p, n, r0, evidence)).proof)
        if failed.name == "control-apart":
            assert 2 * int(re.search(r"But 2 × (\d+) is more", text)[1]) == 2 * r0 // p > n
            continue
        if failed.name == "distinct-tests":
            assert int(re.search(r"at least (\d+) different", text)[1]) == p - r0 // n > t
            continue
        *_, (among, worked) = re.findall(r"(\d+) [a-z ]+ share equally the ([\d ×+=]+)", text)
        total = arithmetic(worked)
        assert text.endswith(f"But {among} does not divide {total}.")
        assert total % int(among)
        assert re.findall(r"\d+", failed.reason)[0] == str(total)
        if "the subjects are" in text:
            check_kinds(text, p, n, r0)


@pytest.mark.parametrize(("t", "p"), [(3, 3), (4, 3), (5, 4), (6, 5), (7, 3)])
def test_a_proof_for_every_r0_leaves_none_out(t, p):
    for n in (n for n in range(2, 80) if not admissible_controls(Size(t, p, n))):
        text = flat(written_proof(impossible(t, p, n, None, {"kind": "counting"})).proof)
        left = [
            p * c
            for c in range(1, n // 2 + 1)
            if not ((n - c) % t or (p - 1) * c % t or (p - 1) * (n - 2 * c) % (t * t - t))
        ]
        assert list(map(int, re.findall(r"Case r0 = (\d+)\.", text))) == left
        faults = re.findall(r"But (\d+) does not divide (\d+)\.", text)
        assert all(int(total) % int(divisor) for divisor, total in faults)
        assert len(faults) == len(left) or (not left and (p - 1) * n % t)


@pytest.mark.parametrize("name", ["1", "2", "3", "5", "9"])
def test_the_counts_that_are_listed_are_those_of_the_papers_designs(name):
    design = examples()[name].design
    record = scored_record(Case(design.size, controls=design.controls), design, MINE)
    text, subjects = written_proof(record).proof, list(map(tuple, design.array.T.tolist()))
    check_kinds(text, design.periods, design.subjects, design.controls)
    listed = re.findall(r"^  \([iv]+\) +(.*?) +(\d+)$", text, re.M)
    assert len(listed) == 12
    for (words, count), (i, j, k) in product(listed, [(1, 2, 1), (design.tests, 1, 3)]):
        plain = words.replace("test i", f"test {i}").replace("test j", f"test {j}")
        assert sum(map(clause(plain.replace("period k", f"period {k}")), subjects)) == int(count)


def test_theorem_1_is_cited_only_where_it_applies():
    text = flat(written_proof(bundled(7, 4, 28, "balanced")).proof)
    rows = {int(r0): Fraction(x) for r0, x in re.findall(r" (\d+) (\d+/\d+) ≈", text)}
    assert (min(rows, key=rows.get), "Theorem 1" in text) == (28, True)
    assert float(rows[28]) == pytest.approx(1.02327, abs=1e-5)  # the paper's figure
    assert "optimal" not in str(written_proof(bundled(5, 5, 25, "balanced")))


def test_a_bound_under_another_model_is_not_the_papers():
    result = optimize_design(1, 2, 4, "all", assumptions=Assumptions("none"), workers=1)
    proof = written_proof(result)
    # Two subjects on each of AB and BA estimate the difference with the variance 2/4.
    assert "1/2 ≈ 0.5" in flat(proof.proof)
    assert ("(4.1)" in proof.proof, proof.by_hand) == (False, False)


@pytest.mark.parametrize(
    ("asked", "ending"),
    [
        ((3, 2, 5, "lambda"), "t + 3 edges. With t = 3 and p = 2 that is n ≥ 6, but n = 5."),
        ((3, 2, 3, "all"), "t + 1 edges. With t = 3 and p = 2 that is n ≥ 4, but n = 3."),
        ((6, 3, 4, "all"), "n − 1 ≥ 2t/p. With t = 6 and p = 3 that is n ≥ 5, but n = 4."),
        ((1, 3, 9, "lambda"), "only if n is even; change n by one, or use --class no-repeats."),
    ],
)
def test_a_class_without_a_design(asked, ending):
    assert flat(written_proof(bundled(*asked)).proof).endswith(ending)


def test_rules_that_conflict():
    proof = written_proof(optimize_design(2, 4, 8, "all", rules=parse_rules(2, once=True)))
    assert "With --once, no sequence of 4 periods is left" in proof.proof
    assert proof.recheck == "tcdesign optimize -t 2 -p 4 -n 8 --class all --once"


@pytest.mark.parametrize(
    ("asked", "searched", "status"),
    [
        ((4, 3, 18, "balanced"), False, "impossible"),
        ((3, 3, 9, "balanced"), False, "found"),
        ((4, 5, 5, "balanced"), True, "impossible"),
        ((2, 3, 3, "all"), True, "found"),
    ],
)
def test_a_citation_has_a_command_that_confirms_it(cli, asked, searched, status):
    record = bundled(*asked)
    proof, citation = written_proof(record), cite_record(record)
    assert citation == proof.citation
    assert citation.startswith("tcdesign 0.1.0, bundled record of 20")
    assert str(record.case) in citation
    assert ("computer search" in citation, "computer search" in proof.proof) == (searched,) * 2
    assert proof.by_hand is not searched
    command = shlex.split(citation.split("`")[1])[1:]
    answer = cli(*command, *["--workers", 1] * searched, "--json").json
    answer = answer if searched else answer[0]
    assert (answer["status"], answer.get("optimal", False)) == (status, record.optimal)


def test_branch_and_bound_is_called_a_computer_search(cli):
    proof = written_proof(optimize_design(2, 3, 11, "all", prove=True, workers=1))
    assert ("Branch and bound" in flat(proof.proof), proof.by_hand) == (True, False)
    assert cli(*shlex.split(proof.recheck)[1:], "--workers", 1, "--json").json["optimal"]


def test_the_commands(cli, tmp_path):
    search = "search", "-t", 4, "-p", 3, "-n", 18, "--workers", 1
    assert "proof" not in cli(*search, "--json").json
    written = cli(*search, "--proof")
    check_parity_proof(written.out, 4, 3, 18, 18)
    assert (written.status, "Cite as: tcdesign" in written.out) == (3, True)
    assert cli(*search, "--proof", "--json").json["proof"]["certificates"][0]["total"] == 15

    unknown = Record(case=Case(Size(4, 3, 18), controls=18), status=Status.UNKNOWN, provenance=MINE)
    (file := tmp_path / "my results.jsonl").write_text(compact_lines([unknown]))
    show = "catalog", "show", *search[1:7], "--catalog", file, "--proof"
    assert "There is no proof to write out" in cli(*show).out
    (shown,) = cli(*show, "--json").json
    assert (shown["proof"], "record of 2030-01-02" in shown["citation"]) == (None, True)
    assert str(file) in shlex.split(shown["citation"].split("`")[1])


def test_other_arguments_are_refused(example_1):
    with pytest.raises(InputError, match="a record or a result"):
        written_proof(example_1)
    with pytest.raises(InputError, match="goes with a record"):
        written_proof(search_design(3, 3, 8), "results.db")
