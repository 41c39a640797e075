"""One run of the tabu search. It is made of *legs*, each on a menu of sequences of its own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import ceil, sqrt

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import bound, random_state
from tcdesign.search.optimal.incumbent import Candidate
from tcdesign.search.optimal.rounding import systematic_draw
from tcdesign.search.run_control import RunControl

from .estimate import UNSCORED, Subproblem, estimated, whitening
from .kernel import BEST_TRACE, seek
from .landscape import Landscape, information_of

SHORTEST_RUN = 1.4e-3
"""About twice what it costs to set up a leg."""
_LONGEST_LEG = 0.015, 0.06
"""Each run draws its own. Long legs afford long menus, and short ones visit more valleys. A time
limit or Ctrl-C is noticed after each."""
_LEAST_MENU, _MENU_GROWTH = 96, 6000
"""A leg's menu holds the first, or the second times the root of its work. The table of products
then takes about a third of the work."""
# Each leg draws its own from these ranges, so that some leg suits each question.
_CUT = 0.03, 0.5
"""The share of a subject that a sequence on the menu may waste."""
_BLUR = 0.1, 3.0
"""The subjects of the centre who are spread over all sequences. With few, the estimate shuns the
effects that the approximate design lacks; with more, it lets them in."""
_BARRED, _HELD = (5, 20), (1.3, 4)
"""See `seek`. Short bars search a valley well, and long ones leave it."""
_NEARNESS = 0.5
"""In a leg from a known design, the share of the centre that is that design's own information."""
_MOST_KNOWN = 500
"""With more distinct sequences in a known design, a leg could make only a few steps."""
_STIFFNESS = 0.01, 0.2
"""See `Subproblem`. Loose tallies let the search pass freely between the designs that meet them."""
_PROBE, _STIFFENING, _MOST_STIFFNESS = 0.05, 5, 10
"""Where this share of a leg meets no such design, it begins again with stiffer tallies."""
_SYMMETRIC_WORK, _SYMMETRIC_SHARE, _POLISH_SHARE = 0.01, 0.5, 0.25
"""Of the fresh legs with at least this work, this share has a symmetry for all but their end."""


def _between(limits: tuple[float, float], rng: np.random.Generator) -> float:
    return float(limits[0] * (limits[1] / limits[0]) ** rng.random())


def _rounded(shares: Floats, subjects: int, rng: np.random.Generator) -> Ints:
    """Counts that are each within one of their share."""
    order = rng.permutation(len(shares))
    chosen = systematic_draw(shares[order], subjects, rng)
    return np.bincount(order[chosen], minlength=len(shares))


