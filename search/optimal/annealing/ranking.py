"""The kinds of annealing run, and their ranking by the best score that each has reached."""

from __future__ import annotations

from collections import Counter, defaultdict
from math import inf
from typing import NamedTuple

import numpy as np

from tcdesign.search.optimal.incumbent import Candidate

from .tuning import RUN_CHOICE

_TIE = 1e-8
"""Scores within this share of each other count as the same."""


class RunKind(NamedTuple):
    """A way to make a fresh annealing run. Which way suits a question is found by trial."""

    by_exchange: bool = False
    """Whether the run uses the exchange kernel, and not the general one."""
    controls: int | None = None
    """The r0 of the start, if that is laid down."""
    equal_groups: int | None = None
    """The number of sequences, where a rule gives them all equally many subjects."""
    symmetry: str | None = None
    """The name of the group under which the design is developed, if any."""
    heat: float = 1.0
    """The multiple of the general kernel's usual climbing rates."""
    shuns: bool = False
    """Whether the run avoids some carryover effect altogether. See `Tables.shunning`."""


class Ranking:
    """Keeps the best design of each kind of run, and chooses the kind of the next run."""

    def __init__(self) -> None:
        self.best: dict[RunKind, Candidate] = {}
        self._runs: Counter[RunKind] = Counter()
        self._symmetric_scores: dict[str | None, list[float]] = defaultdict(list)

    def record(self, kind: RunKind, found: Candidate) -> None:
        """Note the result of a run."""
        if found.group is not None:
            self._symmetric_scores[found.group].append(found.score)
        if found.score < self._score(kind):
            self.best[kind] = found

    def forget_scores(self) -> None:
        """Drop all results, when the runs change so that the old ones say nothing of the new."""
        self.best.clear()
        self._symmetric_scores.clear()

    def ranked(self) -> list[RunKind]:
        """The kinds that have a result, best first."""
        return sorted(self.best, key=self._score)

    def is_spent(self, kind: RunKind) -> bool:
        """Whether the kind has a symmetry that keeps giving the same best score."""
        lowest = sorted(self._symmetric_scores[kind.symmetry])[: RUN_CHOICE.spent_after]
        return len(lowest) == RUN_CHOICE.spent_after and lowest[-1] < lowest[0] * (1 + _TIE)

    def choose(
        self, kinds: list[RunKind], rng: np.random.Generator, explores: bool, is_long: bool
    ) -> RunKind:
        """Take a kind near the top of the ranking or, to explore, the one with the fewest runs."""
        if explores or not self.best:
            kind = min(kinds, key=lambda kind: self._runs[kind])
        else:
            place = int(rng.geometric(RUN_CHOICE.long_favour if is_long else RUN_CHOICE.favour))
            kind = sorted(kinds, key=self._score)[min(len(kinds), place) - 1]
        self._runs[kind] += 1
        return kind

    def _score(self, kind: RunKind) -> float:
        return self.best[kind].score if kind in self.best else inf
