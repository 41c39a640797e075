"""Confirming CP-SAT's complete list of designs, which may be empty, by backtracking.

CP-SAT has been known to answer INFEASIBLE wrongly, so its word alone settles nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from tcdesign.evaluate.evidence import Evidence
from tcdesign.model.arrays import Ints
from tcdesign.search.balanced.tactics import Finding, Found, Retired, Settled, Tactic, Turn
from tcdesign.search.balanced.tuning import SOLVER

UNCONFIRMED = "exhausted, which stands only if backtracking confirms it"

Backtracking = Callable[[Callable[[], None]], Iterator[Ints | None]]
"""Given a checkpoint, it yields each design, and None at each node of its search."""


class TooManySequences(Exception):
    """A backtracking search cannot tabulate the sequences, since they are too many."""


def agreement(arrays: Sequence[Ints]) -> str:
    """The reason to give once both methods have listed these designs."""
    outcome = "the same designs" if arrays else "no design"
    return f"a complete CP-SAT model and an independent backtracking search both found {outcome}"


def _in_order(arrays: Sequence[Ints]) -> list[list[list[int]]]:
    """Sort designs and their subjects, so that two lists of the same designs compare equal."""
    return sorted(sorted(array.T.tolist()) for array in arrays)


def second_opinion(
    first: str, arrays: tuple[Ints, ...], backtracking: Backtracking, evidence: Evidence
) -> Retired:
    """Hand over to backtracking, which must find exactly the designs `arrays` of method `first`.

    If it does, the question is settled with this `evidence`.
    """
    steps: Iterator[Ints | None] | None = None
    own: list[Ints] = []

    def confirm(turn: Turn) -> Finding:
        nonlocal steps
        steps = steps or backtracking(turn.run_control.checkpoint)
        nodes = int(turn.work / SOLVER.work_per_node)
        try:
            for node, array in enumerate(steps):
                own.extend([] if array is None else [array])
                if len(own) > len(arrays):
                    break
                if node >= nodes:
                    return None
        except TooManySequences:
            return Retired("there are too many sequences for it")
        if _in_order(own) != _in_order(arrays):
            return Found(own[-1]) if own else Retired(f"it disagrees with {first}")
        return Settled(evidence, arrays)

    tactic = Tactic("backtracking", confirm, work=0.02, penalty=0.5, random=False)
    return Retired(UNCONFIRMED, [tactic], supersedes=not arrays, arrays=arrays)