def _joined(known: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The sequences of a design and of a menu, each once, with the design's counts."""
    every = np.vstack([known, rows])
    order = np.lexsort(every.T)
    first = np.append(True, (every[order[1:]] != every[order[:-1]]).any(axis=1))
    counts = np.bincount(np.cumsum(first) - 1, order < len(known))
    return every[order[first]], counts.astype(np.int64)


def _distinct_orbits(rows: Ints, shares: Floats, elements: Ints) -> tuple[Ints, Floats]:
    """[orbit, image, period] for the orbits of these sequences, and their shares."""
    codes = elements[:, rows] @ float(elements.shape[1]) ** np.arange(rows.shape[1])
    _, firsts, orbit = np.unique(codes.min(axis=0), return_index=True, return_inverse=True)
    merged = np.bincount(orbit, shares).astype(np.float64)
    return elements[:, rows[firsts]].transpose(1, 0, 2), merged


@dataclass(frozen=True)
class _Leg:
    """Each method gives the best score seen, and the new subjects of that design."""

    landscape: Landscape
    work: float
    target: float
    rng: np.random.Generator

    def afresh(self) -> tuple[float, Ints]:
        """From a rounding of the approximate design."""
        rows, shares = self._menu()
        return self._search(rows[:, None], _rounded(shares, self.landscape.subjects, self.rng))

    def onward(self, known: Ints) -> tuple[float, Ints]:
        """From these new subjects."""
        rows, counts = _joined(known, self._menu()[0])
        if np.count_nonzero(counts) > _MOST_KNOWN:
            return self.afresh()
        return self._search(rows[:, None], counts, _NEARNESS)

    def symmetric(self, elements: Ints) -> tuple[float, Ints]:
        """On whole orbits, and then without the symmetry, which fits in the subjects left over."""
        first, rng = replace(self, work=self.work * (1 - _POLISH_SHARE), target=0.0), self.rng
        rows, shares = first._menu()
        picks, left = divmod(self.landscape.subjects, len(elements))
        others = np.repeat(rows, _rounded(shares, left, rng), axis=0)
        orbits, shares = _distinct_orbits(rows, shares, elements)
        developed = first._search(orbits, _rounded(shares, picks, rng))[1]
        return replace(self, work=self.work * _POLISH_SHARE).onward(np.vstack([developed, others]))

    def _menu(self) -> tuple[Ints, Floats]:
        most = max(_LEAST_MENU, int(_MENU_GROWTH * sqrt(self.work)))
        return self.landscape.menu(_between(_CUT, self.rng), most, self.rng)

    def _problem(self, picks: Ints, counts: Ints, nearness: float) -> Subproblem:
        """The subjects whom the picks leave over are taken to follow the approximate design."""
        land, n, rows = self.landscape, self.landscape.subjects, picks.reshape(-1, picks.shape[2])
        roots, centre = land.roots(rows).reshape(len(picks), -1, len(land.ideal)), land.ideal
        if nearness:
            centre = centre + nearness * (information_of(roots, counts) - centre)
        blur = min(_between(_BLUR, self.rng), n / 2)
        basis = whitening(land.base + (1 - blur / n) * centre + blur * land.anything)
        base = land.base + (1 - int(counts.sum()) * picks.shape[1] / n) * land.ideal
        return Subproblem(
            roots=(roots.reshape(-1, len(basis)) @ basis).reshape(roots.shape),
            contrasts=basis.T @ land.contrasts,
            base=basis.T @ base @ basis,
            tallies=land.tallies(rows).reshape(*picks.shape[:2], len(land.multipliers)).sum(axis=1),
            base_tallies=land.base_tallies,
            multipliers=land.multipliers,
            stiffness=_between(_STIFFNESS, self.rng),
        )

    def _search(self, picks: Ints, counts: Ints, nearness: float = 0) -> tuple[float, Ints]:
        """`picks` is [pick, subject, period]."""
        problem, rng = self._problem(picks, counts, nearness), self.rng
        barred = int(min(_between(_BARRED, rng), 1 + len(picks) / 2))
        held = min(round(_between(_HELD, rng)), int(counts.sum()))
        # Fitted to timings: the calls of NumPy, and the table of products.
        setup, left = 7e-4 + len(picks) ** 2 * (5 + problem.contrasts.size / 24) * 1e-9, self.work
        while True:
            menu, seeker = estimated(problem, counts)
            run = bound(seek, menu, seeker, random_state(rng), barred, held, self.target)
            left -= setup
            if not problem.tallies.size or problem.stiffness > _MOST_STIFFNESS or left < setup:
                break
            run(_PROBE * self.work * 1e9)
            left -= _PROBE * self.work
            if seeker.gauges[BEST_TRACE] < UNSCORED:
                break
            problem = problem._replace(stiffness=_STIFFENING * problem.stiffness)
        if seeker.gauges[BEST_TRACE] > self.target:
            run(max(left, self.work / 3) * 1e9)
        rows = np.repeat(picks, seeker.best_counts, axis=0).reshape(-1, picks.shape[2])
        return float(seeker.gauges[BEST_TRACE]), rows


def _draw_group(leg: _Leg, favourite: str | None) -> str | None:
    """The name of a fresh leg's symmetry, if it gets one. Half are the best design's own."""
    names, rng = [*leg.landscape.symmetries] if leg.work >= _SYMMETRIC_WORK else [], leg.rng
    if not names or rng.random() >= _SYMMETRIC_SHARE:
        return None
    return (
        favourite if favourite in names and rng.random() < 0.5 else names[rng.integers(len(names))]
    )


def tabu_run(
    landscape: Landscape,
    start: Candidate | None,
    work: float,
    target: float,
    rng: np.random.Generator,
    run_control: RunControl,
) -> Candidate:
    """The best design seen, also if the call is cut short.

    The legs take turns to start afresh and to go on from the best design so far.
    """
    legs, best = ceil(work / _between(_LONGEST_LEG, rng)), None
    leg = _Leg(landscape, work / legs, target, rng)
    for turn in range(start is not None, legs + (start is not None)):
        held = best or start
        group = held.group if held else None
        if held and turn % 2:
            score, rows = leg.onward(landscape.new_subjects(held.rows))
        elif group := _draw_group(leg, group):
            score, rows = leg.symmetric(landscape.symmetries[group])
        else:
            score, rows = leg.afresh()
        if best is None or score < best.score:
            method = "tabu search" + " over orbits" * bool(group)
            best = Candidate(np.vstack([landscape.enrolled, rows]), score, method, group)
        if best.score <= target or not run_control.remaining:
            break
    assert best is not None
    return best
