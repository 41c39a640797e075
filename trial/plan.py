"""A plan: a design, with the assumptions, rules and aim for which it was chosen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import distinct_rows
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.question import Question
from tcdesign.model.tabular import PLAN_FORMAT, document_head
from tcdesign.trial.power.aims import Aim, BaseAim
from tcdesign.trial.power.simulation import Simulation
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.power.true_values import for_other_contrasts

from .subject_ids import NUMBERED_ID, default_ids
from .under_way import courses_from_json, courses_of, courses_to_json, with_courses


def sequence_counts(design: Design) -> list[tuple[tuple[str, ...], int]]:
    """Each distinct sequence, as labels, with its number of subjects."""
    rows, counts = distinct_rows(design.array.T)
    return [
        (tuple(design.labels[a] for a in row), count)
        for row, count in zip(rows.tolist(), counts.tolist(), strict=True)
    ]


def sequence_records(design: Design) -> list[dict[str, Any]]:
    """Return the value of the JSON key `sequences`: each one's treatments and subjects."""
    return [{"treatments": list(row), "subjects": n} for row, n in sequence_counts(design)]


@dataclass(frozen=True)
class TrialPlan:
    """A design with the question and the aim for which it was chosen: a plan file's content."""

    design: Design
    """For a trial under way, it also knows what was observed of the enrolled subjects."""
    question: Question
    """The size, the assumptions (the first carryover model is the analysis) and the rules."""
    aim: Aim | None = None
    target: PowerTarget | None = None
    """The power for which n was chosen, or None if n was given."""
    enrolled_ids: tuple[str, ...] = ()
    """If the plan extends a trial: the IDs known to be in use, including those of dropouts."""
    simulation: Simulation | None = None
    """How its power was simulated, if that was asked for."""

    def __post_init__(self) -> None:
        if self.design.size != self.question.size:
            raise InputError(f"the design has {self.design.size}, not {self.question.size}")
        if broken := self.question.broken(self.design):
            rules = ", ".join(rule.in_message(self.design.labels) for rule in broken)
            raise InputError(f"the plan's design breaks its own rules: {rules}")

    @property
    def ids(self) -> tuple[str, ...]:
        """The `enrolled_ids`, and then the default IDs of the new subjects."""
        taken = (int(x[1]) for x in map(NUMBERED_ID.fullmatch, self.enrolled_ids) if x)
        last = max([enrolled := len(self.question.enrolled), *taken])
        return (*self.enrolled_ids, *default_ids(self.design.subjects - enrolled, after=last))

    def aim_under(self, assumptions: Assumptions) -> Aim | None:
        """The aim, with its true values rearranged for the contrasts of other assumptions."""
        own = self.question.assumptions
        return self.aim and for_other_contrasts(self.aim, own, assumptions, self.design.labels)

    def with_labels(self, labels: Sequence[str]) -> TrialPlan:
        """Return the plan with other names for its treatments.

        If an old name moves to another treatment, the rules that name it must still hold, or an
        `InputError` is raised.
        """
        renamed, old = replace(self, design=self.design.with_labels(labels)), self.design.labels
        places = {i: old.index(name) for i, name in enumerate(labels) if name in old}
        free = iter(i for i in range(len(old)) if i not in places.values())
        moved = np.array([places[i] if i in places else next(free) for i in range(len(old))])
        if broken := self.question.broken(Design(moved[self.design.array], labels=old)):
            rules = ", ".join(rule.in_message(old) for rule in broken)
            raise InputError(
                f"{argument('labels', flag='--names')} moves treatments to other places, against "
                f"the plan's {rules}"
            )
        return renamed

    def to_json(self) -> dict[str, Any]:
        """The content of a plan file."""
        courses = courses_of(self.design)
        return {
            **document_head(self.design, PLAN_FORMAT),
            **self.question.to_json(),
            "aim": self.aim and self.aim.to_json(),
            "target": self.target and dict(vars(self.target)),
            "enrolled_ids": list(self.enrolled_ids),
            **({"observed": courses_to_json(courses)} if courses else {}),
            **({"simulation": dict(vars(self.simulation))} if self.simulation else {}),
            "sequences": sequence_records(self.design),
            "design": self.design.to_lists(),
        }

    @classmethod
    def from_json(cls, design: Design, document: Mapping[str, Any]) -> TrialPlan:
        """Return the plan in a JSON document, given its design. Raises `InputError`."""
        for key in "assumptions", "rules":
            if key not in document:
                raise InputError(f'the plan has no "{key}"')
        records = sequence_records(design)
        aim, target = document.get("aim"), document.get("target")
        if document.get("sequences", records) != records:
            raise InputError('the plan\'s "sequences" are not those of its "design" and "labels"')
        if target is not None and not (
            isinstance(target, Mapping) and set(target) == {"power", "power_for"}
        ):
            raise InputError('the plan\'s "target" must have the keys "power" and "power_for"')
        ids = document.get("enrolled_ids", [])
        if not isinstance(ids, list) or not all(isinstance(each, str) for each in ids):
            raise InputError('the plan\'s "enrolled_ids" must be a list of strings')
        simulation = document.get("simulation")
        if simulation is not None and not (
            isinstance(simulation, Mapping) and set(simulation) == {"trials", "seed"}
        ):
            raise InputError('the plan\'s "simulation" must have the keys "trials" and "seed"')
        return cls(
            with_courses(design, courses_from_json(document.get("observed", []), design)),
            Question.from_json(design.size, document),
            None if aim is None else BaseAim.from_json(aim),
            None if target is None else PowerTarget(**target),
            tuple(ids),
            None if simulation is None else Simulation(**simulation),
        )
