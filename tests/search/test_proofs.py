"""Branch and bound against brute force, and its place in `optimize`."""

from math import inf

import model_oracles as literal
import numpy as np
import pytest

import tcdesign
from tcdesign import Assumptions, InputError, Question, Size
from tcdesign.catalog.checking.scoring import result_record
from tcdesign.catalog.records.bundle import bundled_records
from tcdesign.search.optimal import optimize, plan
from tcdesign.search.optimal.proof.prover import Prover, proof_space
from tcdesign.search.optimal.proof.relaxer import Relaxer
from tcdesign.search.run_control import RunControl, Stopped

MODELS = [model for model in literal.EFFECTS if model != "made-up"]
RULES = [
    {"design_class": "lambda"},
    {"design_class": "no-repeats", "control_for_all": True},
    {"once": True},
    {"never": ("2 then 1", "1 in 1")},
    {"sequences": ((0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 2, 2), (1, 1, 0))},
    {"max_sequences": 3},
    {"equal_groups": True},
    {"extend": ((0, 0, 1), (2, 1, 1))},
    {"extend": ((0, 1, 1),), "design_class": "lambda"},
]
CASES = [
    *(((2, 3, 4), {"carryover": model}, {}) for model in MODELS),
    *(((1, 4, 4), {"carryover": model, "ar1": 0.5}, {}) for model in MODELS),
    *(((2, 3, 4), {"carryover": x}, rule) for x in ("standard", "none") for rule in RULES),
    ((2, 3, 4), {"carryover": "none"}, {"rising": True}),
    ((2, 3, 4), {"carryover": "none"}, {"equal_groups": True, "max_sequences": 2}),
    ((2, 3, 4), {"carryover": "none"}, {"extend": ((0, 1, 2),), "equal_groups": True}),
    ((2, 3, 4), {"dropout": 0.3, "ar1": 0.123456789012345}, {}),
    ((2, 2, 7), {}, {}),
    ((3, 2, 4), {"carryover": "none", "contrasts": "pairs"}, {}),
    ((3, 2, 4), {"icc": 0.5}, {"never": ("1 then 0",)}),
    ((3, 2, 4), {"carryover": "proportional", "contrasts": ((2, 1),)}, {}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("size", "assumed", "ruled"), CASES, ids=str)
def test_the_optimum_is_that_of_brute_force(size, assumed, ruled):
    """From the worst design, and from the runner-up, which a cut too many would call optimal."""
    others = dict(ruled)
    in_class = others.pop("design_class", "all"), others.pop("control_for_all", False)
    rules = tcdesign.parse_rules([str(a) for a in range(size[0] + 1)], **others)
    question = Question.of(Size(*size), *in_class, Assumptions(**assumed), rules)
    designs, traces = literal.every_design(*size), literal.every_value(*size, **assumed)
    ranked = [i for i in np.argsort(traces) if traces[i] < inf]
    ranked = [i for i in ranked if literal.obeys(designs[i], **ruled)]
    least = traces[ranked[0]]
    for start in ranked[-1], next((i for i in ranked if traces[i] > least * 1.000001), ranked[0]):
        prover = Prover(proof_space(question), np.array(designs[start]))
        with RunControl(None, 1) as run_control:
            prover.run(run_control, 20)
        assert prover.tree.proved
        assert float(prover.tree.best.trace) == pytest.approx(least, rel=1e-9)
        assert literal.obeys(list(map(tuple, prover.designs()[0].tolist())), **ruled)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "trace"),
    [
        ((2, 2, 29), 0.8055556),
        ((3, 2, 24), 1.8666667),
        ((1, 5, 9), 0.0926326),
        ((3, 3, 8), 1.297956),
    ],
)
def test_the_default_search_proves_what_is_quick(size, trace):
    """The traces are from a separate branch and bound in floating point."""
    one, two = (tcdesign.optimize_design(*size, "all", workers=k) for k in (1, 2))
    assert one.trace == pytest.approx(trace, abs=1e-7)
    assert one.optimal
    assert one.evidence["methods"] == ["branch-and-bound"]
    assert (one.design, one.boxes) == (two.design, two.boxes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "boxes"), [((6, 2, 12), 50), ((2, 5, 22), 1500), ((2, 5, 14), 1500)]
)
def test_flat_optima_take_few_boxes(size, boxes):
    """Singular ties, sums that are nearly whole, and ties with many a U, in that order."""
    record = next(x for x in bundled_records(Size(*size)) if x.case.goal == "all")
    prover = Prover(proof_space(record.case.question), record.design.array.T)
    with RunControl(None, 1) as run_control:
        prover.run(run_control, 2)
    assert prover.tree.proved
    assert prover.boxes < boxes


