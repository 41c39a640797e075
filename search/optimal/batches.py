"""The schedule of `optimize`: batches of runs that grow, of the tabu search and of annealing.

What a batch does depends only on the seed and on earlier batches, and its results are taken in
order. So a seed repeats its result with any number of workers.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf, isclose, isfinite
from typing import Generic, TypeVar

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.question import Question
from tcdesign.search.jit.decorators import is_loaded
from tcdesign.search.optimal.tabu.kernel import seek
from tcdesign.search.optimal.tabu.landscape import Landscape, landscape_of
from tcdesign.search.optimal.tabu.runs import SHORTEST_RUN, tabu_run
from tcdesign.search.optimal.tabu.share import CLOSE, LEAST_SHARE, first_work, share_of_work
from tcdesign.search.run_control import RunControl

from .incumbent import Candidate, Incumbent

Arm = TypeVar("Arm", bound=Hashable)
"""A kind of run. The best score of each decides which get the long runs."""

SUBJECTS_PER_LEFTOVER = 12
"""A symmetry is tried if its orbits leave out at most one subject in so many."""
OPENING = 0.1
"""Work that goes to the tabu search alone, where that applies. It nears the best design a hundred
times sooner than annealing, and is quicker to set up and to compile."""
FALLBACK_STARTS = 4
"""So many starts are tried when a search is stopped with no design."""
_TRIAL, _TRIAL_SHARE = 0.02, 1 / 3
"""After this much work, or this share of all, the opening ends unless it has done well."""
_BATCH = 4
"""Runs that are drawn up together, and so the most workers that are of use."""
_SHORT_SHARE = 0.11
"""Of the work, for the short runs that answer early and rank the arms."""
_POLISH_SHARE = 0.25
"""Of the work, for reheating the best design at the end."""
_SHORTEST = 1e-4
"""A run with less work would be all set-up."""
_BRIEF = 0.01
"""A run with less work ends before anyone could see a delay, and its overheads count."""
_SLOWEST = 0.8
"""Work in a second, which a time limit plans on until it has seen better."""
_PLANNED_SHARE = 0.9
"""Of the time, so that the last runs reach their quench before the limit."""
_FAVOUR, _LAST_FAVOUR = 0.6, 0.95
"""The chance that a short run, and a long one, takes the best arm that it has not passed over."""
_CONFIRMATIONS = 4
"""So many runs from separate starts that end on one score seldom leave a better one to find."""
_RIDGE_ERROR = 2e-6
"""A run's own score is about this share below the exact one."""


def least_steps(cells: int) -> int:
    """What a run needs to get anywhere: to try each cell many times, and to outweigh its set-up."""
    return max(3000, 40 * cells)


@dataclass(frozen=True)
class _Run(Generic[Arm]):
    job: Callable[[], Candidate]
    arm: Arm | None
    is_separate: bool
    """Whether its end is a witness of its own to the best score: it starts afresh, and unbiased."""
    is_ready: bool
    """Whether it is known to need no compiling."""


