"""`compare_plans`: several plans side by side, or a single plan beside its best replacement."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tcdesign.evaluate.evaluation import Evaluation, evaluate_design
from tcdesign.evaluate.fair_share import estimands, left_out
from tcdesign.evaluate.variance.estimates import carryover_shown
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, listed, numbered_labels
from tcdesign.model.progress import Listener, listener_for
from tcdesign.model.rules.built_in import Extend, Rule
from tcdesign.search.result import OptimizeResult
from tcdesign.trial.plan import TrialPlan, sequence_records
from tcdesign.trial.planning.clock import PlanClock
from tcdesign.trial.planning.design_at_size import Chooser
from tcdesign.trial.planning.preferences import Preferences
from tcdesign.trial.power.aims import Aim, error_scale
from tcdesign.trial.power.compute_power import WITHOUT_CARRYOVER, scaling_obstacle
from tcdesign.trial.under_way import courses_of, with_courses

from .replacement import Gain, measure_gain
from .sensitivity import Prospect, prospect

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class ComparedPlan:
    """One of the plans that are compared."""

    name: str
    evaluation: Evaluation
    prospects: dict[str, Prospect]
    """The standard errors and power under each carryover model. The analysis model comes first.

    The models always include "none", and one with carryover.
    """

    @property
    def design(self) -> Design:
        """The plan's design, with the labels that all plans of the comparison share."""
        return self.evaluation.design

    @property
    def broken(self) -> list[str]:
        """The rules that the design breaks, each written as its option."""
        rules = self.evaluation.question.broken(self.design)
        return [rule.option(self.design.labels) for rule in rules]

    def to_json(self) -> dict[str, Any]:
        """Return the plan's name, evaluation, design and power, as JSON values.

        The standard errors are in units of the standard deviation within a subject.
        """
        power = self.prospects[self.evaluation.assumptions.carryover[0]].power
        return {
            "name": self.name,
            **self.evaluation.to_json(),
            "design": self.design.to_lists(),
            "sequences": sequence_records(self.design),
            "broken_rules": self.broken,
            "standard_errors": {model: each.errors for model, each in self.prospects.items()},
            "power": power.to_json() if power else None,
        }


@dataclass(frozen=True)
class Comparison:
    """Plans that have been scored under the same assumptions, rules and aim."""

    plans: tuple[ComparedPlan, ...]
    """The plans in the order given. A single plan is followed by its replacement, if any."""
    aim: Aim | None
    notes: tuple[str, ...] = ()
    """Sentences for the user on how treatments were matched, and what the search assumed."""
    gain: Gain | None = None
    """What the replacement gains over a single plan. None if there is no replacement."""
    search: OptimizeResult | None = None
    """The search for a single plan's replacement. If it found none, it tells why."""
    enrolled_ids: tuple[str, ...] = ()
    """The IDs of subjects who are already enrolled, which the replacement's plan keeps."""

    @property
    def replacement(self) -> TrialPlan | None:
        """The plan to run: the replacement, or the single plan if a change is not worth it."""
        if self.gain is None:
            return None
        chosen = self.plans[-1 if self.gain.worthwhile else 0]
        return TrialPlan(
            chosen.design, chosen.evaluation.question, self.aim, None, self.enrolled_ids
        )

    def to_json(self) -> list[dict[str, Any]]:
        """The value that `tcdesign compare --json` prints."""
        values = [each.to_json() | {"gain": None} for each in self.plans]
        if self.gain:
            values[-1]["gain"] = self.gain.to_json()
        return values

    def to_frame(self) -> pd.DataFrame:
        """Return a table with a row for each plan, carryover model and comparison.

        The standard errors are in the units of the aim, or without one in SDs within a subject.
        NaN marks a comparison that is not estimable, or a power that was not computed.
        """
        import pandas as pd

        sd = error_scale(self.aim, self.plans[0].evaluation.assumptions)
        return pd.DataFrame(
            {
                "plan": each.name,
                "subjects": each.design.subjects,
                "periods": each.design.periods,
                "sequences": len(sequence_records(each.design)),
                "carryover": model,
                "comparison": name,
                "standard_error": np.nan if error is None else error * sd,
                "power": outlook.power.power_each[name] if outlook.power else np.nan,
            }
            for each in self.plans
            for model, outlook in each.prospects.items()
            for name, error in outlook.errors.items()
        )


def _design_of(plan: Design | TrialPlan) -> Design:
    return plan.design if isinstance(plan, TrialPlan) else plan


def common_labels(plans: Sequence[Design | TrialPlan]) -> tuple[str, ...]:
    """Return the labels under which the plans are compared.

    They are the first that are names and not just numbers, looking at each `TrialPlan` before any
    bare design.
    """
    plans_first = sorted(plans, key=lambda each: not isinstance(each, TrialPlan))
    every = [_design_of(each).labels for each in plans_first]
    return next((x for x in every if x != numbered_labels(len(x) - 1)), every[0])


def _aligned(design: Design, name: str, labels: tuple[str, ...], notes: list[str]) -> Design:
    """Return the design with the common labels, or raise `InputError` if it has other treatments.

    Treatments are matched by name. If they are only numbers, they are matched in order, and a
    sentence that says so is added to `notes`.
    """
    own = design.labels
    if own[0] == labels[0] and set(own) == set(labels):
        return design.in_order(labels)
    if own == numbered_labels(len(labels) - 1):
        pairs = ", ".join(f"{old} is {new}" for old, new in zip(own, labels, strict=True))
        notes.append(f"{name} has no names, so {pairs}.")
        return design.with_labels(labels)
    remedy = "compare plans with the same treatments"
    if set(own) == set(labels):
        remedy = spelled(
            python="give them one control, as `read_design` does with `control`",
            command_line="name one control for all with --control",
        )
    elif len(own) == len(labels):
        means = spelled(python="`Design.with_labels`", command_line="--names")
        remedy = f"if they match in this order, give them the same names with {means}"
    raise InputError(
        f"{name} has the control {own[0]} and the tests {listed(own[1:])}, but another plan has "
        f"{labels[0]} and {listed(labels[1:])}: {remedy}"
    )


