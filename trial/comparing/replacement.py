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

from .sensitivity import Prospect, prospect

WORTHWHILE = 0.01
"""The least fall in the standard error for which to change a plan: 2% of its subjects."""
_NEGLIGIBLE = 0.005
"""A rise in the standard error, or a fall in power, that does not count against a change."""

RULES, ESTIMABILITY, PRECISION, SIMPLICITY = "rules", "estimability", "precision", "simplicity"


@dataclass(frozen=True)
class Gain:
    """Of a replacement over a plan. A loss is negative, and None is "does not apply"."""

    reason: str | None
    """Why to change: "rules", "estimability", "precision", or "simplicity" (half the sequences)."""
    better: bool
    """Whether it is better at all, by the criterion."""
    by_model: dict[str, float | None]
    """The share by which the standard error falls: the root mean square, or for MV the largest."""
    subjects: float | None
    """How many more the plan would need, in the same proportions, to match it in the analysis."""
    power: float | None
    """The rise in the weakest comparison's power."""
    given_up: tuple[Rule, ...]
    """Rules that nobody set, which the plan obeys and the replacement does not."""
    efficiency_within: float | None
    """Of the plan, among the designs that obey those rules too: at least this."""
    order_given_up: str | None
    """The order of doses that the plan keeps to and the replacement does not, in words."""

    @property
    def worthwhile(self) -> bool:
        """Whether there is a reason to change."""
        return self.reason is not None

    @property
    def standard_error(self) -> float | None:
        """The share by which it falls in the analysis."""
        return next(iter(self.by_model.values()))

    def to_json(self) -> dict[str, Any]:
        """The value of the key `gain`."""
        first = {"worthwhile": self.worthwhile, "standard_error": self.standard_error}
        return first | vars(self) | {"given_up": [rule.to_json() for rule in self.given_up]}


def typical_error(outlook: Prospect) -> float | None:
    """The standard error that goes with the criterion; None unless all are estimable."""
    if outlook.largest_error is None or outlook.assumptions.criterion == MV:
        return outlook.largest_error
    return float((sum((x or 0) ** 2 for x in outlook.errors.values()) / len(outlook.errors)) ** 0.5)


def _reason(
    question: Question, old: Design, new: Design, aim: Aim | None, falls: list[float | None]
) -> str | None:
    """Precision or simplicity, for a replacement that loses no power."""
    before, after = standing(question, old), standing(question, new)
    if before is None or after is None:
        return None
    harmless = all(fall is not None and fall >= -_NEGLIGIBLE for fall in falls)
    # Under several models, a loss under one may buy more under another.
    overall = after[0] <= before[0] * (1 - WORTHWHILE) ** 2 and not analysed_apart(aim)
    if overall or (harmless and max(fall or 0 for fall in falls) >= WORTHWHILE):
        return PRECISION
    if harmless and 2 * len(sequence_counts(new)) <= len(sequence_counts(old)):
        return SIMPLICITY
    return None


def measure_gain(question: Question, old: Design, new: Design, aim: Aim | None) -> Gain:
    """`new` must obey the question's rules, and be estimable under its models."""
    assumptions = question.assumptions
    pairs = {
        model: [prospect(design, assumptions.under(model), aim) for design in (old, new)]
        for model in assumptions.carryover
    }
    errors = {model: [typical_error(each) for each in pair] for model, pair in pairs.items()}
    falls = {model: 1 - b / a if a and b else None for model, (a, b) in errors.items()}
    fall = falls[assumptions.carryover[0]]
    first, second = (x.power.of() if x.power else None for x in pairs[assumptions.carryover[0]])
    power = None if first is None else (second or 0) - first
    objective = Objective.of(aim, question)
    before, after = objective.scores(question, old), objective.scores(question, new)
    if not question.admits(old):
        reason: str | None = RULES
    elif all(b for _, b in errors.values()) and not all(a for a, _ in errors.values()):
        reason = ESTIMABILITY
    elif (power or 0) < -_NEGLIGIBLE:
        reason = None
    else:
        reason = _reason(question, old, new, aim, list(falls.values()))
    unset = {rule: Question(old.size, rules=(rule,)) for rule in (Once(), ControlForAll())}
    lost = tuple(rule for rule, x in unset.items() if x.admits(old) and not x.admits(new))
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