class Batches(ABC, Generic[Arm]):
    """Improves an incumbent until it meets the target or the work is done."""

    def __init__(self, question: Question, incumbent: Incumbent, target: float, seed: int) -> None:
        self._question, self._incumbent, self._target = question, incumbent, target
        self._seed, self._rng = seed, np.random.default_rng(seed)
        self.done, self._polishing = 0.0, False
        self.finished_work = 0.0
        """That of the runs that have ended. `done` also counts those that have only been begun."""
        self._separate_scores: list[float] = []
        """Of the runs without a symmetry that did not start from an earlier design."""
        self._elite: dict[Arm, Candidate] = {}
        """The best of each arm."""
        self._runs: Counter[Arm] = Counter()
        self._pending: list[tuple[_Run[Arm], Future[Candidate]]] = []
        self._opened = 0.0
        """The work of the opening, which is no part of the schedule that follows it."""
        self._unscored: list[Candidate] = []
        """Exact scoring can take as long as a brief run, so theirs go to the referee together."""
        self.plain_work = 0.0
        """Until this much is done, only the kernel that is needed most is loaded."""
        self.tried: list[str] = []
        """Why it gave up, where no more work could find a design."""

    @abstractmethod
    def _job(
        self, slot: int, work: float, run_control: RunControl
    ) -> tuple[Arm | None, Callable[[], Candidate]]:
        """One run. Slot 0 reheats the best design, 1 and 2 favour good arms, and 3 explores."""

    @abstractmethod
    def _least_work(self) -> float:
        """What a run needs to get anywhere."""

    @abstractmethod
    def _before_batch(self, run_control: RunControl, work: float) -> None:
        """Give other methods their turn, out of this much work in all."""

    @abstractmethod
    def _starts(self) -> Iterator[Ints]:
        """A few designs to fall back on, as subjects × periods. They need no kernel."""

    def _before_opening(self, run_control: RunControl) -> None:
        """Try briefly what needs no kernel."""

    @cached_property
    def _landscape(self) -> Landscape | None:
        return landscape_of(self._question)

    def _is_ready(self, arm: Arm | None) -> bool:
        """Whether a run of this arm is known to need no compiling."""
        return False

    def try_shortcut(self, run_control: RunControl, work: float, gain: float) -> None:
        """Give this work to a method that would gain at least this share, if there is one."""

    def mend_starts(self) -> bool:
        """From now on, make each start obey the rules. False if that has no chance to help."""
        return False

    def rewind(self) -> None:
        """Count the work from nothing again, for a second search."""
        self.done = self._opened = 0.0

    @property
    def met_the_rules(self) -> bool:
        """Whether some run met a design that obeys the rules, estimable or not."""
        return True

    @property
    def best_score(self) -> float:
        """The incumbent's."""
        return self._incumbent.score

    @property
    def gap(self) -> float:
        """The share by which the best score exceeds the target, which is at least the bound."""
        return self.best_score / self._target - 1 if self._target else inf

    @property
    def is_confirmed(self) -> bool:
        """Whether separate runs keep ending on the best score. At two periods so do wrong ones."""
        hits = sum(isclose(x, self.best_score, rel_tol=_RIDGE_ERROR) for x in self._separate_scores)
        return hits >= _CONFIRMATIONS and self._question.size.periods > 2

    @property
    def tabu_share(self) -> float:
        """Of the work after the opening. The rest goes to annealing."""
        return 0.0 if self._landscape is None else share_of_work(self._landscape, self.gap)

    def has_done(self, work: float) -> bool:
        """Whether this much work in all has been done."""
        return self.done >= work * (1 - 1e-9)

    def run(self, run_control: RunControl, work: float) -> None:
        """Search until this much work is done in all. After `Stopped` or Ctrl-C, call `collect`."""
        if not self.done:
            self._before_opening(run_control)
            self._opened = self.done
        while not self._is_over(work) and (left := self._opening_left(work)):
            # Each batch doubles the work so far, and the last ends on the mark.
            assert self._landscape is not None
            each = max(first_work(self._landscape), self.done / _BATCH)
            self._seek(run_control, each if 2 * _BATCH * each < left else left / _BATCH, work)
            self._opened = self.done
        if self.done and self._is_over(work):
            return
        self._before_batch(run_control, work)
        while not self._is_over(work):
            each, share = self._run_length(run_control, work), self.tabu_share
            if share * each >= SHORTEST_RUN:
                self._seek(run_control, share * each, work)
                each *= 1 - share
            if not self._reached():
                self._anneal(run_control, each, work)
            self._before_batch(run_control, work)

    def _opening_left(self, work: float) -> float:
        if self._landscape is None or self.done > self._opened:
            return 0.0
        suits = self.gap < CLOSE and self.tabu_share > LEAST_SHARE
        mark = min(work, OPENING) if suits else min(_TRIAL_SHARE * work, _TRIAL)
        return 0.0 if self.has_done(mark) else mark - self.done

    def _is_over(self, work: float) -> bool:
        return self.has_done(work) or self._reached()

    def _seek(self, run_control: RunControl, each: float, work: float) -> None:
        """A batch of the tabu search. Its first run goes on from the best design, if any."""
        assert self._landscape is not None
        best, runs, is_close = self._incumbent.candidate, [], self.gap < CLOSE
        for slot, rng in enumerate(self._rng.spawn(_BATCH)):
            start = None if slot else best
            job = partial(tabu_run, self._landscape, start, each, self._target, rng, run_control)
            runs.append(_Run[Arm](job, None, start is None and is_close, is_loaded(seek)))
        self._batch(run_control, runs, each, work)

    def _anneal(self, run_control: RunControl, each: float, work: float) -> None:
        runs = []
        for slot in range(_BATCH):
            arm, job = self._job(slot, each, run_control)
            runs.append(_Run(job, arm, slot > 0 and not self._polishing, self._is_ready(arm)))
        self._batch(run_control, runs, each, work)

    def _batch(
        self, run_control: RunControl, waiting: list[_Run[Arm]], each: float, work: float
    ) -> None:
        """Make these runs, each with so much of the `work`, and take their results in order."""
        run_control.checkpoint()
        self.done += len(waiting) * each
        while (waiting or self._pending) and not self._reached():
            # A lone worker starts no run before the last is known to have missed the target.
            for _ in range(1 if run_control.workers == 1 else len(waiting)):
                run = waiting.pop(0)
                here = run_control.workers == 1 and each < _BRIEF and run.is_ready
                self._pending.append(
                    (run, (run_control.run_here if here else run_control.submit)(run.job))
                )
            run_control.wait_for_any([self._pending[0][1]])
            run, future = self._pending.pop(0)
            self._take(run.arm, future)
            self.finished_work += each if run_control.remaining else 0
            is_last = not (waiting or self._pending)
            if is_last or each >= _BRIEF or future.result().score <= self._target * (1 + 1e-7):
                self._offer_unscored()
            if run.is_separate and future.result().group is None:
                self._separate_scores.append(future.result().score)
            ended = self.done - each * (len(waiting) + len(self._pending))
            run_control.fraction = ended / work if isfinite(work) else None
            run_control.status = f"best {self._incumbent.score:.6f}, aiming at {self._target:.6f}"
        self._pending.clear()

    def collect(self) -> None:
        """Take what runs that were cut short had reached; failing that, a start as it is."""
        self._offer_unscored()
        ended = [f.result() for *_, f in self._pending if f.done() and not f.cancelled()]
        if ended:
            self._incumbent.offer(min(ended, key=lambda candidate: candidate.score))
        starts = self._starts()
        while self._incumbent.candidate is None and (rows := next(starts, None)) is not None:
            self._incumbent.offer(Candidate(rows, 0.0, "unimproved start"))

    def _run_length(self, run_control: RunControl, work: float) -> float:
        """Short runs come first, to answer early and to rank the arms. Long ones end lowest.

        The last of the work goes to reheating the best of them.
        """
        done, left = self.done - self._opened, work - self.done
        if not isfinite(work):  # a time limit: plan on the speed so far
            left = run_control.remaining * max(_SLOWEST, self.done / run_control.elapsed)
        # Half as much again, so that the rest is never split into two stages that are too short.
        self._polishing = left < 1.5 * _POLISH_SHARE * (done + left)
        if done > _SHORT_SHARE * (done + left):
            share = left if self._polishing else left - _POLISH_SHARE * (done + left)
            return max(_SHORTEST, share * (1 if isfinite(work) else _PLANNED_SHARE) / _BATCH)
        # Short runs start at their least, if four batches of that fit. A batch then adds two
        # thirds to the work so far, and later a sixth, so that many arms get a turn.
        least = min(self._least_work(), 1.0, left / 16)
        return max(_SHORTEST, least, min(done / 6, 0.01 + done / 24))

    def _reached(self) -> bool:
        return self._incumbent.score <= self._target

    def _score(self, arm: Arm) -> float:
        return self._elite[arm].score if arm in self._elite else inf

    def _take(self, arm: Arm | None, future: Future[Candidate]) -> None:
        candidate = future.result()
        if arm is not None and candidate.score < self._score(arm):
            self._elite[arm] = candidate
        self._unscored.append(candidate)

    def _offer_unscored(self) -> None:
        self._incumbent.offer(*self._unscored)
        self._unscored.clear()

    def _choose(self, arms: list[Arm], slot: int, work: float) -> Arm:
        """The arm with the fewest runs, or else one near the top: in a long run, nearly always."""
        last = work > (self.done - self._opened) / 4
        if (slot == 3 and not last) or not self._elite:
            arm = min(arms, key=lambda arm: self._runs[arm])
        else:
            ranked = sorted(arms, key=self._score)
            arm = ranked[
                min(len(arms), int(self._rng.geometric(_LAST_FAVOUR if last else _FAVOUR))) - 1
            ]
        self._runs[arm] += 1
        return arm
