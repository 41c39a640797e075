"""Repeating the searches behind proofs by exhaustion.

A proof by *exhaustion* is a search that covered every design: backtracking for total balance, and
enumeration or branch and bound for a class. A catalogue stores no certificate for it, so its check
is to search again. A *quick* proof is one that any reader repeats; none loads CP-SAT.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf

from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.should_stop import ShouldStop, never_stop
from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters
from tcdesign.model.reporting import report
from tcdesign.search.optimal.proof.reach import METHOD, proof_obstacle
from tcdesign.search.run_control import RunControl, Stopped

QUICK_WORK = 5.0
"""Backtracking is quick if it takes at most this many nominal seconds of work.

Work is counted and never timed, so that every machine agrees. The longest backtracking in the
bundle, at t = 8, p = 3, n = 36, takes about three fifths of this limit.
"""
QUICK_BRANCHING_WORK = 1.0
"""Branch and bound is quick if it takes at most this many nominal seconds of work.

The limit is lower than `QUICK_WORK` because a catalogue may hold hundreds of such proofs.
"""
# The nominal seconds that backtracking takes, fitted to measurements. It tabulates each sequence
# once, and each node of its tree then scans the sequences that are still usable.
_SEQUENCE_WORK, _NODE_WORK, _NODE_WORK_PER_SEQUENCE = 4e-5, 4e-4, 3e-8


@dataclass(frozen=True)
class Repetition:
    """How a repeated search ended."""

    finished: bool
    design: Design | None = None
    """The best design that the search met. None after a finished search means that none exists."""
    is_slow: bool = False
    """Whether it is worth a note, to spare the next reader a second or the loading of a kernel."""


_repetitions: dict[tuple[Case, Design | None], Repetition] = {}
"""The searches already repeated in this process, by case and by starting design.

Branch and bound starts from the design that is claimed optimal, and the other searches from None.
"""


def _named_methods(record: Record) -> object:
    """Whatever the record gives as the `methods` of its proof, which is yet to be checked."""
    return record.evidence.get("methods") if record.evidence else None


def is_branched(record: Record) -> bool:
    """Whether the record says that branch and bound proved its design optimal."""
    named = _named_methods(record)
    return named == [METHOD] and record.design is not None and not record.case.balanced


def require_within_reach(record: Record) -> None:
    """Raise `VerificationError` unless the methods that a proof names could have made it.

    They could not if they are unknown, or if the case is too large for them.
    """
    case, named = record.case, _named_methods(record)
    if is_branched(record):
        obstacle = proof_obstacle(case.question)
    elif case.balanced:
        from tcdesign.search.balanced.cpsat.exact import exhaustion_obstacle

        obstacle = exhaustion_obstacle(_parameters(case), named)
    else:
        obstacle = None if named == ["enumeration"] else "they do not exhaust a class"
    if obstacle:
        raise VerificationError(
            f"the methods {named!r:.80} cannot have made the proof for {case}: {obstacle}"
        )


def repeat_search(
    record: Record, deep: bool = False, should_stop: ShouldStop = never_stop, workers: int = 1
) -> Repetition:
    """Search every design of the record's case, which is a class or total balance with one r0.

    Without `deep`, the search gives up unfinished once it proves not to be quick. Only branch and
    bound uses more than one worker.
    """

    def checkpoint() -> None:
        report()
        if should_stop():
            raise Stopped

    case, start = record.case, record.design if is_branched(record) else None
    key = case, start
    known = _repetitions.get(key)
    if known is None or (deep and not known.finished):
        search = _backtrack if case.balanced else _enumerate
        quick = QUICK_WORK
        if start is not None:
            search, quick = partial(_branch, start, workers), QUICK_BRANCHING_WORK
        with suppress(Stopped):
            _repetitions[key] = search(case, inf if deep else quick, checkpoint)
    return _repetitions.get(key, Repetition(finished=False))


def _branch(
    start: Design, workers: int, case: Case, work: float, checkpoint: Callable[[], None]
) -> Repetition:
    """Run branch and bound from `start`, until it proves or beats that design or uses up `work`."""
    from tcdesign.search.optimal.proof.prover import Prover, proof_space

    prover = Prover(proof_space(case.question), start.array.T)
    claimed = prover.tree.best.trace

    def stop_if_beaten() -> None:
        checkpoint()
        if prover.tree.best.trace < claimed:
            raise Stopped

    with suppress(Stopped), RunControl(None, workers, lambda _: report()) as run_control:
        prover.run(run_control, work, stop_if_beaten)
    if prover.tree.best.trace == claimed and not prover.tree.proved and prover.work < work:
        raise Stopped  # The caller stopped the search, so whether it is quick is still unknown.
    return Repetition(prover.tree.proved, Design(prover.designs()[0].T, case.size.tests), True)


def _enumerate(case: Case, work: float, checkpoint: Callable[[], None]) -> Repetition:
    """Try every design of the case. `work` is ignored: whatever can be enumerated is quick."""
    from tcdesign.search.optimal.exhaustive import exhaust

    if (enumeration := exhaust(case.question, checkpoint)) is None:
        raise VerificationError(
            f"enumeration cannot have made the proof for {case}: there are too many designs"
        )
    best = enumeration.best
    return Repetition(True, None if best is None else Design(best.T, case.size.tests))


def _parameters(case: Case) -> Parameters:
    assert case.controls is not None
    return Parameters(case.size.tests, case.size.periods, case.size.subjects, case.controls)


def _backtrack(case: Case, work: float, checkpoint: Callable[[], None]) -> Repetition:
    """Backtrack until a totally balanced design is found, none is left, or `work` is used up."""
    from tcdesign.search.balanced.proofs.backtrack import backtrack

    parameters = _parameters(case)
    sequences = SequenceEquations(parameters).count()
    spent, next_look = sequences * _SEQUENCE_WORK, QUICK_WORK
    for array in backtrack(parameters, checkpoint, up_to_renaming=True):
        if array is not None:
            return Repetition(True, Design(array, parameters.tests))
        spent += _NODE_WORK + sequences * _NODE_WORK_PER_SEQUENCE
        if spent > work:
            return Repetition(finished=False)
        # Backtracking may need years to meet a design that the other methods find in a second.
        if spent > next_look:
            next_look *= 2
            if design := _look_for_design(parameters, spent / 2):
                return Repetition(True, design)
    return Repetition(finished=True, is_slow=spent > QUICK_BRANCHING_WORK)


def _look_for_design(parameters: Parameters, work: float) -> Design | None:
    """Spend `work` on the methods that can find a totally balanced design, but prove nothing."""
    from tcdesign.search.balanced.portfolio import BalancedPortfolio
    from tcdesign.search.balanced.strategies import FINDING_ONLY

    with RunControl(None, 1, lambda _: report()) as run_control:
        search = BalancedPortfolio(parameters, FINDING_ONLY, 1, int(work), run_control)
        search.run(work)
    return search.finds[0].design if search.finds else None
