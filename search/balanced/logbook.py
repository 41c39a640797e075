"""What a balanced search learns on its way, even if it finds no design."""

from __future__ import annotations

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from tcdesign.evaluate.balance.equal_counts import imbalance, misses
from tcdesign.model.balance.condition_names import CONDITION_NAMES, NEIGHBOURS, PERIODS
from tcdesign.model.balance.counting import first_failure
from tcdesign.model.balance.family_totals import FAMILIES
from tcdesign.model.design import Design
from tcdesign.model.parameters import Parameters
from tcdesign.model.symmetry.group_text import parse_group
from tcdesign.model.symmetry.groups import Group
from tcdesign.model.symmetry.larger_groups import holds_conjugate
from tcdesign.search.work import ExcludedGroup, Keeper, NearMiss, RunLog, Work, new_run_name

from .classifying.stretches import EnumerationParts
from .tactics import Leftover

_MOST_CELL_PAIRS = 200_000
"""Near misses are kept only up to this np², since the time to score one grows with it."""


def near_miss_work(parameters: Parameters, design: Design) -> Work:
    """The work that consists of this design, as the referee scores it. It may be of no use."""
    fits = (design.size, design.controls) == (parameters.size, parameters.controls)
    if not fits or (found := misses(design, CONDITION_NAMES)) is None:
        return Work(parameters)
    near = NearMiss(Design(design.array, design.tests).sorted(), imbalance(found))
    has_blocks = all(FAMILIES[miss.member.family] in (NEIGHBOURS, PERIODS) for miss in found)
    return Work(parameters, nearest=near, blocks=near if has_blocks else None)


def keep_near_miss(design: Design, keeper: Keeper) -> None:
    """Hand in a design as a near miss at its own r0, if that passes counting."""
    parameters = Parameters(design.tests, design.periods, design.subjects, design.controls)
    if not first_failure(parameters) and (work := near_miss_work(parameters, design)):
        keeper.keep(work, is_last=True)


class Logbook:
    """The work of one run at one r0, on top of the `earlier` work. Any thread may write in it."""

    def __init__(self, earlier: Work) -> None:
        assert isinstance(earlier.subject, Parameters)
        self.earlier, self._parameters = earlier, earlier.subject
        self.enumeration: Callable[[], EnumerationParts] | None = None
        """Gives the state of the enumeration, once that has begun."""
        self._name, self._run, self._lock = new_run_name(), RunLog(), threading.Lock()
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self._running: dict[object, tuple[str, float]] = {}
        self._learnt = Work(earlier.subject)
        self._leftovers: dict[bool, Leftover] = {}
        """The nearest miss that is yet to be scored, with balanced blocks and without."""

    @property
    def keeps_near_misses(self) -> bool:
        """Whether the referee scores a design of this size quickly enough for that."""
        return self._parameters.subjects * self._parameters.periods**2 <= _MOST_CELL_PAIRS

    @contextmanager
    def timing(self, method: str) -> Iterator[None]:
        """Count the time in this block as spent on a method."""
        with self._lock:
            self._running[turn := object()] = method, time.monotonic()
        try:
            yield
        finally:
            with self._lock:
                self._seconds[method] += time.monotonic() - self._running.pop(turn)[1]

    def note_miss(self, leftover: Leftover) -> None:
        """Remember where a walk ended, if that may be the nearest miss."""
        if not self.keeps_near_misses:
            return
        with self._lock:
            best = self._leftovers.get(leftover.has_blocks, leftover)
            if leftover.parameters == self._parameters and leftover.distance <= best.distance:
                self._leftovers[leftover.has_blocks] = leftover

    def exclude(self, generators: str, reason: str) -> None:
        """Note that no design has this group."""
        with self._lock:
            group = ExcludedGroup(generators, reason)
            self._learnt = self._learnt.joined(Work(self._parameters, excluded=(group,)))

    def rules_out(self, group: Group) -> bool:
        """Whether the group is known to be excluded, or has a subgroup that is."""
        known = (x for x in (*self.earlier.excluded, *self._learnt.excluded) if x.checked)
        tests = self._parameters.tests
        return any(holds_conjugate(group, parse_group(x.generators, tests)) for x in known)

    def work(self) -> Work:
        """This run's work so far. Of the earlier work it has only an enumeration that went on."""
        with self._lock:
            seconds, now = self._seconds.copy(), time.monotonic()
            for method, started in self._running.values():
                seconds[method] += now - started
            while self._leftovers:
                design = Design(self._leftovers.popitem()[1].array(), self._parameters.tests)
                self._learnt = self._learnt.joined(near_miss_work(self._parameters, design))
            learnt = self._learnt
        run = replace(self._run, seconds={method: round(x, 3) for method, x in seconds.items()})
        parts = self.enumeration() if self.enumeration else None
        return replace(learnt, runs={self._name: run}, parts=parts)
