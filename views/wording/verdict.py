"""The verdict on a design: a few plain sentences on how good an evaluation shows it to be."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.variance.information import Model
from tcdesign.model.parameters import DesignClass

from .assumptions import with_carryover
from .grammar import capitalised
from .questions import CLASS_NAMES, at_r0
from .rounding import percent_at_least, percent_at_most


def _at_least(fraction: float) -> str:
    return "100%" if fraction == 1 else f"at least {percent_at_least(fraction)}"


def verdict(evaluation: Evaluation) -> list[str]:
    """Return a few sentences on how good the design is, the most important first."""
    if not evaluation.assumptions.is_paper:
        return [*_on_rules(evaluation), *_under_assumptions(evaluation), *_on_dropout(evaluation)]
    return [*_on_rules(evaluation), *_under_the_papers_model(evaluation)]


def _gives_away(evaluation: Evaluation, lost: float) -> str:
    """State the loss of efficiency as a number of subjects, `lost`, rounded up to a tenth."""
    if DesignClass.ALL in evaluation.optimal_in:
        return "It gives away no information: it is proved optimal among all designs."
    return (
        f"It gives away at most {max(1, ceil(lost * 10)) / 10:,.1f} of its "
        f"{evaluation.design.subjects:,} subjects' worth of information."
    )


def _under_assumptions(evaluation: Evaluation) -> list[str]:
    """Return the sentences on efficiency under any assumptions but the paper's."""
    efficiency, lost = evaluation.efficiency(DesignClass.ALL), evaluation.subjects_lost
    if not evaluation.estimable:
        return [f"Not every comparison is estimable: {evaluation.reason}."]
    if efficiency is None or lost is None:
        why = "The sequences are too many to list"
        if evaluation.bounds_cut_short:
            why = "There was no time"
        return [f"Every comparison is estimable. {why} for a bound."]
    first, *later = evaluation.assumptions.carryover
    under = with_carryover(first) if later else "under the stated assumptions"
    heading = (
        f"This plan is {_at_least(efficiency)} efficient {under}, against all designs of its size."
    )
    if not later or DesignClass.ALL in evaluation.optimal_under_all:
        return [heading, *_under_later_models(evaluation), _gives_away(evaluation, lost)]
    return [heading, *_under_later_models(evaluation)]


def _under_later_models(evaluation: Evaluation) -> Iterator[str]:
    """Yield a sentence for each listed carryover model after the one of the analysis."""
    for model, other in evaluation.under_later_models.items():
        under = capitalised(with_carryover(model))
        if not other.estimable:
            yield f"{under}, not every comparison is estimable."
        elif (efficiency := other.efficiency(DesignClass.ALL)) is not None:
            yield f"{under}, it is {_at_least(efficiency)} efficient, against them all."


def _on_dropout(evaluation: Evaluation) -> list[str]:
    """State the chance that dropout leaves a comparison inestimable, if dropout is assumed."""
    if not evaluation.assumptions.dropout or not evaluation.estimable:
        return []
    if (risk := evaluation.dropout_risk) is None:
        return ["The design is too large to simulate whether dropout leaves it estimable."]
    what = "dropout leaves some comparison inestimable"
    if risk.trials is not None and not risk.chance:
        return [f"In none of {risk.trials:,} simulated trials did dropout leave it inestimable."]
    if risk.trials is not None:
        return [f"In {risk.chance:.2%} of {risk.trials:,} simulated trials, {what}."]
    return [f"The chance that {what} is at most {percent_at_most(max(risk.chance, 1e-6))}."]


def _on_rules(evaluation: Evaluation) -> list[str]:
    """Name the rules that the design breaks, or give its efficiency within the rules."""
    if not evaluation.question.other_rules:
        return []
    if broken := evaluation.question.broken(evaluation.design):
        return [f"It breaks {' and '.join(x.option(evaluation.design.labels) for x in broken)}."]
    if (efficiency := evaluation.appraisal.least_efficiency) is None:
        return []
    narrow = evaluation.question.design_class
    designs = "designs" if narrow is DesignClass.ALL else f"designs of the class {narrow}"
    each = " under each model" if len(evaluation.assumptions.carryover) > 1 else ""
    how = f"{_at_least(efficiency)} efficient{each}"
    return [
        f"Among the {designs}{at_r0(evaluation.question)} that obey its rules, this plan is {how}."
    ]


def _under_the_papers_model(evaluation: Evaluation) -> list[str]:
    """Return the sentences on efficiency, total balance and Theorem 1 under the paper's model."""
    two_way = evaluation.models[Model.TWO_WAY].efficiency
    efficiency, lost = evaluation.efficiency(DesignClass.ALL), evaluation.subjects_lost
    if efficiency is None or lost is None:
        sentences = [f"The comparisons with the control are not estimable: {evaluation.reason}."]
        if two_way is not None:
            sentences.append(
                f"If there is no carryover, they are, and the plan is {_at_least(two_way)} "
                "efficient."
            )
        return sentences
    sentences = [
        f"This plan is {_at_least(efficiency)} efficient with carryover, and "
        f"{_at_least(two_way or 0)} without, against all designs of its size."
    ]
    sentences.append(_gives_away(evaluation, lost))
    if evaluation.theorem_1:
        sentences.append("It is totally balanced, and A- and MV-optimal in Λ (Theorem 1).")
    elif evaluation.totally_balanced and evaluation.best_controls:
        sentences.append(
            f"It is totally balanced, but Theorem 1 does not apply: bound (4.1) is least at "
            f"r0 = {evaluation.best_controls[0]}, not {evaluation.design.controls}."
        )
    proved = evaluation.optimal_in
    widest = [each for each in proved if set(each.wider).isdisjoint(proved)]
    is_said = DesignClass.ALL in widest or (evaluation.theorem_1 and DesignClass.LAMBDA in widest)
    if widest and not is_said:
        where = " and ".join(CLASS_NAMES[each] for each in widest)
        sentences.append(f"Its trace is proved optimal {where}.")
    return sentences
