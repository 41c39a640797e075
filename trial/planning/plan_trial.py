"""`plan_trial`: from a question to the design to run, and its size."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tcdesign.evaluate.appraisal import standing
from tcdesign.evaluate.bounds.time_budget import bound_budget
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.evidence import Evidence
from tcdesign.evaluate.fair_share import left_out
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import NO_CARRYOVER, STANDARD
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import (
    check_names,
    listed,
    numbered_labels,
    split_names,
    treatment_number,
)
from tcdesign.model.observations import Observations
from tcdesign.model.parameters import MAX_SEARCH_SUBJECTS, Size, whole_number
from tcdesign.model.progress import Listener, listener_for
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import Extend, Once, OnlySequences, Rule
from tcdesign.search.balanced.constructions.latin_squares import williams_sequences
from tcdesign.search.optimal.answer import wider_gain
from tcdesign.search.optimal.bound_time import SECONDS_AFTER_CTRL_C, seconds_for_bounds
from tcdesign.search.result import OptimizeResult, Status
from tcdesign.search.run_control import positive_number
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.aims import Aim, require_aim
from tcdesign.trial.power.compute_power import ANY, EACH, Power, power_of, scaling_obstacle
from tcdesign.trial.power.sample_size import subjects_for_power
from tcdesign.trial.power.simulation import Simulation
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.textbook import is_williams, textbook_name
from tcdesign.trial.under_way import Course, as_trial, courses_matter, courses_of, with_courses

from .choice_record import Choice
from .clock import OutOfTime, PlanClock
from .contest import PlanCandidate
from .design_at_size import Chooser
from .least_subjects import SizeSearch
from .preferences import Preferences
from .replicates import REPLICATES, with_replicate
from .tuning import TUNING

PLAN_ASSUMPTIONS = Assumptions((NO_CARRYOVER, STANDARD))
"""The default: the analysis has no carryover, but the design is good under standard too."""


def default_assumptions(scaled: bool) -> Assumptions:
    """Return a plan's default. The scaled methods cannot fit carryover, so theirs ignores it."""
    return PLAN_ASSUMPTIONS.analysis_only if scaled else PLAN_ASSUMPTIONS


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


def plan_trial(
    treatments: int | str | Sequence[str],
    periods: int,
    subjects: int | None = None,
    *,
    aim: Aim | None = None,
    power: float | None = None,
    power_for: str = EACH,
    multiple_of: int | None = None,
    assumptions: Assumptions | None = None,
    rules: Iterable[Rule] = (),
    once: bool | None = None,
    within: float = 0.01,
    williams: bool = True,
    favour_weakest: bool = False,
    enrolled_ids: Iterable[str] = (),
    observed: Design | Observations | None = None,
    replicate: str | None = None,
    simulate: bool | Simulation = False,
    effort: float = 1.0,
    seed: int = 0,
    workers: int | None = None,
    time_limit: float | None = None,
    progress: bool | Listener = False,
) -> PlanResult:
    """Choose the design to run, for a number of `subjects` or for the least that reach a `power`.

    `treatments` is their names, the control first, or the number of tests. `aim` is a `Dunnett`,
    `Margins` or an `Equivalence`. `power_for` is "each", "any" or "all". With `multiple_of`, the n
    that is found is a multiple of that number. `simulate` is as in `compute_power`. The default
    `assumptions` are `Assumptions("none,standard")`: the first carryover model is the analysis, and
    a later one is given up if no design can estimate the comparisons under it.

    Unless `once` is False, no subject gets a treatment twice, if there are enough treatments.
    Of the designs `within` this share of the best found, under every model, the one with the
    fewest sequences wins. With `williams`, it is no worse than an evenly filled Williams design
    that obeys the rules. `effort` multiplies the work of the searches, and a seed repeats them.

    With `favour_weakest`, designs are judged by the comparison that is hardest to show. New
    subjects are numbered on from the `enrolled_ids`, if the plan extends a trial.

    `observed` is a trial under way, as `read_observations` gives it. Its subjects count towards n,
    with the periods that they have, and dropout applies only to those who are added.

    `replicate`, "full" or "partial", keeps to the sequences of that usual replicate design. For
    scaled bioequivalence one of them is the default, unless a rule lists the sequences.

    A treatment that the contrasts leave out is judged on its difference from the control too.

    At the `time_limit`, or on Ctrl-C, the best plan so far is returned, with `cut_short` set.
    `progress` is True for a line on the terminal, or a function that takes each `Progress`.
    """
    labels, ids = _labels(treatments), tuple(enrolled_ids)
    preferences = Preferences(within, williams, effort, seed, workers, favour_weakest)
    target = _target(subjects, aim, power, power_for, multiple_of)
    if favour_weakest and power_for == ANY:
        raise InputError(
            f"{argument('power_for', ANY)} rests on the strongest comparison: drop "
            f"{argument('favour_weakest')}"
        )
    size = Size(len(labels) - 1, periods, MAX_SEARCH_SUBJECTS if subjects is None else subjects)
    size.require_searchable()
    scaled = aim is not None and aim.scaling is not None
    assumptions = (assumptions or default_assumptions(scaled)).fitted(labels, size.periods)
    simulation = _simulation(simulate, aim, assumptions)
    rules, courses = _with_observed(tuple(rules), observed, labels)
    question = _with_once(
        Question(size, assumptions, with_replicate(rules, size, replicate, scaled)), once
    )
    if subjects is None and question.controls is not None:
        raise InputError(
            f"a fixed r0 belongs to one number of subjects: give {argument('subjects', flag='-n')}"
        )
    step = whole_number(
        argument("multiple_of"), 1 if multiple_of is None else multiple_of, 1, MAX_SEARCH_SUBJECTS
    )
    if time_limit is not None:
        time_limit = TUNING.choosing_share * positive_number("the time limit", time_limit)
    with listener_for(progress) as listener, bound_budget(seconds_for_bounds(time_limit)) as budget:
        clock = PlanClock(time_limit, listener)
        chooser = Chooser(question, labels, preferences, aim, clock, courses)
        sizes = SizeSearch(chooser, aim, target, step, simulation) if aim and target else None

        def finished(choice: Choice) -> PlanResult:
            result = _result(choice, labels, preferences, sizes)
            if result.design is None:
                return result
            design = with_courses(result.design, courses)
            return _with_plan(
                result, TrialPlan(design, choice.question, aim, target, ids, simulation)
            )

        try:
            result = finished(sizes.settle() if sizes else chooser.at(size.subjects))
        except KeyboardInterrupt as stop:
            with bound_budget(SECONDS_AFTER_CTRL_C):
                result = finished(
                    sizes.settle_after_stop() if sizes else chooser.after_stop(size.subjects)
                )
            answer = replace(result.answer, interrupted=not isinstance(stop, OutOfTime))
            result = replace(result, answer=answer, cut_short=True)
    answer = replace(result.answer, seconds=clock.seconds)
    cut_short = result.cut_short or budget.cut_short
    return replace(result, answer=answer, target=target, cut_short=cut_short)


