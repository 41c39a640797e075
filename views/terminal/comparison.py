"""A comparison of plans, in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import floor
from textwrap import fill, indent

from tcdesign.model.assumptions import MV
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
from tcdesign.trial.power.aims import analysed_apart, error_scale
from tcdesign.trial.power.compute_power import ALL, ANY
from tcdesign.views.wording.guideline import guideline_sentences
from tcdesign.views.wording.protocol import (
    comparison_names,
    error_unit,
    joined,
    rule_words,
    sequence_sentences,
)
from tcdesign.views.wording.rounding import error_text, power_cell
from tcdesign.views.wording.verdict import percent_at_least

from .design import counted_lines
from .evaluation import _aligned
from .power import WIDTH, aim_sentence, analysis_sentence, bullets, error_sentences


def _under(model: str) -> str:
    return "without carryover" if model == NO_CARRYOVER else f"with {model} carryover"


def _table(comparison: Comparison) -> str:
    plans, aim = comparison.plans, comparison.aim
    assumptions = plans[0].evaluation.assumptions
    names, sd = comparison_names(plans[0].design, assumptions), error_scale(aim, assumptions)
    rows = [
        ("", *(each.name for each in plans)),
        ("Subjects", *(f"{each.design.subjects:,}" for each in plans)),
        ("Periods", *(str(each.design.periods) for each in plans)),
        ("Sequences", *(f"{len(sequence_counts(each.design)):,}" for each in plans)),
    ]
    blank = [""] * len(plans)
    for model in plans[0].prospects:
        outlooks = [each.prospects[model] for each in plans]
        analysis = model == assumptions.carryover[0]
        rows += [("", *blank), (_under(model).capitalize() + " (the analysis)" * analysis, *blank)]
        columns = ([error_text(x, sd) for x in each.errors.values()] for each in outlooks)
        rows += zip((f"  SE, {name}" for name in names), *columns, strict=True)
        if aim:
            kinds = {"each": "power" + ", weakest comparison" * (len(names) > 1)}
            if analysis and len(names) > 1:
                kinds |= {ANY: "power for at least one", ALL: "power for all at once"}
            for which, title in kinds.items():
                powers = [each.power.of(which) if each.power else None for each in outlooks]
                rows.append((f"  {title}", *map(power_cell, powers)))
        if model in assumptions.carryover:
            shares = (each.evaluation.appraisal.by_model[model].efficiency for each in plans)
            rows.append(
                ("  efficiency is at least", *(percent_at_least(x) if x else "–" for x in shares))
            )
    return _aligned(rows)


def _change(value: float, scale: int = 100) -> str:
    """With one decimal: a gain is rounded down, and a loss up."""
    tenths = floor(value * scale * 10 + 1e-7)
    return f"{abs(tenths) / 10:,.1f}"


def _error_name(plan: ComparedPlan) -> str:
    if len(plan.evaluation.contrasts) == 1:
        return "standard error"
    largest = plan.evaluation.assumptions.criterion == MV
    return f"{'largest' if largest else 'root mean square'} standard error"


def _gains(own: ComparedPlan, gain: Gain) -> Iterator[str]:
    changes = [
        f"{_change(fall)}% {'lower' if fall > -1e-10 else 'higher'} {_under(model)}"
        for model, fall in gain.by_model.items()
        if fall is not None
    ]
    if changes:
        yield f"Its {_error_name(own)} is {joined(changes)}."
    if gain.subjects is not None and gain.subjects >= 0.1:
        yield (
            f"To match that in the analysis, the plan would need {_change(gain.subjects, 1)} more "
            f"subjects than its {own.design.subjects:,}."
        )
    if gain.power is not None and _change(gain.power) != "0.0":
        whose = "weakest comparison's " * (len(own.evaluation.contrasts) > 1)
        way = "rises" if gain.power > 0 else "falls"
        yield f"The {whose}power {way} by {_change(gain.power)} percentage points."


def _costs(own: ComparedPlan, gain: Gain) -> Iterator[str]:
    labels = own.design.labels
    if gain.given_up:
        options = " ".join(rule.option(labels) for rule in gain.given_up)
        held = joined(rule_words(rule, labels) for rule in gain.given_up)
        text = f"It gives something up: in the plan, {held}. If that must hold, give {options}"
        if (within := gain.efficiency_within) and within >= (1 - WORTHWHILE) ** 2:
            text += f": the plan is then at least {percent_at_least(within)} efficient, so keep it"
        yield f"{text}."
    if gain.order_given_up:
        yield (
            f"It does not keep the plan's order of treatments ({gain.order_given_up}). If that is "
            "needed, give --rising or --never."
        )


def _advice(comparison: Comparison) -> list[str]:
    own, new, gain = comparison.plans[0], comparison.plans[-1], comparison.gain
    assumptions, search = own.evaluation.assumptions, comparison.search
    if gain is None:
        proved = search is not None and search.status is Status.IMPOSSIBLE
        obeys = "obeys the rules and " * bool(own.evaluation.rules)
        return [
            f"There is no replacement: no design of this size {'' if proved else 'was found that '}"
            f"{obeys}can estimate the comparisons {_under(assumptions.carryover[0])}."
        ]
    if not gain.worthwhile:
        if own.evaluation.appraisal.optimal and not analysed_apart(comparison.aim):
            return ["Keep the plan: it is proved optimal."]
        if not gain.better:
            return ["Keep the plan: the search found nothing that is worth a change."]
        why = "has less power" if (gain.power or 0) < 0 else "gains too little"
        return [f"Keep the plan: the best replacement found {why}.", *_gains(own, gain)]
    lost = [_under(model) for model, fall in gain.by_model.items() if fall is None] or [""]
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
            f" The replacement's standard error is then {_change(1 - after / before)}% higher."
        )
    advice = [opening, *_gains(own, gain), *_costs(own, gain)]
    if gain.reason == PRECISION and not comparison.aim and len(own.evaluation.contrasts) > 1:
        advice.append(
            "The power need not rise with the precision, since the critical value changes "
            "too: check it with --difference and --sd."
        )
    return advice


def _most_precise(comparison: Comparison) -> list[str]:
    """Which of several plans has the least standard error in the analysis."""
    plans = comparison.plans
    assumptions = plans[0].evaluation.assumptions
    model = assumptions.carryover[0]
    errors = (typical_error(each.prospects[model]) for each in plans)
    values = [error and float(f"{error:.10g}") for error in errors]
    if (least := min((x for x in values if x is not None), default=None)) is None:
        return [f"No plan can estimate the comparisons {_under(model)}."]
    best = [each for each, value in zip(plans, values, strict=True) if value == least]
    names = joined(f"{x.name} ({counted(x.design.subjects, 'subject')})" for x in best)
    return [
        f"The {_error_name(plans[0])} {_under(model)} is least for {names}.",
        *(f"But {x.name} breaks {', '.join(x.broken)}." for x in best if x.broken),
    ]


def _sequences(plan: ComparedPlan) -> str:
    design = plan.design
    lines = [fill(f"{plan.name}: {' '.join(sequence_sentences(design))}", WIDTH)]
    lines += counted_lines(design, "`--json` lists them all.")
    if power := plan.prospects[plan.evaluation.assumptions.carryover[0]].power:
        lines += [indent(fill(each, WIDTH - 2), "  ") for each in guideline_sentences(power)]
    if plan.broken:
        lines.append(f"  It breaks {', '.join(plan.broken)}.")
    if reason := plan.evaluation.reason:
        lines.append(
            fill(f"Not estimable: {reason}.", WIDTH, initial_indent="  ", subsequent_indent="  ")
        )
    return "\n".join(lines)


def _assumed(comparison: Comparison) -> Iterator[str]:
    plans, aim = comparison.plans, comparison.aim
    evaluation = plans[0].evaluation
    yield f"Standard errors (SE) are {error_unit(aim, evaluation.assumptions)}."
    yield f"{analysis_sentence(evaluation.assumptions)} (--carryover)."
    yield from error_sentences(evaluation.assumptions)
    if aim:
        yield aim_sentence(aim, evaluation.assumptions, len(evaluation.contrasts))
    else:
        yield "For power, give --difference and --sd, or --cv."
    if evaluation.rules:
        words = (rule_words(rule, evaluation.design.labels) for rule in evaluation.rules)
        yield f"The rules: {'; '.join(words)}."
    yield (
        "Efficiency is against a proven bound for all designs of the plan's own size"
        f"{' that obey the rules' * bool(evaluation.rules)}, which may be out of reach."
    )
    if analysed_apart(aim):
        yield "The efficiency is for an analysis of all the data together."
    powers = (each.prospects[evaluation.assumptions.carryover[0]].power for each in plans)
    yield from dict.fromkeys(note for power in powers if power for note in power.notes)
    yield from comparison.notes


def comparison_text(comparison: Comparison) -> str:
    """What `tcdesign compare` prints: the answer, then figures, sequences and assumptions."""
    plans = comparison.plans
    advice = _advice(comparison) if comparison.search else _most_precise(comparison)
    if comparison.gain and plans[0].design == plans[1].design:
        comparison = replace(comparison, plans=plans[:1])
    blocks = [
        "\n".join(fill(each, WIDTH, break_on_hyphens=False) for each in advice),
        _table(comparison),
        *map(_sequences, comparison.plans),
        bullets(_assumed(comparison)),
    ]
    return "\n\n".join(filter(None, blocks))
