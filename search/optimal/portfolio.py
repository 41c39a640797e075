"""The portfolio shares the work of `optimize` among the tabu search, annealing and total balance.

It opens with a brief try at total balance, and then the tabu search alone. Batches of four runs
follow: short ones that rank the kinds of annealing run, then long ones, and last some that reheat
the best designs.

Without a time limit, what a batch does depends only on the seed and on earlier batches, and its
results are taken in order. So a seed repeats its result with any number of workers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf, isclose, isfinite

import numpy as np

from tcdesign.model.question import Question
from tcdesign.search.optimal.annealing.annealer import Annealer, Role
from tcdesign.search.optimal.annealing.ranking import RunKind
from tcdesign.search.optimal.tabu.tuning import TABU_SHARE
from tcdesign.search.run_control import RunControl

from .incumbent import SCORE_ROUNDING, Candidate, Incumbent
from .tabu_choice import TabuSearch, tabu_search_of
from .total_balance import TotalBalanceSearch
from .tuning import PORTFOLIO, TOTAL_BALANCE

_ROLES = Role.REHEAT, Role.PLAIN, Role.FAVOURED, Role.EXPLORE
"""What each run in a batch of annealing is for."""
_BATCH = len(_ROLES)
"""The number of runs that are drawn up together, and so the most workers that are of use."""
_RIDGE_ERROR = 2e-6
"""The ridge puts a run's own score about this share below the exact one."""
_WORK_ROUNDING = 1e-9
"""The share by which a sum of work may fall short through rounding."""


@dataclass(frozen=True)
class _Run:
    job: Callable[[], Candidate]
    kind: RunKind | None
    """The kind of annealing run that is credited with the result, if any."""
    is_separate: bool
    """Whether it starts afresh and can reach any design, so that it can confirm the best score."""
    is_ready: bool
    """Whether its kernel is known to need no compiling."""


