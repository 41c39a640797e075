"""Drawing a schedule from a plan, without breaking its rules."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from tcdesign.model.arguments import argument, spelled
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, listed
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.subject_ids import default_ids

from .enrolment import AUTOMATIC
from .randomize import randomize
from .schedule import Schedule
from .surplus import surplus_ids


def randomize_plan(plan: TrialPlan, seed: int, **options: Any) -> Schedule:
    """Draw a schedule for a plan. It takes the options of `randomize`.

    Blocks are the default, and the tests keep their places. Subjects who were enrolled before the
    plan was made keep their sequences, and are left out of the schedule.
    """
    if options.get("block_size") is None:
        options["block_size"] = AUTOMATIC
    design, enrolled = plan.design, len(plan.question.enrolled)
    added = plan.question.added(design.array.T)
    if not enrolled or added is None:
        return randomize(design, seed, **options)
    schedule = randomize(Design(added.T, design.tests, design.labels), seed, **options)
    if isinstance(schedule.options.get("strata"), list):
        example = spelled(python="{'A': 6, 'B': 9}", command_line="A:6,B:9")
        raise InputError(
            f"{argument('strata')} without sizes copies a design, but this plan extends one "
            f"trial: give sizes, as {example}, or use {argument('sites')}"
        )
    note = f"The {counted(enrolled, 'subject')} already enrolled are not in this schedule."
    known = list(dict.fromkeys(map(tuple, design.array.T.tolist())))
    numbers = tuple(known.index(tuple(row)) + 1 for row in schedule.design.array.T.tolist())
    schedule = replace(schedule, description=f"{schedule.description}\n{note}", sequences=numbers)
    extra = schedule.surplus or (False,) * len(schedule.ids)
    own = (name for name, is_surplus in zip(schedule.ids, extra, strict=True) if not is_surplus)
    new = iter(plan.ids[len(plan.enrolled_ids) :]) if options.get("ids") is None else own
    more = iter(surplus_ids(sum(extra), [*plan.enrolled_ids, *schedule.ids], enrolled))
    ids = tuple(next(more if is_surplus else new) for is_surplus in extra)
    spares = schedule.replacements and tuple(f"{name}-R" for name in ids)
    schedule = replace(schedule, ids=ids, replacements=spares)
    taken = {name.casefold() for name in plan.enrolled_ids}
    if again := [name for name in schedule.ids if name.casefold() in taken]:
        raise InputError(f"the IDs {listed(again)} belong to subjects who are already enrolled")
    usual = {name.casefold() for name in default_ids(enrolled) if not taken}
    if again := [name for name in schedule.ids if name.casefold() in usual]:
        doubt = f"the IDs {listed(again)} are in use, unless the first schedule had IDs of its own"
        schedule = replace(schedule, warnings=(*schedule.warnings, doubt))
    return schedule
