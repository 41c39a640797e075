"""`plan_trial`: from a question to the design to run, and its size."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from tcdesign.evaluate.bounds.time_budget import bound_budget
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import NO_CARRYOVER, STANDARD
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import (
    check_names,
    numbered_labels,
    split_names,
    treatment_number,
)
from tcdesign.model.observations import Observations
from tcdesign.model.parameters import MAX_SEARCH_SUBJECTS, Size, whole_number
from tcdesign.model.progress import Listener, listener_for
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import Extend, Once, OnlySequences, Rule
from tcdesign.search.optimal.bound_time import SECONDS_AFTER_CTRL_C, seconds_for_bounds
from tcdesign.search.run_control import positive_number
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.aims import Aim, require_aim
from tcdesign.trial.power.compute_power import ANY, EACH, scaling_obstacle
from tcdesign.trial.power.simulation import Simulation
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.under_way import Course, as_trial, courses_of, with_courses

from .choice_record import Choice
from .clock import OutOfTime, PlanClock
from .design_at_size import Chooser
from .least_subjects import SizeSearch
from .plan_result import PlanResult, result_of_choice, with_plan
from .preferences import Preferences
from .replicates import with_replicate
from .tuning import TUNING

PLAN_ASSUMPTIONS = Assumptions((NO_CARRYOVER, STANDARD))
"""The default: the analysis has no carryover, but the design is good under standard too."""


def default_assumptions(scaled: bool) -> Assumptions:
    """Return a plan's default. The scaled methods cannot fit carryover, so theirs ignores it."""
    return PLAN_ASSUMPTIONS.analysis_only if scaled else PLAN_ASSUMPTIONS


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
            result = result_of_choice(choice, labels, preferences, sizes)
            if result.design is None:
                return result
            design = with_courses(result.design, courses)
            return with_plan(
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
