"""An evaluation's figures as small tables of text, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Sequence
from math import sqrt

from tcdesign.evaluate.bounds.paper.lemmas import best_controls
from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.variance.estimates import Estimate, carryover_shown
from tcdesign.evaluate.variance.information import Model
from tcdesign.model.assumptions import CONTROL, MV, Assumptions
from tcdesign.model.carryover import STANDARD
from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted
from tcdesign.model.parameters import DesignClass

from .rounding import lower_bound_text
from .verdict import percent_at_least

TextTable = Sequence[tuple[str, ...]]
"""The header, then the body."""

CONDITION_TITLES = {
    "direct-blocks": "(i) block balance of the direct effects",
    "carryover-blocks": "(ii) block balance of the carryover effects",
    "neighbours": "(iii) balance of neighbouring pairs",
    "periods": "(iv) balance over periods",
    "cross": "(v) balance between direct and carryover effects",
}
LAMBDA_MEANING = (
    "Λ holds the designs with the control equally often in each period and no treatment after "
    "itself."
)
_CLASS_TITLES = {
    DesignClass.LAMBDA: "Λ, by (4.1): e_c",
    DesignClass.NO_REPEATS: "no repeats",
    DesignClass.ALL: "all designs",
}
_MODEL_TITLES = {
    Model.ZERO_WAY: "zero-way (treatments only)",
    Model.ONE_WAY: "one-way (and subjects)",
    Model.TWO_WAY: "two-way (and periods)",
}


def figure(value: float) -> str:
    """Six decimals, or more where that would leave fewer than four digits."""
    return f"{value:.6f}" if value >= 1e-3 else f"{value:.9f}"


def size_sentence(design: Design) -> str:
    """The size and the control, in words."""
    return (
        f"{counted(design.tests, 'test treatment')} and the control ({design.labels[0]}), "
        f"{design.periods} periods, {counted(design.subjects, 'subject')}; "
        f"the control fills r0 = {design.controls:,} of {design.array.size:,} cells."
    )


def contrast_table(
    contrasts: Sequence[Estimate], assumptions: Assumptions, control: str
) -> TextTable:
    """Each contrast's variance, and both standard errors. Empty if nothing is estimable at all."""
    if all(each.variance is None and each.without_carryover is None for each in contrasts):
        return []

    def error(variance: float | None) -> str:
        return "not estimable" if variance is None else f"{sqrt(variance):.4f}"

    model = carryover_shown(assumptions)
    header = (
        f"Against {control}" if assumptions.contrasts == CONTROL else "Comparison",
        "variance/σ²",
        f"standard error/σ with{'' if model == STANDARD else ' ' + model} carryover",
        "without carryover",
    )
    return [header] + [
        (
            each.name,
            "-" if each.variance is None else figure(each.variance),
            error(each.with_carryover),
            error(each.without_carryover),
        )
        for each in contrasts
    ]


def variance_table(evaluation: Evaluation) -> TextTable:
    """The `contrast_table` of an evaluation."""
    return contrast_table(evaluation.contrasts, evaluation.assumptions, evaluation.design.labels[0])


def merit_table(evaluation: Evaluation) -> TextTable:
    """The criterion under each listed model, with the bound for the rules. Empty for one model."""
    merits = evaluation.appraisal.by_model
    if len(merits) == 1:
        return []
    header = (
        "Carryover",
        criterion_name(evaluation.assumptions),
        "lower bound",
        "efficiency at least",
    )
    return [header] + [
        (
            model,
            "not estimable" if merit.value is None else figure(merit.value),
            "-" if merit.bound is None else lower_bound_text(merit.bound),
            "-" if merit.efficiency is None else percent_at_least(merit.efficiency),
        )
        for model, merit in merits.items()
    ]


def criterion_name(assumptions: Assumptions) -> str:
    """The symbol of what is minimised."""
    return "MV" if assumptions.criterion == MV else "Tr(M⁻¹)"


def bound_table(evaluation: Evaluation) -> TextTable:
    """The lower bound and the efficiency in each class. Empty unless the design is estimable."""
    if not evaluation.estimable:
        return []
    paper = evaluation.assumptions.analysis_only.is_paper
    least, shown = best_controls(evaluation.design.size), evaluation.bounds[DesignClass.LAMBDA]
    by_formula = paper and shown == (least and float(least[0]))
    titles = _CLASS_TITLES if by_formula else _CLASS_TITLES | {DesignClass.LAMBDA: "Λ"}
    rows = [("Compared with", "lower bound", "efficiency at least", "")]
    for each, title in titles.items():
        bound, efficiency = evaluation.bounds[each], evaluation.efficiency(each)
        if each not in evaluation.classes:
            remark = "outside this class"
        elif each in evaluation.optimal_in:
            first = f" under the model {evaluation.assumptions.carryover[0]}"
            remark = "proved optimal" + first * (each not in evaluation.optimal_under_all)
        else:
            unknown = "(4.1) does not apply" if paper else "no bound is known"
            remark = unknown if bound is None else ""
        share = "-" if efficiency is None else percent_at_least(efficiency)
        rows.append((title, "-" if bound is None else lower_bound_text(bound), share, remark))
    return rows


def model_table(evaluation: Evaluation) -> TextTable:
    """The models without carryover. Empty under other assumptions, or if even two-way fails."""
    if evaluation.models[Model.TWO_WAY].trace is None or not evaluation.assumptions.is_paper:
        return []
    return [("Without carryover", "trace", "efficiency at least")] + [
        (_MODEL_TITLES[model], figure(score.trace), percent_at_least(score.efficiency))
        for model, score in evaluation.models.items()
        if score.trace is not None and score.efficiency is not None
        if evaluation.estimable or model is Model.TWO_WAY
    ]
