"""What a catalogue holds: records, and the attempts that led to them."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any
from uuid import uuid4

from tcdesign.evaluate.proof.check_evidence import Evidence
from tcdesign.model.assumptions import MV
from tcdesign.model.design import Design
from tcdesign.model.version import VERSION
from tcdesign.search.result import Status

from .case import Case
from .literature import literature_notes

FORMAT = 2
"""The newest version of the stored format, in SQLite and in text."""


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Where a result came from."""

    source: str
    """The command that computed it, or what the user wrote of a design that was added."""
    method: str | None = None
    group: str | None = None
    seed: int | None = None
    seconds: float | None = None
    version: str = VERSION
    date: str = field(default_factory=_now)


@dataclass(frozen=True, kw_only=True)
class Record:
    """The best that is known of one case."""

    case: Case
    status: Status
    provenance: Provenance
    design: Design | None = None
    trace: float | None = None
    """Like `mv`, under the case's assumptions, with the first of its carryover models."""
    mv: float | None = None
    bounds: dict[str, float] = field(default_factory=dict)
    """Lower bounds on `value`, by class: the case's own, if one is known, and where the case
    `is_paper` each wider one."""
    by_model: dict[str, dict[str, float | None]] = field(default_factory=dict)
    """With several carryover models, the criterion's `value` and its `bound` under each."""
    optimal: bool = False
    """Whether the design is proved best for the case's question: in Λ for total balance."""
    evidence: Evidence | None = None
    """Why there is no design, or why this one is optimal."""
    note: str | None = None
    """For an unknown case, how the last attempt ended."""
    unchecked: Evidence | None = None
    """A stored proof by exhaustion that is too long to repeat at once, and so does not count:
    that the design is optimal or, where there is no design, that the case is impossible."""

    def without_claim(self, note: str | None = None) -> Record:
        """The record less its "impossible" or "optimal". The note goes with an unknown case."""
        if self.status is not Status.FOUND:
            return Record(
                case=self.case, status=Status.UNKNOWN, provenance=self.provenance, note=note
            )
        return replace(self, optimal=False, evidence=None, unchecked=None)

    def as_unchecked(self) -> Record:
        """The record with its claim set aside in `unchecked`."""
        return replace(self.without_claim(), unchecked=self.evidence)

    def as_claimed(self) -> Record:
        """The inverse of `as_unchecked`: the record as it is stored."""
        if self.unchecked is None:
            return self
        claimed = replace(self, evidence=self.unchecked, unchecked=None)
        if self.status is Status.FOUND:
            return replace(claimed, optimal=True)
        return replace(claimed, status=Status.IMPOSSIBLE)

    @property
    def controls(self) -> int | None:
        """r0: that of the design, or else the one asked for."""
        return self.case.controls if self.design is None else self.design.controls

    @property
    def format(self) -> int:
        """The oldest format that can hold it, in which text keeps it."""
        return 1 if self.case.is_paper else 2

    @property
    def value(self) -> float | None:
        """The trace or the MV value, whichever is the case's criterion."""
        return self.mv if self.case.assumptions.criterion == MV else self.trace

    @property
    def values(self) -> tuple[float | None, ...]:
        """The criterion's value under each carryover model."""
        return tuple(each["value"] for _, each in sorted(self.by_model.items())) or (self.value,)

    @property
    def efficiency(self) -> float | None:
        """The design is at least this efficient in the case's class, under its first model."""
        if self.optimal:
            return 1.0
        return _ratio(self.bounds.get(self.case.design_class), self.value)

    @property
    def least_efficiency(self) -> float | None:
        """The design is at least this efficient under every one of the case's carryover models."""
        if self.optimal:
            return 1.0
        each = [_ratio(x["bound"], x["value"]) for x in self.by_model.values()] or [self.efficiency]
        return None if None in each else min(x or 0.0 for x in each)

    @property
    def closed(self) -> bool:
        """Whether no further search can change the answer."""
        if self.status is Status.FOUND:
            return self.case.balanced or self.optimal
        return self.status is Status.IMPOSSIBLE

    @property
    def rests_on_exhaustion(self) -> bool:
        """Whether its claim, or a part of it, can be repeated only by a new search."""
        return _uses_exhaustion(self.evidence)

    @property
    def literature(self) -> tuple[str, ...]:
        """What Pigeon (1984) and Hedayat and Yang (2005) have at this size, under their model."""
        return literature_notes(self.case.size) if self.case.is_paper else ()

    def to_json(self) -> dict[str, Any]:
        """One item of `tcdesign catalog list --json`."""
        case = self.case
        return {
            "format": self.format,
            "goal": case.goal.value,
            "t": case.size.tests,
            "p": case.size.periods,
            "n": case.size.subjects,
            "r0": self.controls,
            "control_for_all": case.control_for_all,
            "assumptions": case.assumptions.to_json(),
            "rules": [rule.to_json() for rule in case.rules],
            "status": self.status.value,
            "trace": self.trace,
            "mv": self.mv,
            "value": self.value,
            "bounds": self.bounds,
            "by_model": self.by_model,
            "efficiency": self.efficiency,
            "least_efficiency": self.least_efficiency,
            "optimal": self.optimal,
            **asdict(self.provenance),
            "note": self.note,
            "literature": list(self.literature),
            "evidence": self.evidence,
            "unchecked": self.unchecked,
            "design": None if self.design is None else self.design.to_lists(),
        }


def _ratio(bound: float | None, value: float | None) -> float | None:
    return None if bound is None or not value else min(1.0, bound / value)


def _uses_exhaustion(evidence: object) -> bool:
    if not isinstance(evidence, dict):
        return False
    cases = evidence.get("cases")
    return evidence.get("kind") == "exhaustion" or (
        isinstance(cases, list)
        and any(isinstance(case, dict) and _uses_exhaustion(case.get("evidence")) for case in cases)
    )


class Outcome(StrEnum):
    """What an attempt did to the record of its case."""

    SETTLED = "settled"
    """It gave the first design or proof."""
    IMPROVED = "improved"
    NO_BETTER = "no-better"
    UNKNOWN = "unknown"
    CRASHED = "crashed"
    HUNG = "hung"
    OUT_OF_MEMORY = "out-of-memory"
    REJECTED = "rejected"
    """Its result failed the referee, or a checked design contradicted its claim."""


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One entry in the history of a case."""

    case: Case
    outcome: Outcome
    provenance: Provenance
    trace: float | None = None
    effort: float | None = None
    """The effort of a campaign's round, if the attempt ran to its end."""
    detail: str | None = None
    identifier: str = field(default_factory=lambda: uuid4().hex)
    """The same in every copy, so that merging twice adds nothing."""

    def to_json(self) -> dict[str, Any]:
        """One item of `history` in `tcdesign catalog show --json`."""
        return {
            "outcome": self.outcome.value,
            "trace": self.trace,
            "effort": self.effort,
            "detail": self.detail,
            **asdict(self.provenance),
        }