@pytest.mark.parametrize(
    ("size", "options"),
    [((2, 2, 29), {"effort": 0.02}), ((2, 2, 29), {"target": 0.9}), ((4, 3, 20), {"effort": 1})],
)
def test_short_and_hopeless_searches_try_no_proof(size, options, monkeypatch):
    quicks = []
    monkeypatch.setattr(plan.SearchPlan, "run", lambda _, *given: quicks.append(given[2]))
    tcdesign.optimize_design(*size, "all", **options)
    assert quicks == [0]


@pytest.mark.slow
@pytest.mark.parametrize("stop", [Stopped, KeyboardInterrupt])
def test_a_proof_cut_short_gives_a_true_bound_and_no_optimum(stop, monkeypatch, cli):
    advise, calls = Relaxer.advise, iter(range(7))

    def for_a_while(*given, **named):
        if next(calls, None) is None:
            raise stop
        return advise(*given, **named)

    monkeypatch.setattr(Relaxer, "advise", for_a_while)
    result = tcdesign.optimize_design(3, 3, 16, "all", prove=True, workers=1)
    assert (result.optimal, result.evidence) == (False, None)
    assert result.interrupted == (stop is KeyboardInterrupt)
    plain = tcdesign.class_bound(result.size, "all")
    assert plain < result.bound < 0.6237387 <= result.trace + 1e-7
    assert result.efficiency == result.evaluation.efficiency("all") == result.appraisal.efficiency
    assert result_record(result).bounds["all"] <= plain  # a catalogue cannot recheck the higher one
    calls = iter(range(7))
    text = cli("optimize", "-t", 3, "-p", 3, "-n", 16, "--class", "all", "--prove").out
    assert "cut short" in text
    assert "proved optimal" not in text


@pytest.mark.slow
def test_prove_on_the_command_line(cli):
    answer = cli("optimize", "-t", 3, "-p", 4, "-n", 6, "--class", "all", "--prove", "--json").json
    assert answer["optimal"]
    assert answer["value"] == pytest.approx(1.078235, abs=1e-7)
    assert answer["boxes"] > 1


@pytest.mark.parametrize(
    ("size", "options", "cause"),
    [
        ((2, 3, 9), {"assumptions": Assumptions(criterion="mv")}, "MV value"),
        ((2, 3, 9), {"assumptions": Assumptions("none,standard")}, "one carryover model"),
        ((6, 5, 30), {}, "`prove` cannot be used here: there are more than 4,096 sequences"),
        ((20, 2, 60), {}, "limit of 600"),
        ((2, 3, 9), {"target": 1.0}, "no target"),
    ],
)
def test_what_cannot_be_proved_is_refused(size, options, cause):
    with pytest.raises(InputError, match=cause):
        tcdesign.optimize_design(*size, "all", prove=True, **options)


def test_annealing_that_overstays_gives_way_to_the_proof(monkeypatch):
    monkeypatch.setattr(optimize, "PLAN", plan.PLAN._replace(quick_proof_share=0.0))
    monkeypatch.setattr(plan, "PLAN", plan.PLAN._replace(most_search_time=0.0))
    start = tcdesign.Design([[0, 1, 2, 0] * 7 + [1], [1, 0, 2, 2] * 7 + [1]])
    result = tcdesign.optimize_design(2, 2, 29, "all", prove=True, start=start)
    assert (result.optimal, result.method) == (True, "branch and bound")
    assert result.trace == pytest.approx(0.8055556, abs=1e-7)


def test_a_start_is_matched_with_the_labels_by_name():
    """Only Placebo and High may come first. Taken by its numbers, the start would break that."""
    names, rows = ["Placebo", "Low", "High"], [[0, 1, 0, 1] * 2, [1, 0, 2, 2] * 2]
    start = tcdesign.Design(rows, labels=["Placebo", "High", "Low"])
    asked = {"assumptions": tcdesign.Assumptions("none"), "labels": names}
    rules = tcdesign.parse_rules(names, never="Low in 1")
    result = tcdesign.optimize_design(2, 2, 8, "all", start=start, rules=rules, **asked)
    assert 1 not in result.design.array[0]
