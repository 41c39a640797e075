"""Look for a short proof, modulo 2, that no totally balanced design exists.

A design solves Ax = b, where x counts the subjects on each sequence. A *certificate* is a
multiplier y for each equation such that yA is even in every entry and yb is odd. No whole numbers x
can then solve the equations.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.evaluate.evidence import Evidence
from tcdesign.evaluate.proof.check_evidence import MAX_CERTIFICATE_SEQUENCES
from tcdesign.evaluate.proof.folded_certificate import FoldedCertificate
from tcdesign.model.encodings.orbits import sequence_count
from tcdesign.model.parameters import Parameters
from tcdesign.search.balanced.problem import Problem
from tcdesign.search.balanced.tactics import Finding, Retired, Settled, Tactic, Turn

from .refutations import bits_orthogonal_to

_SECONDS_PER_TERM = 5e-7
"""An estimate of the work to enter one sequence in one equation."""


def tactics(problem: Problem) -> Iterator[Tactic]:
    """Yield one tactic, if the sequences are few enough for the referee to check a certificate."""
    sequences, p = sequence_count(problem.constants), problem.parameters.periods
    if sequences <= MAX_CERTIFICATE_SEQUENCES:
        # Certificates are common with three periods and rare with more.
        work, penalty = sequences * p**2 * _SECONDS_PER_TERM, 0.2 if p == 3 else 8
        yield Tactic("certificate", partial(_run, problem.parameters), work, penalty=penalty)


def _run(parameters: Parameters, turn: Turn) -> Finding:
    evidence = find_certificate(parameters, turn.run_control.checkpoint)
    return Retired("there is none modulo 2") if evidence is None else Settled(evidence)


def find_certificate(
    parameters: Parameters, checkpoint: Callable[[], None] = lambda: None
) -> Evidence | None:
    """Return a certificate modulo 2 if there is one, by Gaussian elimination on bit sets."""
    equations = SequenceEquations(parameters)
    targets = equations.targets()
    bit = {name: 1 << index for index, name in enumerate(targets)}
    basis: dict[int, int] = {}  # each vector is filed under the place of its leading bit

    def reduce(vector: int) -> int:
        while pivot := basis.get(vector.bit_length()):
            vector ^= pivot
        return vector

    rest = sum(bit[name] for name, target in targets.items() if target % 2)
    for sequence in equations.sequences():
        checkpoint()
        if column := reduce(sum(bit[term] for term in equations.terms(sequence))):
            basis[column.bit_length()] = column
        if not (rest := reduce(rest)):
            return None
    bits = bits_orthogonal_to(basis, rest, len(targets))
    multipliers = {name: 1 for name, y in zip(targets, bits, strict=True) if y}
    return {
        "kind": "modular",
        "reason": FoldedCertificate(parameters, 2, multipliers).reason,
        "modulus": 2,
        "multipliers": multipliers,
    }
