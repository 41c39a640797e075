"""The bound for any model and any rules, from the best approximate design.

By Cauchy–Schwarz, for every matrix U and every design with the information M,

    trace ≥ (tr K′U)² / tr U′MU,    and    tr U′MU ≤ n maxₛ tr U′Xₛ′WXₛU,

where s runs over the allowed sequences. Enrolled subjects enter with their own sum, and any
multiple of a tally may be added, as it is zero over the design. Where renaming some tests changes
nothing, UU′ is averaged over the renamings, and one sequence stands for all of its own. The MV
value is at least any weighted mean of the variances, which is a trace with weighted K.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from tcdesign.evaluate.alike_tests import alike_tests, orbit_means, pair_orbits
from tcdesign.evaluate.fixed_draws import fixed_draws
from tcdesign.evaluate.sequence_listing import Listing, listing
from tcdesign.evaluate.variance.floating import LinearModel
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import EqualGroups, Extend, MaxSequences

from .mixture import best_mixture, split_space
from .time_budget import BudgetedCache, Deadline

_MOST_WORKING_ENTRIES = 12_000_000
"""The most numbers, over all its information matrices, that the working set may hold."""
_MOST_WORKING, _FIRST_WORKING, _ADDED = 700, 120, 60
"""Sequences in the working set: the most, the number at the start, and those added in a round."""
_MOST_ROUNDS = 30
_MOST_WORK = 2e9
"""The solver stops after this many multiplications, counting one Newton step in each round.

That is about three seconds.
"""
_GAP = 1e-8
"""A sequence joins the working set if it gains more than all those in it by this fraction."""
SOLVED_GAP = 1e-5
"""A bound this near the value of an approximate design is as high as the method goes."""
_SAMPLE = 2_000
"""How many random sequences give an estimate, where there are too many to list for a bound."""
_ROUNDING_MARGIN = 1e-11


@dataclass(frozen=True)
class Relaxation:
    """The best approximate design. Its figures are for one subject: divide them by n."""

    bound: float | None
    """None if the sequences are too many to list, or a `bound_budget` left no time."""
    estimate: float
    """An estimate of the optimum, which proves nothing. Infinite if nothing is estimable."""
    sequences: Ints
    shares: Floats
    alike: tuple[int, ...]
    """The tests over whose renamings each share is spread."""
    emphasis: Floats
    """The weights of the contrasts' variances in the bound."""
    is_solved: bool = False
    """Whether the bound is within `SOLVED_GAP` of the optimum."""


def relaxation(question: Question) -> Relaxation:
    """The best approximate design under the question's first carryover model.

    Limits on the number and size of groups are ignored. This is the one costly step of any bound,
    and so the one that heeds a `bound_budget`.
    """
    question = question.analysis_only
    rules = tuple(x for x in question.rules if not isinstance(x, MaxSequences | EqualGroups))
    depends_on_n = question.rule(Extend) or question.controls is not None
    size = question.size if depends_on_n else replace(question.size, subjects=1)
    return _relaxation(replace(question, size=size, rules=rules))


@BudgetedCache
def _relaxation(question: Question, deadline: Deadline) -> Relaxation:
    if deadline.has_passed():
        return _guess(question)
    best = _solved(question, deadline)
    return _guess(question) if deadline.was_missed and best.estimate == inf else best


def _solved(question: Question, deadline: Deadline) -> Relaxation:
    """Solve on all the allowed sequences or, if they are too many, on a sample with no bound."""
    if (listed := listing(question)) is not None:
        best = _Programme(question, listed).solve(deadline)
        # Where the work ran out on single sequences, the coarser programme may have got further.
        if not listed.alike and (coarse := listing(question, by_renaming=True)) and coarse.alike:
            other = _Programme(question, coarse).solve(deadline)
            return max(best, other, key=lambda x: x.bound or 0)
        return best
    sample = Listing(question.sequences.sample(_SAMPLE, fixed_draws()), alike_tests(question))
    return replace(_Programme(question, sample).solve(deadline), bound=None)


def _guess(question: Question) -> Relaxation:
    """No bound, and as the estimate the criterion of subjects who get sequences at random."""
    model, sample = LinearModel(question), question.sequences.sample(_SAMPLE, fixed_draws())
    emphasis = _even_emphasis(model.contrasts.shape[1], question.assumptions.criterion == MV)
    estimate = inf
    if len(sample):
        basis = split_space(model.information(sample) / len(sample))[0]
        estimate = float(np.sum((basis.T @ model.contrasts) ** 2 * emphasis)) or inf
    return Relaxation(None, estimate, sample[:0], np.zeros(0), (), emphasis)


def _even_emphasis(contrasts: int, by_largest: bool) -> Floats:
    """Equal weights on the variances: 1 each for the trace, and a sum of 1 for the MV value."""
    return np.full(contrasts, 1 / contrasts if by_largest else 1)