class Portfolio:
    """Improves an incumbent until its score is down to `target`, or the work is done."""

    def __init__(
        self,
        question: Question,
        incumbent: Incumbent,
        bound: float,
        target: float,
        seed: int,
        labels: Sequence[str],
    ) -> None:
        self._question, self._incumbent = question, incumbent
        self._bound, self._target, self._rng = bound, target, np.random.default_rng(seed)
        self.annealer = Annealer(question, incumbent, target, self._rng, labels)
        self._total_balance = TotalBalanceSearch(question, incumbent, seed)
        self.done = 0.0
        """The work of all the runs that have been begun."""
        self.finished_work = 0.0
        """The work of the runs that have ended without being cut short."""
        self.exchange_only_work = PORTFOLIO.exchange_only_work
        """Where the exchange kernel applies, the general one waits until this much work is done."""
        self.tabu_only_work = 0.0
        """Where the tabu search `suffices`, a `run` of no more than this work does not anneal."""
        self._opening_work = 0.0
        """The work that the opening took. The shares of the later stages leave it out."""
        self._is_polishing = False
        self._separate_scores: list[float] = []
        """The final scores of the separate runs that used no symmetry."""
        self._pending: list[tuple[_Run, Future[Candidate]]] = []
        self._unscored: list[Candidate] = []
        """Results that wait for the referee. An exact score can take as long as a brief run."""

    @cached_property
    def _tabu(self) -> TabuSearch | None:
        return tabu_search_of(self._question)

    @property
    def best_score(self) -> float:
        """The score of the best design so far; infinite if there is none."""
        return self._incumbent.score

    @property
    def gap(self) -> float:
        """The share by which the best score exceeds the target, which is at least the bound."""
        return self.best_score / self._target - 1 if self._target else inf

    @property
    def is_confirmed(self) -> bool:
        """Whether separate runs keep ending on the best score, so that a better one is unlikely.

        At two periods they also keep ending on scores that are not the best, so that never counts.
        """
        hits = sum(isclose(x, self.best_score, rel_tol=_RIDGE_ERROR) for x in self._separate_scores)
        return hits >= PORTFOLIO.confirmations and self._question.size.periods > 2

    @property
    def tabu_share(self) -> float:
        """The tabu search's share of the work after the opening. The rest goes to annealing."""
        if self._tabu is None:
            return 0.0
        return self._tabu.share_of_work(self.gap, self.annealer.uses_exchange_kernel)

    @property
    def suits_tabu(self) -> bool:
        """Whether the tabu search does well enough here to get more than a token share."""
        return self.tabu_share > TABU_SHARE.token_share

    def has_done(self, work: float) -> bool:
        """Whether this much work in all has been done."""
        return self.done >= work * (1 - _WORK_ROUNDING)

    def run(self, run_control: RunControl, work: float, may_stop_from: float = inf) -> None:
        """Search until this much work is done in all. After `Stopped` or Ctrl-C, call `collect`.

        Once the work reaches `may_stop_from`, the search also stops if its score `is_confirmed`.
        """
        if not self.done:
            near_the_bound = self._bound * TOTAL_BALANCE.opening_margin
            self.try_total_balance(run_control, TOTAL_BALANCE.opening_work, near_the_bound)
            self._opening_work = self.done
        while not self._is_over(work) and (left := self._opening_left(work)):
            # Each batch doubles the work so far, and the last one uses up what is left.
            assert self._tabu is not None
            each = max(self._tabu.first_work, self.done / _BATCH)
            self._tabu_batch(run_control, each if 2 * _BATCH * each < left else left / _BATCH, work)
            self._opening_work = self.done
        if self.done and self._is_over(work):
            return
        self._between_batches(run_control, work)
        while not (self._is_over(work) or (self.done >= may_stop_from and self.is_confirmed)):
            each, share = self._run_length(run_control, work), self.tabu_share
            if work <= self.tabu_only_work and self._tabu and self._tabu.suffices(self.gap):
                share, each = 1.0, max(each, self._tabu.least_work)
            if self._tabu and share * each >= self._tabu.least_work:
                self._tabu_batch(run_control, share * each, work)
                each *= 1 - share
            if each and not self._has_reached_target():
                self._annealing_batch(run_control, each, work)
            self._between_batches(run_control, work)

    def try_total_balance(self, run_control: RunControl, work: float, to_beat: float) -> None:
        """Look for a totally balanced design with a trace below `to_beat`, if one could exist."""
        if not self._has_reached_target():
            self.done += self._total_balance.run(run_control, work, to_beat)

    def start_again_within_tallies(self) -> bool:
        """Prepare a second search that keeps the tallies at zero. False if that cannot help."""
        if not self.annealer.hold_tallies():
            return False
        self.done = self._opening_work = 0.0
        self._separate_scores.clear()
        return True

    def collect(self) -> None:
        """Take the best design of the runs that were cut short, or else an unimproved start."""
        self._offer_unscored()
        ended = [f.result() for _, f in self._pending if f.done() and not f.cancelled()]
        if ended:
            self._incumbent.offer(min(ended, key=lambda candidate: candidate.score))
        starts = self.annealer.fallback_starts()
        while self._incumbent.candidate is None and (rows := next(starts, None)) is not None:
            self._incumbent.offer(Candidate(rows, 0.0, "unimproved start"))

    def _has_reached_target(self) -> bool:
        return self.best_score <= self._target

    def _is_over(self, work: float) -> bool:
        return self.has_done(work) or self._has_reached_target()

    def _opening_left(self, work: float) -> float:
        """The work that the tabu search is still to do alone."""
        if self._tabu is None or self.done > self._opening_work:
            return 0.0
        if self._tabu.is_close(self.gap) and self.suits_tabu:
            end = min(work, PORTFOLIO.opening_work)
        else:
            end = min(PORTFOLIO.trial_share * work, PORTFOLIO.trial_work)
        return 0.0 if self.has_done(end) else end - self.done

    def _between_batches(self, run_control: RunControl, work: float) -> None:
        """Give the balanced search its turn, and help the annealer if it has met no design."""
        if TOTAL_BALANCE.resume_after < self.done < work / 2:
            self.try_total_balance(run_control, self.done * TOTAL_BALANCE.share, self.best_score)
        if self._incumbent.candidate is None:
            self.annealer.seek_any_design(run_control, self.done, work)
            if self.annealer.why_hopeless:
                self.done = work

    def _run_length(self, run_control: RunControl, work: float) -> float:
        """The work of each run in the next batch. This also decides when polishing begins."""
        done, left, planned_share = self.done - self._opening_work, work - self.done, 1.0
        if not isfinite(work):  # a time limit: plan on the speed so far
            speed = max(PORTFOLIO.slowest_speed, self.done / run_control.elapsed)
            left, planned_share = run_control.remaining * speed, PORTFOLIO.planned_share
        polish = PORTFOLIO.polish_share * (done + left)
        # Half as much again, so that the rest is never split into two stages that are too short.
        self._is_polishing = left < 1.5 * polish
        if done > PORTFOLIO.short_share * (done + left):
            each = (left if self._is_polishing else left - polish) * planned_share / _BATCH
        else:
            # Short runs start at their least, if four batches of that fit. A batch then adds two
            # thirds to the work so far, and later a sixth, so that many kinds of run get a turn.
            least = min(self.annealer.shortest_run, 1.0, left / (4 * _BATCH))
            each = max(least, min(done / 6, 0.01 + done / 24))
        return min(max(PORTFOLIO.shortest_run, each), self.annealer.longest_run)

    def _tabu_batch(self, run_control: RunControl, each: float, work: float) -> None:
        """Make a batch of tabu runs. The first goes on from the best design, if there is one."""
        assert self._tabu is not None
        runs, is_close = [], self._tabu.is_close(self.gap)
        for place, rng in enumerate(self._rng.spawn(_BATCH)):
            start = None if place else self._incumbent.candidate
            job = partial(self._tabu.run, start, each, self._target, rng, run_control)
            runs.append(_Run(job, None, start is None and is_close, self._tabu.is_ready))
        self._make_runs(run_control, runs, each, work)

    def _annealing_batch(self, run_control: RunControl, each: float, work: float) -> None:
        is_long = each > (self.done - self._opening_work) / _BATCH
        exchange_only = self.done <= self.exchange_only_work
        runs = []
        for role in _ROLES:
            reheats = role is Role.REHEAT or self._is_polishing
            if reheats and self.annealer.has_design:
                run = self.annealer.reheating_run(each, run_control, self._is_polishing)
            else:
                run = self.annealer.fresh_run(each, run_control, role, is_long, exchange_only)
            runs.append(_Run(run.job, run.kind, not reheats, run.is_ready))
        self._make_runs(run_control, runs, each, work)

    def _make_runs(
        self, run_control: RunControl, waiting: list[_Run], each: float, work: float
    ) -> None:
        """Make these runs, which each take `each` of the whole `work`, and take their results."""
        run_control.checkpoint()
        self.done += len(waiting) * each
        is_brief, is_alone = each < PORTFOLIO.brief_run, run_control.workers == 1
        while (waiting or self._pending) and not self._has_reached_target():
            # A lone worker starts no run before the last is known to have missed the target.
            for _ in range(1 if is_alone else len(waiting)):
                run = waiting.pop(0)
                runs_here = is_alone and is_brief and run.is_ready
                start = run_control.run_here if runs_here else run_control.submit
                self._pending.append((run, start(run.job)))
            run_control.wait_for_any([self._pending[0][1]])
            run, future = self._pending.pop(0)
            found = future.result()
            self.annealer.record(run.kind, found)
            self._unscored.append(found)
            self.finished_work += each if run_control.remaining else 0
            is_last = not (waiting or self._pending)
            if is_last or not is_brief or found.score <= self._target * (1 + SCORE_ROUNDING):
                self._offer_unscored()
            if run.is_separate and found.group is None:
                self._separate_scores.append(found.score)
            ended = self.done - each * (len(waiting) + len(self._pending))
            run_control.fraction = ended / work if isfinite(work) else None
            run_control.status = f"best {self.best_score:.6f}, aiming at {self._target:.6f}"
        self._pending.clear()

    def _offer_unscored(self) -> None:
        self._incumbent.offer(*self._unscored)
        self._unscored.clear()
