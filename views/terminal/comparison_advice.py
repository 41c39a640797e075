"""The sentences that open the answer of `tcdesign compare`: which plan to take, and why."""

from __future__ import annotations

from collections.abc import Iterator
from math import floor

from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.labels.names import counted
from tcdesign.search.result import Status
from tcdesign.trial.comparing.comparison import ComparedPlan, Comparison
from tcdesign.trial.comparing.replacement import (
    ESTIMABILITY,
    PRECISION,
    RULES,
    SIMPLICITY,
    WORTHWHILE,
    Gain,
    typical_error,
)
from tcdesign.trial.plan import sequence_counts
from tcdesign.trial.power.aims import analysed_apart
from tcdesign.trial.under_way import courses_of
from tcdesign.views.wording.assumptions import criterion_words, with_carryover
from tcdesign.views.wording.grammar import joined
from tcdesign.views.wording.questions import rule_words
from tcdesign.views.wording.rounding import percent_at_least


def _tenths(value: float, scale: int = 100) -> str:
    """Return the size of `value` × `scale`, with one decimal and no sign.

    A gain, which is positive, is rounded down. A loss is rounded up.
    """
    tenths = floor(value * scale * 10 + 1e-7)
    return f"{abs(tenths) / 10:,.1f}"


def _error_name(plan: ComparedPlan) -> str:
    """Name the one standard error that sums up the plan's comparisons."""
    if len(plan.evaluation.contrasts) == 1:
        return "standard error"
    return criterion_words(plan.evaluation.assumptions).error


def _gains(own: ComparedPlan, gain: Gain) -> Iterator[str]:
    """Yield sentences on how the replacement's precision and power differ from those of `own`."""
    changes = [
        f"{_tenths(fall)}% {'lower' if fall > -1e-10 else 'higher'} {with_carryover(model)}"
        for model, fall in gain.by_model.items()
        if fall is not None
    ]
    if changes:
        yield f"Its {_error_name(own)} is {joined(changes)}."
    if gain.subjects is not None and gain.subjects >= 0.1:
        yield (
            f"To match that in the analysis, the plan would need {_tenths(gain.subjects, 1)} more "
            f"subjects than its {own.design.subjects:,}."
        )
    if gain.power is not None and _tenths(gain.power) != "0.0":
        whose = "weakest comparison's " if len(own.evaluation.contrasts) > 1 else ""
        way = "rises" if gain.power > 0 else "falls"
        yield f"The {whose}power {way} by {_tenths(gain.power)} percentage points."


def _costs(own: ComparedPlan, gain: Gain) -> Iterator[str]:
    """Yield sentences on the properties of the user's plan, `own`, that the replacement lacks."""
    labels = own.design.labels
    if gain.given_up:
        options = " ".join(rule.option(labels) for rule in gain.given_up)
        obeyed = joined(rule_words(rule, labels) for rule in gain.given_up)
        text = f"It gives something up: in the plan, {obeyed}. If that must hold, give {options}"
        if (within := gain.efficiency_within) and within >= (1 - WORTHWHILE) ** 2:
            text += f": the plan is then at least {percent_at_least(within)} efficient, so keep it"
        yield f"{text}."
    if gain.order_given_up:
        yield (
            f"It does not keep the plan's order of treatments ({gain.order_given_up}). If that is "
            "needed, give --rising or --never."
        )


def replacement_advice(comparison: Comparison) -> list[str]:
    """Say whether to keep the user's plan or to take the replacement that was found, and why."""
    own, new, gain = comparison.plans[0], comparison.plans[-1], comparison.gain
    assumptions, search = own.evaluation.assumptions, comparison.search
    if gain is None:
        proved = search is not None and search.status is Status.IMPOSSIBLE
        obeys = "obeys the rules and " if own.evaluation.rules else ""
        return [
            f"There is no replacement: no design of this size {'' if proved else 'was found that '}"
            f"{obeys}can estimate the comparisons {with_carryover(assumptions.carryover[0])}."
        ]
    if not gain.worthwhile:
        is_plain = not (analysed_apart(comparison.aim) or courses_of(own.design))
        if own.evaluation.appraisal.optimal and is_plain:
            return ["Keep the plan: it is proved optimal."]
        if not gain.better:
            return ["Keep the plan: the search found nothing that is worth a change."]
        why = "has less power" if (gain.power or 0) < 0 else "gains too little"
        return [f"Keep the plan: the best replacement found {why}.", *_gains(own, gain)]
    lost = [with_carryover(model) for model, fall in gain.by_model.items() if fall is None] or [""]
    opening = {
        RULES: f"Replace the plan: it breaks {', '.join(own.broken)}. The replacement does not.",
        ESTIMABILITY: f"The plan cannot estimate the comparisons {joined(lost)}, and the "
        "replacement can. If the washout rules carryover out, give --carryover none.",
        SIMPLICITY: "A simpler design does about as well, on "
        f"{counted(len(sequence_counts(new.design)), 'sequence')} in place of "
        f"{len(sequence_counts(own.design)):,}.",
    }.get(gain.reason or "", "A better design of the same size exists.")
    before, after = (typical_error(each.prospects[NO_CARRYOVER]) for each in (own, new))
    if gain.reason == ESTIMABILITY and before is None:
        opening = "The plan cannot estimate the comparisons, and the replacement can."
    elif gain.reason == ESTIMABILITY and before and after and after > (1 + WORTHWHILE) * before:
        opening += (
            f" The replacement's standard error is then {_tenths(1 - after / before)}% higher."
        )
    advice = [opening, *_gains(own, gain), *_costs(own, gain)]
    if gain.reason == PRECISION and not comparison.aim and len(own.evaluation.contrasts) > 1:
        advice.append(
            "The power need not rise with the precision, since the critical value changes "
            "too: check it with --difference and --sd."
        )
    return advice


def most_precise_sentences(comparison: Comparison) -> list[str]:
    """Say which of the user's plans has the least standard error in the analysis."""
    plans = comparison.plans
    assumptions = plans[0].evaluation.assumptions
    model = assumptions.carryover[0]
    errors = (typical_error(each.prospects[model]) for each in plans)
    # Rounding to ten digits lets plans tie when they differ only by floating-point noise.
    values = [error and float(f"{error:.10g}") for error in errors]
    if (least := min((x for x in values if x is not None), default=None)) is None:
        return [f"No plan can estimate the comparisons {with_carryover(model)}."]
    best = [each for each, value in zip(plans, values, strict=True) if value == least]
    names = joined(f"{x.name} ({counted(x.design.subjects, 'subject')})" for x in best)
    return [
        f"The {_error_name(plans[0])} {with_carryover(model)} is least for {names}.",
        *(f"But {x.name} breaks {', '.join(x.broken)}." for x in best if x.broken),
    ]
