"""An evaluation's figures as small tables of text, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Sequence
from math import sqrt

from ..evaluate.evaluation import Evaluation
from ..evaluate.information import Model
from ..model.design import Design
from ..model.names import counted
from ..model.parameters import DesignClass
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


def variance_table(evaluation: Evaluation) -> TextTable:
    """Each test's variance against the control. Empty unless all are estimable."""
    if evaluation.variances is None:
        return []
    return [(f"Against {evaluation.design.labels[0]}", "variance/σ²", "standard error/σ")] + [
        (label, figure(variance), f"{sqrt(variance):.4f}")
        for label, variance in evaluation.variances.items()
    ]


def bound_table(evaluation: Evaluation) -> TextTable:
    """The lower bound and the efficiency in each class. Empty unless the design is estimable."""
    if not evaluation.estimable:
        return []
    rows = [("Compared with", "lower bound", "efficiency at least", "")]
    for each, title in _CLASS_TITLES.items():
        bound, efficiency = evaluation.bounds[each], evaluation.efficiency(each)
        if each not in evaluation.classes:
            remark = "outside this class"
        elif each in evaluation.optimal_in:
            remark = "proved optimal"
        else:
            remark = "(4.1) does not apply" if bound is None else ""
        share = "-" if efficiency is None else percent_at_least(efficiency)
        rows.append((title, "-" if bound is None else figure(bound), share, remark))
    return rows


def model_table(evaluation: Evaluation) -> TextTable:
    """The models without carryover. Empty if the design fails even with subjects and periods."""
    if evaluation.models[Model.TWO_WAY].trace is None:
        return []
    return [("Without carryover", "trace", "efficiency at least")] + [
        (_MODEL_TITLES[model], figure(score.trace), percent_at_least(score.efficiency))
        for model, score in evaluation.models.items()
        if score.trace is not None and score.efficiency is not None
        if evaluation.estimable or model is Model.TWO_WAY
    ]