class _Programme:
    """The optimisation: solve on a working set of sequences, add those that gain most, repeat."""

    def __init__(self, question: Question, listed: Listing) -> None:
        self._model, self._rows, self._alike = LinearModel(question), listed.rows, listed.alike
        self._by_largest = question.assumptions.criterion == MV
        self._orbits = pair_orbits(self._model.coding, listed.alike)
        enrolled, n = question.enrolled, question.size.subjects
        self._enrolled, self._new = enrolled, 1 - len(enrolled) / n
        self._subjects = n
        self._base = self._model.information(enrolled) / n
        self._tallies = (
            question.tally_totals(enrolled) / n + question.tallies(listed.rows) * self._new
        )

    def _informations(self, chosen: Ints) -> Floats:
        """For each chosen sequence, the information per subject if all new subjects got it."""
        own = self._base + self._new * self._model.informations(self._rows[chosen])
        return orbit_means(own, self._orbits) if self._alike else own

    def _gains(self, solution: Floats) -> Floats:
        """For each sequence, an upper limit on tr U′MU per subject if all new subjects got it."""
        square = orbit_means(solution @ solution.T, self._orbits)
        gains, margin = self._model.gains(np.vstack([self._enrolled, self._rows]), square)
        enrolled, rest = np.split(gains, [len(self._enrolled)])
        total: Floats = enrolled.sum() / self._subjects + self._new * rest + margin
        return total

    def _opening(self, deadline: Deadline) -> tuple[Ints, Floats] | None:
        """A first working set that can estimate all that the sequences can, and its informations.

        None if some contrast is not estimable even so, or if the time runs out.
        """
        chosen = fixed_draws().permutation(len(self._rows))[:_FIRST_WORKING]
        while len(chosen) and not deadline.has_passed():
            informations = self._informations(chosen)
            unseen = split_space(informations.mean(axis=0))[1]
            is_all = len(chosen) == len(self._rows) or not unseen.size
            gains = np.zeros(1) if is_all else self._gains(unseen)
            fresh = np.flatnonzero(gains > max(1e-7, gains.max() / 2))
            fresh = fresh[~np.isin(fresh, chosen)] if len(fresh) else fresh
            if not len(fresh):
                lost = np.abs(unseen.T @ self._model.contrasts).max(initial=0) > 1e-6
                return None if lost else (chosen, informations)
            chosen = np.append(chosen, fresh[:: -(-len(fresh) // _ADDED)])
        return None

    def solve(self, deadline: Deadline) -> Relaxation:
        """The approximate design with the highest bound of any round."""
        contrasts = self._model.contrasts
        emphasis = _even_emphasis(contrasts.shape[1], self._by_largest)
        best = Relaxation(None, inf, self._rows[:0], np.zeros(0), self._alike, emphasis)
        if (opening := self._opening(deadline)) is None or deadline.has_passed():
            return best
        chosen, informations = opening
        most = min(_MOST_WORKING, _MOST_WORKING_ENTRIES // self._model.width**2)
        work = 0
        for _ in range(_MOST_ROUNDS):
            weighted = contrasts * np.sqrt(emphasis)
            compact = np.linalg.qr(weighted.T)[1][: self._model.coding.treatments].T
            mixture = best_mixture(informations, compact, self._tallies[chosen], deadline)
            gains = self._gains(mixture.solution) + self._tallies @ mixture.multipliers
            if gains.max() <= 0:  # no design meets the tallies
                break
            value = float(np.sum(compact * mixture.solution))
            bound = value**2 / float(gains.max()) * (1 - _ROUNDING_MARGIN)
            if bound > (best.bound or 0):
                rows, shares = self._rows[chosen], mixture.shares
                # Far from the optimum, the mixture's own value is the nearer to it.
                estimate = value if deadline.was_missed else bound
                best = Relaxation(bound, estimate, rows, shares, self._alike, emphasis)
            fresh = np.flatnonzero(gains > gains[chosen].max() * (1 + _GAP))
            even, reached = True, min(value, mixture.least_value)
            if self._by_largest:
                basis = split_space(np.tensordot(mixture.shares, informations, 1))[0]
                ratios = np.sum((basis.T @ contrasts) ** 2, axis=0) / value
                even, reached = ratios.max() < 1 + 1e-5, value * float(ratios.max())
                # A variance falls about as the root of its weight rises.
                emphasis = np.maximum(emphasis * ratios**1.5, 1e-7)
                emphasis /= emphasis.sum()
            work += len(chosen) ** 2 * (compact.size + len(chosen))
            if even and not len(fresh):
                return replace(best, is_solved=reached < (best.bound or 0) * (1 + SOLVED_GAP / 2))
            if work > _MOST_WORK or deadline.has_passed():
                break
            kept = chosen[np.argsort(-mixture.shares)[: max(most - _ADDED, _FIRST_WORKING)]]
            if len(kept) < len(chosen):
                unseen = split_space(self._informations(kept).mean(axis=0))[1]
                kept = chosen if np.abs(unseen.T @ contrasts).max(initial=0) > 1e-6 else kept
            chosen = np.append(kept, fresh[np.argsort(-gains[fresh])[:_ADDED]])
            informations = self._informations(chosen)
        return best
