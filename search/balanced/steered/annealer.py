"""Annealing under a steering: for a design that meets it, or for one that comes nearest."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import lgamma, log, log2

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import even_kinds
from tcdesign.model.balance.family_totals import (
    FAMILIES,
    Spread,
    family_totals,
    passing_spreads,
    possible_lasts,
)
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Slot, Steering
from tcdesign.model.symmetry.groups import Group
from tcdesign.search.balanced.tactics import Finding, Found, Missed, Retired, Turn
from tcdesign.search.balanced.tuning import ANNEALING, STEERED
from tcdesign.search.jit.decorators import random_state

from .base_slots import base_slots, random_rows, repeats_a_test
from .kernel import Walk, anneal
from .walk_equations import WalkEquations, row_kinds


@dataclass(frozen=True)
class WalkStage:
    """Which equations a walk satisfies: those of the blocks, of their order, or both."""

    blocks: bool
    order: bool


JOINT = (WalkStage(blocks=True, order=True),)
ORDER_ONLY = (WalkStage(blocks=False, order=True),)
IN_TURN = (WalkStage(blocks=True, order=False), *ORDER_ONLY)


class SteeredAnnealer:
    """Anneals base sequences with full orbits under `group`, which holds the steering's own."""

    def __init__(
        self, parameters: Parameters, steering: Steering, group: Group, nearly: bool = False
    ) -> None:
        self._parameters, self._steering = parameters, steering
        self._group, self._nearly = group, nearly

    @cached_property
    def _slots(self) -> list[Slot] | None:
        slots = base_slots(self._steering.slots(self._parameters.size), self._group)
        return None if slots is None or any(map(repeats_a_test, slots)) else slots

    def _spreads(self) -> Iterator[Spread]:
        """Yield spreads of the controls that whole orbits allow, those nearest to even first."""
        p, r0, order = self._parameters.periods, self._parameters.controls, self._group.order
        if self._nearly:
            lasts = sorted(possible_lasts(self._parameters), key=lambda last: abs(p * last - r0))
            yield from (Spread(last, last) for last in lasts if last % order == 0)
            return
        for last, firsts in passing_spreads(self._parameters, self._steering.kept):
            if last % order == 0 and (whole := [x for x in firsts if x % order == 0]):
                yield Spread(min(whole, key=lambda first: abs(p * first - r0)), last)

    def _is_workable(self, spread: Spread) -> bool:
        """Whether the annealer's kinds of subject exist, and the kept totals divide evenly."""
        t, p = self._parameters.tests, self._parameters.periods
        kinds = even_kinds(self._parameters.subjects, self._parameters.controls, spread.last)
        totals = family_totals(self._parameters, spread)
        kept = (totals[x] for x in FAMILIES if FAMILIES[x] in self._steering.kept)
        return all(0 <= kind.head < p and p - sum(kind) <= t for kind in kinds) and (
            self._nearly or not any(total.least_imbalance for total in kept)
        )

    @cached_property
    def _equations(self) -> list[WalkEquations]:
        """The equations for a few spreads of the controls. It is empty if no walk is possible."""
        if self._slots is None:
            return []
        # A near design keeps to the evenest spread, unless given cells may rule that out.
        most = 1 if self._nearly and not self._steering.complete else STEERED.most_spreads
        kept, found = self._steering.kept, []
        for spread in islice(filter(self._is_workable, self._spreads()), most):
            own = WalkEquations(self._parameters, kept, self._group, spread, self._nearly)
            if own.has_whole_kinds if self._nearly else own.can_be_met:
                found.append(own)
        return found

    @cached_property
    def _freedom(self) -> float:
        """About log₂ of the number of ways to fill the base sequences."""
        free = [(slot.cells.count(None), slot.block) for slot in self._slots or ()]
        choices = log(self._parameters.tests + 1)
        return sum(lgamma(k + 1) if block else k * choices for k, block in free) / log(2)

    def find(self, stages: tuple[WalkStage, ...], turn: Turn) -> Finding:
        """Make one run, for a design that meets the steering."""
        steps = turn.work * STEERED.steps_per_second
        if not self._equations or log2(steps) > max(20, self._freedom + ANNEALING.give_up_bits):
            return Retired()
        equations, rows = self._start(turn)
        for stage in stages:
            if isinstance(outcome := self._walk(equations, rows, stage, turn, goal=0), Missed):
                return outcome
        return Found(self._develop(rows))

    def approach(self, turn: Turn) -> Found | Retired | None:
        """Make one run, and return the design whose counts came nearest to their targets."""
        if not self._equations:
            return Retired()
        equations, rows = self._start(turn)
        outcome = self._walk(equations, rows, JOINT[0], turn, goal=2**62)
        return None if isinstance(outcome, Missed) else Found(self._develop(outcome))

    def _start(self, turn: Turn) -> tuple[WalkEquations, Ints]:
        assert self._slots is not None
        pick = min(turn.rng.integers(len(self._equations), size=2).tolist())  # favours even spreads
        return self._equations[pick], random_rows(self._parameters, self._slots, turn.rng)

    def _develop(self, rows: Ints) -> Ints:
        developed: Ints = self._group.elements[:, rows].reshape(-1, rows.shape[1]).T
        return developed

    def _walk(
        self, equations: WalkEquations, rows: Ints, stage: WalkStage, turn: Turn, goal: int
    ) -> Ints | Missed:
        """Anneal `rows` in place. Returns the best rows that missed by at most `goal`, if any."""
        assert self._slots is not None
        tables, p = equations.tables(stage.blocks, stage.order), rows.shape[1]
        is_free = np.array([[cell is None for cell in slot.cells] for slot in self._slots])
        is_free[:, -1] &= stage.blocks
        misses = equations.misses(tables, rows)
        walk = Walk(
            rows=rows,
            row_kinds=row_kinds(rows),
            free=np.argsort(~is_free, axis=1, kind="stable"),
            free_counts=is_free.sum(axis=1),
            is_free=is_free.astype(np.int64),
            misses=misses,
            offsets=equations.offsets,
            pressure=np.zeros(len(misses)),
            tilted=np.zeros(len(misses)),
            changes=np.zeros(32 * p + 16, dtype=np.int64),
        )
        may_replace = stage.blocks and not self._steering.blocks
        replace_percent = (55 if stage.order else 90) if may_replace else 0
        choices = self._parameters.tests if may_replace else p
        steps, state = int(turn.work * STEERED.steps_per_second), random_state(turn.rng)
        chunks = max(ANNEALING.least_levels, steps // STEERED.chunk_steps)
        first_gain, last_gain = ANNEALING.first_gain, ANNEALING.last_gain / max(20, len(misses))
        best, nearest = None, len(misses)
        for chunk in range(chunks):
            turn.run_control.checkpoint()
            gain = first_gain * (last_gain / first_gain) ** ((chunk / (chunks - 1)) ** 0.6)
            left = steps // chunks + 1
            while left > 0:
                error, taken = anneal(
                    tables,
                    walk,
                    self._group.order,
                    equations.hard,
                    goal,
                    replace_percent,
                    not stage.order,
                    STEERED.temperature,
                    gain,
                    gain * ANNEALING.fade,
                    int(is_free.sum()) * choices // 3 + 1,
                    left,
                    state,
                )
                left -= taken
                if error == 0:
                    return rows
                if error > 0:
                    best, goal = rows.copy(), error - 1
            nearest = min(nearest, int(np.count_nonzero(misses)))
        return Missed(nearest) if best is None else best
