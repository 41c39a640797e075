"""The proof that there is no totally balanced design."""

from __future__ import annotations

from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.evaluate.checker import most_sequences
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters
from tcdesign.model.reporting import report
from tcdesign.model.symmetry.permutations import Generators
from tcdesign.search.balanced.proofs.backtrack import Backtracking, Step
from tcdesign.search.balanced.proofs.certificate import find_certificate
from tcdesign.search.balanced.search import admissible_parameters

from .claims import BalanceClaim, Json, NoCertificate
from .step_list import require_room


def balance_proof(claim: BalanceClaim) -> Json:
    """The steps at each r0 that passes counting. The checker rules out the others by itself."""
    cases = admissible_parameters(claim.size, claim.controls)
    return {"cases": [{"r0": x.controls, "steps": _steps(x, claim.group)} for x in cases]}


def _steps(parameters: Parameters, group: Generators) -> list[Step]:
    most = most_sequences(parameters.periods)
    if (sequences := SequenceEquations(parameters).count()) > most:
        raise NoCertificate(
            f"at r0 = {parameters.controls} the checker would have to list {sequences:,} "
            f"sequences, past its limit of {most:,}"
        )
    report(f"certificate at r0 = {parameters.controls}")
    if (evidence := find_certificate(parameters, report)) and evidence["kind"] == "modular":
        return [{"multipliers": evidence["multipliers"], "modulus": evidence["modulus"]}]
    steps: list[Step] = []
    for node in Backtracking(parameters, group, report).walk():
        if not isinstance(node, dict):
            raise VerificationError(f"a design contradicts the claim at {parameters}")
        steps.append(node)
        require_room(len(steps))
        report(f"certificate at r0 = {parameters.controls}: {len(steps):,} steps")
    return steps
