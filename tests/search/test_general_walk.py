"""The general annealing kernel, against the referee and against the exchange kernel."""

import model_oracles as literal
import numpy as np
import pytest

from tcdesign import Assumptions, Design, Question, Size, Status, optimize_design, parse_rules
from tcdesign.evaluate.appraisal import standing
from tcdesign.evaluate.bounds import lower_bound
from tcdesign.model.arguments import as_flags
from tcdesign.search.optimal import optimize, portfolio
from tcdesign.search.optimal.annealing import annealer, run, screen, starts
from tcdesign.search.optimal.annealing.cooling import Cooling
from tcdesign.search.optimal.annealing.tables import Tables
from tcdesign.search.run_control import RunControl

NAMES = ["0", "1", "2", "3", "4"]


@pytest.fixture(autouse=True)
def only_annealing(monkeypatch):
    monkeypatch.setattr(portfolio, "tabu_search_of", lambda _: None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "assumptions",
    [
        *(Assumptions(model, ar1=0.4) for model in literal.EFFECTS if model != "made-up"),
        Assumptions("none,interactions,proportional", carryover_ratio=-0.3, icc=0.5),
        Assumptions("standard,none", criterion="mv", contrasts="pairs", dropout=0.2),
    ],
    ids=lambda assumptions: ",".join(assumptions.carryover),
)
@pytest.mark.parametrize("ruled", [{}, {"max_sequences": 13, "never": "0 then 0"}], ids=str)
def test_thousands_of_updates_leave_the_score_that_the_referee_gives(assumptions, ruled):
    question = Question(Size(4, 4, 25), assumptions, parse_rules(NAMES, **ruled))
    tables, rng = Tables(question), np.random.default_rng(1)
    for elements in (
        starts.identity(question),
        *list(starts.symmetries(question).values())[:1],
    ):
        start = starts.random_start(tables, elements, rng)
        cooling = Cooling(0.02, 0.05, 0.01, 1e-3, 0.0, rng, RunControl(None, 1), sharpness=50.0)
        found = run.anneal(tables, start, cooling)
        design = Design(found.rows.T, 4)
        assert question.admits(design)
        assert found.score == pytest.approx(float(standing(question, design)[0]), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("design_class", ["lambda", "no-repeats", "equal-periods", "all"])
@pytest.mark.parametrize("size", [(2, 4, 9), (3, 3, 10)])
def test_it_agrees_with_the_exchange_kernel(size, design_class, monkeypatch):
    """The model `placebo` has the variances of the paper's. Here it goes the general way."""
    paper = optimize_design(*size, design_class, effort=0.03)
    monkeypatch.setattr(optimize, "as_paper", lambda _: None)
    monkeypatch.setattr(lower_bound, "as_paper", lambda _: None)
    general = optimize_design(*size, design_class, effort=0.03, assumptions=Assumptions("placebo"))
    assert general.trace == pytest.approx(paper.trace, rel=1e-9)
    assert general.bound <= paper.bound * (1 + 1e-9)
    if design_class in ("no-repeats", "all"):  # the other bounds also use that counts are whole
        assert general.bound == pytest.approx(paper.bound, rel=1e-7)


def test_a_seed_repeats_with_any_number_of_workers():
    asked = {"assumptions": Assumptions("none,standard"), "effort": 0.01, "seed": 3}
    one, two = (optimize_design(4, 4, 15, workers=workers, **asked) for workers in (1, 2))
    assert one.design == two.design


def test_enrolled_subjects_come_first_and_are_spared_a_new_rule():
    enrolled = [(4, 3, 2, 1), (4, 0, 1, 2), (4, 3, 2, 1)]
    rules = parse_rules(NAMES, extend=enrolled, never="4 in 1")
    design = optimize_design(4, 4, 20, "all", rules=rules, effort=0.005).design
    assert design.array.T[:3].tolist() == [list(row) for row in enrolled]
    assert 4 not in design.array[0, 3:]


def test_cp_sats_word_names_the_conflict_but_is_no_proof(monkeypatch):
    """Each sequence has one control, so 3 periods can share those of 31 subjects in no way."""
    monkeypatch.setattr(optimize, "exhaust", lambda *_: None)
    rules = parse_rules(NAMES[:3], once=True, max_sequences=5)
    with as_flags():
        result = optimize_design(2, 3, 31, rules=rules, effort=0.01)
    assert result.status is Status.UNKNOWN
    assert "--class lambda" in result.tried[0]
    assert "--once" in result.tried[0]
    assert "--max-sequences" not in result.tried[0]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["decay", "self-and-mixed", "second-order", "proportional"])
