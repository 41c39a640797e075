"""The CP-SAT strategies. Only a complete model, confirmed by backtracking, settles a question."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import perm

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.cells import CellModel, cell_model_size
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.orbits import OrbitModel, sequence_count
from tcdesign.model.parameters import Parameters
from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.proofs.backtrack import MAX_BACKTRACK_SEQUENCES, backtrack
from tcdesign.search.balanced.tactics import Finding, Found, Retired, Settled, Tactic, Turn, later

_LOAD_DELAY = 0.15
_SECONDS_PER_ORBIT = 1e-4
_SECONDS_PER_BOOLEAN = 1e-4
_SECONDS_PER_NODE = 1e-4
# CP-SAT does not enforce a memory limit, so models are sized before they are built.
_MOST_ORBITS = 20_000
_MOST_COEFFICIENTS = 10_000_000
_MOST_ARRANGEMENTS = 400_000
_MOST_BASE_BOOLEANS = 30_000
_MOST_CELL_BOOLEANS = 150_000
_MOST_WORK = 60.0
"""A longer run would gather too many learnt clauses."""


def _orbit_count(system: Equations) -> float | None:
    """About how many variables the orbit model has; None if it is too large."""
    orbits = sequence_count(system.constants) // system.group.order + 1
    arrangements = perm(system.tests, system.periods - min(map(sum, system.kinds)))
    fits = orbits <= _MOST_ORBITS and orbits * len(system.targets) <= _MOST_COEFFICIENTS
    return orbits if fits and arrangements <= _MOST_ARRANGEMENTS else None


def under_groups(problem: Problem) -> Iterator[Tactic]:
    """The orbit model where its orbits are few, and otherwise base sequences."""
    yield later(_LOAD_DELAY, lambda: _under_groups(problem.settings, 4))
    yield later(4 * _LOAD_DELAY, lambda: _under_groups(problem.short_settings, 8))


def _under_groups(settings: Sequence[Setting], penalty: float) -> Iterator[Tactic]:
    seen = {"trivial"}
    for rank, setting in enumerate(settings):
        system, weight = setting.system, penalty * (1 + rank) * setting.hardness
        if (orbits := _orbit_count(system)) and system.group.name not in seen:
            seen.add(system.group.name)
            run = partial(_run_under_group, partial(OrbitModel, system))
            work = 0.05 + orbits * _SECONDS_PER_ORBIT
            yield Tactic("cp-sat orbits", run, work, system.group.name, weight)
        booleans = cell_model_size(system, setting.layout)
        if system.group.order > 1 and booleans <= _MOST_BASE_BOOLEANS:
            run = partial(_run_under_group, partial(CellModel, system, setting.layout))
            work = 0.2 + booleans * _SECONDS_PER_BOOLEAN
            yield Tactic("cp-sat base sequences", run, work, setting.name, 2 * weight)


def _run_under_group(
    build: Callable[[Callable[[], None]], OrbitModel | CellModel], turn: Turn
) -> Finding:
    from tcdesign.search.balanced.cpsat_call import solve

    capped = Turn(min(turn.work, _MOST_WORK), turn.rng, turn.run_control)
    answer = solve(build(turn.run_control.checkpoint), capped, lean=turn.rng.random() < 0.6)
    if answer.arrays:
        return Found(answer.arrays[0])
    return Retired("no design has this symmetry") if answer.complete else None


def _few_subjects(problem: Problem) -> bool:
    """Whether exhaustion is likely to be both needed and quick."""
    return problem.parameters.subjects <= 2 * problem.parameters.tests


def complete_model(problem: Problem) -> Iterator[Tactic]:
    """The orbit model under the trivial group."""
    sequences = sequence_count(problem.constants)
    if sequences <= _MOST_ORBITS:
        penalty = 0.1 if _few_subjects(problem) or problem.every_design else 8
        work = 0.05 + 3 * sequences * _SECONDS_PER_ORBIT
        run = partial(_run_complete, problem)
        yield Tactic("cp-sat complete", run, work, penalty=penalty, delay=_LOAD_DELAY)


def _run_complete(problem: Problem, turn: Turn) -> Finding:
    from tcdesign.search.balanced.cpsat_call import solve

    system = problem.plain_setting.system
    if _orbit_count(system) is None:
        return Retired("too large to build")
    encoding = OrbitModel(system, turn.run_control.checkpoint)
    encoding.break_relabelling()
    lean = _few_subjects(problem) or turn.rng.random() < 0.6
    answer = solve(encoding, turn, every=problem.every_design, lean=lean)
    if answer.complete:
        return _second_opinion(problem, "cp-sat complete", answer.arrays)
    return Found(answer.arrays[0], answer.arrays[1:]) if answer.arrays else None


def cells(problem: Problem) -> Iterator[Tactic]:
    """The baseline: one run of the cell model, with every worker and all of the time."""
    yield Tactic("cells", partial(_run_cells, problem), work=1.0)


def _run_cells(problem: Problem, turn: Turn) -> Finding:
    from tcdesign.search.balanced.cpsat_call import solve

    system, layout = problem.plain_setting.system, problem.plain_setting.layout
    if (booleans := cell_model_size(system, layout)) > _MOST_CELL_BOOLEANS:
        return Retired(f"its {booleans:,} Booleans would not fit in memory")
    encoding = CellModel(system, layout, turn.run_control.checkpoint)
    unlimited = Turn(float("inf"), turn.rng, turn.run_control)
    answer = solve(encoding, unlimited, workers=turn.run_control.workers)
    if answer.arrays:
        return Found(answer.arrays[0])
    return _second_opinion(problem, "cells", ()) if answer.complete else None


def exhaustion_obstacle(parameters: Parameters, methods: object) -> str | None:
    """Why these methods cannot have exhausted admissible parameters, if they cannot.

    Stored proofs are held to these limits, so they may rise but never fall.
    """
    for first, most in ("cp-sat complete", _MOST_ORBITS), ("cells", MAX_BACKTRACK_SEQUENCES):
        if methods == [first, "backtracking"]:
            sequences = sequence_count(Constants.of(parameters))
            excess = f"they take up to {most:,} sequences, and there are {sequences:,}"
            return excess if sequences > most else None
    return "total balance is exhausted by 'cp-sat complete' or 'cells', and then 'backtracking'"


def _second_opinion(problem: Problem, first: str, arrays: tuple[Ints, ...]) -> Retired:
    """CP-SAT has been known to say INFEASIBLE wrongly, so its word alone settles nothing."""
    note = "exhausted, which stands only if backtracking confirms it"
    if sequence_count(problem.constants) > MAX_BACKTRACK_SEQUENCES:
        return Retired(note, arrays=arrays)
    steps: Iterator[Ints | None] | None = None
    own: list[Ints] = []

    def confirm(turn: Turn) -> Finding:
        nonlocal steps
        steps = steps or backtrack(problem.parameters, turn.run_control.checkpoint)
        nodes = int(turn.work / _SECONDS_PER_NODE)
        for node, array in enumerate(steps):
            own.extend([] if array is None else [array])
            if len(own) > len(arrays):
                break
            if node >= nodes:
                return None
        if sorted(sorted(x.T.tolist()) for x in own) != sorted(
            sorted(x.T.tolist()) for x in arrays
        ):
            return Found(own[-1]) if own else Retired(f"it disagrees with {first}")
        outcome = "the same designs" if arrays else "no design"
        evidence = {
            "kind": "exhaustion",
            "reason": (
                f"a complete CP-SAT model and an independent backtracking search both found "
                f"{outcome}; this rests on exhaustion, and has no short certificate"
            ),
            "methods": [first, "backtracking"],
        }
        return Settled(evidence, arrays)

    tactic = Tactic("backtracking", confirm, work=0.02, penalty=0.5, random=False)
    return Retired(note, [tactic], supersedes=not arrays, arrays=arrays)
