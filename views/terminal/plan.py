"""A plan in plain words: the sequences first, then the power, and each default with its option."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import sqrt
from textwrap import fill

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.fair_share import estimands, left_out, neglect
from tcdesign.model.assumptions import CONTROL, MV
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted
from tcdesign.model.rules.built_in import Once
from tcdesign.model.tabular import period_headings
from tcdesign.search.balanced.constructions.latin_squares import williams_sequences
from tcdesign.search.result import Status
from tcdesign.trial.plan import TrialPlan, sequence_counts
from tcdesign.trial.planning.aim_criterion import Objective
from tcdesign.trial.planning.plan_trial import PlanResult
from tcdesign.trial.power.aims import analysed_apart
from tcdesign.trial.power.compute_power import EACH, NoPowerError, compute_power
from tcdesign.trial.power.sample_size import power_reached
from tcdesign.trial.textbook import textbook_name
from tcdesign.views.wording.guideline import guideline_aside
from tcdesign.views.wording.protocol import joined, rule_words
from tcdesign.views.wording.rounding import chance, rounded_up
from tcdesign.views.wording.verdict import percent_at_least, percent_at_most

from .design import MOST_LINES, WHOLE_DESIGN, counted_lines
from .evaluation import _aligned
from .power import (
    WIDTH,
    aim_sentence,
    analysis_sentence,
    bullets,
    equal_groups_sentence,
    error_sentences,
    power_table,
    share,
    target_words,
    which_words,
)

_NOTABLE_RISK = 0.001


def _under(model: str) -> str:
    return "without carryover" if model == NO_CARRYOVER else f"with {model} carryover"


def _sequences(design: Design) -> str:
    counts, name = sequence_counts(design), textbook_name(design)
    heading = (
        f"Plan: {counted(design.subjects, 'subject')} on {counted(len(counts), 'sequence')} of "
        f"{design.periods} periods{f', a {name}' if name else ''}."
    ).replace(", a extra", ", an extra")
    if len(counts) > MOST_LINES:
        key = "\nSubjects × the treatments in order:"
        return "\n".join([heading, key, *counted_lines(design, WHOLE_DESIGN)])
    rows = [("Sequence", *period_headings(design), "Subjects")]
    rows += [(str(k), *labels, f"{n:,}") for k, (labels, n) in enumerate(counts, start=1)]
    return f"{heading}\n\n{_aligned(rows)}"


def _standard_errors(evaluation: Evaluation) -> str:
    control = evaluation.design.labels[0]
    first = f"Against {control}" if evaluation.assumptions.contrasts == CONTROL else "Comparison"
    rows = [(first, "standard error")]
    rows += [(name, rounded_up(sqrt(x))) for name, x in (evaluation.variances or {}).items()]
    return (
        f"{_aligned(rows)}\nMultiply by the standard deviation within a subject.\nFor a power, "
        "give --difference and --sd, or --cv."
    )


def _sizes_tried(result: PlanResult, least: int) -> str:
    """A sentence on the unbroken run of smaller sizes that fell short."""
    if result.shortfall is None:
        return ""
    lowest = below = result.shortfall[0]
    while lowest - (least - below) in result.sizes_tried:
        lowest -= least - below
    if lowest == below:
        return ""
    each = "n" if least - below == 1 else f"multiple of {least - below}"
    return f" Each {each} down to {lowest:,} was tried."


def _warnings(result: PlanResult, plan: TrialPlan) -> Iterator[str]:
    design, assumptions = plan.design, plan.question.assumptions
    if result.cut_short:
        cause = "An interruption" if result.answer.interrupted else "The time limit"
        better = "a better design, or need fewer subjects" if plan.target else "a better design"
        yield (
            f"{cause} cut the search short, and this is the best plan so far. Its figures are "
            f"right, but a full run may find {better}, and the seed will not repeat it."
        )
    if added := [design.labels[x] for x in left_out(assumptions, design.tests)]:
        yield (
            f"No listed comparison links {joined(added)} with {design.labels[0]}. So that every "
            "treatment has a fair share, the design is judged on those differences too. That "
            "can lower the efficiency, which is for the listed comparisons alone."
        )
    if clauses := neglect(design, assumptions):
        yield f"The shares are uneven: {'; '.join(clauses)}."


def _size(result: PlanResult, plan: TrialPlan) -> Iterator[str]:
    design, target, objective = plan.design, plan.target, Objective.of(plan.aim, plan.question)
    if target and result.power:
        count = len(result.power.power_each)
        option = " (--power-for)" * (count > 1)
        reached = f"{target_words(target, count)}{option}"
        sentence = f"{design.subjects:,} is the least n found whose plan has {reached}"
        if result.shortfall:
            below, power = result.shortfall
            sentence += (
                f": the plan for {below:,} has {chance(power_reached(power, target))}"
                if power
                else f": no plan for {below:,} that obeys the rules was found"
            )
        yield (
            sentence
            + "."
            + _sizes_tried(result, design.subjects)
            + " It counts those who will drop out." * bool(plan.question.assumptions.dropout)
        )
        unequal = objective.needs is not None and objective.needs.min() < 1
        complete = Once() in plan.question.rules and design.periods > design.tests
        if unequal and not (complete or result.preferences.favour_weakest):
            yield (
                "The comparisons need unequal precision, but the design is judged on all alike: "
                "--favour-weakest may reach the power with fewer subjects."
            )
        if result.in_equal_groups:
            yield equal_groups_sentence(
                result.in_equal_groups, target, len(sequence_counts(design))
            )
        if result.as_williams:
            count = len(williams_sequences(design.periods))
            yield (
                f"A Williams design, with equal groups on {count} sequences, takes "
                f"{result.as_williams.subjects:,} subjects (--multiple-of {count})"
                f"{guideline_aside(result.as_williams)}."
            )
    used = objective.uses(plan.question, design.array.T)
    if idle := int((~used).sum()):
        yield f"No comparison uses the data of {counted(idle, 'subject')} (--two-at-a-time)."


def _quality(result: PlanResult, plan: TrialPlan, evaluation: Evaluation) -> Iterator[str]:
    design, assumptions = plan.design, plan.question.assumptions
    efficiencies = [
        "at least " * (not merit.attains_bound)
        + f"{percent_at_least(merit.efficiency)} {_under(model)}"
        for model, merit in evaluation.appraisal.by_model.items()
        if merit.efficiency is not None
    ]
    # The bounds know neither of these, so what they show is not about the plan's own objective.
    pooled, alike = analysed_apart(plan.aim), result.preferences.favour_weakest
    terms = ["all the data pooled"] * pooled + ["all the comparisons weighed alike"] * alike
    under = f"with {' and '.join(terms)}, " * bool(terms)
    if efficiencies:
        yield (
            f"{f'{under}its'.capitalize()} efficiency is {' and '.join(efficiencies)}, against a "
            "proven limit for designs of this size that obey the rules."
        )
    if result.answer.optimal:
        claim = f"{under}no design of this size that obeys the rules is better: that is proved."
        yield claim.capitalize()
    for model in assumptions.carryover[1:]:
        if plan.aim is None:
            break
        which = plan.target.power_for if plan.target else EACH
        with suppress(NoPowerError):
            power = compute_power(design, plan.aim, assumptions.under(model))
            whose = which_words(which, len(power.power_each)).replace("each", "the weakest")
            yield f"Analysed {_under(model)}, it has {chance(power.of(which) or 0)} power{whose}."
    for model, proved in result.choice.unmet.items():
        none = "No design of this size that obeys the rules can"
        useful = ", among those whose subjects all count," * analysed_apart(plan.aim)
        none = none if proved else f"No design was found{useful} that can"
        yield (
            f"{none} estimate {estimands(plan.question)} {_under(model)}, so the plan does not "
            "allow for it: it relies on the washout."
        )
    if (risk := evaluation.dropout_risk) and risk.chance >= _NOTABLE_RISK:
        yield (
            f"The chance that dropout leaves some comparison inestimable is about "
            f"{risk.chance:.1%}."
        )


def _assumed(result: PlanResult, plan: TrialPlan) -> Iterator[str]:
    assumptions, power = plan.question.assumptions, result.power
    if plan.aim and power:
        yield aim_sentence(plan.aim, assumptions, len(power.power_each))
    also = " and ".join(map(_under, assumptions.carryover[1:]))
    yield (
        analysis_sentence(assumptions)
        + (also and f"; the design is also as good as it can be {also}")
        + f" (--carryover {','.join(assumptions.carryover)})."
    )
    yield from error_sentences(assumptions)
    yield from power.notes if power else ()


def _chosen(result: PlanResult, plan: TrialPlan) -> Iterator[str]:
    question, labels = plan.question, plan.design.labels
    wishes, choice, assumptions = result.preferences, result.choice, question.assumptions
    for rule in question.rules:
        words, option = rule_words(rule, labels), rule.option(labels)
        yield f"{words[0].upper()}{words[1:]} ({option}{'; see --no-once' * (rule == Once())})."
    what = "largest of the variances" if assumptions.criterion == MV else "sum of the variances"
    compared = assumptions.contrasts if isinstance(assumptions.contrasts, str) else ""
    which = {CONTROL: f"the differences from {labels[0]}", "": "the listed differences"}
    what += " (--criterion)"
    if wishes.favour_weakest:
        what = "weakest (--favour-weakest)"
    yield (
        f"Designs are judged by the {what} of "
        f"{which.get(compared, 'the differences between all pairs')} (--contrasts)"
        + (", each from its own two treatments' data." if analysed_apart(plan.aim) else ".")
    )
    sentence = (
        f"Of the designs within {share(wishes.within)} of the best found (--within), it has "
        "the fewest sequences."
    )
    if choice.chosen and choice.best and choice.best.sequences > choice.chosen.sequences:
        gain = max(1 - x / y for x, y in zip(choice.best.values, choice.chosen.values, strict=True))
        sentence += (
            f" The best has {choice.best.sequences:,}, and gains {percent_at_most(float(gain))}."
        )
    yield sentence
    if choice.williams:
        models = " under each model" * (len(assumptions.carryover) > 1)
        williams = f"an evenly filled Williams design{models}"
        yield f"It is at least as good as {williams} (--williams; see --no-williams)."
    yield f"The search had --seed {wishes.seed} and --effort {wishes.effort:g}."


def _without_plan(result: PlanResult) -> str:
    answer = result.answer
    subjects = counted(answer.size.subjects, "subject")
    if len(tried := result.sizes_tried) > 1:
        subjects = f"{tried[0]:,} to {tried[-1]:,} subjects"
    if answer.status is Status.IMPOSSIBLE:
        reason = (answer.evidence or {})["reason"]
        scope = "any number of subjects" if result.for_every_n else subjects
        text = f"Impossible with {scope}: {reason}."
    elif result.cut_short:
        cause = "it was interrupted" if answer.interrupted else "the time ran out"
        return f"Unknown: {cause} before a plan was found."
    elif tried:
        text = (
            f"Unknown: of the sizes tried, with {subjects}, none had a plan that obeys the rules "
            "and reaches the power. Other sizes are not ruled out. Try fewer rules, another "
            "--multiple-of, or a higher --effort."
        )
    else:
        text = (
            f"Unknown: no design with {subjects} was found that "
            "obeys the rules and estimates the comparisons, but none is ruled out. Try a higher "
            "--effort, more subjects or periods, or fewer rules."
        )
    by_default = answer.question.rule(Once) and answer.size.periods <= answer.size.tests + 1
    if by_default and "--once" in (answer.evidence or {}).get("rules", ["--once"]):
        text += " --once is a default: see --no-once."
    return fill(text, WIDTH, break_on_hyphens=False)


def plan_text(result: PlanResult) -> str:
    """What `tcdesign plan` prints."""
    plan, evaluation = result.plan, result.answer.evaluation
    if plan is None or evaluation is None:
        return _without_plan(result)
    control = plan.design.labels[0]
    blocks = [
        _sequences(plan.design),
        power_table(result.power, control) if result.power else _standard_errors(evaluation),
        bullets(
            [*_warnings(result, plan), *_size(result, plan), *_quality(result, plan, evaluation)]
        ),
        f"It assumes:\n{bullets(_assumed(result, plan))}",
        f"How the design was chosen:\n{bullets(_chosen(result, plan))}",
    ]
    return "\n\n".join(filter(None, blocks))
