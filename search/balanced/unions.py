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

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import Kind, admissible_controls, subject_kinds
from tcdesign.model.parameters import Parameters, Size

Partition = dict[Parameters, int]
"""How many copies of each part."""

_SMALL_PARTS = 7
_MOST_PARTITIONS = 16


def _small_parts(whole: Parameters, kinds: dict[Kind, int]) -> Iterator[Ints]:
    """The admissible parameter sets that fit into the whole, smallest first: (n, r0, *kinds)."""
    for subjects in range(2, whole.subjects // 2 + 1):
        for controls in admissible_controls(Size(whole.tests, whole.periods, subjects)):
            own = subject_kinds(whole.periods, subjects, controls // whole.periods)
            if all(count <= kinds.get(kind, 0) for kind, count in own.items()):
                yield np.array([subjects, controls, *(own.get(kind, 0) for kind in kinds)])


def _fits(part: Ints, room: Ints) -> Ints:
    most: Ints = (room[..., part > 0] // part[part > 0]).min(axis=-1)
    return most


def _splits(total: Ints, first: Ints, second: Ints) -> Iterator[Counter[tuple[int, int]]]:
    """Copies of two parts and a small remainder, by (n, r0)."""
    room = total - np.arange(int(_fits(first, total)) + 1)[:, None] * first
    seconds = _fits(second, room)
    most = int(np.argmin(room[:, 0] - seconds * second[0]))
    (n, r0), (n1, r1), (n2, r2) = (each[:2].tolist() for each in (total, first, second))
    # The smallest remainder may have no design: offer larger ones too.
    for fewer_a, fewer_b in ((0, 0), (1, 0), (0, 1)):
        a, b = max(0, most - fewer_a), max(0, int(seconds[most]) - fewer_b)
        rest = n - a * n1 - b * n2, r0 - a * r1 - b * r2
        if a + b and (rest[1] or not rest[0]):  # a part needs the control
            yield (
                Counter({(n1, r1): a}) + Counter({(n2, r2): b}) + Counter({rest: int(rest[0] > 0)})
            )


def union_partitions(whole: Parameters) -> list[Partition]:
    """Decompositions, those with the smallest parts first. The last is the whole itself."""
    kinds = subject_kinds(whole.periods, whole.subjects, whole.controls // whole.periods)
    total = np.array([whole.subjects, whole.controls, *kinds.values()])
    parts = list(islice(_small_parts(whole, kinds), _SMALL_PARTS))
    # With fewer than three kinds all parts are multiples of one, and pairs add nothing.
    pairs = (
        combinations_with_replacement(parts, 2)
        if len(kinds) == 3
        else zip(parts, parts, strict=True)
    )
    partitions = {
        frozenset(partition): partition for pair in pairs for partition in _splits(total, *pair)
    }
    minimal = [
        partition
        for key, partition in partitions.items()
        if not any(other < key for other in partitions)
    ]
    minimal.sort(key=lambda partition: sorted(partition, reverse=True))
    return [
        {
            Parameters(whole.tests, whole.periods, *part): copies
            for part, copies in partition.items()
        }
        for partition in minimal[:_MOST_PARTITIONS]
    ] + [{whole: 1}]
