"""The nearest numbers of subjects that admit total balance."""

from __future__ import annotations

from itertools import count

from ...evaluate.equations import SequenceEquations
from ...model.counting import admissible_controls
from ...model.parameters import MAX_SEARCH_SUBJECTS, Parameters, Size
from ..census import census_controls
from ..control import Control, Stopped
from .backtrack import backtrack
from .certificate import find_certificate
from .portfolio import Portfolio
from .strategies import FINDING_ONLY

_QUICK_WORK = 0.015
_FEW_SEQUENCES = 200
_MOST_SEQUENCES = 8_000
_MOST_NODES = 15_000


def _backtracking_finds(parameters: Parameters) -> bool | None:
    """Whether there is a design, or None if a short search cannot tell."""
    nodes = count()

    def limit() -> None:
        if next(nodes) > _MOST_NODES:
            raise Stopped

    try:
        return next(backtrack(parameters, limit), None) is not None
    except Stopped:
        return None


def _admits(parameters: Parameters) -> bool:
    """Whether a design is at hand, or else likely, since no quick proof denies it."""
    sequences = SequenceEquations(parameters).count()
    if sequences > _MOST_SEQUENCES:
        return True
    if find_certificate(parameters):
        return False
    with Control(None, 1) as control:
        search = Portfolio(parameters, FINDING_ONLY, 1, 0, control)
        search.run(_QUICK_WORK)
    if search.finds:
        return True
    few = 12 if sequences <= _FEW_SEQUENCES else 2
    small = parameters.subjects <= few * parameters.tests
    if small and (exists := _backtracking_finds(parameters)) is not None:
        return exists
    return not small or parameters.controls in census_controls(parameters.size)


def nearest_subjects(size: Size) -> tuple[int, ...]:
    """The nearest n below and above that admit total balance with some r0."""
    t, p = size.tests, size.periods

    def admits(n: int) -> bool:
        candidates = admissible_controls(Size(t, p, n))
        return any(_admits(Parameters(t, p, n, r0)) for r0 in candidates)

    below = next(filter(admits, range(size.subjects - 1, 1, -1)), None)
    above = next(filter(admits, range(size.subjects + 1, MAX_SEARCH_SUBJECTS + 1)), None)
    return tuple(n for n in (below, above) if n is not None)
