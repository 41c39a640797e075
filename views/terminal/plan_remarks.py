"""The remarks below a plan's table: warnings, its size, its efficiency and its robustness."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.fair_share import estimands, left_out, neglect
from tcdesign.model.labels.names import counted
from tcdesign.model.rules.built_in import Once
from tcdesign.search.balanced.constructions.latin_squares import williams_sequences
from tcdesign.trial.plan import TrialPlan, sequence_counts
from tcdesign.trial.planning.aim_criterion import Objective
from tcdesign.trial.planning.plan_trial import PlanResult
from tcdesign.trial.power.aims import analysed_apart
from tcdesign.trial.power.compute_power import EACH, NoPowerError, compute_power
from tcdesign.trial.power.sample_size import power_reached
from tcdesign.views.wording.assumptions import with_carryover
from tcdesign.views.wording.grammar import joined
from tcdesign.views.wording.guideline import guideline_aside
from tcdesign.views.wording.rounding import percent_at_least, power_percent

from .power import equal_groups_sentence, target_words, which_words

_NOTABLE_RISK = 0.001
"""The least chance that is mentioned of dropout leaving a comparison inestimable."""


def _warnings(result: PlanResult, plan: TrialPlan) -> Iterator[str]:
    """Yield warnings that the search was cut short, or that some treatment is neglected."""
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


def _sizes_tried(result: PlanResult, least: int) -> str:
    """Say how far below `least` every size was tried, if more than one was."""
    if result.shortfall is None:
        return ""
    lowest = below = result.shortfall[0]
    step = least - below
    while lowest - step in result.sizes_tried:
        lowest -= step
    if lowest == below:
        return ""
    each = "n" if step == 1 else f"multiple of {step}"
    return f" Each {each} down to {lowest:,} was tried."


def _size(result: PlanResult, plan: TrialPlan) -> Iterator[str]:
    """Yield sentences on how n was found, and on what other choices would need."""
    design, target, objective = plan.design, plan.target, Objective.of(plan.aim, plan.question)
    if target and result.power:
        count = len(result.power.power_each)
        option = " (--power-for)" if count > 1 else ""
        reached = f"{target_words(target, count)}{option}"
        sentence = f"{design.subjects:,} is the least n found whose plan has {reached}"
        if result.shortfall:
            below, power = result.shortfall
            sentence += (
                f": the plan for {below:,} has {power_percent(power_reached(power, target))}"
                if power
                else f": no plan for {below:,} that obeys the rules was found"
            )
        sentence += f".{_sizes_tried(result, design.subjects)}"
        if plan.question.assumptions.dropout:
            sentence += " It counts those who will drop out."
        yield sentence
        # A comparison's need is the precision that it requires, relative to the hardest one's.
        unequal = objective.needs is not None and objective.needs.min() < 1
        # If every subject gets every treatment once, no comparison can be favoured.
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
    """Yield sentences on the plan's efficiency, and on any proof that it is optimal."""
    efficiencies = []
    for model, merit in evaluation.appraisal.by_model.items():
        if merit.efficiency is not None:
            text = f"{percent_at_least(merit.efficiency)} {with_carryover(model)}"
            efficiencies.append(text if merit.attains_bound else f"at least {text}")
    # The bounds always pool the data and weigh the comparisons alike. If the plan was chosen
    # otherwise, each claim must say so.
    terms = []
    if analysed_apart(plan.aim):
        terms.append("all the data pooled")
    if result.preferences.favour_weakest:
        terms.append("all the comparisons weighed alike")
    under = f"with {' and '.join(terms)}, " if terms else ""
    if efficiencies:
        yield (
            f"{f'{under}its'.capitalize()} efficiency is {' and '.join(efficiencies)}, against a "
            "proven limit for designs of this size that obey the rules."
        )
    if result.answer.optimal:
        claim = f"{under}no design of this size that obeys the rules is better: that is proved."
        yield claim.capitalize()


def _robustness(result: PlanResult, plan: TrialPlan, evaluation: Evaluation) -> Iterator[str]:
    """Yield sentences on how the plan fares under the other carryover models and with dropout."""
    design, assumptions = plan.design, plan.question.assumptions
    for model in assumptions.carryover[1:]:
        if plan.aim is None:
            break
        which = plan.target.power_for if plan.target else EACH
        with suppress(NoPowerError):
            power = compute_power(design, plan.aim, assumptions.under(model))
            whose = which_words(which, len(power.power_each)).replace("each", "the weakest")
            percent = power_percent(power.of(which) or 0)
            yield f"Analysed {with_carryover(model)}, it has {percent} power{whose}."
    for model, proved in result.choice.unmet.items():
        if proved:
            none = "No design of this size that obeys the rules can"
        elif analysed_apart(plan.aim):
            none = "No design was found, among those whose subjects all count, that can"
        else:
            none = "No design was found that can"
        yield (
            f"{none} estimate {estimands(plan.question)} {with_carryover(model)}, so the plan does "
            "not allow for it: it relies on the washout."
        )
    if (risk := evaluation.dropout_risk) and risk.chance >= _NOTABLE_RISK:
        yield (
            f"The chance that dropout leaves some comparison inestimable is about "
            f"{risk.chance:.1%}."
        )


def plan_remarks(result: PlanResult, plan: TrialPlan, evaluation: Evaluation) -> list[str]:
    """Return the remarks on a result that has this plan and this evaluation, warnings first."""
    return [
        *_warnings(result, plan),
        *_size(result, plan),
        *_quality(result, plan, evaluation),
        *_robustness(result, plan, evaluation),
    ]
