"""The scheduler of the balanced search: it gives turns to the tactics, and checks their designs.

The tactics of the whole design and of its possible parts (see `unions.py`) wait in one queue. The
next turn goes to the tactic whose work so far, times its penalty, would be least after that turn.
Each turn of a tactic is longer than its last. A tactic with a fixed share of the work goes first
whenever it has had less, and otherwise last.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from math import inf

import numpy as np

from tcdesign.evaluate.balance.steered import checked_design
from tcdesign.evaluate.evidence import Evidence
from tcdesign.evaluate.isomorphism import IsomorphismClasses
from tcdesign.evaluate.proof.check_evidence import check_evidence
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import UNSTEERED, Steering
from tcdesign.search.run_control import RunControl

from .logbook import Logbook
from .problem import Problem
from .strategies import tactics_for
from .tactics import Finding, Found, Missed, Retired, Settled, Tactic, Turn, later
from .tuning import PORTFOLIO
from .unions import union_partitions

_SHOWN_TACTICS = 12
"""The most tactics that an unknown result lists for each r0."""


@dataclass(frozen=True)
class Find:
    """A design that has passed the referee, and how it was found."""

    design: Design
    method: str
    group: str | None


@dataclass(order=True)
class _Entry:
    """A tactic in the queue. The entry with the least `priority` runs next.

    `number` breaks ties by age, and `weight` is the extra penalty of the part that the tactic works
    on. `work` is that of the next turn, `spent` that of all turns so far, and `missed` the number
    of equations that the latest miss left unmet.
    """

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
    """The search for up to `wanted` designs with the admissible parameters `whole`.

    Without `unions` it does not split the whole into parts. `run` can be called again to go on
    where it stopped. A `steering` needs `strategies` that read it. With a `logbook`, each tactic
    goes on from the work that it had in earlier runs.
    """

    def __init__(
        self,
        whole: Parameters,
        method: str,
        wanted: int,
        seed: int,
        run_control: RunControl,
        unions: bool = True,
        steering: Steering = UNSTEERED,
        strategies: Callable[[Problem, str], list[Tactic]] | None = None,
        logbook: Logbook | None = None,
    ) -> None:
        self._logbook = logbook
        self._steering, strategies = steering, strategies or tactics_for
        self.whole, self._wanted, self._run_control = whole, wanted, run_control
        self.finds: list[Find] = []
        self.settled: Evidence | None = None
        """The proof that `finds` holds every design, once there is one. No finds then means
        impossible.
        """
        self.is_refuted = False
        """Whether CP-SAT has found that there is none, so that only its confirmation is left."""
        self.tried: dict[str, str] = {}
        """A description of each tactic that has run, with its note if it retired with one."""
        self.work = 0.0
        # The same seed must not repeat the turns of an earlier run.
        runs = len(logbook.earlier.runs) if logbook else 0
        self._rng = np.random.default_rng([seed, runs] if runs else seed)
        self._classes = IsomorphismClasses()
        self._partitions = union_partitions(whole) if unions and method != "cells" else [{whole: 1}]
        self._parts: dict[Parameters, Find] = {}
        self._queue: list[_Entry] = []
        self._with_shares: list[_Entry] = []
        self._earlier_work = logbook.earlier.seconds if logbook else 0.0
        self._numbers = count()
        self._running: dict[Future[Finding], _Entry] = {}
        parts = dict.fromkeys(part for partition in self._partitions for part in partition)
        for rank, part in enumerate(parts):
            own = logbook if part == whole else None
            problem = Problem(part, run_control, wanted > 1 and part == whole, steering, own)
            opening = later(rank * PORTFOLIO.part_delay, partial(strategies, problem, method))
            self._add([opening], part, min(1 + rank, 3) if part == whole else 1 + rank)

    @property
    def finished(self) -> bool:
        """Whether there is an answer, or nothing left to try."""
        idle = not self._running and not any(map(self._useful, self._queue))
        return self.settled is not None or len(self.finds) >= self._wanted or idle

    def run(self, work: float = inf, workers: int | None = None) -> None:
        """Give out turns until finished, or until the next would take the total past `work`."""
        run_control = self._run_control
        while not self.finished:
            run_control.checkpoint()
            at_once = (workers or run_control.workers) if self.work > PORTFOLIO.opening_work else 1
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
            entry = _Entry(0, next(self._numbers), tactic, part, weight, tactic.work)
            if self._logbook and tactic.method:
                entry.spent = self._logbook.earlier.spent.seconds.get(self._describe(entry), 0.0)
                longest = PORTFOLIO.longest_resumed_turn * self._run_control.remaining
                grown = 0 if tactic.share else entry.spent * (PORTFOLIO.growth - 1)
                entry.work = max(entry.work, min(grown, longest))
            if tactic.share is not None:
                self._with_shares.append(entry)
            self._push(entry)

    def _push(self, entry: _Entry) -> None:
        tactic = entry.tactic
        penalty = tactic.penalty * entry.weight * (1 + (entry.missed / PORTFOLIO.near_miss) ** 3)
        entry.priority = (tactic.delay + entry.spent + entry.work) * penalty
        if tactic.share is not None:
            entry.priority = inf
        heapq.heappush(self._queue, entry)

    def _useful(self, entry: _Entry) -> bool:
        """Whether the entry's tactic is not retired, and its part is still needed."""
        known = entry.part in self._parts and self._wanted == 1
        return not (entry.retired or known) and any(
            entry.part in partition for partition in self._partitions
        )

    def _may_start(self, entry: _Entry) -> bool:
        method = entry.tactic.method
        if entry.running and not entry.tactic.parallel:
            return False
        solvers = sum(e.tactic.method.startswith("cp-sat") for e in self._running.values())
        return solvers < PORTFOLIO.most_solvers or not method.startswith("cp-sat")

    def _is_owed_work(self, entry: _Entry) -> bool:
        """Whether a tactic with a fixed share has had less than that."""
        tactic, total = entry.tactic, self._earlier_work + self.work
        is_owed = tactic.delay <= total and entry.spent <= (tactic.share or 0) * total
        return is_owed and self._useful(entry) and self._may_start(entry)

    def _dispatch(self, work: float) -> bool:
        """Start a turn of the first tactic in the queue that may start; return whether one did."""
        waiting, chosen = [], next(filter(self._is_owed_work, self._with_shares), None)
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
            self._running[run_control.submit(partial(self._take_turn, chosen, turn))] = chosen
            chosen.running += 1
            chosen.spent += chosen.work
            if tactic.method:
                self.work += chosen.work
                run_control.status = self._describe(chosen)
                self.tried.setdefault(run_control.status, "")
            longest = PORTFOLIO.most_work if tactic.share is None else PORTFOLIO.longest_shared_turn
            chosen.work = min(chosen.work * PORTFOLIO.growth, longest)
        for entry in waiting:
            self._push(entry)
        return chosen is not None

    def _take_turn(self, entry: _Entry, turn: Turn) -> Finding:
        if self._logbook is None:
            return entry.tactic.run(turn)
        with self._logbook.timing(self._describe(entry) if entry.tactic.method else "setting up"):
            return entry.tactic.run(turn)

    def _describe(self, entry: _Entry) -> str:
        where = "" if entry.part == self.whole else f" on a part with n = {entry.part.subjects}"
        return entry.tactic.label + where

    def _record(self, entry: _Entry, finding: Finding) -> None:
        """Act on the outcome of a turn."""
        tactic, part = entry.tactic, entry.part
        part_is_exhausted = isinstance(finding, Settled) or (
            isinstance(finding, Retired) and finding.supersedes
        )
        if part_is_exhausted and part != self.whole:  # dropping a part needs no proof
            self._partitions = [
                partition for partition in self._partitions if part not in partition
            ]
        elif isinstance(finding, Found):
            entry.retired = not tactic.random
            known = len(self.finds)
            self._take((finding.array, *finding.others), entry)
            # Only a new design shortens the next turn, so a tactic that repeats itself falls back.
            if len(self.finds) > known:
                entry.work = max(tactic.work, entry.work / PORTFOLIO.growth**2)
        elif isinstance(finding, Missed):
            if self._logbook and finding.leftover:
                self._logbook.note_miss(finding.leftover)
            entry.missed = finding.equations
            self._queue = [other for other in self._queue if other is not entry]
            heapq.heapify(self._queue)
            self._push(entry)
        elif isinstance(finding, Retired):
            entry.retired = True
            if finding.note:
                self.tried[self._describe(entry)] = finding.note
            if finding.supersedes:
                self.is_refuted = True
                for other in self._queue:
                    other.retired = True
            self._add(finding.successors, part, entry.weight)
            self._take(finding.arrays, entry)
        elif isinstance(finding, Settled):
            self._settle(finding)

    def _take(self, arrays: Iterable[Ints], entry: _Entry) -> None:
        """Check the designs that a tactic found for its part, and build what they complete."""
        part, tactic = entry.part, entry.tactic
        for array in arrays:
            self._parts[part] = self._checked(array, part, tactic.method, tactic.group)
            self._assemble(part)
            if len(self.finds) >= self._wanted:
                return
            self._run_control.checkpoint()

    def _settle(self, finding: Settled) -> None:
        """Accept a proof that there are no more designs, unless a design found contradicts it."""
        if len(self.finds) >= self._wanted:
            return
        # Every listed design has already been through `_take`, so the classes must be as many.
        listed = IsomorphismClasses()
        for array in finding.arrays:
            self._run_control.checkpoint()
            listed.add(Design(array, self.whole.tests))
        if len(listed) != len(self.finds):
            raise VerificationError(f"a design contradicts an exhaustive search of {self.whole}")
        if not finding.arrays and finding.evidence["kind"] != "steered":
            check_evidence(self.whole.size, self.whole.controls, finding.evidence)
        self.settled = finding.evidence

    def _assemble(self, newest: Parameters) -> None:
        """Build a whole design from each partition that has `newest` and lacks no other part."""
        for partition in self._partitions:
            if newest in partition and all(part in self._parts for part in partition):
                self._keep(self._parts[newest] if newest == self.whole else self._union(partition))

    def _union(self, partition: dict[Parameters, int]) -> Find:
        """Put the designs of a partition's parts side by side, and check the result."""
        arrays, terms = [], []
        for part, copies in partition.items():
            find = self._parts[part]
            terms.append(f"{copies} × n = {part.subjects} by {find.method}")
            for _ in range(copies):
                # Renaming the tests within a part makes another design, but breaks a given group.
                names = np.append(0, 1 + self._rng.permutation(part.tests))
                renames = self.finds and not self._steering
                arrays.append(names[find.design.array] if renames else find.design.array)
        groups = dict.fromkeys(filter(None, (self._parts[part].group for part in partition)))
        method = f"union of {' and '.join(terms)}"
        return self._checked(np.hstack(arrays), self.whole, method, "; ".join(groups) or None)

    def _keep(self, find: Find) -> None:
        """Add a design to `finds`, if more are wanted and it is not isomorphic to one there."""
        if len(self.finds) < self._wanted and (self._wanted == 1 or self._classes.add(find.design)):
            self.finds.append(find)

    def _checked(self, array: Ints, asked: Parameters, method: str, group: str | None) -> Find:
        """Have the referee check a design, and raise `VerificationError` if it is not as asked."""
        try:
            design = checked_design(Design(array, asked.tests).sorted(), asked, self._steering)
        except VerificationError as fault:
            raise VerificationError(f"{method} gave a wrong design at {asked}: {fault}") from None
        return Find(design, method, group)


def what_was_tried(
    portfolios: Iterable[BalancedPortfolio], method: str, name_r0: bool
) -> Iterator[str]:
    """Yield lines that tell the user what was tried for each r0 that is still open."""
    for portfolio in portfolios:
        prefix = f"r0 = {portfolio.whole.controls}: " if name_r0 else ""
        if portfolio.finds or portfolio.settled:
            continue
        for label, note in list(portfolio.tried.items())[:_SHOWN_TACTICS]:
            yield prefix + label + (f" ({note})" if note else "")
        if (more := len(portfolio.tried) - _SHOWN_TACTICS) > 0:
            yield f"{prefix}and {more} more"
        if portfolio.finished:
            yield f"{prefix}the method {method} has nothing more that applies to this size"
