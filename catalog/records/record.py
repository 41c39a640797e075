"""What a catalogue holds: one record for each case, and a history of attempts.

A *record* is the best that is known of a case. Its *claim* is the part that needs a proof: that the
case is impossible, or that its design is optimal or totally balanced. An *attempt* is one search,
addition or merge for a case, whether or not it changed the record.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any
from uuid import uuid4

from tcdesign.evaluate.evidence import Evidence
from tcdesign.model.assumptions import MV
from tcdesign.model.design import Design
from tcdesign.model.version import VERSION
from tcdesign.search.result import Status
from tcdesign.search.work import utc_now

from .case import Case
from .literature import literature_notes

FORMAT = 3
"""The newest version of the stored format, in SQLite and in text."""
_FORMAT_3_METHODS = ["orderly enumeration"], ["certificate"]
"""An earlier release would take a proof by one of these for a false one."""


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Where a result came from."""

    source: str
    """The command that computed the result, or the citation given with a design that was added."""
    method: str | None = None
    group: str | None = None
    """The symmetry group under which the search found the design, if it used one."""
    seed: int | None = None
    seconds: float | None = None
    version: str = VERSION
    date: str = field(default_factory=utc_now)


@dataclass(frozen=True, kw_only=True)
class Record:
    """The best that is known of one case."""

    case: Case
    status: Status
    provenance: Provenance
    design: Design | None = None
    trace: float | None = None
    """The sum of the contrasts' variances, under the first of the case's carryover models."""
    mv: float | None = None
    """The largest of the contrasts' variances, under the same model as `trace`."""
    bounds: dict[str, float] = field(default_factory=dict)
    """Lower bounds on `value`, by the name of a class.

    They hold the bound for the case's own class, if one is known. If the case `is_paper`, they also
    hold the bound for each wider one of the `FORMAT_1_CLASSES`.
    """
    by_model: dict[str, dict[str, float | None]] = field(default_factory=dict)
    """For each carryover model, the criterion's `value` and `bound`. Empty under a single model."""
    optimal: bool = False
    """Whether the design is proved best for the case's question. For total balance, that is in Λ.
    """
    evidence: Evidence | None = None
    """The proof that there is no design, or that this design is optimal."""
    note: str | None = None
    """If the status is unknown, how the last attempt ended."""
    unchecked: Evidence | None = None
    """The evidence of a claim that does not count, because its proof is too long to repeat now.

    The claim is that the design is optimal or, if there is no design, that the case is impossible.
    """
    work: dict[str, Any] | None = field(default=None, compare=False, repr=False)
    """What has been done on the case, as it is stored. `work_of` reads it."""

    def without_claim(self, note: str | None = None) -> Record:
        """The record without its "impossible" or "optimal". One with no design gets the `note`."""
        if self.status is not Status.FOUND:
            unknown = Record(case=self.case, status=Status.UNKNOWN, provenance=self.provenance)
            return replace(unknown, note=note, work=self.work)
        return replace(self, optimal=False, evidence=None, unchecked=None)

    def as_unchecked(self) -> Record:
        """The record with its claim set aside in `unchecked`."""
        return replace(self.without_claim(), unchecked=self.evidence)

    def as_claimed(self) -> Record:
        """The record with an `unchecked` claim put back, which is how it is stored."""
        if self.unchecked is None:
            return self
        claimed = replace(self, evidence=self.unchecked, unchecked=None)
        if self.status is Status.FOUND:
            return replace(claimed, optimal=True)
        return replace(claimed, status=Status.IMPOSSIBLE)

    @property
    def controls(self) -> int | None:
        """The r0 of the design or, if there is no design, the r0 that the case asks for."""
        if self.design is not None:
            return self.design.controls
        return self.case.controls if self.case.balanced else self.case.question.controls

    @property
    def format(self) -> int:
        """The oldest stored format that can hold the record. Text files write it in that format."""
        methods = (x.get("methods") for x in _exhaustions(self.evidence or self.unchecked))
        has_new_method = any(isinstance(x, list) and x[:1] in _FORMAT_3_METHODS for x in methods)
        return 3 if self.work or has_new_method else self.case.format

    @property
    def value(self) -> float | None:
        """The trace or the MV value, whichever is the case's criterion."""
        return self.mv if self.case.assumptions.criterion == MV else self.trace

    @property
    def values(self) -> tuple[float | None, ...]:
        """The criterion's value under each carryover model, in the order of the models' names."""
        return tuple(each["value"] for _, each in sorted(self.by_model.items())) or (self.value,)

    @property
    def efficiency(self) -> float | None:
        """A lower bound on the design's efficiency in the case's class, under its first model."""
        if self.optimal:
            return 1.0
        return _ratio(self.bounds.get(self.case.design_class), self.value)

    @property
    def least_efficiency(self) -> float | None:
        """A lower bound on the design's efficiency under every one of the carryover models."""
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
        """Whether any part of the claim was proved by a search, and so takes a search to check."""
        return any(_exhaustions(self.evidence))

    @property
    def literature(self) -> tuple[str, ...]:
        """Sentences on what Pigeon (1984) and Hedayat and Yang (2005) have at this size.

        There are none unless the case `is_paper`.
        """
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


def _exhaustions(evidence: object) -> Iterator[dict[str, Any]]:
    """Yield each part of the evidence, which may be any JSON, that is of the kind `exhaustion`."""
    if isinstance(evidence, dict):
        if evidence.get("kind") == "exhaustion":
            yield evidence
        cases = evidence.get("cases")
        for case in cases if isinstance(cases, list) else ():
            yield from _exhaustions(case.get("evidence") if isinstance(case, dict) else None)


class Outcome(StrEnum):
    """What an attempt did to the record of its case."""

    SETTLED = "settled"
    """The attempt gave the case its first design, or a proof that there is none."""
    IMPROVED = "improved"
    NO_BETTER = "no-better"
    UNKNOWN = "unknown"
    CRASHED = "crashed"
    HUNG = "hung"
    OUT_OF_MEMORY = "out-of-memory"
    REJECTED = "rejected"
    """The result failed the referee, or a checked design contradicted its claim."""


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One entry in the history of a case: a search, an addition or a merge, and how it ended."""

    case: Case
    outcome: Outcome
    provenance: Provenance
    trace: float | None = None
    effort: float | None = None
    """The effort of the campaign's round. None outside a campaign, or if the search was cut short.
    """
    detail: str | None = None
    identifier: str = field(default_factory=lambda: uuid4().hex)
    """A random name that merging keeps, so that merging the same history twice adds nothing."""

    def to_json(self) -> dict[str, Any]:
        """One item of `history` in `tcdesign catalog show --json`."""
        return {
            "outcome": self.outcome.value,
            "trace": self.trace,
            "effort": self.effort,
            "detail": self.detail,
            **asdict(self.provenance),
        }
