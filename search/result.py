"""The answers of the two searches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Self

from tcdesign.evaluate.appraisal import Appraisal, SearchBound
from tcdesign.evaluate.balance.equal_counts import Miss, imbalance
from tcdesign.evaluate.bounds.time_budget import resumed
from tcdesign.evaluate.evaluation import Evaluation, evaluate_design
from tcdesign.evaluate.evidence import Evidence
from tcdesign.evaluate.fair_share import left_out, neglect
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.design import Design
from tcdesign.model.parameters import DesignClass, Size
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import Rule
from tcdesign.model.steering import UNSTEERED, Steering

from .work import Work, progress_json


class Status(StrEnum):
    """A search has three answers. Only a proof gives the second."""

    FOUND = "found"
    IMPOSSIBLE = "impossible"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True)
class Result:
    """What both searches report."""

    status: Status
    size: Size
    controls: int | None = None
    """r0: that of the design, or else the one asked for."""
    evaluation: Evaluation | None = None
    """The referee's scores for the design."""
    evidence: Evidence | None = None
    """Why there is no design, or why this one is optimal."""
    method: str | None = None
    group: str | None = None
    """The group of symmetries under which the design was found."""
    seed: int = 0
    seconds: float = 0.0
    tried: tuple[str, ...] = ()
    """What was tried without an answer."""
    interrupted: bool = False
    """Whether Ctrl-C ended the search."""
    gave_up: bool = False
    """Whether the status is unknown because no method was left, so that more time would not help.
    """
    work: tuple[Work, ...] = field(default=(), compare=False)
    """All that has been done on what is left open: at each such r0, or on an unfinished proof."""

    @property
    def design(self) -> Design | None:
        """The design, if one was found."""
        return None if self.evaluation is None else self.evaluation.design

    @property
    def trace(self) -> float | None:
        """The design's Tr(M⁻¹)."""
        return None if self.evaluation is None else self.evaluation.trace

    def with_labels(self, labels: Sequence[str]) -> Self:
        """The same result with other names for the treatments, the control's first."""
        if (old := self.evaluation) is None or old.design.labels == tuple(labels):
            return self
        design = old.design.with_labels(labels)
        with resumed(old.budget):
            new = evaluate_design(design, old.assumptions, old.rules)
        return replace(self, evaluation=new.given(old.search_bound) if old.search_bound else new)

    def to_json(self) -> dict[str, Any]:
        """The value that `--json` prints."""
        return {
            "status": self.status.value,
            "t": self.size.tests,
            "p": self.size.periods,
            "n": self.size.subjects,
            "r0": self.controls,
            "design": None if self.design is None else self.design.to_lists(),
            "evaluation": None if self.evaluation is None else self.evaluation.to_json(),
            "evidence": self.evidence,
            "method": self.method,
            "group": self.group,
            "seed": self.seed,
            "seconds": self.seconds,
            "tried": list(self.tried),
            "interrupted": self.interrupted,
            "progress": progress_json(self.work),
        }


