"""The action of `tcdesign plan`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tcdesign.actions.inputs.aim import aim_from, simulation_from, target_from
from tcdesign.actions.inputs.requirements import Requirements, read_requirements
from tcdesign.actions.inputs.rules import class_rules
from tcdesign.formats.reading.words.control_names import usual_controls
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, split_names
from tcdesign.model.progress import Listener
from tcdesign.model.rules.built_in import Once
from tcdesign.trial.planning.plan_result import PlanResult
from tcdesign.trial.planning.plan_trial import default_assumptions, plan_trial
from tcdesign.trial.power.compute_power import EACH
from tcdesign.trial.under_way import courses_of, with_courses

from .notices import Notify
from .options import (
    DEFAULT_AIM,
    DEFAULT_ASSUMPTIONS,
    DEFAULT_RULES,
    DEFAULT_SIMULATION,
    AimOptions,
    AssumptionOptions,
    RuleOptions,
    SimulationOptions,
)

# The writers are slow to import, so they are imported only where they are used.


@dataclass(frozen=True)
class PlanAnswer:
    """A plan, or why there is none. Nothing is written until `save` is called."""

    result: PlanResult
    output: Path | None
    compact: bool = False
    """Whether the design is also given as its group and base sequences."""

    def to_json(self) -> dict[str, Any]:
        """The value that `--json` prints."""
        if not self.compact:
            return self.result.to_json()
        from tcdesign.formats.writing.compact_formats import compact_keys

        design = self.result.plan.design if self.result.plan else None
        return self.result.to_json() | compact_keys(design)

    def save(self, notify: Notify) -> None:
        """Write the plan, if there is one and an output was given."""
        if self.output is not None and self.result.plan:
            from tcdesign.actions.outputs.files import save_plan

            message = f"Wrote {self.output}, for `tcdesign randomize`, `report` and `analyze`."
            save_plan(self.result.plan, self.output, message, notify, self.compact)


def run_plan(
    periods: int,
    *,
    names: str | None = None,
    tests: int | None = None,
    subjects: int | None = None,
    power: float | None = None,
    power_for: str | None = None,
    multiple_of: int | None = None,
    aim: AimOptions = DEFAULT_AIM,
    simulation: SimulationOptions = DEFAULT_SIMULATION,
    replicate: str | None = None,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    rules: RuleOptions = DEFAULT_RULES,
    design_class: str = "all",
    control_for_all: bool = False,
    within: float = 0.01,
    williams: bool = True,
    favour_weakest: bool = False,
    effort: float = 1.0,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    output: Path | None = None,
    compact: bool = False,
    notify: Notify,
    progress: bool | Listener = False,
) -> PlanAnswer:
    """Choose the design to run, for a number of `subjects` or a `power`, as `plan_trial` does.

    Give the treatments' `names`, or the number of `tests`. A plan in `rules.extend` brings its own
    assumptions, rules and aim, which the options change. A table there is a trial under way, as it
    was observed. `output` is checked before the search, and the answer's `save` writes it.
    """
    if tests is None:
        if names is None or len(split_names(names)) < 2:
            example = argument("names", "Placebo,Low,High")
            raise InputError(f"list the treatments, the control first: {example}")
        tests = len(split_names(names)) - 1
    if output is not None:
        from tcdesign.actions.outputs.files import protect_inputs
        from tcdesign.formats.writing.write import check_design_path

        check_design_path(output, compact)
        protect_inputs(output, *rules.files)
    target = target_from(power, power_for)
    # `plan_trial` adds the rule `Once` itself, according to its argument `once`.
    once, other_rules = rules.once, replace(rules, once=None)
    required = read_requirements(
        tests,
        names,
        assumptions,
        other_rules,
        notify,
        default_assumptions(bool(aim.scaled)),
        as_observed=True,
    )
    extended = required.extended
    kept_rules = [rule for rule in required.rules if once is not False or rule != Once()]
    if once is None and extended and Once.is_broken_by(extended.design.array.T.tolist()):
        once = False
    stated_aim = aim_from(aim, required.labels, required.assumptions, extended, notify)
    _warn_of_misplaced_control(required.labels, notify)
    result = plan_trial(
        required.labels,
        periods,
        subjects,
        aim=stated_aim,
        power=target.power if target else None,
        power_for=target.power_for if target else EACH,
        multiple_of=multiple_of,
        assumptions=required.assumptions,
        rules=[*kept_rules, *class_rules(design_class, control_for_all)],
        once=once,
        within=within,
        williams=williams,
        favour_weakest=favour_weakest,
        enrolled_ids=required.enrolled_ids,
        observed=_observed(required, notify),
        replicate=replicate,
        simulate=simulation_from(simulation, extended, stated_aim, seed) or False,
        effort=effort,
        seed=seed,
        workers=workers,
        time_limit=time_limit,
        progress=progress,
    )
    return PlanAnswer(result, output, compact)


def _observed(required: Requirements, notify: Notify) -> Design | None:
    """Return those of the enrolled subjects who have been observed, and say who is taken so."""
    if (enrolled := required.enrolled) is None:
        return None
    courses, extend = courses_of(enrolled), argument("extend")
    if required.extended is None:
        notify(
            f"The {counted(enrolled.subjects, 'subject')} in {extend} count with the periods that "
            "they have there, and can no longer drop out."
        )
    elif required.assumptions.dropout and len(courses) < enrolled.subjects:
        notify(
            "The plan's own subjects are taken as still to come, so they may drop out. To use what "
            f"was observed, give {extend} the trial's data."
        )
    if not courses:
        return None
    sequences = Design([*zip(*(x.sequence for x in courses), strict=True)], labels=enrolled.labels)
    return with_courses(sequences, courses)


def _warn_of_misplaced_control(labels: Sequence[str], notify: Notify) -> None:
    """Warn if a later name looks more like the control than the first does."""
    if (controls := usual_controls(labels)) and labels[0] not in controls:
        notify(f"warning: the control is {labels[0]}, as it comes first; not {controls[0]}")
