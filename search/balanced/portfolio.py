"""The scheduler: growing slices of work for what looks promising, on the whole and on its parts."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from math import inf

import numpy as np

from tcdesign.evaluate.balance.conditions import check_balance
from tcdesign.evaluate.isomorphism import IsomorphismClasses
from tcdesign.evaluate.proof.check_evidence import Evidence, check_evidence
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters
from tcdesign.search.run_control import RunControl

from .problem import Problem
from .strategies import tactics_for
from .tactics import Finding, Found, Missed, Retired, Settled, Tactic, Turn, later
from .unions import union_partitions

_GROWTH = 1.5
_MOST_WORK = 1e6
_OPENING = 0.02
"""Work done by one worker alone, so that easy cases end before anything heavy is imported."""
_NEAR_MISS = 12
"""A tactic that leaves this many equations unmet gets half the work."""
_PART_DELAY = 0.003
_MOST_SOLVERS = 2
"""CP-SAT models in memory at once."""


@dataclass(frozen=True)
class Find:
    """A design that has passed the referee, and how it was found."""

    design: Design
    method: str
    group: str | None


@dataclass(order=True)
class _Entry:
    priority: float
    number: int
    tactic: Tactic = field(compare=False)
    part: Parameters = field(compare=False)
    weight: float = field(compare=False)
    work: float = field(compare=False)
    spent: float = field(default=0.0, compare=False)
    missed: float = field(default=0.0, compare=False)
    running: int = field(default=0, compare=False)
    retired: bool = field(default=False, compare=False)


class BalancedPortfolio:
    """Searches one admissible parameter set. `run` can be called again to go on."""

    def __init__(
        self, whole: Parameters, method: str, wanted: int, seed: int, run_control: RunControl
    ) -> None:
        self.whole, self._wanted, self._run_control = whole, wanted, run_control
        self.finds: list[Find] = []
        self.settled: Evidence | None = None
        """Set when `finds` is shown to be complete. With no finds, that means impossible."""
        self.tried: dict[str, str] = {}
        self.work = 0.0
        self._rng = np.random.default_rng(seed)
        self._classes = IsomorphismClasses()
        self._partitions = [{whole: 1}] if method == "cells" else union_partitions(whole)
        self._parts: dict[Parameters, Find] = {}
        self._queue: list[_Entry] = []
        self._numbers = count()
        self._running: dict[Future[Finding], _Entry] = {}
        parts = dict.fromkeys(part for partition in self._partitions for part in partition)
        for rank, part in enumerate(parts):
            problem = Problem(part, run_control, every_design=wanted > 1 and part == whole)
            opening = later(rank * _PART_DELAY, partial(tactics_for, problem, method))
            self._add([opening], part, min(1 + rank, 3) if part == whole else 1 + rank)

    @property
    def finished(self) -> bool:
        """Whether there is an answer, or nothing left to try."""
        idle = not self._running and not any(map(self._useful, self._queue))
        return self.settled is not None or len(self.finds) >= self._wanted or idle

    def run(self, work: float = inf, workers: int | None = None) -> None:
        """Go on until finished, or until the next run would take the total past `work`."""
        run_control = self._run_control
        while not self.finished:
            run_control.checkpoint()
            at_once = (workers or run_control.workers) if self.work > _OPENING else 1
            while len(self._running) < at_once and self._dispatch(work):
                pass
            if not self._running:
                return
            for future in run_control.wait_for_any(self._running):
                entry = self._running.pop(future)
                entry.running -= 1
                self._record(entry, future.result())

    def _add(self, tactics: Iterable[Tactic], part: Parameters, weight: float) -> None:
        for tactic in tactics:
            self._push(_Entry(0, next(self._numbers), tactic, part, weight, tactic.work))

    def _push(self, entry: _Entry) -> None:
        tactic = entry.tactic
        penalty = tactic.penalty * entry.weight * (1 + (entry.missed / _NEAR_MISS) ** 3)
        entry.priority = (tactic.delay + entry.spent + entry.work) * penalty
        heapq.heappush(self._queue, entry)

    def _useful(self, entry: _Entry) -> bool:
        known = entry.part in self._parts and self._wanted == 1
        return not (entry.retired or known) and any(
            entry.part in partition for partition in self._partitions
        )

    def _may_start(self, entry: _Entry) -> bool:
        method = entry.tactic.method
        if entry.running and not entry.tactic.parallel:
            return False
        solvers = sum(e.tactic.method.startswith("cp-sat") for e in self._running.values())
        return solvers < _MOST_SOLVERS or not method.startswith("cp-sat")

    def _dispatch(self, work: float) -> bool:
        """Start the most deserving tactic that can start, if any."""
        waiting, chosen = [], None
        while self._queue and chosen is None:
            entry = heapq.heappop(self._queue)
            if self._useful(entry):
                waiting.append(entry)
                chosen = entry if self._may_start(entry) else None
        if chosen is not None and self.work + chosen.tactic.delay + chosen.work > work:
            chosen = None
        if chosen is not None:
            tactic, run_control = chosen.tactic, self._run_control
            turn = Turn(chosen.work, self._rng.spawn(1)[0], run_control)
            self._running[run_control.submit(partial(tactic.run, turn))] = chosen
            chosen.running += 1
            chosen.spent += chosen.work
            if tactic.method:
                self.work += chosen.work
                run_control.status = self._describe(chosen)
                self.tried.setdefault(run_control.status, "")
            chosen.work = min(chosen.work * _GROWTH, _MOST_WORK)
        for entry in waiting:
            self._push(entry)
        return chosen is not None

    def _describe(self, entry: _Entry) -> str:
        where = "" if entry.part == self.whole else f" on a part with n = {entry.part.subjects}"
        return entry.tactic.label + where

    def _record(self, entry: _Entry, finding: Finding) -> None:
        tactic, part = entry.tactic, entry.part
        barren = isinstance(finding, Settled) or (
            isinstance(finding, Retired) and finding.supersedes
        )
        if barren and part != self.whole:  # dropping a part needs no proof
            self._partitions = [
                partition for partition in self._partitions if part not in partition
            ]
        elif isinstance(finding, Found):
            entry.retired = not tactic.random
            known = len(self.finds)
            self._take((finding.array, *finding.others), entry)
            # A tactic that only finds the same designs again falls behind like any other.
            if len(self.finds) > known:
                entry.work = max(tactic.work, entry.work / _GROWTH**2)
        elif isinstance(finding, Missed):
            entry.missed = finding.equations
            self._queue = [other for other in self._queue if other is not entry]
            heapq.heapify(self._queue)
            self._push(entry)
        elif isinstance(finding, Retired):
            entry.retired = True
            if finding.note:
                self.tried[self._describe(entry)] = finding.note
            if finding.supersedes:
                for other in self._queue:
                    other.retired = True
            self._add(finding.successors, part, entry.weight)
            self._take(finding.arrays, entry)
        elif isinstance(finding, Settled):
            self._settle(finding)

    def _take(self, arrays: Iterable[Ints], entry: _Entry) -> None:
        part, tactic = entry.part, entry.tactic
        for array in arrays:
            self._parts[part] = _checked(array, part, tactic.method, tactic.group)
            self._assemble(part)
            if len(self.finds) >= self._wanted:
                return
            self._run_control.checkpoint()

    def _settle(self, finding: Settled) -> None:
        if len(self.finds) >= self._wanted:
            return
        # The listed designs have all been offered already, so there can be no further class.
        listed = IsomorphismClasses()
        for array in finding.arrays:
            self._run_control.checkpoint()
            listed.add(Design(array, self.whole.tests))
        if len(listed) != len(self.finds):
            raise VerificationError(f"a design contradicts an exhaustive search of {self.whole}")
        if not finding.arrays:
            check_evidence(self.whole.size, self.whole.controls, finding.evidence)
        self.settled = finding.evidence

    def _assemble(self, newest: Parameters) -> None:
        for partition in self._partitions:
            if newest in partition and all(part in self._parts for part in partition):
                self._keep(self._parts[newest] if newest == self.whole else self._union(partition))

    def _union(self, partition: dict[Parameters, int]) -> Find:
        arrays, terms = [], []
        for part, copies in partition.items():
            find = self._parts[part]
            terms.append(f"{copies} × n = {part.subjects} by {find.method}")
            for _ in range(copies):
                # Renaming the tests within a part makes another design.
                names = np.append(0, 1 + self._rng.permutation(part.tests))
                arrays.append(names[find.design.array] if self.finds else find.design.array)
        groups = dict.fromkeys(filter(None, (self._parts[part].group for part in partition)))
        method = f"union of {' and '.join(terms)}"
        return _checked(np.hstack(arrays), self.whole, method, "; ".join(groups) or None)

    def _keep(self, find: Find) -> None:
        if len(self.finds) < self._wanted and (self._wanted == 1 or self._classes.add(find.design)):
            self.finds.append(find)


def _checked(array: Ints, asked: Parameters, method: str, group: str | None) -> Find:
    design = Design(array, asked.tests).sorted()
    if design.size != asked.size or design.controls != asked.controls or check_balance(design):
        raise VerificationError(f"{method} gave a design that is not totally balanced at {asked}")
    return Find(design, method, group)
