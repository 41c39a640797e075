"""Anneal base sequences under a group, and then the design that they develop into."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.question import Question
from tcdesign.model.symmetry.groups import Group, candidate_groups
from tcdesign.search.jit.decorators import bound, random_state
from tcdesign.search.optimal.batches import SUBJECTS_PER_LEFTOVER
from tcdesign.search.optimal.incumbent import Candidate

from .exchange import COLD, Cooling, anneal_design, class_limits
from .orbit_kernel import Bases, walk
from .starts import per_period_range, start

_MOST_GROUPS = 6
"""Those with an order nearest t. Each is an arm that takes short runs from the others."""
_POLISH_SHARE = 0.15
"""Of a run, for a cool walk without the group, which fits in the subjects that were left over."""
_POLISH_HOT, _POLISH_COLD = 1.5 * COLD, 0.7 * COLD
"""Too cool to melt the developed design."""


def _split(
    question: Question, per_period: int | None, order: int
) -> list[tuple[int, int | None]] | None:
    """(subjects, controls in a period) of the base sequences and of the subjects left over."""
    count, rest = divmod(question.size.subjects, order)
    if count == 0 or rest > max(1, question.size.subjects // SUBJECTS_PER_LEFTOVER):
        return None
    if per_period is None:
        return [(count, None), (rest, None)]
    each, spare = divmod(per_period, order)
    controlled = not question.control_for_all or spare * question.size.periods >= rest
    if each in per_period_range(question, count) and spare <= rest // 2 and controlled:
        return [(count, each), (rest, spare)]
    return None


def usable_groups(question: Question, per_period: int | None) -> list[Group]:
    """Groups whose orbits fill the design, or nearly so, and that fix at most one test.

    The trivial one is among them: its tail swaps reach what the exchange walk's moves do not.
    """
    trivial, *others = candidate_groups(question.size.tests)
    fitting = [
        group
        for group in others
        if group.fixed_tests <= 1 and _split(question, per_period, group.order)
    ]
    t, n = question.size.tests, question.size.subjects
    fitting.sort(key=lambda group: (n % group.order > 0, abs(np.log(group.order / t))))
    return [*fitting[:_MOST_GROUPS], trivial]


def _pair_orbits(group: Group) -> tuple[Ints, Ints]:
    """The orbits on pairs of effects (direct, then carryover), and the kernel's `about` table."""
    v = group.symbols
    action = np.hstack([group.elements, group.elements + v])
    least = np.full((2 * v, 2 * v), 4 * v * v)
    for element in action:
        np.minimum(least, element[:, None] * 2 * v + element, out=least)
    least[v:, :v] = least[:v, v:].T
    leaders, orbit = np.unique(least, return_inverse=True)
    orbit = orbit.reshape(least.shape)
    lengths = np.bincount(np.concatenate([orbit[:v].ravel(), orbit[v:, v:].ravel()]))
    left, right = np.divmod(leaders, 2 * v)
    return orbit, np.column_stack([lengths, orbit[left, left], orbit[right, right]])


def _sums(rows: Ints, orbit: Ints, orbits: int) -> Ints:
    """The kernel's `sums` for these base sequences."""
    p, v = rows.shape[1], len(orbit) // 2
    cells = np.eye(2 * v)[rows]
    cells[:, 1:, v:] = cells[:, :-1, :v]
    flat, totals = cells.reshape(-1, 2 * v), cells.sum(axis=1)
    within = p * flat.T @ flat - totals.T @ totals
    within[v:, :v] = 0  # these pairs share the orbits of their mirror images
    by_period = (np.bincount(np.diag(orbit), each, orbits) for each in cells.sum(axis=0))
    return np.array([*by_period, np.bincount(orbit.ravel(), within.ravel())], dtype=np.int64)


def anneal_base(
    question: Question, rows: Ints, group: Group, cooling: Cooling
) -> tuple[Ints, float]:
    """The best design seen on a walk from these base sequences, developed, and its score."""
    orbit, about = _pair_orbits(group)
    t, p = question.size.tests, question.size.periods
    kept = _sums(rows, orbit, len(about))
    bases = Bases(
        rows=np.array(rows, order="C"),
        best_rows=np.array(rows, order="C"),
        best=np.full(1, 1e300),
        elements=group.elements,
        orbit=orbit,
        about=about,
        sums=kept.copy(),
        kept_sums=kept,
        trial=np.empty((2, p), dtype=np.int64),
        values=np.empty(len(about)),
        factor=np.empty((2 * t, 2 * t)),
    )
    run = bound(walk, bases, class_limits(question), random_state(cooling.rng))
    # Fitted to timings: the move and its counts, the periods of each orbit, and Cholesky.
    step_seconds = (130 + 11 * p**2 + (p + 4) * len(about) + 13 * t**2 + t**3 / 3) * 1e-9
    for temperature, steps in cooling.levels(step_seconds):
        run(temperature * group.order, cooling.target, steps)
        if bases.best[0] <= cooling.target or not cooling.run_control.remaining:
            break
    return group.elements[:, bases.best_rows].reshape(-1, p), float(bases.best[0])


def anneal_orbits(
    question: Question, per_period: int | None, group: Group, cooling: Cooling
) -> Candidate:
    """The best design from one walk under the group, polished without it."""
    split = _split(question, per_period, group.order)
    assert split is not None
    rows, rest = (start(question, count, each, cooling.rng) for count, each in split)
    symmetric = replace(cooling, work=cooling.work * (1 - _POLISH_SHARE))
    developed = np.vstack([anneal_base(question, rows, group, symmetric)[0], rest])
    polish = replace(cooling, work=cooling.work * _POLISH_SHARE, hot=_POLISH_HOT, cold=_POLISH_COLD)
    polished = anneal_design(question, developed, polish, "annealing over orbits")
    return replace(polished, group=group.name if group.order > 1 else None)
