"""`PlanResult`, and how it is built from the design that was chosen."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tcdesign.evaluate.appraisal import standing
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.evidence import Evidence
from tcdesign.evaluate.fair_share import left_out
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import (
    listed,
)
from tcdesign.search.balanced.constructions.latin_squares import williams_sequences
from tcdesign.search.optimal.answer import wider_gain
from tcdesign.search.result import OptimizeResult, Status
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.compute_power import Power, power_of
from tcdesign.trial.power.sample_size import subjects_for_power
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.textbook import is_williams, textbook_name
from tcdesign.trial.under_way import courses_matter, courses_of

from .choice_record import Choice
from .contest import PlanCandidate
from .least_subjects import SizeSearch
from .preferences import Preferences
from .replicates import REPLICATES


@dataclass(frozen=True, kw_only=True)
class PlanResult:
    """A plan and the designs that it was compared with, or the reason that there is no plan."""

    plan: TrialPlan | None
    answer: OptimizeResult
    """The plan's design as `optimize` would report it, or the reason that there is none."""
    labels: tuple[str, ...]
    preferences: Preferences
    choice: Choice
    """The candidates that were chosen and best, and any carryover models that were given up."""
    power: Power | None = None
    """The plan's power, if it has an aim."""
    shortfall: tuple[int, Power | None] | None = None
    """If n was chosen for a power: the next smaller n, and the power of the plan at that n."""
    in_equal_groups: Power | None = None
    """The power at the least n that reaches the target with equal groups on the plan's sequences.
    It is given if the plan's groups differ by one, or if equal groups take no more subjects.
    """
    as_williams: Power | None = None
    """The power at the least n that reaches the target with equal groups on a Williams design. It
    is given if equal groups were asked for, and led to another design.
    """
    as_replicates: dict[str, Power] = field(default_factory=dict)
    """For scaled bioequivalence, the same for each usual replicate design, by its sequences."""
    target: PowerTarget | None = None
    """The power for which n was to be found, unless n was given."""
    sizes_tried: tuple[int, ...] = ()
    """Each n whose plan was checked against the target, in rising order."""
    for_every_n: bool = False
    """Whether "impossible" is proved for every n, and not only for that of the `answer`."""
    cut_short: bool = False
    """Whether the time limit or Ctrl-C (`answer.interrupted`) ended the choice early."""

    @property
    def status(self) -> Status:
        """Whether a plan was found, is impossible, or neither is known."""
        return self.answer.status

    @property
    def design(self) -> Design | None:
        """The design to run, if one was found."""
        return self.answer.design

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign plan --json` prints. With a plan, it reads as a plan file."""
        below, short = self.shortfall or (None, None)
        return {
            "sequences": None,
            **self.answer.to_json(),
            **(self.plan.to_json() if self.plan else {}),
            "textbook_name": self.design and textbook_name(self.design),
            "unmet_carryover": list(self.choice.unmet),
            "power": self.power and self.power.to_json(),
            "shortfall": below and {"n": below, "power": short and short.to_json()},
            "n_in_equal_groups": self.in_equal_groups and self.in_equal_groups.subjects,
            "n_as_replicates": {name: each.subjects for name, each in self.as_replicates.items()},
            "n_tried": list(self.sizes_tried),
            "for_every_n": self.for_every_n,
            "cut_short": self.cut_short,
        }


def result_of_choice(
    choice: Choice, labels: tuple[str, ...], preferences: Preferences, sizes: SizeSearch | None
) -> PlanResult:
    """Return the result for a choice, still without its `plan`, or raise the choice's refusal."""
    question = choice.question
    if choice.refusal:
        names = listed([labels[x] for x in left_out(question.assumptions, question.size.tests)])
        optimize = spelled(python="`optimize_design`", command_line="`tcdesign optimize`")
        raise InputError(
            f"a plan keeps every treatment comparable with {labels[0]}, also where "
            f"{argument('contrasts')} leaves one out ({names}), but {choice.refusal}. Leave out of "
            f"{argument('treatments', flag='--names')} what the trial does not give, or use "
            f"{optimize}, which heeds only the listed comparisons"
        )
    answer = replace(choice.search, assumptions=question.assumptions)
    if choice.chosen:
        answer = _answer(choice, choice.chosen, labels)
    result = PlanResult(
        plan=None, answer=answer, labels=labels, preferences=preferences, choice=choice
    )
    if sizes is None:
        return result
    below = question.size.subjects - sizes.step
    return replace(
        result,
        shortfall=(below, sizes.power_at(below))
        if choice.chosen and below in sizes.powers
        else None,
        sizes_tried=tuple(sorted(sizes.powers)),
        for_every_n=sizes.none_at_any_size,
    )


def with_plan(result: PlanResult, plan: TrialPlan) -> PlanResult:
    """Add the plan to the result, with its power and the sizes that equal groups would take."""
    chosen, aim, assumptions = result.choice.chosen, plan.aim, plan.question.assumptions
    if courses_matter(courses_of(plan.design), assumptions):
        # What is proved of the plain design need not hold for the data that were observed.
        result = replace(result, answer=replace(result.answer, optimal=False, evidence=None))
    spread = np.ptp(chosen.counts) if chosen else 0
    equal = _in_equal_groups(plan, plan.design) if spread else None
    if equal and spread > 1 and equal.subjects > plan.design.subjects:
        equal = None  # The groups are unequal for a reason.
    return replace(
        result,
        plan=plan,
        power=power_of(plan.design, aim, assumptions, None, True, plan.simulation) if aim else None,
        in_equal_groups=equal,
        as_williams=_as_williams(plan),
        as_replicates=_as_replicates(plan),
    )


def _answer(choice: Choice, chosen: PlanCandidate, labels: Sequence[str]) -> OptimizeResult:
    """Report the chosen design as the answer to the whole question, with its own evaluation.

    It is called optimal only if it attains a bound, or ties with a design that is proved optimal.
    """
    question, first, rows = choice.question, choice.search, chosen.design.array
    design = Design(rows[:, np.lexsort(rows[::-1])], labels=labels)
    evaluation = evaluate_design(design, question.assumptions, question.rules)
    proved = first.design if first.optimal and first.question == question else None
    evidence: Evidence | None = None
    if evaluation.appraisal.optimal:
        evidence = {"kind": "bound", "reason": "it attains a lower bound, in exact arithmetic"}
    elif proved and standing(question, proved) == standing(question, design):
        evidence = first.evidence
    return replace(
        first,
        status=Status.FOUND,
        size=question.size,
        assumptions=question.assumptions,
        controls=design.controls,
        evaluation=evaluation,
        bound=evaluation.appraisal.bound,
        evidence=evidence,
        optimal=evidence is not None,
        method=chosen.method,
        group=None,
        tried=(),
        wider_gain=wider_gain(question, evaluation),
    ).with_one_bound()


def _in_equal_groups(plan: TrialPlan, design: Design) -> Power | None:
    """Return the power at the least n that reaches the plan's target in equal groups, if any.

    The groups are on the sequences of `design`.
    """
    if plan.aim and plan.target and not len(plan.question.enrolled):
        with suppress(InputError):
            power, which = plan.target.power, plan.target.power_for
            assumptions = plan.question.assumptions
            return subjects_for_power(
                design,
                plan.aim,
                power,
                assumptions,
                power_for=which,
                simulate=plan.simulation or False,
            )
    return None


def _as_williams(plan: TrialPlan) -> Power | None:
    """Return the value of `PlanResult.as_williams`.

    With equal groups, the least n can fall between multiples of a Williams design and take many
    sequences, so the user may prefer the next multiple.
    """
    design, question = plan.design, plan.question
    if not question.equal_groups or design.periods != design.tests + 1 or is_williams(design):
        return None
    rows = williams_sequences(design.periods)
    if len(rows) > question.most_sequences or not question.sequences.allows(rows).all():
        return None
    return _in_equal_groups(plan, Design(rows.T, labels=design.labels))


def _as_replicates(plan: TrialPlan) -> dict[str, Power]:
    """Return the value of `PlanResult.as_replicates`."""
    labels, assumptions = plan.design.labels, plan.question.assumptions
    if plan.aim is None or plan.aim.scaling is None or len(labels) > 2:
        return {}
    if len(assumptions.dropout or ()) > 1:  # such shares belong to one number of periods
        return {}
    designs = {each.letters: Design(each.rows.T, labels=labels) for each in REPLICATES}
    found = {name: _in_equal_groups(plan, design) for name, design in designs.items()}
    return {name: power for name, power in found.items() if power}
