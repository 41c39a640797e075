"""The schedule of `optimize`: batches of annealing runs that grow, and the balanced search.

What a batch does depends only on the seed and on earlier batches, and its results are taken in
order. So a seed repeats its result with any number of workers.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from math import inf, isfinite

import numpy as np

from ...evaluate.paper_bounds import lemma_5_bound
from ...model.counting import admissible_controls
from ...model.groups import Group
from ...model.parameters import Parameters
from ..balanced.portfolio import BalancedPortfolio
from ..balanced.strategies import FINDING_ONLY
from ..control import Control
from .exchange import COLD, HOT, Cooling, anneal_design, step_seconds
from .orbits import anneal_orbits, usable_groups
from .starts import control_share, per_period_range, start
from .task import Candidate, Incumbent, Task

_Arm = tuple[int | None, Group | None]
"""A kind of run: the controls in a period (in Λ only), and the group, if any."""

_BATCH = 4
_SHORT_SHARE, _POLISH_SHARE = 0.11, 0.25
_SHORTEST, _SHORT_RUN = 1e-4, 0.05
_PLAIN_OPENING = 0.04
"""Work before any goes to orbits, whose steps cost more."""
_PER_PERIOD_CHOICES = 4
_BALANCED_OPENING = 0.004
_BALANCED_SHARE = 0.5
_BALANCED_MARGIN = 1.01


class AnnealingPortfolio:
    """Improves an incumbent until a bound is met or the work is done."""

    def __init__(self, task: Task, incumbent: Incumbent, bound: float, target: float, seed: int):
        self._task, self._incumbent, self._bound, self._target = task, incumbent, bound, target
        self._seed, self._rng = seed, np.random.default_rng(seed)
        self._done, self._polishing = 0.0, False
        self._scores: dict[_Arm, float] = {}
        self._runs: Counter[_Arm] = Counter()
        self._groups: dict[int | None, list[Group]] = {}
        self._pending: list[tuple[_Arm | None, Future[Candidate]]] = []
        self._balanced: dict[int, BalancedPortfolio] = {}
        size = task.size
        self._per_period: list[tuple[float, int]] = []
        if task.even_periods:
            ideal = control_share(task) * size.subjects
            choices = sorted(per_period_range(task, size.subjects), key=lambda c: abs(c - ideal))
            floors = (
                lemma_5_bound(size, size.periods * c) or inf if size.in_paper_range else 0
                for c in choices
            )
            pairs = zip(map(float, floors), choices, strict=True)
            self._per_period = sorted(pairs, key=lambda pair: pair[0])
        self._balanced_controls = sorted(
            (float(lemma_5_bound(size, r0) or inf), r0)
            for r0 in admissible_controls(size)
            if r0 >= size.subjects or not task.control_for_all
        )

    def run(self, control: Control, work: float) -> None:
        """Search for this much work. After `Stopped` or Ctrl-C, call `collect`."""
        self._try_balance(control, _BALANCED_OPENING, self._bound * _BALANCED_MARGIN)
        while self._done < work * (1 - 1e-9) and not self._reached():
            control.checkpoint()
            each = self._run_length(control, work)
            for arm, job in [self._job(slot, each, control) for slot in range(_BATCH)]:
                self._pending.append((arm, control.submit(job)))
            self._done += _BATCH * each
            while self._pending and not self._reached():
                control.wait_for_any([self._pending[0][1]])
                self._take(*self._pending.pop(0))
                ended = self._done - each * len(self._pending)
                control.fraction = ended / work if isfinite(work) else None
                control.status = f"Tr(M⁻¹) = {self._incumbent.trace:.6f}, bound {self._bound:.6f}"
            self._pending.clear()
            if 0.05 < self._done < work / 2:
                self._try_balance(control, self._done * _BALANCED_SHARE, self._incumbent.trace)

    def collect(self) -> None:
        """Take what runs that were cut short had reached; failing that, a start as it is."""
        ended = [f.result() for _, f in self._pending if f.done() and not f.cancelled()]
        if ended:
            self._incumbent.offer(min(ended, key=lambda candidate: candidate.score))
        if self._incumbent.candidate is None:
            rows = start(self._task, self._task.size.subjects, self._choices()[0], self._rng)
            self._incumbent.offer(Candidate(rows, 0.0, "unimproved start"))

    def _run_length(self, control: Control, work: float) -> float:
        """Short runs come first, to answer early and to rank the arms. Long ones end lowest.

        The last of the work goes to reheating the best of them.
        """
        size, done = self._task.size, self._done
        least = step_seconds(size) * max(3000, 40 * size.subjects * size.periods)
        left = work - done
        if not isfinite(work):  # a time limit: plan on the speed so far
            left = control.remaining * max(0.8, done / control.elapsed)
        self._polishing = left < 1.5 * _POLISH_SHARE * (done + left)
        if done > _SHORT_SHARE * (done + left):
            share = left if self._polishing else left - _POLISH_SHARE * (done + left)
            return max(_SHORTEST, share * (1 if isfinite(work) else 0.9) / _BATCH)
        return max(_SHORTEST, min(least, 1.0, left / 16), min(done / 6, 0.01 + done / 24))

    def _reached(self) -> bool:
        return self._incumbent.trace <= self._target

    def _take(self, arm: _Arm | None, future: Future[Candidate]) -> None:
        candidate = future.result()
        if arm is not None:
            self._scores[arm] = min(candidate.score, self._scores.get(arm, inf))
        self._incumbent.offer(candidate)

    def _choices(self) -> list[int | None]:
        """In Λ, the numbers of controls in a period that could still give a better design."""
        if not self._task.even_periods:
            return [None]
        open_ = [c for floor, c in self._per_period if floor <= self._incumbent.trace]
        best = self._incumbent.candidate
        if best is None:
            return list(open_)
        own = int((best.rows[:, 0] == 0).sum())
        near = [c for rank, c in enumerate(open_) if rank < _PER_PERIOD_CHOICES or abs(c - own) < 2]
        return list(near) or [own]

    def _job(
        self, slot: int, work: float, control: Control
    ) -> tuple[_Arm | None, Callable[[], Candidate]]:
        """Slot 0 reheats the best design, 1 and 2 favour good arms, and 3 explores."""
        task, size, best = self._task, self._task.size, self._incumbent.candidate
        scale = min(self._incumbent.trace, 4 * self._bound) * size.tests
        unit = scale / (size.subjects * size.periods) ** 2 * 2 ** self._rng.normal(0, 0.1)
        cooling = partial(
            Cooling,
            work,
            unit=unit,
            target=self._target,
            rng=self._rng.spawn(1)[0],
            control=control,
        )
        if (slot == 0 or self._polishing) and best is not None:
            warmth = 0.5 + 0.1 * slot if self._polishing else self._rng.uniform(0.6, 1)
            reheat = cooling(hot=warmth * HOT, cold=(0.8 if self._polishing else 0.7) * COLD)
            return None, partial(anneal_design, task, best.rows, reheat, "annealing")
        arm = self._arm(slot, last=work > self._done / 4)
        self._runs[arm] += 1
        per_period, group = arm
        # Few or short sequences make deep valleys, between which only a hotter walk can pass.
        sequences = size.subjects // (1 if group is None else group.order)
        heat = 1 + self._rng.exponential(min(20, (12 / sequences) ** 2))
        heat *= max(1, 4.6 / size.periods) ** 1.6
        lag = 0.6 if work < _SHORT_RUN else 1  # a short run falls behind its temperature
        fresh = cooling(hot=HOT * heat, cold=COLD * heat**0.5 * lag)
        if group is not None:
            return arm, partial(anneal_orbits, task, per_period, group, fresh)
        rows = start(task, size.subjects, per_period, fresh.rng)
        return arm, partial(anneal_design, task, rows, fresh, "annealing")

    def _arm(self, slot: int, last: bool) -> _Arm:
        choices = self._choices()
        arms: list[_Arm] = [(choice, None) for choice in choices]
        if slot > 1 and self._done > _PLAIN_OPENING:
            for choice in choices[:_PER_PERIOD_CHOICES]:
                if choice not in self._groups:
                    self._groups[choice] = usable_groups(self._task, choice)
                arms += [(choice, group) for group in self._groups[choice]]
        if (slot == 3 and not last) or not self._scores:
            return min(arms, key=lambda arm: self._runs[arm])
        arms.sort(key=lambda arm: self._scores.get(arm, inf))
        return arms[min(len(arms), int(self._rng.geometric(0.95 if last else 0.6))) - 1]

    def _try_balance(self, control: Control, work: float, to_beat: float) -> None:
        """Give the best open r0 whose totally balanced design would be an improvement more work."""
        size = self._task.size
        for trace, r0 in self._balanced_controls:
            if trace >= to_beat * (1 - 1e-12) or self._reached():
                return
            if r0 not in self._balanced:
                parameters = Parameters(size.tests, size.periods, size.subjects, r0)
                self._balanced[r0] = BalancedPortfolio(
                    parameters, FINDING_ONLY, 1, self._seed, control
                )
            search = self._balanced[r0]
            if search.finished:
                continue
            before = search.work
            search.run(work, workers=1)
            self._done += search.work - before
            for find in search.finds:
                method = f"total balance: {find.method}"
                self._incumbent.offer(Candidate(find.design.array.T, 0.0, method, find.group))
            return
