"""`BalanceModel`: the CP-SAT model of total balance, open to a user's own constraints."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Ints
from tcdesign.model.encodings.steered.cell_program import CellProgram
from tcdesign.model.encodings.steered.sequence_program import SequenceProgram
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size, whole_number
from tcdesign.model.progress import Listener
from tcdesign.model.steering import UNSTEERED, Steering
from tcdesign.search.balanced.tactics import Turn
from tcdesign.search.result import SearchResult
from tcdesign.search.run_control import RunControl, Stopped, positive_number, worker_count

from .whole_model import CELLS, SEQUENCES, checked_result, unknown_result, whole_model

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar

_REPORTING_SECONDS = 0.2
"""The solver stops this long before the time limit, so that its best solution is not lost."""


class BalanceModel:
    """The designs of one size and r0 as a CP-SAT `model`, to which constraints can be added.

    `variables` is "cells", for the attribute `cells`, or "sequences", for `counts`. The model
    breaks no symmetry, so a constraint on particular subjects or tests means what it says. Without
    `controls`, r0 is the best that passes counting.
    """

    model: CpModel

    def __init__(
        self,
        tests: int,
        periods: int,
        subjects: int,
        controls: int | None = None,
        *,
        steering: Steering = UNSTEERED,
        variables: str = CELLS,
    ) -> None:
        from tcdesign.model.encodings.steered.cpsat_program import CpSatProgram

        size = Size(tests, periods, subjects)
        self._source = whole_model(size, controls, steering, variables, sort_subjects=False)
        self.parameters = self._source.parameters
        encoding = CpSatProgram(self._source)
        self.model, self._variables = encoding.model, encoding.variables

    @cached_property
    def cells(self) -> list[list[list[IntVar]]]:
        """[subject][period][treatment]: the Boolean that says that the subject gets it then.

        Under a group, a row is a base sequence, and stands for its image under every element.
        """
        if not isinstance(self._source, CellProgram):
            raise InputError(f"only a model with {argument('variables', CELLS)} has cells")
        never, treatments = self.model.new_constant(0), range(self.parameters.tests + 1)
        return [
            [[self._variables[cell[i]] if i in cell else never for i in treatments] for cell in row]
            for row in (row.cells for row in self._source.rows)
        ]

    @cached_property
    def counts(self) -> dict[tuple[int, ...], IntVar]:
        """The number of subjects on each sequence that a design could use.

        Under a group, the sequences of an orbit share one variable.
        """
        if not isinstance(self._source, SequenceProgram):
            raise InputError(f"only a model with {argument('variables', SEQUENCES)} has counts")
        return {row: self._variables[number] for row, number in self._source.sequences.items()}

    def result(self, solver: CpSolver) -> SearchResult:
        """The design of a solver that has solved `model`, once the referee has checked it."""
        if not len(solver.response_proto.solution):
            raise InputError("this solver holds no solution")
        return checked_result(self._source, [solver.value(x) for x in self._variables], "cp-sat")

    def solve(
        self,
        time_limit: float = 60.0,
        *,
        seed: int = 0,
        workers: int | None = None,
        progress: bool | Listener = False,
    ) -> SearchResult:
        """Solve the model, or optimise it if it has an objective, and have the referee check it.

        If CP-SAT finds that there is no solution, the status is "unknown" and `gave_up` is set:
        the referee does not know the added constraints, and so cannot confirm that.
        """
        from tcdesign.search.balanced.cpsat_call import solve

        seed, workers = whole_number("the seed", seed, 0), worker_count(workers)
        limit = positive_number("the time limit", time_limit)
        result, answer = unknown_result(self._source, "cp-sat"), None
        run_control = RunControl(limit + _REPORTING_SECONDS, 1, progress)
        turn = Turn(inf, np.random.default_rng(seed), run_control)
        improve = self.model.has_objective()
        job = partial(solve, _Values(self.model, self._variables), turn, workers=workers)
        try:
            with suppress(Stopped), run_control:
                future = run_control.submit(partial(job, improve=improve, seconds=limit))
                run_control.wait_for_any([future])
        except KeyboardInterrupt:
            result = replace(result, interrupted=True)
        with suppress(Stopped):
            answer = future.result() if future.done() and not future.cancelled() else None
        if answer and answer.arrays:
            found = checked_result(self._source, answer.arrays[-1].tolist(), "cp-sat")
            result = replace(found, interrupted=result.interrupted)
        elif answer and answer.complete:
            note = "CP-SAT finds that the model has no solution, which the referee cannot confirm"
            result = replace(result, tried=(note,), gave_up=True)
        return replace(result, seed=seed, seconds=run_control.elapsed)


class _Values:
    """An encoding whose "design" is just the values, which `checked_result` then judges."""

    def __init__(self, model: CpModel, variables: list[IntVar]) -> None:
        self.model, self.variables = model, variables

    def design(self, values: Ints) -> Ints:
        return values