def test_the_screen_is_the_second_order_expansion_of_the_variances(model):
    """With no allowance for leverage it is K′U − U′ΔU + U′ΔM⁻¹ΔU, here by dense algebra."""
    question = Question(Size(3, 4, 60), Assumptions(model, ar1=0.3, criterion="mv"))
    tables, rng = Tables(question), np.random.default_rng(2)
    rows = rng.integers(4, size=(61, 4))
    (before,), (after,) = (
        tables.effects.information(rows[:-1]),
        tables.effects.information(rows[1:]),
    )
    models, scratch, contrasts = (
        tables.effects.models,
        tables.scratch(),
        tables.effects.models.contrasts[0],
    )
    inverse = np.linalg.inv(before)
    inverse[0, 0] = 0
    solution, lanes = inverse @ contrasts, scratch.cells.shape[1]
    scratch.inverse[0, :, :3] = solution
    scratch.inverse[0, :, lanes : lanes + len(inverse)] = inverse
    scratch.variances[0, :3] = scratch.new_variances[0, :3] = np.diag(contrasts.T @ solution)
    scratch.windows[:] = question.assumptions.coding(question.size).windows(rows[[0, -1]])
    screen.add_pulls(models, scratch, 0, 0, -1)
    screen.add_pulls(models, scratch, 0, 1, 1)
    screen.add_curvature(models, before[None], scratch, 0, 0)
    pulls = (after - before) @ solution
    expansion = np.diag((contrasts - pulls).T @ solution + pulls.T @ inverse @ pulls)
    assert scratch.new_variances[0, :3] == pytest.approx(expansion, rel=1e-9)
    assert not scratch.pulls[0, 1:].any()


@pytest.fixture
def no_solver(monkeypatch):
    """At these lengths CP-SAT needs seconds to find nothing among its sample of sequences."""
    monkeypatch.setattr(annealer, "obeying_designs", lambda *_: ())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "assumptions", "ruled"),
    [
        ((3, 16, 12), Assumptions(ar1=0.7), {}),
        ((2, 40, 4), Assumptions(criterion="mv"), {}),
        ((5, 25, 100), Assumptions("self-and-mixed"), {"equal_groups": True}),
        ((3, 20, 23), Assumptions(), {"max_sequences": 8}),
        ((2, 20, 20), Assumptions(ar1=0.3), {"extend": [(0, 1) * 10] * 3}),
    ],
    ids=str,
)
def test_many_periods_get_equally_many_controls(size, assumptions, ruled, no_solver):
    rules = parse_rules([str(i) for i in range(size[0] + 1)], **ruled)
    cells = optimize_design(*size, assumptions=assumptions, rules=rules, effort=0.005).design.array
    assert len(set((cells == 0).sum(axis=1))) == 1
    assert (cells[1:] != cells[:-1]).all()


@pytest.mark.slow
def test_with_many_periods_it_beats_the_cyclic_design(no_solver):
    """Three subjects on each cyclic sequence, with 1212… and 2121…, have the trace 0.010724."""
    assert optimize_design(2, 20, 20, assumptions=Assumptions(ar1=0.7), effort=0.03).trace < 0.0107


def test_rules_that_no_run_met_are_not_blamed_on_too_few_subjects(no_solver):
    """Period 1 has only controls, and period 3 none."""
    rules = parse_rules(NAMES[:3], never=["0 in 3", "1 in 1", "2 in 1"])
    result = optimize_design(2, 20, 20, assumptions=Assumptions(ar1=0.3), rules=rules, effort=0.002)
    assert result.design is None
    assert "add subjects" not in str(result.tried)
