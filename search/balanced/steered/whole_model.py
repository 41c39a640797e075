"""One model of a whole question, for a user who solves it, or adds to it, in their own way."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from tcdesign.evaluate.balance.steered import checked_design
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.proof.steered_counting import steered_obstacle
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.encodings.steered.balance_program import BalanceProgram, TooLarge
from tcdesign.model.encodings.steered.cell_program import CellProgram
from tcdesign.model.encodings.steered.sequence_program import SequenceProgram
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Parameters, Size, require_type
from tcdesign.model.steering import Steering
from tcdesign.search.result import SearchResult, Status

from .search import candidate_parameters, no_design_evidence
from .solver import has_cell_model

SEQUENCES, CELLS = "sequences", "cells"

_FEW_SEQUENCES = 20_000
"""Up to this many orbits, "auto" takes the model over sequences. Answers are read back by the same
choice, so changing it would leave those to older files unreadable."""
_MOST_SEQUENCES, _MOST_BOOLEANS = 100_000, 600_000
_MOST_CANDIDATES = 200
"""The most values of r0 that are weighed. Without (iv), thousands can pass counting."""


def model_parameters(size: Size, controls: int | None, steering: Steering) -> list[Parameters]:
    """Check a question, and list the parameters that it could have a model for, the best first."""
    size.require_paper_range()
    size.require_searchable()
    require_type(steering, Steering)
    steering.check(size, controls)
    if controls is not None:
        Parameters(size.tests, size.periods, size.subjects, controls)  # it refuses a bad r0
    candidates = list(islice(candidate_parameters(size, controls, steering), _MOST_CANDIDATES))
    hopeful = next((x for x in candidates if not steered_obstacle(x, steering)), None)
    return sorted(candidates, key=lambda parameters: parameters != hopeful)


def whole_model(
    size: Size, controls: int | None, steering: Steering, variables: str, sort_subjects: bool
) -> BalanceProgram:
    """The model at `controls`, or else at the best r0 that passes counting."""
    if variables not in ("auto", SEQUENCES, CELLS):
        raise InputError(f"{argument('variables')} is auto, sequences or cells, not {variables!r}")
    if not (candidates := model_parameters(size, controls, steering)):
        reason = no_design_evidence(size, controls, steering, {})["reason"]
        raise InputError(f"there is no model, since counting rules out every design: {reason}")
    parameters = candidates[0]
    has_cells = has_cell_model(parameters, steering)
    try:
        if variables == "auto" and has_cells:
            with suppress(TooLarge):
                return SequenceProgram(parameters, steering, _FEW_SEQUENCES)
        elif variables != CELLS:
            return SequenceProgram(parameters, steering, _MOST_SEQUENCES)
        if not has_cells:
            raise InputError(
                "the model over cells takes a group only if its order divides n, and no blocks or "
                f"cells are given: use {argument('variables', SEQUENCES)}"
            )
        return CellProgram(parameters, steering, _MOST_BOOLEANS, sort_subjects=sort_subjects)
    except TooLarge as excess:
        raise InputError(f"the model of {parameters} is too large: {excess}") from None


def unknown_result(source: BalanceProgram, method: str) -> SearchResult:
    """The result of a solver that gave no design. Its word that there is none is no proof."""
    size, controls = source.parameters.size, source.parameters.controls
    return SearchResult(
        status=Status.UNKNOWN, size=size, controls=controls, method=method, steering=source.steering
    )


def checked_result(source: BalanceProgram, values: Sequence[int], method: str) -> SearchResult:
    """The design that these values stand for, once the referee has checked it.

    Raises `VerificationError` if they are no solution, or if the design is not as asked.
    """
    parameters = source.parameters
    if not source.program.is_solution(values):
        raise VerificationError(f"the values are no solution of this model of {parameters}")
    try:
        design = Design(source.design(values), parameters.tests)
        design = checked_design(design, parameters, source.steering)
    except VerificationError as fault:
        raise VerificationError(f"the referee refuses the solver's design: {fault}") from None
    result, evaluation = unknown_result(source, method), evaluate_design(design)
    return replace(result, status=Status.FOUND, evaluation=evaluation, designs=(design,))
