"""What a change of design would gain, what it would give up, and whether it is worth making."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from tcdesign.evaluate.appraisal import appraise, standing
from tcdesign.model.assumptions import MV
from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import ControlForAll, Once, Rule
from tcdesign.trial.interchange import reason_to_keep
from tcdesign.trial.plan import sequence_counts
from tcdesign.trial.planning.aim_criterion import Objective
from tcdesign.trial.power.aims import Aim, analysed_apart
from tcdesign.trial.under_way import courses_of

from .sensitivity import Prospect, prospect

WORTHWHILE = 0.01
"""The least share by which the standard error must fall to be worth a change of plan.

A fall of 1% is worth as much as 2% more subjects.
"""
_NEGLIGIBLE = 0.005
"""The largest relative rise in a standard error, or fall in power, that a change may bring."""

RULES, ESTIMABILITY, PRECISION, SIMPLICITY = "rules", "estimability", "precision", "simplicity"


@dataclass(frozen=True)
class Gain:
    """What a replacement gains over a plan.

    A loss is a negative gain, and None marks a figure that does not apply.
    """

    reason: str | None
    """Why the plan should be changed, or None if it should not.

    "rules": the plan breaks a rule. "estimability": it cannot estimate every comparison.
    "precision": the replacement has smaller standard errors. "simplicity": the replacement is as
    good, on at most half as many sequences.
    """
    better: bool
    """Whether the replacement is better by the criterion, however slightly."""
    by_model: dict[str, float | None]
    """For each carryover model, the share by which the `typical_error` falls."""
    subjects: float | None
    """How many more subjects the plan would need to be as precise as the replacement.

    This is under the analysis model, with the plan's sequences in the same proportions.
    """
    power: float | None
    """The rise in the weakest comparison's power."""
    given_up: tuple[Rule, ...]
    """Rules that nobody set, which the plan obeys and the replacement does not."""
    efficiency_within: float | None
    """A lower bound on the plan's efficiency among the designs that also obey `given_up`."""
    order_given_up: str | None
    """The order of doses that the plan keeps to and the replacement does not, in words."""

    @property
    def worthwhile(self) -> bool:
        """Whether there is a reason to change."""
        return self.reason is not None

    @property
    def standard_error(self) -> float | None:
        """The share by which the standard error falls under the analysis model."""
        return next(iter(self.by_model.values()))

    def to_json(self) -> dict[str, Any]:
        """The value of the key `gain`."""
        first = {"worthwhile": self.worthwhile, "standard_error": self.standard_error}
        return first | vars(self) | {"given_up": [rule.to_json() for rule in self.given_up]}


def typical_error(outlook: Prospect) -> float | None:
    """Return one standard error for all the comparisons, or None unless all are estimable.

    It is their root mean square for the trace criterion, and the largest of them for MV.
    """
    if outlook.largest_error is None or outlook.assumptions.criterion == MV:
        return outlook.largest_error
    variances = [(error or 0) ** 2 for error in outlook.errors.values()]
    return float((sum(variances) / len(variances)) ** 0.5)


def _reason(
    question: Question, old: Design, new: Design, aim: Aim | None, falls: list[float | None]
) -> str | None:
    """Return PRECISION, SIMPLICITY or None: the reason to take a replacement that loses no power.

    `falls` has the share by which the standard error falls under each carryover model.
    """
    before, after = standing(question, old), standing(question, new)
    if before is None or after is None:
        return None
    harmless = all(fall is not None and fall >= -_NEGLIGIBLE for fall in falls)
    # Under several models, a loss under one may buy more under another.
    is_plain = not (analysed_apart(aim) or courses_of(old))  # otherwise the standing is no guide
    overall = is_plain and after[0] <= before[0] * (1 - WORTHWHILE) ** 2
    if overall or (harmless and max(fall or 0 for fall in falls) >= WORTHWHILE):
        return PRECISION
    if harmless and 2 * len(sequence_counts(new)) <= len(sequence_counts(old)):
        return SIMPLICITY
    return None


def measure_gain(question: Question, old: Design, new: Design, aim: Aim | None) -> Gain:
    """Return what the design `new` gains over `old`.

    `new` must obey the question's rules, and estimate every comparison under each of its models.
    """
    assumptions = question.assumptions
    models, analysis = assumptions.carryover, assumptions.carryover[0]
    old_prospects = {model: prospect(old, assumptions.under(model), aim) for model in models}
    new_prospects = {model: prospect(new, assumptions.under(model), aim) for model in models}
    old_errors = [typical_error(each) for each in old_prospects.values()]
    new_errors = [typical_error(each) for each in new_prospects.values()]
    falls = {
        model: 1 - new_error / old_error if old_error and new_error else None
        for model, old_error, new_error in zip(models, old_errors, new_errors, strict=True)
    }
    fall = falls[analysis]
    old_power, new_power = (
        each.power.of() if each.power else None
        for each in (old_prospects[analysis], new_prospects[analysis])
    )
    power = None if old_power is None else (new_power or 0) - old_power
    objective = Objective.of(aim, question, courses=courses_of(new))
    before, after = objective.scores(question, old), objective.scores(question, new)
    if not question.admits(old):
        reason: str | None = RULES
    elif all(new_errors) and not all(old_errors):
        reason = ESTIMABILITY
    elif (power or 0) < -_NEGLIGIBLE:
        reason = None
    else:
        reason = _reason(question, old, new, aim, list(falls.values()))
    # A user may take these two rules for granted, so a replacement that breaks them must say so.
    customary = {rule: Question(old.size, rules=(rule,)) for rule in (Once(), ControlForAll())}
    lost = tuple(rule for rule, x in customary.items() if x.admits(old) and not x.admits(new))
    stricter = replace(question, rules=question.rules + lost)
    return Gain(
        reason=reason,
        better=bool(after and (before is None or after[0] < before[0])),
        by_model=falls,
        subjects=None if fall is None else old.subjects * ((1 - fall) ** -2 - 1),
        power=power,
        given_up=lost,
        efficiency_within=appraise(stricter, old).least_efficiency if lost else None,
        order_given_up=None if reason_to_keep(new) else reason_to_keep(old),
    )