def _result(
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


def _with_plan(result: PlanResult, plan: TrialPlan) -> PlanResult:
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


def _labels(treatments: int | str | Sequence[str]) -> tuple[str, ...]:
    """Return the treatments' names, from the argument `treatments` of `plan_trial`."""
    if not isinstance(treatments, Iterable):
        return numbered_labels(Size(treatments, 2, 1).tests)
    names = split_names(treatments) if isinstance(treatments, str) else tuple(map(str, treatments))
    if len(names) < 2:
        raise InputError(
            f"{argument('treatments', flag='--names')} lists the control and then the tests, with "
            "commas between them"
        )
    check_names(names)
    return names


def _target(
    subjects: int | None, aim: Aim | None, power: float | None, power_for: str, multiple: int | None
) -> PowerTarget | None:
    """Check the arguments that settle n. Return the power to reach, or None if n is given."""
    if (subjects is None) == (power is None):
        raise InputError(
            f"give either the number of subjects ({argument('subjects', flag='-n')}) or the power "
            f"to reach ({argument('power')})"
        )
    if aim is not None:
        require_aim(aim)
    if power is None:
        if multiple is not None or power_for != EACH:
            given = argument("power_for" if multiple is None else "multiple_of")
            raise InputError(f"{given} needs {argument('power')}")
        return None
    if aim is None:
        aims = spelled(
            python="give `aim` a Dunnett, Margins or an Equivalence",
            command_line="--difference and --sd, or --cv for equivalence",
        )
        raise InputError(f"{argument('power')} needs an aim: {aims}")
    return PowerTarget(power, power_for)


def _simulation(simulate: object, aim: Aim | None, assumptions: Assumptions) -> Simulation | None:
    """Return the simulation that is asked for, and refuse an aim that can have no power."""
    simulation = Simulation.asked(simulate)
    if simulation and aim is None:
        raise InputError(f"{argument('simulate', True)} gives a power, which needs an aim")
    if aim and (obstacle := scaling_obstacle(aim, assumptions, None)):
        raise InputError(obstacle)
    return simulation


def _with_observed(
    rules: tuple[Rule, ...], observed: Design | Observations | None, labels: Sequence[str]
) -> tuple[tuple[Rule, ...], tuple[Course, ...]]:
    """Return the rules, which then hold the observed subjects, and those subjects' courses."""
    if observed is None:
        return rules, ()
    trial = as_trial(observed)
    numbers = [
        treatment_number(x, labels, argument("observed", flag="--extend")) for x in trial.labels
    ]
    courses = courses_of(trial) or tuple(Course(tuple(row)) for row in trial.array.T.tolist())
    courses = tuple(course.renumbered(numbers) for course in courses)
    if not any(isinstance(rule, Extend) for rule in rules):
        rules = (*rules, Extend(tuple(course.sequence for course in courses)))
    return rules, courses


def _with_once(question: Question, once: bool | None) -> Question:
    """Add the rule `Once` if it is asked for, or by default wherever it can hold.

    The default leaves it out if the user's list of sequences has one that repeats a treatment.
    """
    if once is None:
        listed, size = question.rule(OnlySequences), question.size
        repeats = listed and Once.is_broken_by(listed.sequences)
        once = size.periods <= size.tests + 1 and not repeats
    return replace(question, rules=(*question.rules, Once())) if once else question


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
