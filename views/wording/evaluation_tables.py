"""An evaluation's numbers as small tables of text, which the terminal and the report share."""

from __future__ import annotations

from collections.abc import Sequence
from math import sqrt

from tcdesign.evaluate.bounds.paper.lemmas import best_controls
from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.variance.estimates import Estimate, carryover_shown
from tcdesign.evaluate.variance.information import Model
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import STANDARD
from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted
from tcdesign.model.parameters import DesignClass
from tcdesign.views.text_layout import TextTable

from .assumptions import comparison_heading, criterion_words
from .rounding import NOT_ESTIMABLE, lower_bound_text, percent_at_least, variance_text

CONDITION_TITLES = {
    "direct-blocks": "(i) block balance of the direct effects",
    "carryover-blocks": "(ii) block balance of the carryover effects",
    "neighbours": "(iii) balance of neighbouring pairs",
    "periods": "(iv) balance over periods",
    "cross": "(v) balance between direct and carryover effects",
}
_CLASS_TITLES = {
    DesignClass.LAMBDA: "Λ, by (4.1): e_c",
    DesignClass.NO_REPEATS: "no repeats",
    DesignClass.EQUAL_PERIODS: "equal periods",
    DesignClass.ALL: "all designs",
}
_MODEL_TITLES = {
    Model.ZERO_WAY: "zero-way (treatments only)",
    Model.ONE_WAY: "one-way (and subjects)",
    Model.TWO_WAY: "two-way (and periods)",
}


def size_sentence(design: Design) -> str:
    """State the design's size, its control, and how many cells the control fills."""
    return (
        f"{counted(design.tests, 'test treatment')} and the control ({design.labels[0]}), "
        f"{design.periods} periods, {counted(design.subjects, 'subject')}; "
        f"the control fills r0 = {design.controls:,} of {design.array.size:,} cells."
    )


def contrast_table(
    contrasts: Sequence[Estimate], assumptions: Assumptions, control: str
) -> TextTable:
    """Tabulate each contrast's variance, and its standard errors with and without carryover.

    The table is empty if no contrast is estimable, even without carryover.
    """
    if all(each.variance is None and each.without_carryover is None for each in contrasts):
        return []

    def error(variance: float | None) -> str:
        return NOT_ESTIMABLE if variance is None else f"{sqrt(variance):.4f}"

    model = carryover_shown(assumptions)
    carryover = "carryover" if model == STANDARD else f"{model} carryover"
    header = (
        comparison_heading(control, assumptions),
        "variance/σ²",
        f"standard error/σ with {carryover}",
        "without carryover",
    )
    return [header] + [
        (
            each.name,
            "-" if each.variance is None else variance_text(each.variance),
            error(each.with_carryover),
            error(each.without_carryover),
        )
        for each in contrasts
    ]


def variance_table(evaluation: Evaluation) -> TextTable:
    """Return the `contrast_table` of an evaluation."""
    return contrast_table(evaluation.contrasts, evaluation.assumptions, evaluation.design.labels[0])


def merit_table(evaluation: Evaluation) -> TextTable:
    """Tabulate the criterion under each listed carryover model, or nothing if only one is listed.

    The bounds are those for designs that obey the evaluation's rules.
    """
    merits = evaluation.appraisal.by_model
    if len(merits) == 1:
        return []
    header = (
        "Carryover",
        criterion_words(evaluation.assumptions).symbol,
        "lower bound",
        "efficiency at least",
    )
    return [header] + [
        (
            model,
            NOT_ESTIMABLE if merit.value is None else variance_text(merit.value),
            "-" if merit.bound is None else lower_bound_text(merit.bound),
            "-" if merit.efficiency is None else percent_at_least(merit.efficiency),
        )
        for model, merit in merits.items()
    ]


def bound_table(evaluation: Evaluation) -> TextTable:
    """Tabulate each class's lower bound and efficiency, or nothing if the design is inestimable."""
    if not evaluation.estimable:
        return []
    paper = evaluation.assumptions.analysis_only.is_paper
    least, shown = best_controls(evaluation.design.size), evaluation.bounds[DesignClass.LAMBDA]
    # The bound for Λ is credited to (4.1) unless a search has proved a higher one.
    by_formula = paper and shown == (float(least[0]) if least else None)
    titles = _CLASS_TITLES if by_formula else _CLASS_TITLES | {DesignClass.LAMBDA: "Λ"}
    rows = [("Compared with", "lower bound", "efficiency at least", "")]
    for each, title in titles.items():
        bound, efficiency = evaluation.bounds[each], evaluation.efficiency(each)
        if each not in evaluation.classes:
            remark = "outside this class"
        elif each in evaluation.optimal_in:
            remark = "proved optimal"
            if each not in evaluation.optimal_under_all:
                remark += f" under the model {evaluation.assumptions.carryover[0]}"
        else:
            unknown = "(4.1) does not apply" if paper else "no bound is known"
            remark = unknown if bound is None else ""
        share = "-" if efficiency is None else percent_at_least(efficiency)
        rows.append((title, "-" if bound is None else lower_bound_text(bound), share, remark))
    return rows


def model_table(evaluation: Evaluation) -> TextTable:
    """Tabulate the trace under the paper's three models without carryover.

    The table is empty unless the assumptions are the paper's, and the design is estimable under the
    two-way model, which has subjects and periods.
    """
    if evaluation.models[Model.TWO_WAY].trace is None or not evaluation.assumptions.is_paper:
        return []
    return [("Without carryover", "trace", "efficiency at least")] + [
        (_MODEL_TITLES[model], variance_text(score.trace), percent_at_least(score.efficiency))
        for model, score in evaluation.models.items()
        if score.trace is not None and score.efficiency is not None
        if evaluation.estimable or model is Model.TWO_WAY
    ]
