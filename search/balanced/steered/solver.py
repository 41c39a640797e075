"""The steered tactics of CP-SAT, and the hand-over of its "there is none" to backtracking."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import factorial, perm

from tcdesign.evaluate.evidence import SteeredEvidence
from tcdesign.model.arrays import Ints
from tcdesign.model.encodings.steered.balance_program import BalanceProgram, TooLarge
from tcdesign.model.encodings.steered.cell_program import CellProgram
from tcdesign.model.encodings.steered.sequence_program import SequenceProgram
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Steering
from tcdesign.model.symmetry.group_order import group_order
from tcdesign.search.balanced.problem import Problem
from tcdesign.search.balanced.proofs.second_opinion import agreement, second_opinion
from tcdesign.search.balanced.tactics import Finding, Found, Retired, Tactic, Turn
from tcdesign.search.balanced.tuning import SOLVER, STEERED

from .backtrack import every_design

COMPLETE = "cp-sat complete"


def rough_sequence_count(parameters: Parameters, steering: Steering) -> int:
    """About how many sequences the slots take together, if few sequences give a test twice."""
    count = 0
    for slot in steering.slot_counts(parameters.size):
        free = slot.cells.count(None)
        unused = parameters.tests + 1 - (parameters.periods - free)
        count += factorial(free) if slot.block else perm(max(unused, free), free)
    return count


def sequence_model(
    parameters: Parameters,
    steering: Steering,
    most: int,
    checkpoint: Callable[[], None],
    nearly: bool = False,
) -> SequenceProgram:
    """The model over sequences, with its tests' names pinned down if nothing restricts it."""
    entries = 2 * parameters.periods**2  # about how many counts a sequence adds to
    most = min(most, STEERED.most_entries // entries)
    source = SequenceProgram(parameters, steering, most, nearly, checkpoint)
    if not steering.is_restricted:
        source.break_relabelling()
    return source


def has_cell_model(parameters: Parameters, steering: Steering) -> bool:
    """Whether `CellProgram` takes this steering."""
    order = group_order(steering.generators(parameters.tests))
    return order == 1 or (parameters.subjects % order == 0 and not steering.has_slots)


class _Solver:
    """Runs CP-SAT on one model, turn after turn. The model is built on the first turn.

    Once CP-SAT has searched it to the end, `exhausted` turns the designs found into the finding.
    """

    def __init__(
        self,
        build: Callable[[Callable[[], None]], BalanceProgram],
        exhausted: Callable[[tuple[Ints, ...]], Finding],
        every: bool = False,
    ) -> None:
        self._build, self._exhausted, self._every = build, exhausted, every
        self._source: BalanceProgram | None = None
        self._turns = 0

    def run(self, turn: Turn) -> Finding:
        from tcdesign.model.encodings.steered.cpsat_program import CpSatProgram
        from tcdesign.search.balanced.cpsat_call import solve

        try:
            self._source = self._source or self._build(turn.run_control.checkpoint)
        except TooLarge as excess:
            return Retired(str(excess))
        encoding = CpSatProgram(self._source, turn.run_control.checkpoint)
        self._turns += 1
        capped = replace(turn, work=min(turn.work, SOLVER.most_work))
        # Sequences mostly gain from presolve, and cells mostly lose. Every third turn differs.
        lean = (self._turns % 3 > 0) == isinstance(self._source, CellProgram)
        answer = solve(encoding, capped, every=self._every, lean=lean)
        if answer.complete:
            self._source = None
            return self._exhausted(answer.arrays)
        return Found(answer.arrays[0], answer.arrays[1:]) if answer.arrays else None


def _first_work(parameters: Parameters, steering: Steering) -> float:
    """The work of a first turn, which stands for listing the sequences and building the model."""
    order = group_order(steering.generators(parameters.tests))
    sequences = min(rough_sequence_count(parameters, steering), 10**6)
    return 0.05 + min(sequences * (1e-6 + SOLVER.work_per_variable / 4 / order), 1.5)


def complete_model(problem: Problem) -> Iterator[Tactic]:
    """Yield the tactic whose model has every design that meets the steering."""
    parameters, steering = problem.parameters, problem.steering
    solver = _Solver(
        lambda checkpoint: sequence_model(parameters, steering, STEERED.most_orbits, checkpoint),
        lambda arrays: _second_opinion(problem, arrays),
        problem.every_design,
    )
    work, penalty = _first_work(parameters, steering), STEERED.complete_penalty
    yield Tactic(COMPLETE, solver.run, work, penalty=penalty, delay=SOLVER.load_delay)


def cell_model(problem: Problem) -> Iterator[Tactic]:
    """Yield a tactic with the model over cells, which is best by far where many cells are given."""
    parameters, steering, most = problem.parameters, problem.steering, SOLVER.most_cell_booleans

    def exhausted(arrays: tuple[Ints, ...]) -> Finding:
        if steering.generators(parameters.tests):
            return Retired("there is none in which all orbits are full")
        return _second_opinion(problem, arrays)

    if has_cell_model(parameters, steering):
        solver = _Solver(
            lambda checkpoint: CellProgram(parameters, steering, most, checkpoint=checkpoint),
            exhausted,
        )
        penalty = STEERED.cells_penalty if steering.complete else 4
        yield Tactic("cp-sat cells", solver.run, 0.2, penalty=penalty, delay=SOLVER.load_delay)


def under_larger_group(
    parameters: Parameters, steering: Steering, name: str, penalty: float
) -> Iterator[Tactic]:
    """Yield a tactic for the designs of a narrower `steering`, if its model may be small."""
    order, most = group_order(steering.generators(parameters.tests)), STEERED.most_extra_orbits
    if rough_sequence_count(parameters, steering) <= 2 * most * order:
        solver = _Solver(
            lambda checkpoint: sequence_model(parameters, steering, most, checkpoint),
            lambda _: Retired("no design has this symmetry"),
        )
        work = _first_work(parameters, steering)
        yield Tactic("cp-sat orbits", solver.run, work, name, penalty, SOLVER.load_delay)


def _second_opinion(problem: Problem, listed: tuple[Ints, ...]) -> Retired:
    """Have backtracking confirm the designs that CP-SAT has listed."""
    # CP-SAT lists a design once for each way in which the slots can take its sequences.
    arrays = tuple({tuple(sorted(map(bytes, x.T.tolist()))): x for x in listed}.values())
    evidence: SteeredEvidence = {
        "kind": "steered",
        "reason": agreement(arrays),
        "methods": [COMPLETE, "backtracking"],
    }
    backtracking = partial(every_design, problem.parameters, problem.steering)
    return second_opinion(COMPLETE, arrays, backtracking, evidence)
