"""Ways to build a design from smaller ones, side by side.

A union of totally balanced designs is totally balanced if its parts have no kinds of subject but
those of the whole. Counts of kinds add and subtract, so whatever is left after taking admissible
parts away is admissible too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement, islice

import numpy as np

from ...model.arrays import Ints
from ...model.counting import Kind, admissible_controls, subject_kinds
from ...model.parameters import Parameters, Size

Plan = dict[Parameters, int]
"""How many copies of each part."""

_SMALL_PARTS = 7
_MOST_PLANS = 16


def _small_parts(whole: Parameters, kinds: dict[Kind, int]) -> Iterator[Ints]:
    """The kind counts of the admissible parameter sets that fit into the whole, smallest first."""
    for subjects in range(2, whole.subjects // 2 + 1):
        for controls in admissible_controls(Size(whole.tests, whole.periods, subjects)):
            own = subject_kinds(whole.periods, subjects, controls // whole.periods)
            if all(count <= kinds.get(kind, 0) for kind, count in own.items()):
                yield np.array([own.get(kind, 0) for kind in kinds])


def _fits(part: Ints, room: Ints) -> Ints:
    most: Ints = (room[..., part > 0] // part[part > 0]).min(axis=-1)
    return most


def union_plans(whole: Parameters) -> list[Plan]:
    """Decompositions, those with the smallest parts first. The last plan is the whole itself."""
    kinds = subject_kinds(whole.periods, whole.subjects, whole.controls // whole.periods)
    total, controls = np.array(list(kinds.values())), np.array(list(map(sum, kinds)))
    parts = list(islice(_small_parts(whole, kinds), _SMALL_PARTS))
    plans: dict[frozenset[Parameters], Plan] = {}

    def add(*terms: tuple[Ints, int]) -> None:
        plan: Counter[Parameters] = Counter()
        rest = total - sum(copies * part for part, copies in terms)
        if rest.any() and not rest @ controls:
            return  # a part needs the control
        for part, copies in (*terms, (rest, 1)):
            if copies and part.any():
                n, r0 = int(part.sum()), int(part @ controls)
                plan[Parameters(whole.tests, whole.periods, n, r0)] += int(copies)
        if whole not in plan:
            plans.setdefault(frozenset(plan), dict(plan))

    for first, second in combinations_with_replacement(parts, 2):
        firsts = np.arange(int(_fits(first, total)) + 1)
        room = total - firsts[:, None] * first
        seconds = _fits(second, room)
        best = np.argmin((room - seconds[:, None] * second).sum(axis=1))
        a, b = int(firsts[best]), int(seconds[best])
        # The smallest remainder may have no design: offer larger ones too.
        for fewer_a, fewer_b in ((0, 0), (1, 0), (0, 1)):
            add((first, max(0, a - fewer_a)), (second, max(0, b - fewer_b)))
    minimal = [plan for key, plan in plans.items() if not any(other < key for other in plans)]
    minimal.sort(key=lambda plan: sorted((part.subjects for part in plan), reverse=True))
    return [*minimal[:_MOST_PLANS], {whole: 1}]