def _compared(
    name: str, design: Design, assumptions: Assumptions, rules: Sequence[Rule], aim: Aim | None
) -> ComparedPlan:
    """Score one design. An error in doing so names the plan."""
    try:
        evaluation = evaluate_design(design, assumptions, rules)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    fitted = evaluation.assumptions
    if aim and (obstacle := scaling_obstacle(aim, fitted, design)):
        raise InputError(f"{name}: {obstacle}")
    models = dict.fromkeys([*fitted.carryover, NO_CARRYOVER, carryover_shown(fitted)])
    return ComparedPlan(
        name, evaluation, {x: prospect(design, fitted.under(x), aim) for x in models}
    )


def _with_replacement(
    comparison: Comparison, preferences: Preferences, clock: PlanClock
) -> Comparison:
    """Search for a replacement of the comparison's single plan, and add it with its gain."""
    (own,), aim = comparison.plans, comparison.aim
    question = own.evaluation.question
    if aim and aim.scaling:
        raise InputError(
            f"a replacement is chosen by its standard errors, which do not settle the power of "
            f"{argument('scaled')} bioequivalence: give two designs or more, or make a plan"
        )
    courses = courses_of(own.design) if question.rule(Extend) else ()
    chooser = Chooser(question, own.design.labels, preferences, aim, clock, courses)
    choice = chooser.at(own.design.subjects)
    notes = [
        f"No design {'can' if proved else 'was found to'} estimate {estimands(question)} with "
        f"{model} carryover, so the search leaves that model out."
        for model, proved in choice.unmet.items()
    ]
    if added := left_out(question.assumptions, question.size.tests):
        labels = own.design.labels
        notes.append(
            f"The search also keeps {listed([labels[x] for x in added])} comparable with "
            f"{labels[0]}, as a plan does" + (f"; but {choice.refusal}." if choice.refusal else ".")
        )
    comparison = replace(comparison, notes=(*comparison.notes, *notes), search=choice.search)
    # If the design found is no better, the plan's own design is reported as the best found,
    # provided that it obeys the rules and can estimate every comparison.
    found = choice.design and with_courses(choice.design.with_labels(own.design.labels), courses)
    designs = [found] if found else []
    if not own.broken and own.prospects[question.assumptions.carryover[0]].largest_error:
        designs.append(own.design)
    for design in designs:
        clock.checkpoint()
        new = _compared("best found", design, question.assumptions, question.rules, aim)
        gain = measure_gain(choice.question, own.design, design, aim)
        if gain.worthwhile or gain.better or design is designs[-1]:
            new = replace(new, name="replacement") if gain.worthwhile else new
            return replace(comparison, plans=(own, new), gain=gain)
    return comparison


def compare_plans(
    *plans: Design | TrialPlan,
    names: Iterable[str] | None = None,
    assumptions: Assumptions | None = None,
    rules: Iterable[Rule] | None = None,
    aim: Aim | None = None,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | Listener = False,
) -> Comparison:
    """Set designs or plans side by side; or one beside the best replacement of its size found.

    They may differ in periods and subjects, but not in treatments. The assumptions, rules and aim
    default to those of the first `TrialPlan`, and otherwise to the paper's model, no rule and no
    power. The replacement is chosen as `plan_trial` does, but under these rules only; `effort`,
    `seed` and `workers` are for that search.

    `progress` is True for a line on the terminal, or a function that takes each `Progress`. If it
    raises `Cancelled`, so does this call: as after Ctrl-C, there is no partial comparison.
    """
    if not plans:
        raise InputError("there is no plan to compare")
    titles = (
        [f"plan {i + 1}" for i in range(len(plans))] if names is None else list(map(str, names))
    )
    if len(titles) != len(plans):
        raise InputError(f"{counted(len(titles), 'name')} for {counted(len(plans), 'plan')}")
    labels, notes = common_labels(plans), list[str]()
    named = list(zip(titles, plans, strict=True))
    designs = [_aligned(_design_of(plan), title, labels, notes) for title, plan in named]
    if stored := [(title, plan) for title, plan in named if isinstance(plan, TrialPlan)]:
        title, first = stored[0]
        assumptions = assumptions or first.question.assumptions
        aim = aim or first.aim_under(assumptions)
        rules = first.question.rules if rules is None else rules
        if len(plans) > 1:
            notes.append(f"The assumptions, rules and aim start from those that {title} holds.")
    rules, preferences = tuple(rules or ()), Preferences(effort=effort, seed=seed, workers=workers)
    assumptions = assumptions or (WITHOUT_CARRYOVER if aim and aim.scaling else PAPER)
    with listener_for(progress) as listener:
        clock, compared = PlanClock(listener=listener), []
        for title, design in zip(titles, designs, strict=True):
            clock.status = f"scoring {title}"
            clock.checkpoint()
            compared.append(_compared(title, design, assumptions, rules, aim))
        comparison = Comparison(tuple(compared), aim, tuple(notes))
        if stored and first.question.rule(Extend) in rules:
            comparison = replace(comparison, enrolled_ids=first.enrolled_ids)
        return _with_replacement(comparison, preferences, clock) if len(plans) == 1 else comparison
