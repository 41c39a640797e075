"""The nearest numbers of subjects that admit total balance."""

from __future__ import annotations

from itertools import count

from ...evaluate.equations import SequenceEquations
from ...model.counting import admissible_controls
from ...model.parameters import MAX_SEARCH_SUBJECTS, Parameters, Size
from ..control import Stopped
from .backtrack import backtrack
from .certificate import find_certificate

_MOST_SEQUENCES = 8_000
_MOST_NODES = 50_000


def _quickly_refuted(parameters: Parameters) -> bool:
    if SequenceEquations(parameters).count() > _MOST_SEQUENCES:
        return False
    if find_certificate(parameters):
        return True
    if parameters.subjects > 2 * parameters.tests:
        return False
    nodes = count()

    def limit() -> None:
        if next(nodes) > _MOST_NODES:
            raise Stopped

    try:
        return next(backtrack(parameters, limit), None) is None
    except Stopped:
        return False


def nearest_subjects(size: Size) -> tuple[int, ...]:
    """The nearest n below and above with an r0 that counting and the quick proofs leave standing."""
    t, p = size.tests, size.periods

    def admits(n: int) -> bool:
        candidates = admissible_controls(Size(t, p, n))
        return any(not _quickly_refuted(Parameters(t, p, n, r0)) for r0 in candidates)

    below = next(filter(admits, range(size.subjects - 1, 1, -1)), None)
    above = next(filter(admits, range(size.subjects + 1, MAX_SEARCH_SUBJECTS + 1)), None)
    return tuple(n for n in (below, above) if n is not None)