@dataclass(frozen=True, kw_only=True)
class SearchResult(Result):
    """The answer to "is there a totally balanced design?"."""

    designs: tuple[Design, ...] = ()
    """Every design found, no two of them isomorphic. The first is `design`."""
    exhausted: bool = False
    """Whether it was proved that there are no designs but these, up to isomorphism."""
    nearest: tuple[int, ...] = ()
    """After "impossible": the nearest n below and above, with any r0, that are not ruled out."""
    nearest_found: tuple[int, ...] = ()
    """Those n of `nearest` for which a quick search found a design."""
    asked_method: str = "auto"
    """The `method` that the search was given."""
    steering: Steering = UNSTEERED
    """What was asked besides the size. The status, and `exhausted`, are about that question."""
    labels: tuple[str, ...] = ()
    """The treatments' names, if any were given."""

    @property
    def about_the_size(self) -> SearchResult | None:
        """What the result shows of total balance at its size, with no steering; None if nothing.

        Only this may be stored, cited, or compared with a record.
        """
        if not self.steering:
            return self
        if self.evaluation is None or not self.evaluation.totally_balanced:
            return None
        return replace(self, steering=UNSTEERED, exhausted=False)

    def with_labels(self, labels: Sequence[str]) -> Self:
        """The same result with other names for the treatments, the control's first."""
        designs = tuple(design.with_labels(labels) for design in self.designs)
        return replace(super().with_labels(labels), designs=designs, labels=tuple(labels))

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign search --json` prints."""
        return super().to_json() | {
            "designs": [design.to_lists() for design in self.designs],
            "exhausted": self.exhausted,
            "nearest_n": list(self.nearest),
            "nearest_n_found": list(self.nearest_found),
            **self.steering.to_json(self.size.tests),
        }


@dataclass(frozen=True, kw_only=True)
class NearestResult(SearchResult):
    """The design with the least imbalance that was found. "Found" does not mean balanced here."""

    balance: SearchResult
    """The search for a design with no imbalance, which came first."""
    misses: tuple[Miss, ...] = ()
    """The design's counts that differ from the usual count of their family."""
    bound: int = 0
    """No design with this r0 and steering has a smaller imbalance."""
    optimal: bool = False
    """Whether the imbalance equals that bound."""
    note: str | None = None
    """If there is no design at all, a sentence on why."""

    @property
    def about_the_size(self) -> SearchResult | None:
        """The design if it has no imbalance; or else what the search for such a design showed."""
        return super().about_the_size if self.imbalance == 0 else self.balance.about_the_size

    @property
    def imbalance(self) -> int | None:
        """The least total by which the design's counts must change to be equal."""
        return None if self.design is None else imbalance(self.misses)

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign search --nearest --json` prints."""
        labels = () if self.design is None else self.design.labels
        return super().to_json() | {
            "balance_status": (self if self.imbalance == 0 else self.balance).status.value,
            "balance_evidence": self.balance.evidence,
            "imbalance": self.imbalance,
            "imbalance_bound": self.bound,
            "optimal": self.optimal,
            "note": self.note,
            "misses": [miss.to_json(labels) for miss in self.misses],
        }


@dataclass(frozen=True, kw_only=True)
class OptimizeResult(Result):
    """The best design found in a class, and how far from the best possible it can be."""

    design_class: DesignClass
    control_for_all: bool = False
    bound: float | None = None
    """No design that obeys the class and the rules has a smaller value."""
    optimal: bool = False
    """Whether the design is proved optimal among those that obey the class and the rules."""
    wider_gain: dict[str, float] = field(default_factory=dict)
    """For each wider class, the largest fraction by which it could lower the value."""
    assumptions: Assumptions = PAPER
    rules: tuple[Rule, ...] = ()
    """The rules other than the class and `control_for_all`."""
    labels: tuple[str, ...] = ()
    boxes: int = 0
    """How many boxes branch and bound solved, if `optimal` or `bound` rests on that proof."""
    may_improve: bool = False
    """Whether a longer search might still find a design that is better by more than 0.02%."""
    unfinished_proof: str | None = None
    """Where a proof was asked for and the design is not proved optimal, a sentence on why."""

    @property
    def neglect(self) -> list[str]:
        """A clause for each way in which the design neglects a treatment that is in no contrast."""
        assumptions = self.question.assumptions
        if self.design is None or not left_out(assumptions, self.size.tests):
            return []
        return neglect(self.design, assumptions)

    @property
    def bounds_cut_short(self) -> bool:
        """Whether the time limit or Ctrl-C left some bound weaker than it could be, or unknown."""
        return self.evaluation is not None and self.evaluation.bounds_cut_short

    @property
    def question(self) -> Question:
        """What was asked."""
        return Question.of(
            self.size, self.design_class, self.control_for_all, self.assumptions, self.rules
        )

    @property
    def value(self) -> float | None:
        """The design's criterion under the analysis: its trace, or its MV value."""
        return None if self.evaluation is None else self.evaluation.value

    @property
    def appraisal(self) -> Appraisal | None:
        """The design's scores under each listed carryover model."""
        return None if self.evaluation is None else self.evaluation.appraisal

    def with_labels(self, labels: Sequence[str]) -> Self:
        """The same result with other names for the treatments, the control's first."""
        return replace(super().with_labels(labels), labels=tuple(labels))

    def with_one_bound(self) -> Self:
        """The same result, with the search's bound carried into its `evaluation`, so that they
        agree.
        """
        if self.evaluation is None:
            return self
        # Over several models, "optimal" is no claim about the first alone.
        attained = self.optimal and len(self.assumptions.carryover) == 1
        exhausted = attained and not self.evaluation.appraisal.optimal
        if (bound := self.value if exhausted else self.bound) is None:
            return self
        evaluation = self.evaluation.given(SearchBound(bound, attained))
        return replace(self, evaluation=evaluation, bound=bound)

    @property
    def designs(self) -> tuple[Design, ...]:
        """The design, if there is one, as `SearchResult` lists them."""
        return () if self.design is None else (self.design,)

    @property
    def efficiency(self) -> float | None:
        """A lower limit on the design's efficiency in its class."""
        if self.value is None or self.bound is None:
            return None
        return 1.0 if self.optimal else min(1.0, self.bound / self.value)

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign optimize --json` prints."""
        return super().to_json() | {
            **self.question.to_json(),
            **(
                self.appraisal.to_json()
                if self.appraisal
                else dict.fromkeys(("value", "by_model", "least_efficiency"))
            ),
            "class": self.design_class.value,
            "control_for_all": self.control_for_all,
            "class_bound": self.bound,
            "class_efficiency": self.efficiency,
            "optimal": self.optimal,
            "wider_gain": self.wider_gain,
            "boxes": self.boxes,
            "may_improve": self.may_improve,
            "bounds_cut_short": self.bounds_cut_short,
            "unfinished_proof": self.unfinished_proof,
            "neglect": self.neglect,
        }
