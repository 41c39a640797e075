"""The kinds of evidence for "impossible" and for "optimal".

Evidence is plain JSON data, since results print it and catalogues store it. Its `kind` tells the
types apart, and its `reason` says it in words. Evidence that was read from a file has these types
only once `proof/check_evidence.py` has passed it.
"""

from __future__ import annotations

from typing import Literal, NotRequired, TypedDict

CERTIFICATE = "certificate"
"""Among the `methods` of an exhaustion: the checker has followed the steps of the other method."""


class CountingEvidence(TypedDict):
    """No totally balanced design exists, since a counting condition fails."""

    kind: Literal["counting"]
    reason: str
    condition: str
    """The name of the condition."""


class ModularEvidence(TypedDict):
    """The balance equations Ax = b have no whole solution, since yA ≡ 0 but yb ≢ 0."""

    kind: Literal["modular"]
    reason: str
    modulus: int
    multipliers: dict[str, int]
    """y, by the names of `balance/equations.py`. An equation that is left out has 0."""


class ExhaustionEvidence(TypedDict):
    """A complete search found no design, or no better one. Only repeating it can check this."""

    kind: Literal["exhaustion"]
    reason: str
    methods: list[str]
    """The searches that were made: two independent ones for total balance, and otherwise one."""


class EvidenceAtR0(TypedDict):
    """One part of an `EveryR0Evidence`."""

    r0: int
    evidence: Evidence


class EveryR0Evidence(TypedDict):
    """No r0 has a totally balanced design."""

    kind: Literal["every-r0"]
    reason: str
    cases: list[EvidenceAtR0]
    """The evidence at each r0 that passes the counting conditions."""


class SteeredEvidence(TypedDict):
    """No design meets a steering. It says nothing of the size itself, so no catalogue takes it."""

    kind: Literal["steered"]
    reason: str
    methods: list[str]
    cases: NotRequired[list[EvidenceAtR0]]
    """The evidence at each r0 that passes counting for the kept conditions."""


class ClassEvidence(TypedDict):
    """Counting shows that no design of the class can estimate the contrasts."""

    kind: Literal["class"]
    reason: str


class RulesEvidence(TypedDict):
    """Some rules together leave no design, or no estimable one."""

    kind: Literal["rules"]
    reason: str
    rules: list[str]
    """The rules, as options of the command line. None of them can be spared."""


class BoundEvidence(TypedDict):
    """A design is optimal, since its value equals a lower bound in exact arithmetic."""

    kind: Literal["bound"]
    reason: str


Evidence = (
    CountingEvidence
    | ModularEvidence
    | ExhaustionEvidence
    | EveryR0Evidence
    | SteeredEvidence
    | ClassEvidence
    | RulesEvidence
    | BoundEvidence
)


def kind_of(evidence: Evidence | None) -> str:
    """The evidence's kind; empty if there is no evidence, or a file gave it none."""
    return evidence.get("kind", "") if evidence else ""


def reason_of(evidence: Evidence | None) -> str:
    """The evidence in words; empty if there is no evidence, or a file gave it none."""
    return evidence.get("reason", "") if evidence else ""


def evidence_at(evidence: EveryR0Evidence, controls: int) -> Evidence:
    """The part of checked evidence that rules out this r0."""
    return next(case["evidence"] for case in evidence["cases"] if case.get("r0") == controls)
