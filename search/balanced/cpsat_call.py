"""The one place that runs CP-SAT: repeatably for a given seed, and so that it can be stopped."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Protocol

import numpy as np
from ortools.sat.python import cp_model

from tcdesign.model.arrays import Ints

from .tactics import Turn
from .tuning import SOLVER


class Encoding(Protocol):
    """A CP-SAT model whose solutions are designs, or stages on the way to one."""

    model: cp_model.CpModel
    variables: list[cp_model.IntVar]

    def design(self, values: Ints) -> Ints:
        """The periods × subjects array for values of `variables`."""


@dataclass(frozen=True)
class Solutions:
    """The result of one solve."""

    arrays: tuple[Ints, ...]
    """The solutions in the order found, each as the encoding's `design` returns it."""
    complete: bool
    """Whether the solver finished: it listed every solution, proved the best, or found there is
    none.
    """
    work: float = 0.0
    """The work that the solve took, which is CP-SAT's deterministic time."""


class _Collector(cp_model.CpSolverSolutionCallback):
    """Keeps each solution that the solver reports, and stops the solver once it has `most`."""

    def __init__(self, encoding: Encoding, most: int) -> None:
        super().__init__()
        self._encoding, self._most = encoding, most
        self._indices = [variable.index for variable in encoding.variables]
        self.arrays: list[Ints] = []
        self.cut_short = False

    def on_solution_callback(self) -> None:
        values = np.array(list(self.response_proto.solution))[self._indices]
        self.arrays.append(self._encoding.design(values))
        if len(self.arrays) >= self._most:
            self.cut_short = True
            self.stop_search()


def solve(
    encoding: Encoding,
    turn: Turn,
    every: bool = False,
    workers: int = 1,
    lean: bool = False,
    improve: bool = False,
    linear: bool = False,
    seconds: float = inf,
) -> Solutions:
    """Find one solution of the encoding, within the turn's work and within `seconds`.

    - `every` lists all solutions.
    - `improve` goes on to better solutions, for a model with an objective.
    - `lean` turns off presolve and the linear relaxation. On tight equations with small targets
      these cost up to ten times what they save, but on large targets they pay.
    - `linear` puts every constraint in the linear relaxation, even with `lean`. That suits few
      equations with many variables, where learnt clauses help little.
    """
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = workers
    parameters.random_seed = int(turn.rng.integers(2**31))
    parameters.permute_variable_randomly = True
    parameters.max_deterministic_time = turn.work
    parameters.max_time_in_seconds = min(seconds, turn.run_control.remaining)
    # CP-SAT's own handler outlives the call, and aborts the process off the main thread.
    parameters.catch_sigint_signal = False
    parameters.enumerate_all_solutions = every
    if lean:
        parameters.linearization_level = parameters.symmetry_level = 0
        parameters.cp_model_probing_level = 0
        parameters.cp_model_presolve = False
    if linear:
        parameters.linearization_level = 2
    most = SOLVER.most_solutions if improve else 1
    if every:
        most = int(min(SOLVER.most_solutions, turn.work * SOLVER.solutions_per_second))
    collector = _Collector(encoding, most)
    with turn.run_control.stopping(solver.stop_search):
        status = solver.solve(encoding.model, collector)
    if status == cp_model.MODEL_INVALID:
        raise AssertionError(encoding.model.validate())
    finished = status in (cp_model.INFEASIBLE, cp_model.OPTIMAL)
    complete = finished and not collector.cut_short
    return Solutions(tuple(collector.arrays), complete, solver.deterministic_time)
