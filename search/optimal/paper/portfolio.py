"""Which runs `optimize` makes under the paper's model: annealing, and the balanced search."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from math import inf

from tcdesign.evaluate.bounds.paper.lemmas import lemma_5_bound
from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.parameters import Parameters
from tcdesign.model.question import Question
from tcdesign.model.symmetry.groups import Group
from tcdesign.search.balanced.portfolio import BalancedPortfolio
from tcdesign.search.balanced.strategies import FINDING_ONLY
from tcdesign.search.jit.decorators import is_loaded
from tcdesign.search.optimal.batches import FALLBACK_STARTS, Batches, least_steps
from tcdesign.search.optimal.incumbent import Candidate, Incumbent
from tcdesign.search.run_control import RunControl

from .exchange import COLD, HOT, Cooling, anneal_design, step_seconds
from .exchange_kernel import walk
from .orbits import anneal_orbits, usable_groups
from .starts import control_share, per_period_range, start

_Arm = tuple[int | None, Group | None]
"""A kind of run: the controls in a period (in Λ only), and the group, if any."""

_STEPS_PER_CELL, _LAG = 2000, 0.3
"""A run with fewer falls behind its temperature, which falls by this power of the ratio."""
_WORST_UNIT = 4
"""Times the bound. A worse score says nothing of what a count out of balance costs in the end."""
_JITTER = 0.1
"""In doublings of the temperature, between runs that are otherwise alike."""
_FEW_SEQUENCES, _MOST_HEAT = 12, 20
"""Few sequences make deep valleys. At this many the extra heat averages 1, and it falls as 1/n²."""
_FEW_PERIODS, _PERIOD_POWER = 4.6, 1.6
"""So do short ones. Fitted to the temperatures at which designs of 2 to 4 periods freeze."""
_WARMTH, _POLISH_WARMTH = (0.6, 1), (0.5, 0.6, 0.7, 0.8)
"""Of HOT, where a reheating starts: a range, and at the end one for each slot. More melts it."""
_REHEAT_END, _POLISH_END = 0.7, 0.8
"""Of COLD."""
_PLAIN_OPENING = 0.04
"""Work before any goes to orbits, whose steps cost more."""
_PER_PERIOD_CHOICES = 4
"""In Λ, so many of the numbers of controls with the lowest bound are tried."""
_BALANCED_OPENING, _BALANCED_MARGIN = 0.004, 1.01
"""The balanced search goes first, with this work, if its design would be this near the bound."""
_BALANCED_AFTER, _BALANCED_SHARE = 0.05, 0.5
"""After this much annealing it gets up to this share of the work so far."""


class PaperPortfolio(Batches[_Arm]):
    """Anneals whole designs and base sequences, and tries total balance where that is better."""

    def __init__(
        self, question: Question, incumbent: Incumbent, target: float, seed: int, bound: float
    ) -> None:
        super().__init__(question, incumbent, target, seed)
        self._bound = bound
        self._groups: dict[int | None, list[Group]] = {}
        self._balanced: dict[int, BalancedPortfolio] = {}
        size = question.size
        self._per_period: list[tuple[float, int]] = []
        if question.even_periods:
            ideal = control_share(question) * size.subjects
            choices = sorted(
                per_period_range(question, size.subjects), key=lambda c: abs(c - ideal)
            )
            floors = (
                lemma_5_bound(size, size.periods * c) or inf if size.in_paper_range else 0
                for c in choices
            )
            pairs = zip(map(float, floors), choices, strict=True)
            self._per_period = sorted(pairs, key=lambda pair: pair[0])
        self._balanced_controls = sorted(
            (float(lemma_5_bound(size, r0) or inf), r0)
            for r0 in admissible_controls(size)
            if r0 >= size.subjects or not question.control_for_all
        )

    def _before_opening(self, run_control: RunControl) -> None:
        self._try_balance(run_control, _BALANCED_OPENING, self._bound * _BALANCED_MARGIN)

    def _before_batch(self, run_control: RunControl, work: float) -> None:
        if _BALANCED_AFTER < self.done < work / 2:
            self._try_balance(run_control, self.done * _BALANCED_SHARE, self._incumbent.score)

    def try_shortcut(self, run_control: RunControl, work: float, gain: float) -> None:
        """Total balance, which annealing seldom finds for many tests."""
        self._try_balance(run_control, work, self._incumbent.score / (1 + gain))

    def _starts(self) -> Iterator[Ints]:
        for _ in range(FALLBACK_STARTS):
            yield start(self._question, self._question.size.subjects, self._choices()[0], self._rng)

    def _least_work(self) -> float:
        """Steps are cheap beside the set-up here, so each cell gets twice the usual."""
        size = self._question.size
        return step_seconds(size) * least_steps(2 * size.subjects * size.periods)

    def _is_ready(self, arm: _Arm | None) -> bool:
        return (arm is None or arm[1] is None) and is_loaded(walk)

    def _choices(self) -> list[int | None]:
        """In Λ, the numbers of controls in a period that could still give a better design."""
        if not self._question.even_periods:
            return [None]
        open_ = [c for floor, c in self._per_period if floor <= self._incumbent.score]
        best = self._incumbent.candidate
        if best is None:
            return list(open_)
        own = int((best.rows[:, 0] == 0).sum())
        near = [c for rank, c in enumerate(open_) if rank < _PER_PERIOD_CHOICES or abs(c - own) < 2]
        return list(near) or [own]

    def _job(
        self, slot: int, work: float, run_control: RunControl
    ) -> tuple[_Arm | None, Callable[[], Candidate]]:
        question, size, best = self._question, self._question.size, self._incumbent.candidate
        scale = min(self._incumbent.score, _WORST_UNIT * self._bound) * size.tests
        unit = scale / (size.subjects * size.periods) ** 2 * 2 ** self._rng.normal(0, _JITTER)
        cooling = partial(
            Cooling,
            work,
            unit=unit,
            target=self._target,
            rng=self._rng.spawn(1)[0],
            run_control=run_control,
        )
        if (slot == 0 or self._polishing) and best is not None:
            warmth = _POLISH_WARMTH[slot] if self._polishing else self._rng.uniform(*_WARMTH)
            end = _POLISH_END if self._polishing else _REHEAT_END
            reheat = cooling(hot=warmth * HOT, cold=end * COLD)
            return None, partial(anneal_design, question, best.rows, reheat, "annealing")
        arm = self._choose(self._arms(slot), slot, work)
        per_period, group = arm
        sequences = size.subjects // (1 if group is None else group.order)
        heat = 1 + self._rng.exponential(min(_MOST_HEAT, (_FEW_SEQUENCES / sequences) ** 2))
        heat *= max(1, _FEW_PERIODS / size.periods) ** _PERIOD_POWER
        steps = work / step_seconds(size)
        lag = min(1, steps / (_STEPS_PER_CELL * size.subjects * size.periods)) ** _LAG
        fresh = cooling(hot=HOT * heat * lag**0.5, cold=COLD * heat**0.5 * lag)
        if group is not None:
            return arm, partial(anneal_orbits, question, per_period, group, fresh)
        rows = partial(start, question, size.subjects, per_period, fresh.rng)
        return arm, lambda: anneal_design(question, rows(), fresh, "annealing")

    def _arms(self, slot: int) -> list[_Arm]:
        choices = self._choices()
        arms: list[_Arm] = [(choice, None) for choice in choices]
        if slot > 1 and self.done > max(_PLAIN_OPENING, self.plain_work):
            for choice in choices[:_PER_PERIOD_CHOICES]:
                if choice not in self._groups:
                    self._groups[choice] = usable_groups(self._question, choice)
                arms += [(choice, group) for group in self._groups[choice]]
        return arms

    def _try_balance(self, run_control: RunControl, work: float, to_beat: float) -> None:
        """Give the best open r0 whose totally balanced design would be an improvement more work."""
        size = self._question.size
        for trace, r0 in self._balanced_controls:
            if trace >= to_beat * (1 - 1e-12) or self._reached():
                return
            if r0 not in self._balanced:
                parameters = Parameters(size.tests, size.periods, size.subjects, r0)
                self._balanced[r0] = BalancedPortfolio(
                    parameters, FINDING_ONLY, 1, self._seed, run_control
                )
            search = self._balanced[r0]
            if search.finished:
                continue
            before = search.work
            search.run(work, workers=1)
            self.done += search.work - before
            for find in search.finds:
                method = f"total balance: {find.method}"
                self._incumbent.offer(Candidate(find.design.array.T, 0.0, method, find.group))
            return
