"""Ask CP-SAT for any design that obeys the rules, when annealing has met none."""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.encodings.rules import RuleModel
from tcdesign.model.question import Question
from tcdesign.search.balanced.tactics import Turn
from tcdesign.search.run_control import RunControl

from .tables import POOL
from .tuning import RESCUE


def obeying_designs(
    question: Question, allowed: Ints, rng: np.random.Generator, run_control: RunControl
) -> tuple[Ints, ...] | None:
    """Some designs on the `allowed` sequences that obey the rules, each as subjects × periods.

    The tuple is empty if CP-SAT ran out of work. None means that it found there is no such design.
    """
    from tcdesign.search.balanced.cpsat_call import solve

    def job() -> tuple[Ints, ...] | None:
        turn = Turn(RESCUE.solver_work, rng, run_control)
        found = solve(RuleModel(question, allowed), turn, improve=True)
        return None if found.complete and not found.arrays else tuple(x.T for x in found.arrays)

    (done,) = run_control.wait_for_any([run_control.submit(job)])
    return done.result()


def seems_empty(question: Question, run_control: RunControl) -> bool:
    """Whether CP-SAT, on all the allowed sequences, finds that no design obeys the rules."""
    allowed = question.sequences.listed(POOL)
    rng = np.random.default_rng(0)
    return allowed is not None and obeying_designs(question, allowed, rng, run_control) is None
