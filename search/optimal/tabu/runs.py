"""One run of the tabu search.

A run is made of *legs*. Each leg draws a *menu*, which is a list of promising sequences, and
searches for the best number of subjects to give each of them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import ceil, sqrt

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import bind_arguments, random_state
from tcdesign.search.optimal.incumbent import Candidate
from tcdesign.search.run_control import RunControl

from .draws import between, distinct_orbits, joined, rounded
from .estimate import UNSCORED, Subproblem, estimated, whitening
from .kernel import BEST_TRACE, seek
from .landscape import Landscape, information_of
from .tuning import LEG, MENU


@dataclass(frozen=True)
class _Leg:
    """One leg. Each way to run it returns the best score seen, and that design's new subjects."""

    landscape: Landscape
    work: float
    target: float
    rng: np.random.Generator

    def afresh(self) -> tuple[float, Ints]:
        """Search from a rounding of the approximate design."""
        rows, shares = self._menu()
        return self._search(rows[:, None], rounded(shares, self.landscape.subjects, self.rng))

    def onward(self, known: Ints) -> tuple[float, Ints]:
        """Search from a known design, given as the rows of its new subjects."""
        rows, counts = joined(known, self._menu()[0])
        if np.count_nonzero(counts) > LEG.most_known:
            return self.afresh()
        return self._search(rows[:, None], counts, LEG.nearness)

    def symmetric(self, elements: Ints) -> tuple[float, Ints]:
        """Search on whole orbits, and then without the symmetry to fit in the other subjects."""
        first, rng = replace(self, work=self.work * (1 - LEG.polish_share), target=0.0), self.rng
        rows, shares = first._menu()
        picks, left = divmod(self.landscape.subjects, len(elements))
        others = np.repeat(rows, rounded(shares, left, rng), axis=0)
        orbits, shares = distinct_orbits(rows, shares, elements)
        developed = first._search(orbits, rounded(shares, picks, rng))[1]
        return replace(self, work=self.work * LEG.polish_share).onward(
            np.vstack([developed, others])
        )

    def _menu(self) -> tuple[Ints, Floats]:
        most = max(MENU.least_size, int(MENU.size_growth * sqrt(self.work)))
        return self.landscape.menu(between(MENU.cut, self.rng), most, self.rng)

    def _problem(self, picks: Ints, counts: Ints, nearness: float) -> Subproblem:
        """Set up the estimate. Subjects whom the picks leave over follow the approximate design."""
        land, n, rows = self.landscape, self.landscape.subjects, picks.reshape(-1, picks.shape[2])
        roots, centre = land.roots(rows).reshape(len(picks), -1, len(land.ideal)), land.ideal
        if nearness:
            centre = centre + nearness * (information_of(roots, counts) - centre)
        blur = min(between(LEG.blur, self.rng), n / 2)
        basis = whitening(land.base + (1 - blur / n) * centre + blur * land.anything)
        base = land.base + (1 - int(counts.sum()) * picks.shape[1] / n) * land.ideal
        # Whole orbits must make up their share of each tally, to a multiple of their length.
        base_tallies = np.rint(land.base_tallies * counts.sum() / n).astype(np.int64)
        return Subproblem(
            roots=(roots.reshape(-1, len(basis)) @ basis).reshape(roots.shape),
            contrasts=basis.T @ land.contrasts,
            base=basis.T @ base @ basis,
            tallies=land.tallies(rows).reshape(*picks.shape[:2], len(land.multipliers)).sum(axis=1),
            base_tallies=base_tallies * picks.shape[1],
            multipliers=land.multipliers,
            stiffness=between(LEG.stiffness, self.rng),
        )

    def _search(self, picks: Ints, counts: Ints, nearness: float = 0) -> tuple[float, Ints]:
        """Run the kernel from these counts. `picks` is picks × subjects of a pick × periods."""
        problem, rng = self._problem(picks, counts, nearness), self.rng
        barred = int(min(between(LEG.barred_steps, rng), 1 + len(picks) / 2))
        held = min(round(between(LEG.held_steps, rng)), int(counts.sum()))
        # Fitted to timings: the calls of NumPy, and the table of products.
        setup, left = 7e-4 + len(picks) ** 2 * (5 + problem.contrasts.size / 24) * 1e-9, self.work
        while True:
            menu, seeker = estimated(problem, counts)
            run = bind_arguments(seek, menu, seeker, random_state(rng), barred, held, self.target)
            left -= setup
            if not problem.tallies.size or problem.stiffness > LEG.most_stiffness or left < setup:
                break
            run(LEG.probe_share * self.work * 1e9)
            left -= LEG.probe_share * self.work
            if seeker.gauges[BEST_TRACE] < UNSCORED:
                break
            problem = problem._replace(stiffness=LEG.stiffening * problem.stiffness)
        if seeker.gauges[BEST_TRACE] > self.target:
            run(max(left, self.work * LEG.least_search_share) * 1e9)
        rows = np.repeat(picks, seeker.best_counts, axis=0).reshape(-1, picks.shape[2])
        return float(seeker.gauges[BEST_TRACE]), rows


def _draw_group(leg: _Leg, favourite: str | None) -> str | None:
    """Draw the name of a fresh leg's symmetry, or None. `favourite` is that of the best design."""
    if leg.work < LEG.least_symmetric_work:
        return None
    names, rng = list(leg.landscape.symmetries), leg.rng
    if not names or rng.random() >= LEG.symmetric_share:
        return None
    if favourite in names and rng.random() < LEG.same_symmetry_share:
        return favourite
    return names[rng.integers(len(names))]


def tabu_run(
    landscape: Landscape,
    start: Candidate | None,
    work: float,
    target: float,
    rng: np.random.Generator,
    run_control: RunControl,
) -> Candidate:
    """Make one run, and return the best design seen, even if the run is cut short.

    The legs take turns to start afresh and to go on from the best design so far.
    """
    legs, best = ceil(work / between(LEG.longest, rng)), None
    leg = _Leg(landscape, work / legs, target, rng)
    first_turn = 0 if start is None else 1
    for turn in range(first_turn, first_turn + legs):
        known = best or start
        group = known.group if known else None
        if known and turn % 2:
            score, rows = leg.onward(landscape.new_subjects(known.rows))
        elif group := _draw_group(leg, group):
            score, rows = leg.symmetric(landscape.symmetries[group])
        else:
            score, rows = leg.afresh()
        if best is None or score < best.score:
            method = "tabu search over orbits" if group else "tabu search"
            best = Candidate(np.vstack([landscape.enrolled, rows]), score, method, group)
        if best.score <= target or not run_control.remaining:
            break
    assert best is not None
    return best
