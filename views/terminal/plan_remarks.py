"""The remarks below a plan's table: warnings, its size, its efficiency and its robustness."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.fair_share import estimands, left_out, neglect
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted
from tcdesign.model.rules.built_in import Once
from tcdesign.search.balanced.constructions.latin_squares import williams_sequences
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.planning.aim_criterion import Objective
from tcdesign.trial.planning.plan_result import PlanResult
from tcdesign.trial.planning.replicates import REPLICATES
from tcdesign.trial.power.aims import analysed_apart
from tcdesign.trial.power.compute_power import EACH, NoPowerError, compute_power
from tcdesign.trial.power.sample_size import power_reached
from tcdesign.trial.under_way import courses_matter, courses_of
from tcdesign.views.wording.assumptions import with_carryover
from tcdesign.views.wording.grammar import joined
from tcdesign.views.wording.guideline import guideline_aside
from tcdesign.views.wording.rounding import percent_at_least, power_percent
from tcdesign.views.wording.under_way import AS_IF_NEW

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
    used = Objective.of(plan.aim, plan.question).uses(plan.question, design.array.T)
    if idle := int((~used).sum()):
        yield f"No comparison uses the data of {counted(idle, 'subject')} (--two-at-a-time)."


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


def _size_in_brief(result: PlanResult, plan: TrialPlan) -> Iterator[str]:
    """Yield one sentence on the number of subjects, if it was chosen for a power."""
    if not (plan.target and result.power):
        return
    wanted = target_words(plan.target, len(result.power.power_each))
    sentence = f"{plan.design.subjects:,} is the least n found with {wanted}"
    sentence += ", dropouts included" if plan.question.assumptions.dropout else ""
    equal = result.in_equal_groups
    if equal and not result.as_replicates:
        sentence += f"; equal groups take {equal.subjects:,}"
    yield f"{sentence}."


def _other_ways(result: PlanResult, plan: TrialPlan) -> Iterator[str]:
    """Yield sentences on whether a trial needs anyone more, and on the replicate designs."""
    design, target = plan.design, plan.target
    if plan.aim and target and (observed := len(courses_of(design))) == design.subjects - 1:
        with suppress(InputError):
            assumptions, simulate = plan.question.assumptions, plan.simulation or False
            power = compute_power(
                design, plan.aim, assumptions, subjects=observed, simulate=simulate
            )
            if (reached := power_reached(power, target)) >= target.power:
                yield f"No one need be added: those observed already give {power_percent(reached)}."
    if result.as_replicates:
        kinds = {each.letters: each for each in REPLICATES}
        sizes = (
            f"{name} takes {power.subjects:,} (-p {kinds[name].periods} --replicate "
            f"{kinds[name].kind})"
            for name, power in result.as_replicates.items()
        )
        yield f"In equal groups, {joined(sizes)}."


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
            yield equal_groups_sentence(result.in_equal_groups, target, design)
        if result.as_williams:
            count = len(williams_sequences(design.periods))
            yield (
                f"A Williams design, with equal groups on {count} sequences, takes "
                f"{result.as_williams.subjects:,} subjects (--multiple-of {count})"
                f"{guideline_aside(result.as_williams)}."
            )


def _quality(
    result: PlanResult, plan: TrialPlan, evaluation: Evaluation, details: bool
) -> Iterator[str]:
    """Yield the plan's efficiency in the analysis; with `details` in each model, and any proof."""
    efficiencies, assumptions = [], plan.question.assumptions
    for model, merit in evaluation.appraisal.by_model.items():
        if merit.efficiency is not None and (details or model == assumptions.carryover[0]):
            text = f"{percent_at_least(merit.efficiency)} {with_carryover(model)}"
            efficiencies.append(text if merit.attains_bound else f"at least {text}")
    # The bounds always pool the data and weigh the comparisons alike. If the plan was chosen
    # otherwise, each claim must say so.
    terms = []
    if analysed_apart(plan.aim):
        terms.append("all the data pooled")
    if result.preferences.favour_weakest:
        terms.append("all the comparisons weighed alike")
    if courses_matter(courses_of(plan.design), assumptions):
        terms.append(AS_IF_NEW)
    under = f"with {' and '.join(terms)}, " if terms else ""
    if efficiencies:
        whose = " for designs of this size that obey the rules" if details else ""
        yield (
            f"{f'{under}its'.capitalize()} efficiency is {' and '.join(efficiencies)}, against a "
            f"proven limit{whose}."
        )
    if result.answer.optimal and details:
        claim = f"{under}no design of this size that obeys the rules is better: that is proved."
        yield claim.capitalize()


def _under_other_models(plan: TrialPlan) -> Iterator[str]:
    """Yield the plan's power under each of its later carryover models."""
    design, assumptions = plan.design, plan.question.assumptions
    for model in assumptions.carryover[1:]:
        if plan.aim is None:
            break
        which = plan.target.power_for if plan.target else EACH
        with suppress(NoPowerError):
            power = compute_power(
                design, plan.aim, assumptions.under(model), simulate=plan.simulation or False
            )
            whose = which_words(which, len(power.power_each)).replace("each", "the weakest")
            percent = power_percent(power.of(which) or 0)
            yield f"Analysed {with_carryover(model)}, it has {percent} power{whose}."


def _risks(result: PlanResult, plan: TrialPlan, evaluation: Evaluation) -> Iterator[str]:
    """Yield sentences on carryover that the plan cannot allow for, and on the risk from dropout."""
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
    if (
        (risk := evaluation.dropout_risk)
        and risk.chance >= _NOTABLE_RISK
        and not courses_of(plan.design)
    ):
        yield (
            f"The chance that dropout leaves some comparison inestimable is about "
            f"{risk.chance:.1%}."
        )


def plan_remarks(
    result: PlanResult, plan: TrialPlan, evaluation: Evaluation, details: bool
) -> list[str]:
    """Return the remarks on a result that has this plan and this evaluation, warnings first."""
    return [
        *_warnings(result, plan),
        *(_size if details else _size_in_brief)(result, plan),
        *_other_ways(result, plan),
        *_quality(result, plan, evaluation, details),
        *(_under_other_models(plan) if details else ()),
        *_risks(result, plan, evaluation),
    ]
