"""The strategies that give CP-SAT one model of a whole design.

A model under a group can only find designs. A *complete* model, under the trivial group, can also
show that there are none, or no more. That counts as a proof only once backtracking confirms it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import perm

from tcdesign.evaluate.checker import MOST_SEQUENCES
from tcdesign.evaluate.evidence import CERTIFICATE, ExhaustionEvidence
from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.cells import CellModel, cell_model_size
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.orbits import OrbitModel, sequence_count
from tcdesign.model.parameters import Parameters
from tcdesign.search.balanced.classifying.stretches import METHOD
from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.proofs.backtrack import MAX_BACKTRACK_SEQUENCES, backtrack
from tcdesign.search.balanced.proofs.second_opinion import UNCONFIRMED, agreement, second_opinion
from tcdesign.search.balanced.tactics import Finding, Found, Retired, Tactic, Turn, later
from tcdesign.search.balanced.tuning import SOLVER

_MOST_ORBITS = 20_000
"""The most variables in an orbit model. `exhaustion_obstacle` checks stored proofs against this
limit, so it may rise but never fall."""


def _orbit_count(system: Equations) -> float | None:
    """Estimate the number of variables in the orbit model, or return None if it is too large."""
    orbits = sequence_count(system.constants) // system.group.order + 1
    arrangements = perm(system.tests, system.periods - min(map(sum, system.kinds)))
    fits = orbits <= _MOST_ORBITS and orbits * len(system.targets) <= SOLVER.most_coefficients
    return orbits if fits and arrangements <= SOLVER.most_arrangements else None


def under_groups(problem: Problem) -> Iterator[Tactic]:
    """Yield tactics with the orbit model and the cell model, for each group where they fit."""
    yield later(SOLVER.load_delay, lambda: _under_groups(problem.settings, 4))
    yield later(4 * SOLVER.load_delay, lambda: _under_groups(problem.short_settings, 8))


def _under_groups(settings: Sequence[Setting], penalty: float) -> Iterator[Tactic]:
    seen = {"trivial"}
    for rank, setting in enumerate(settings):
        system, weight = setting.system, penalty * (1 + rank) * setting.hardness
        if (orbits := _orbit_count(system)) and system.group.name not in seen:
            seen.add(system.group.name)
            run = partial(_run_under_group, partial(OrbitModel, system))
            work = 0.05 + orbits * SOLVER.work_per_variable
            yield Tactic("cp-sat orbits", run, work, system.group.name, weight)
        booleans = cell_model_size(system, setting.layout)
        if system.group.order > 1 and booleans <= SOLVER.most_base_booleans:
            run = partial(_run_under_group, partial(CellModel, system, setting.layout))
            work = 0.2 + booleans * SOLVER.work_per_variable
            yield Tactic("cp-sat base sequences", run, work, setting.name, 2 * weight)


def _run_under_group(
    build: Callable[[Callable[[], None]], OrbitModel | CellModel], turn: Turn
) -> Finding:
    from tcdesign.search.balanced.cpsat_call import solve

    capped = Turn(min(turn.work, SOLVER.most_work), turn.rng, turn.run_control)
    encoding = build(turn.run_control.checkpoint)
    answer = solve(encoding, capped, lean=turn.rng.random() < SOLVER.lean_share)
    if answer.arrays:
        return Found(answer.arrays[0])
    return Retired("no design has this symmetry") if answer.complete else None


def _few_subjects(problem: Problem) -> bool:
    """Whether n is so small that there may well be no design, and an exhaustive search is quick."""
    return problem.parameters.subjects <= 2 * problem.parameters.tests


def complete_model(problem: Problem) -> Iterator[Tactic]:
    """Yield a tactic with the orbit model under the trivial group, if that model fits."""
    sequences = sequence_count(problem.constants)
    if sequences <= _MOST_ORBITS:
        penalty = 0.1 if _few_subjects(problem) or problem.every_design else 8
        work = 0.05 + 3 * sequences * SOLVER.work_per_variable
        run = partial(_run_complete, problem)
        yield Tactic("cp-sat complete", run, work, penalty=penalty, delay=SOLVER.load_delay)


def _run_complete(problem: Problem, turn: Turn) -> Finding:
    from tcdesign.search.balanced.cpsat_call import solve

    system = problem.plain_setting.system
    if _orbit_count(system) is None:
        return Retired("too large to build")
    encoding = OrbitModel(system, turn.run_control.checkpoint)
    encoding.break_relabelling()
    lean = _few_subjects(problem) or turn.rng.random() < SOLVER.lean_share
    answer = solve(encoding, turn, every=problem.every_design, lean=lean)
    if answer.complete:
        return _second_opinion(problem, "cp-sat complete", answer.arrays)
    return Found(answer.arrays[0], answer.arrays[1:]) if answer.arrays else None


def cells(problem: Problem) -> Iterator[Tactic]:
    """Yield the baseline: one run of the cell model, with every worker and all of the time."""
    yield Tactic("cells", partial(_run_cells, problem), work=1.0)


def _run_cells(problem: Problem, turn: Turn) -> Finding:
    from tcdesign.search.balanced.cpsat_call import solve

    system, layout = problem.plain_setting.system, problem.plain_setting.layout
    if (booleans := cell_model_size(system, layout)) > SOLVER.most_cell_booleans:
        return Retired(f"its {booleans:,} Booleans would not fit in memory")
    encoding = CellModel(system, layout, turn.run_control.checkpoint)
    unlimited = Turn(float("inf"), turn.rng, turn.run_control)
    answer = solve(encoding, unlimited, workers=turn.run_control.workers)
    if answer.arrays:
        return Found(answer.arrays[0])
    return _second_opinion(problem, "cells", ()) if answer.complete else None


def exhaustion_obstacle(parameters: Parameters, methods: object) -> str | None:
    """Say why `methods` cannot have searched these parameters exhaustively, or return None.

    The parameters must pass the counting conditions. Stored proofs are checked against the limits
    used here, so the limits may rise but never fall.
    """
    limits = {"cp-sat complete": _MOST_ORBITS, "cells": MAX_BACKTRACK_SEQUENCES}
    limits |= {METHOD: MAX_BACKTRACK_SEQUENCES, CERTIFICATE: MOST_SEQUENCES}
    for first, most in limits.items():
        if methods == [first, "backtracking"]:
            sequences = sequence_count(Constants.of(parameters))
            excess = f"they take up to {most:,} sequences, and there are {sequences:,}"
            return excess if sequences > most else None
    return (
        f"total balance is exhausted by one of {', '.join(map(repr, limits))}, and 'backtracking'"
    )


def _second_opinion(problem: Problem, first: str, arrays: tuple[Ints, ...]) -> Retired:
    """Have backtracking confirm the designs that the method `first` has listed, if it can."""
    if sequence_count(problem.constants) > MAX_BACKTRACK_SEQUENCES:
        return Retired(UNCONFIRMED, arrays=arrays)
    evidence: ExhaustionEvidence = {
        "kind": "exhaustion",
        "reason": f"{agreement(arrays)}; this rests on exhaustion",
        "methods": [first, "backtracking"],
    }
    confirmation = partial(backtrack, problem.parameters, up_to_renaming=not arrays)
    return second_opinion(first, arrays, confirmation, evidence)
