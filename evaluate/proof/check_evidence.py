"""Checking the evidence for "impossible", in integer arithmetic and with no solver.

`evaluate/evidence.py` has the kinds. The functions here take any JSON, as it may come from a file.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.evaluate.conflicts import obstacle
from tcdesign.model.balance.counting import admissible_controls, counting_conditions, first_failure
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters, Size, require_type
from tcdesign.model.question import Question

MAX_CERTIFICATE_SEQUENCES = 200_000


def check_evidence(size: Size, controls: int | None, evidence: Mapping[str, Any]) -> bool:
    """Check that no totally balanced design exists with this r0 (None: with any r0).

    Returns True if the proof was rechecked in full, and False if it rests on exhaustion, which
    is then only well formed: `verify_catalog` repeats the search.
    Raises `VerificationError` if the evidence does not hold.
    """
    require_type(size, Size)
    if not isinstance(evidence, Mapping):
        raise VerificationError(f"the evidence for {size} is not a JSON object")
    if controls is None:
        return _check_every_r0(size, evidence)
    parameters = Parameters(size.tests, size.periods, size.subjects, controls)
    kind = evidence.get("kind")
    if kind == "counting":
        failing = [each.name for each in counting_conditions(parameters) if not each.holds]
        if evidence.get("condition") not in failing:
            raise VerificationError(
                f"the condition {evidence.get('condition')!r} does not fail at {parameters}"
            )
        return True
    if kind not in ("modular", "exhaustion"):
        raise VerificationError(f"{kind!r} is no kind of evidence for {parameters}")
    if first_failure(parameters):
        raise VerificationError(
            f"{parameters} fails by counting, so {kind} evidence is not its own"
        )
    if kind == "modular":
        _check_certificate(parameters, evidence.get("modulus"), evidence.get("multipliers"))
        return True
    _check_exhaustion(evidence, methods=2)
    return False


def check_question_evidence(question: Question, evidence: Mapping[str, Any]) -> bool:
    """Like `check_evidence`, for the claim that no estimable design obeys a question's rules."""
    kind = evidence.get("kind") if isinstance(evidence, Mapping) else None
    if kind == "exhaustion":
        _check_exhaustion(evidence, methods=1)
        return False
    if kind not in ("class", "rules") or obstacle(question) is None:
        asked = " ".join(question.options()) or "all designs"
        raise VerificationError(f"the evidence does not rule out {asked} at {question.size}")
    return True


def every_r0_reason(reasons: Mapping[int, str]) -> str:
    """One sentence from the reason at each r0 that passes counting."""
    each = "; ".join(f"at r0 = {r0}, {reason}" for r0, reason in reasons.items())
    return f"{each}; every other r0 fails a counting condition"


def _check_exhaustion(evidence: Mapping[str, Any], methods: int) -> None:
    named = evidence.get("methods")
    if not isinstance(named, list) or len(set(map(str, named))) < methods:
        raise VerificationError(f"exhaustion must name {methods} independent method(s)")


def _check_every_r0(size: Size, evidence: Mapping[str, Any]) -> bool:
    size.require_paper_range()
    cases = evidence.get("cases") if evidence.get("kind") == "every-r0" else None
    admissible = admissible_controls(size)
    if cases is None and evidence.get("kind") == "counting" and not admissible:
        return True
    if not isinstance(cases, list) or not all(isinstance(case, Mapping) for case in cases):
        raise VerificationError(f"the evidence for {size} does not cover every r0")
    complete = True
    for r0 in admissible:
        case = next((case for case in cases if case.get("r0") == r0), None)
        if case is None:
            raise VerificationError(f"the evidence for {size} leaves r0 = {r0} open")
        complete &= check_evidence(size, r0, case.get("evidence"))
    return complete


def _check_certificate(parameters: Parameters, modulus: object, multipliers: object) -> None:
    """Check that yA ≡ 0 on every sequence while yb ≢ 0, so that Ax = b has no whole solution."""
    where = f"the certificate for {parameters}"
    if type(modulus) is not int or modulus < 2:
        raise VerificationError(f"{where} has no valid modulus")
    if not isinstance(multipliers, Mapping) or any(
        type(y) is not int for y in multipliers.values()
    ):
        raise VerificationError(f"{where} has no whole-number multipliers")
    equations = SequenceEquations(parameters)
    if equations.count() > MAX_CERTIFICATE_SEQUENCES:
        raise VerificationError(f"{where} has too many sequences to check")
    targets = equations.targets()
    if unknown := [name for name in multipliers if name not in targets]:
        raise VerificationError(f"{where} names an equation that does not exist: {unknown[0]!r}")
    if sum(y * targets[name] for name, y in multipliers.items()) % modulus == 0:
        raise VerificationError(f"{where} gives no contradiction: yb ≡ 0 (mod {modulus})")
    for sequence in equations.sequences():
        if sum(multipliers.get(term, 0) for term in equations.terms(sequence)) % modulus:
            raise VerificationError(f"{where} fails on the sequence {sequence}: yA ≢ 0")
