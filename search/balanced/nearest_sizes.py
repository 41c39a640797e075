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
from .tuning import NEAREST


def _exists(parameters: Parameters) -> bool | None:
    """Whether there is a design, or None if a short search cannot tell."""
    sequences = SequenceEquations(parameters).count()
    if sequences <= NEAREST.most_sequences and find_certificate(parameters):
        return False
    with RunControl(None, 1) as run_control:
        search = BalancedPortfolio(parameters, FINDING_ONLY, 1, 0, run_control)
        search.run(NEAREST.work)
    if search.finds:
        return True
    subjects_per_test = 12 if sequences <= NEAREST.few_sequences else 2
    if (
        sequences > NEAREST.most_sequences
        or parameters.subjects > subjects_per_test * parameters.tests
    ):
        return None
    steps = list(islice(backtrack(parameters), NEAREST.most_nodes))
    if any(step is not None for step in steps):
        return True
    return False if len(steps) < NEAREST.most_nodes else None


def _first_not_ruled_out(size: Size, candidates: Iterable[int]) -> dict[int, bool]:
    """Return {n: whether a design was found} for the first candidate n not ruled out, or {}."""
    for n in candidates:
        other = Size(size.tests, size.periods, n)
        answers = []
        for r0 in sorted(admissible_controls(other), key=lambda r0: abs(r0 - n)):
            answers.append(_exists(Parameters(size.tests, size.periods, n, r0)))
            if answers[-1] or answers.count(None) == NEAREST.most_undecided:
                break
        if set(answers) - {False}:
            return {n: True in answers}
    return {}


def nearest_subjects(size: Size) -> dict[int, bool]:
    """Find the nearest n below and the nearest above `size` that no quick proof rules out.

    The result maps each of them to whether a design was found for it.
    """
    above = range(size.subjects + 1, MAX_BALANCED_SUBJECTS + 1)
    return _first_not_ruled_out(size, range(size.subjects - 1, 1, -1)) | _first_not_ruled_out(
        size, above
    )
