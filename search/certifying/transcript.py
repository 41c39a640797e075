"""Turning a run of branch and bound into the steps of a certificate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from flint import fmpq_mat

from tcdesign.evaluate.proof.allocations import Allocations, Dual
from tcdesign.evaluate.proof.cuts import Cutter
from tcdesign.evaluate.proof.journal import Journal, Symmetries
from tcdesign.model.arrays import Bools, Floats, Ints
from tcdesign.model.symmetry.group_order import few_generators
from tcdesign.model.symmetry.permutations import permutation

from .claims import Json
from .step_list import exact_bound, new_limits, require_room

_BITS = 10, 14, 18, 24, 32, 48, 90
"""U is rounded to the fewest of these bits with which it still cuts as much."""


@dataclass
class _Line:
    """The steps on one box, up to its split or its end."""

    stated: Ints
    """Its limits, as the checker will have them after these steps."""
    steps: list[Json] = field(default_factory=list)
    parts: tuple[_Line, ...] = ()


class Transcript(Journal):
    """Follows a `ProofTree` from its root. `ceiling` is a float just above the claimed trace."""

    def __init__(self, space: Allocations, ceiling: float) -> None:
        self._space, self._cutter, self._ceiling = space, Cutter(space), ceiling
        self._root = _Line(space.box)
        self._lines = {0: self._root}
        self._reasons: dict[int, Json] = {}
        """For each node that is being narrowed, the keys of the step that justify it."""
        self._generators: dict[bytes, list[list[int]]] = {}
        self._steps = self._bytes = 0

    def steps(self) -> Iterator[Json]:
        """Yield the steps of a finished proof, with each lower part before its upper part."""
        waiting = [self._root]
        while waiting:
            line = waiting.pop()
            yield from line.steps
            waiting += line.parts[::-1]

    def _add(self, line: _Line, step: Json) -> None:
        line.steps.append(step)
        self._steps += 1
        self._bytes += len(text := str(step)) - text.count(" ")
        require_room(self._steps, self._bytes)

    def _renamings(self, symmetries: Symmetries, place: int) -> Json:
        """The key `renamings` of a step, with generators of the box's symmetries."""
        if len(numbers := symmetries.get(place, np.arange(1))) < 2:
            return {}
        if (key := numbers.tobytes()) not in self._generators:
            names = self._space.names[numbers]
            few = few_generators(tuple(map(permutation, names.tolist())))
            self._generators[key] = [list(each[: names.shape[1]]) for each in few]
        return {"renamings": self._generators[key]}

    def narrowing(
        self,
        nodes: Ints,
        boxes: Ints,
        solutions: Floats,
        multipliers: Floats,
        ceiling: float,
        symmetries: Symmetries,
    ) -> None:
        bounds = self._rounded(boxes, solutions, multipliers)
        for place, node in enumerate(nodes.tolist()):
            self._reasons[node] = bounds[place] | self._renamings(symmetries, place)

    def _rounded(self, boxes: Ints, solutions: Floats, multipliers: Floats) -> dict[int, Json]:
        """For each box, a short whole U and multipliers that cut as much as the given ones."""
        wanted = self._cutter.by_bounds(boxes, solutions, multipliers, self._ceiling)[0]
        solutions = np.nan_to_num(solutions, posinf=0, neginf=0)
        multipliers = np.nan_to_num(multipliers, posinf=0, neginf=0)
        exponents = np.frexp(np.abs(solutions).max(axis=(1, 2)))[1]
        left, found = np.arange(len(boxes)), {}
        for bits in _BITS:
            scales = np.ldexp(1.0, bits - exponents[left])[:, None]
            whole = (
                np.rint(solutions[left] * scales[:, None]),
                np.rint(multipliers[left] * scales**2),
            )
            unscaled = whole[0] / scales[:, None], whole[1] / scales**2
            cut = self._cutter.by_bounds(boxes[left], *unscaled, self._ceiling)[0]
            is_inside = (cut[:, 0] >= wanted[left, 0]) & (cut[:, 1] <= wanted[left, 1])
            is_enough = is_inside.all(axis=1) | (cut[:, 0] > cut[:, 1]).any(axis=1)
            for i in np.flatnonzero(is_enough | (bits == _BITS[-1])).tolist():
                sums = enumerate(whole[1][i].tolist(), start=len(self._space.rows))
                found[int(left[i])] = {
                    "U": [list(map(int, row)) for row in whole[0][i].tolist()],
                    "multipliers": [[variable, int(x)] for variable, x in sums if x],
                }
            if not len(left := left[~is_enough]):
                break
        return found

    def splitting(
        self, nodes: Ints, fresh: Ints, variables: Ints, values: Ints, symmetries: Symmetries
    ) -> None:
        each = zip(nodes.tolist(), fresh.tolist(), variables.tolist(), values.tolist(), strict=True)
        for place, (node, other, variable, value) in enumerate(each):
            line = self._lines[node]
            self._add(line, {"split": variable, "at": value} | self._renamings(symmetries, place))
            lower, upper = line.stated.copy(), line.stated.copy()
            twins = (
                self._space.renamings[symmetries[place], variable]
                if place in symmetries
                else variable
            )
            lower[1, twins], upper[0, variable] = value, value + 1
            line.parts, line.stated = (_Line(lower), _Line(upper)), lower[:0]
            self._lines[node], self._lines[other] = line.parts

    def stored(self, nodes: Ints, boxes: Ints, holds: Bools, single: Bools) -> None:
        for place, node in enumerate(nodes.tolist()):
            line, reason, box = self._lines[node], self._reasons.pop(node, {}), boxes[place]
            if not holds[place]:
                self._add(line, reason)
            elif limits := new_limits(line.stated, box):
                self._add(line, reason | limits)
            if single[place]:
                self._add(line, self._against_design(box))
            line.stated = (
                box.copy() if holds[place] and not single[place] else np.zeros(0, np.int64)
            )

    def _against_design(self, box: Ints) -> Json:
        """The step that closes a box with one design."""
        space, count = self._space, len(self._space.rows)
        sums = space.sums @ box[0, :count]
        if len(outside := np.flatnonzero((sums < box[0, count:]) | (sums > box[1, count:]))):
            j = int(outside[0])
            return {"multipliers": [[count + j, 1 if sums[j] > box[1, count + j] else -1]]}
        if not self._cutter.may_beat(box[None], self._ceiling)[0]:
            nothing = np.zeros((1, len(space.sums)))
            return self._rounded(box[None], self._cutter.solutions(box[None]), nothing)[0]
        # If it is estimable but has no solution, it breaks a rule on groups, which counting shows.
        solved = space.solve(box[0, :count])
        return {} if solved is None else exact_bound(solved.solution, {})

    def tied(self, node: int, box: Ints, dual: Dual) -> None:
        """Find the multipliers of the box's equations that cancel each free count's gain."""
        space, count, (low, high) = self._space, len(self._space.rows), box
        free = np.flatnonzero(low[:count] < high[:count])
        held = np.flatnonzero(low[count:] == high[count:])
        sides = low[count + held] - space.sums[held] @ np.where(low < high, 0, low)[:count]
        columns = space.sums[held][:, free].T.tolist()
        # Where the equations contradict each other, multipliers alone show it.
        found = _solve(fmpq_mat([*([*x, 0] for x in columns), [*sides.tolist(), -1]]))
        solution = dual.solution * 0
        if found is None:
            gains = (space.gain(dual, s) for s in free.tolist())
            found = _solve(fmpq_mat([[*x, gain] for x, gain in zip(columns, gains, strict=True)]))
            solution = dual.solution
        multipliers = {count + int(held[j]): x for j, x in (found or {}).items()}
        self._add(self._lines[node], exact_bound(solution, multipliers))


def _solve(system: Any) -> dict[int, Any] | None:
    """A solution, by unknown, of the equations whose right sides are the last column; or None."""
    reduced, rank = system.rref()
    last, solution = system.ncols() - 1, {}
    for row in range(rank):
        if (pivot := next(j for j in range(last + 1) if reduced[row, j])) == last:
            return None
        solution[pivot] = reduced[row, last]
    return solution
