"""From a claim to a certificate that the checker has passed."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from tcdesign.evaluate import checker
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.model.reporting import report
from tcdesign.model.steering import Steering
from tcdesign.search.result import NearestResult, OptimizeResult, SearchResult, Status

from .balance import balance_proof
from .claims import BalanceClaim, Claim, Json, NoCertificate, TraceClaim, require_checkable
from .no_estimate import no_estimate_proofs
from .optimum import optimum_proof
from .step_list import require_room


@dataclass(frozen=True)
class Certificate:
    """A claim with its proof, which the checker has passed."""

    content: dict[str, Any]
    """What its file holds, as JSON."""
    verified: tuple[str, ...]
    """The checker's sentences on what it establishes."""

    @classmethod
    def checked(cls, content: Any) -> Certificate:
        """Have the checker follow a certificate. Raises `VerificationError` if it refuses."""
        report("checking the certificate")
        try:
            return cls(content, tuple(checker.check(content)))
        except checker.Refused as why:
            raise VerificationError(f"the certificate is refused: {why}") from None

    def text(self) -> str:
        """Its file. The claim has the first line, so that it can be read without the proof."""
        claim, proof = (
            json.dumps(self.content[x], separators=(",", ":")) for x in ("claim", "proof")
        )
        return f'{{"format":"{checker.FORMAT}","claim":{claim},\n"proof":{proof}}}\n'


def require_checkable_steering(steering: Steering) -> None:
    """Raise `NoCertificate` for a steering that the checker does not know."""
    if steering != Steering(steering.group):
        raise NoCertificate(
            "the checker knows total balance at a size, perhaps under a group, and no other "
            "steering. `tcdesign encode` writes this question for a SAT solver that logs its proof"
        )


def claim_of(result: SearchResult | OptimizeResult) -> Claim:
    """The "impossible" or "optimal" of a result. Raises `NoCertificate` if it has neither."""
    if isinstance(result, NearestResult) and result.imbalance != 0:
        result = result.balance
    if result.status is Status.UNKNOWN:
        raise NoCertificate("the search has proved nothing")
    if isinstance(result, OptimizeResult):
        require_checkable(result.question, result.design is not None)
        if result.design is not None and not result.optimal:
            raise NoCertificate("the design is not proved optimal")
        return TraceClaim(result.question, result.design)
    if result.evaluation is None:
        require_checkable_steering(result.steering)
        group = result.steering.generators(result.size.tests)
        return BalanceClaim(result.size, result.controls, group)
    if DesignClass.LAMBDA not in result.evaluation.optimal_in:
        raise NoCertificate(
            "the design is not claimed to be optimal, and is its own proof of existence"
        )
    return TraceClaim(Question.of(result.size, DesignClass.LAMBDA), result.design)


def certify(claim: Claim, workers: int = 1) -> Certificate:
    """Prove a claim again, step by step. That takes several times as long as its search did.

    Raises `NoCertificate`, or `VerificationError` if the claim turns out to be false.
    """
    refusal: object = None
    for stated, proof in _proofs(claim, workers):
        content = {"format": checker.FORMAT, "claim": stated, "proof": proof}
        with suppress(ValueError):  # Python writes no number of over 4,300 digits.
            require_room(0, len(Certificate(content, ()).text()))
            try:
                return Certificate.checked(content)
            except VerificationError as error:
                refusal = error.args[0].partition(": ")[2]
    raise NoCertificate(
        f"the checker could not follow the proof: {refusal or 'it has too long a number'}"
    )


def _proofs(claim: Claim, workers: int) -> Iterator[tuple[Json, Json]]:
    """Yield the claim as JSON, with each proof of it that is to be tried."""
    if isinstance(claim, BalanceClaim):
        yield claim.to_json(), balance_proof(claim)
        return
    require_checkable(claim.question, claim.design is not None)
    if claim.design is None:
        yield from ((claim.to_json(), proof) for proof in no_estimate_proofs(claim.question))
    else:
        trace, proof = optimum_proof(claim.question, claim.design, workers)
        yield claim.to_json(trace), proof
