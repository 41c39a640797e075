"""The nearest numbers of subjects at which total balance is not ruled out."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS, Parameters, Size
from tcdesign.search.balanced.proofs.backtrack import backtrack
from tcdesign.search.balanced.proofs.certificate import find_certificate
from tcdesign.search.run_control import RunControl

from .portfolio import BalancedPortfolio
from .strategies import FINDING_ONLY

_QUICK_WORK = 0.015
_FEW_SEQUENCES = 200
_MOST_SEQUENCES = 8_000
_MOST_NODES = 3_000
_MOST_OPEN = 3


def _exists(parameters: Parameters) -> bool | None:
    """Whether there is a design, or None if a short search cannot tell."""
    sequences = SequenceEquations(parameters).count()
    if sequences <= _MOST_SEQUENCES and find_certificate(parameters):
        return False
    with RunControl(None, 1) as run_control:
        search = BalancedPortfolio(parameters, FINDING_ONLY, 1, 0, run_control)
        search.run(_QUICK_WORK)
    if search.finds:
        return True
    few = 12 if sequences <= _FEW_SEQUENCES else 2
    if sequences > _MOST_SEQUENCES or parameters.subjects > few * parameters.tests:
        return None
    steps = list(islice(backtrack(parameters), _MOST_NODES))
    if any(step is not None for step in steps):
        return True
    return False if len(steps) < _MOST_NODES else None


def _first(size: Size, candidates: Iterable[int]) -> dict[int, bool]:
    for n in candidates:
        other = Size(size.tests, size.periods, n)
        answers = []
        for r0 in sorted(admissible_controls(other), key=lambda r0: abs(r0 - n)):
            answers.append(_exists(Parameters(size.tests, size.periods, n, r0)))
            if answers[-1] or answers.count(None) == _MOST_OPEN:
                break
        if set(answers) - {False}:
            return {n: True in answers}
    return {}


def nearest_subjects(size: Size) -> dict[int, bool]:
    """The nearest n below and above that no quick proof rules out, and if a design was found."""
    above = range(size.subjects + 1, MAX_BALANCED_SUBJECTS + 1)
    return _first(size, range(size.subjects - 1, 1, -1)) | _first(size, above)
