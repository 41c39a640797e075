"""All the lower bounds for one size, as `tcdesign bound` shows them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from tcdesign.evaluate.bounds.lower_bound import finite, question_bound
from tcdesign.evaluate.bounds.paper.lemmas import best_controls, lambda_controls, lemma_5_bound
from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.balance.counting import Condition, admissible_controls, counting_conditions
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import DesignClass, Parameters, Size
from tcdesign.model.progress import Listener
from tcdesign.model.question import Question
from tcdesign.model.reporting import report_stage, reporting
from tcdesign.model.rules.built_in import Rule

from .conflicts import obstacle


@dataclass(frozen=True)
class ControlsBound:
    """Bound (4.1) at one r0, and whether that r0 passes the counting conditions."""

    controls: int
    value: float | None
    admissible: bool


@dataclass(frozen=True)
class Bounds:
    """Lower bounds on the criterion for one size. None marks a bound that does not apply.

    `paper` and the fields on r0 are filled only for the paper's model, with no rule but a class.
    """

    size: Size
    paper: float | None
    """The minimum of (4.1), which holds in Λ."""
    best_controls: tuple[int, ...]
    """The r0 that attain the minimum of (4.1)."""
    by_class: dict[DesignClass, float | None]
    """The best bound in each class; None where no design is estimable, or none is known."""
    by_controls: tuple[ControlsBound, ...]
    conditions: dict[int, tuple[Condition, ...]]
    """The counting conditions, for the best r0, for r0 = n and for an r0 that was asked for."""
    question: Question | None = None
    """What was asked, with its class among the rules."""
    by_model: dict[str, float | None] = field(default_factory=dict)
    """The bound for `question` under each of its carryover models."""
    obstacles: dict[DesignClass, str] = field(default_factory=dict)
    """For each class that is proved to hold no estimable design, why."""

    @property
    def plain(self) -> bool:
        """Whether the paper's bound (4.1) and counting conditions bear on the question."""
        return self.question is None or _is_plain(self.question)

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign bound --json` prints."""
        question = self.question or Question(self.size)
        in_lambda = self.paper if self.plain else self.by_class[DesignClass.LAMBDA]
        return {
            "t": self.size.tests,
            "p": self.size.periods,
            "n": self.size.subjects,
            "lambda": {"value": in_lambda, "r0": min(self.best_controls, default=None)},
            **{each.value: {"value": self.by_class[each]} for each in DesignClass.LAMBDA.wider},
            **question.to_json(),
            "class": question.design_class.value,
            "class_bound": self.by_class[question.design_class],
            "by_model": self.by_model,
            "impossible": {each.value: reason for each, reason in self.obstacles.items()},
            "by_r0": [
                {"r0": row.controls, "value": row.value, "admissible": row.admissible}
                for row in self.by_controls
            ],
            "conditions": [
                {"r0": r0, "name": each.name, "holds": each.holds, "reason": each.reason}
                for r0, conditions in self.conditions.items()
                for each in conditions
            ],
        }


def _is_plain(question: Question) -> bool:
    return question.is_paper and not question.control_for_all


def lower_bounds(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    *,
    design_class: DesignClass | str = DesignClass.ALL,
    control_for_all: bool = False,
    assumptions: Assumptions | None = None,
    rules: Iterable[Rule] = (),
    labels: Sequence[str] | None = None,
    progress: bool | Listener = False,
) -> Bounds:
    """Lower bounds on Tr(M⁻¹), the best r0, and the counting conditions for total balance.

    Outside 3 ≤ p ≤ t + 1, where (4.1) does not apply, and under other `assumptions` or `rules`,
    only the bounds by class and by model have content. `progress` is True for a line on the
    terminal, or a listener, which may raise `Cancelled`.
    """
    size = Size(tests, periods, subjects)
    question = Question.of(size, design_class, control_for_all, assumptions, rules, labels)
    if controls is not None and not _is_plain(question):
        r0 = argument("controls", flag="--r0")
        raise InputError(f"{r0} is for total balance, which has no other assumptions or rules")
    with reporting(progress):
        report_stage("computing bounds")
        bounds = _general_bounds(question, labels)
    return _with_lemma_5(bounds, controls) if _is_plain(question) else bounds


def _general_bounds(question: Question, labels: Sequence[str] | None) -> Bounds:
    """The bounds by class and by model, which every question has."""
    in_class = {each: question.in_class(each) for each in DesignClass}
    obstacles = {each: obstacle(asked, labels) for each, asked in in_class.items()}
    return Bounds(
        size=question.size,
        paper=None,
        best_controls=(),
        by_class={each: finite(question_bound(asked)) for each, asked in in_class.items()},
        by_controls=(),
        conditions={},
        question=question,
        by_model={
            model: finite(question_bound(question.under(model)))
            for model in question.assumptions.carryover
        },
        obstacles={each: found["reason"] for each, found in obstacles.items() if found},
    )


def _with_lemma_5(bounds: Bounds, controls: int | None) -> Bounds:
    """The bounds with (4.1) at each r0, and the counting conditions, filled in."""
    size = bounds.size
    value, best = best_controls(size) or (inf, ())
    rows, shown = [], [] if controls is None else [controls]
    if size.in_paper_range:
        admissible = set(admissible_controls(size))
        rows = [
            ControlsBound(r0, finite(float(lemma_5_bound(size, r0) or inf)), r0 in admissible)
            for r0 in lambda_controls(size)
        ]
        shown += [*best, size.subjects]
    return replace(
        bounds,
        paper=finite(float(value)),
        best_controls=best,
        by_controls=tuple(rows),
        conditions={
            r0: counting_conditions(Parameters(size.tests, size.periods, size.subjects, r0))
            for r0 in shown
        },
    )
