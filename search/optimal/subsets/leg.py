"""One *leg* of the search on subsets: it draws a menu, and finds a good design on it."""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import RandomState, random_state
from tcdesign.search.optimal.tabu.draws import between, distinct_orbits, joined, rounded

from .compromise import Compromise
from .count_kernel import Allocation, move_subjects
from .elite import Elite
from .estimate import PickMenu, Quadratic
from .share_kernel import Subset, exchange_picks
from .tuning import SUBSETS

_LEAST_PULL = 1e-4
"""The least pull towards equal shares, which keeps every regression well conditioned."""
_NEARNESS = 0.99
"""The share of a design's own information in the centre about which its counts are settled."""


class ScoredDesign(NamedTuple):
    """A design with its true score."""

    score: float
    total: float
    """The sum of the models' ratios, of which `score` is the largest."""
    rows: Ints
    """The design as subjects × periods."""

    def beats(self, other: ScoredDesign) -> bool:
        return (self.score, self.total) < (other.score, other.total)


@dataclass(frozen=True)
class Leg:
    """A leg's question and settings. A design has `subjects` on at most `slots` sequences."""

    compromise: Compromise
    units: Floats
    """For each model, its yardstick times n: the trace for one subject that has the score 1."""
    subjects: int
    slots: int
    work: float
    emphasis: Floats
    rng: np.random.Generator

    def afresh(self) -> ScoredDesign:
        """Search with no design to start from."""
        rows, shares = self._draw_menu()
        return self._search(rows, shares, np.zeros(0, dtype=np.int64), self.work)

    def onward(self, known: Ints, work: float) -> ScoredDesign:
        """Search from a known design. If its sequences are too many, the rarest are dropped."""
        rows, counts = joined(known, self._draw_menu()[0])
        counts[np.argsort(-counts, kind="stable")[self.slots :]] = 0
        return self._search(rows, counts / counts.sum(), np.flatnonzero(counts), work)

    def resized(self, known: Ints) -> ScoredDesign:
        """Share the subjects among the sequences of a known design, which must fit the slots."""
        rows, counts = joined(known, known[:0])
        counts = rounded(counts / len(known), self.subjects, self.rng)
        if self.subjects < SUBSETS.whole_subjects * len(rows):
            menu = PickMenu(self.compromise, rows[:, None], self.units)
            counts = self._best_counts(menu, self._estimate(menu), counts, len(rows))
        return self._settled(rows[counts > 0], counts[counts > 0])

    def symmetric(self, elements: Ints) -> ScoredDesign:
        """Choose a subset of whole orbits, and go on from that without the symmetry."""
        orbits = distinct_orbits(*self._draw_menu(share_of_usual=0.5), elements)[0]
        if len(orbits) <= (slots := self.slots // len(elements)):
            return self.afresh()
        menu, start = PickMenu(self.compromise, orbits, self.units), self.rng.choice(len(orbits), 1)
        shares = self._best_shares(menu, self._estimate(menu), start, slots, self.work / 4)
        return self.onward(np.vstack(list(orbits[shares > 0])), self.work / 3)

    def _draw_menu(self, share_of_usual: float = 1) -> tuple[Ints, Floats]:
        most = int(share_of_usual * SUBSETS.size_growth * sqrt(self.work))
        if self.slots < self.subjects:
            most = max(most, 2 * self.slots)
        return self.compromise.menu(between(SUBSETS.usual_loss, self.rng), most, self.rng)

    def _estimate(self, menu: PickMenu) -> Quadratic:
        return menu.estimate(self.compromise.centres, self.emphasis, self.rng)

    def _search(self, rows: Ints, shares: Floats, start: Ints, work: float) -> ScoredDesign:
        """Choose a subset if the slots are scarce, and then whole subjects."""
        menu = PickMenu(self.compromise, rows[:, None], self.units)
        estimate, work = self._estimate(menu), work * SUBSETS.kernel_share
        if self.slots < min(self.subjects, len(rows)):
            start = start if len(start) else self.rng.choice(len(rows), 1, p=shares)
            # The more subjects each sequence has, the less rounding matters beside the subset.
            odds = (self.subjects / self.slots / SUBSETS.whole_subjects) ** 4
            shares = self._best_shares(menu, estimate, start, self.slots, work * odds / (1 + odds))
            work /= 1 + odds
        steps = _steps(work, min(self.slots, len(rows)) * len(rows) * SUBSETS.count_work)
        counts = self._best_counts(menu, estimate, rounded(shares, self.subjects, self.rng), steps)
        return self._settled(rows[counts > 0], counts[counts > 0])

    def _settled(self, rows: Ints, counts: Ints) -> ScoredDesign:
        """Move subjects among these sequences, by an estimate that is exact near their counts."""
        menu = PickMenu(self.compromise, rows[:, None], self.units)
        every = np.arange(len(rows))[None]

        def judged(counts: Ints) -> tuple[ScoredDesign, Floats]:
            ratios, design = menu.ratios(every, counts[None])[0], np.repeat(rows, counts, axis=0)
            return ScoredDesign(float(ratios.max()), float(ratios.sum()), design), ratios

        before, ratios = judged(counts)
        if self.subjects < SUBSETS.whole_subjects * len(rows):
            return before
        pairs = zip(menu.informations(every, counts[None]), self.compromise.centres, strict=True)
        centres = [far + _NEARNESS * (near[0] - far) for near, far in pairs]
        emphasis = self.emphasis * (ratios / ratios.max()) ** SUBSETS.emphasis_power
        estimate = menu.estimate(centres, emphasis / emphasis.sum(), self.rng)
        steps = max(SUBSETS.settling_steps, len(rows))
        steps += self.subjects // SUBSETS.subjects_per_settling_step
        after = judged(self._best_counts(menu, estimate, counts, steps))[0]
        return after if after.beats(before) else before

    def _best_shares(
        self, menu: PickMenu, estimate: Quadratic, start: Ints, slots: int, work: float
    ) -> Floats:
        """Run the kernel on subsets from the picks in `start`. Returns a share for each pick."""
        # Few subjects cannot follow unequal shares, so a penalty pulls the shares together.
        pull = _LEAST_PULL + SUBSETS.even_shares * (self.slots / self.subjects) ** 2
        penalty = pull * float(estimate.gram.diagonal().mean())
        gram = estimate.gram.copy()
        gram.flat[:: len(gram) + 1] += penalty
        subset = Subset.starting_with(start, slots, gram, estimate.linear + penalty / slots)
        elite = Elite.empty(SUBSETS.elite, slots)
        steps = _steps(work, slots * (len(gram) + slots) * SUBSETS.share_work)
        exchange_picks(gram, subset, elite, *self._tabu_settings(len(gram), slots), steps)
        shares = _best_of(elite, menu)
        return shares / float(shares.sum())

    def _best_counts(self, menu: PickMenu, estimate: Quadratic, counts: Ints, steps: int) -> Ints:
        """Run the kernel on whole subjects from these counts. Returns the count of each pick."""
        slots = max(min(self.slots, len(counts)), int(np.count_nonzero(counts)))
        gram, linear = estimate.gram / self.subjects**2, estimate.linear / self.subjects
        now, elite = Allocation.of(counts, slots, gram, linear), Elite.empty(SUBSETS.elite, slots)
        move_subjects(gram, now, elite, *self._tabu_settings(len(gram), slots), steps)
        return _best_of(elite, menu).astype(np.int64)

    def _tabu_settings(self, picks: int, slots: int) -> tuple[RandomState, int, int]:
        """Draw the kernels' arguments `state`, `barred` and `held`."""
        barred = int(min(between(SUBSETS.barred_steps, self.rng), 1 + picks / 4))
        held = min(round(between(SUBSETS.held_steps, self.rng)), slots)
        return random_state(self.rng), barred, held


def _steps(work: float, work_of_scan: float) -> int:
    """The steps that a kernel can make, given the work of weighing all the moves of one."""
    return max(SUBSETS.least_steps, int(work / (work_of_scan + SUBSETS.step_work)))


def _best_of(elite: Elite, menu: PickMenu) -> Floats:
    """The weight on each pick of the menu, in the design with the best true score."""
    picks, weights = elite.filled()
    # A regression may give negative shares. If it gives no other, the picks share alike.
    weights = np.where((weights > 0).any(axis=1, keepdims=True), np.maximum(weights, 0), 1.0)
    ratios = menu.ratios(picks, weights)
    best = np.lexsort([ratios.sum(axis=1), ratios.max(axis=1)])[0]
    return np.bincount(picks[best], weights[best], len(menu.picks)).astype(np.float64)
