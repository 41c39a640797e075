"""The strategy by which a search for several designs learns that there are no more."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tcdesign.evaluate.evidence import ExhaustionEvidence
from tcdesign.model.encodings.orbits import sequence_count
from tcdesign.search.balanced.problem import Problem
from tcdesign.search.balanced.tactics import Finding, Retired, Settled, Tactic, Turn

from .enumeration import METHOD, ClassEnumeration
from .tables import table_obstacle

_MOST_SEQUENCES = 60_000
_MOST_CLASSES = 10_000
"""No search asks for more designs than this, so a longer listing could not settle one."""
_LEAST_SHARE = 1e-5
"""A walk is given up if one of its turns is less than this share of it."""
_TURN_SECONDS, _SECONDS_PER_SEQUENCE = 0.03, 1e-5
_EVIDENCE: ExhaustionEvidence = {
    "kind": "exhaustion",
    "reason": (
        "an enumeration listed one design of each isomorphism class, and passed the "
        "orbit-stabiliser count; this rests on exhaustion, and has no short certificate"
    ),
    "methods": [METHOD],
}


def tactics(problem: Problem) -> Iterator[Tactic]:
    """Yield one tactic, if the size is small."""
    sequences = sequence_count(problem.constants)
    if sequences <= _MOST_SEQUENCES and table_obstacle(problem.constants) is None:
        work = _TURN_SECONDS + sequences * _SECONDS_PER_SEQUENCE
        yield Tactic(METHOD, _Walk(problem), work, penalty=0.1, random=False)


class _Walk:
    """Takes the tactic's turns. It hands over its designs only once it has them all."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._enumeration: ClassEnumeration | None = None
        self._turns = 0

    def __call__(self, turn: Turn) -> Finding:
        if self._enumeration is None:
            parameters = self._problem.parameters
            self._enumeration = ClassEnumeration(parameters, 1, 0, turn.run_control.checkpoint)
        enumeration = self._enumeration
        for _ in range(max(1, int(turn.work / _TURN_SECONDS))):
            turn.run_control.checkpoint()
            enumeration.record(enumeration.turn(0), _MOST_CLASSES + 1)
            self._turns += 1
            if not enumeration.busy_workers:
                return _hand_over(enumeration)
            is_hopeless = enumeration.share_done < _LEAST_SHARE * self._turns
            if is_hopeless or enumeration.listed > _MOST_CLASSES:
                return Retired("it would take too long")
        return None


def _hand_over(enumeration: ClassEnumeration) -> Retired:
    """Give the portfolio the designs of a finished walk, and then the word that they are all."""
    enumeration.confirm()
    if (listing := enumeration.listing()) is None:
        return Retired("it found no design, which needs another method's proof")
    arrays = tuple(listing.sequences[row].T.astype(np.int64) for row in listing.members)
    settle = Tactic(METHOD, lambda _: Settled(_EVIDENCE, arrays), work=0.0, random=False)
    return Retired(successors=[settle], arrays=arrays)
