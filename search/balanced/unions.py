"""Ways to build a design as a *union*: smaller designs, its *parts*, put side by side.

A union of totally balanced designs is totally balanced if the parts have only kinds of subject that
the whole has. Parameters are *admissible* if they pass the counting conditions. The counts of each
kind add up over the parts, so what is left after taking admissible parts away is admissible too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement, islice

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import Kind, admissible_controls, subject_kinds
from tcdesign.model.parameters import Parameters, Size

from .tuning import PORTFOLIO

Partition = dict[Parameters, int]
"""One way to split a design: the number of copies of each part."""


def _small_parts(whole: Parameters, kinds: dict[Kind, int]) -> Iterator[Ints]:
    """Yield the admissible parts that fit into the whole, smallest first.

    Each is a vector of n, r0, and the number of subjects of each kind in `kinds`.
    """
    for subjects in range(2, whole.subjects // 2 + 1):
        for controls in admissible_controls(Size(whole.tests, whole.periods, subjects)):
            own = subject_kinds(whole.periods, subjects, controls // whole.periods)
            if all(count <= kinds.get(kind, 0) for kind, count in own.items()):
                yield np.array([subjects, controls, *(own.get(kind, 0) for kind in kinds)])


def _copies_that_fit(part: Ints, room: Ints) -> Ints:
    """Return how many copies of the vector `part` fit into `room`, or into each of its rows."""
    most: Ints = (room[..., part > 0] // part[part > 0]).min(axis=-1)
    return most


def _splits(total: Ints, first: Ints, second: Ints) -> Iterator[Counter[tuple[int, int]]]:
    """Yield ways to split `total` into copies of two parts and a small remainder.

    Each way is a count of copies for each (n, r0).
    """
    room = total - np.arange(int(_copies_that_fit(first, total)) + 1)[:, None] * first
    seconds = _copies_that_fit(second, room)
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
    """List ways to split `whole`, with the smallest parts first. The last is `whole` unsplit."""
    kinds = subject_kinds(whole.periods, whole.subjects, whole.controls // whole.periods)
    total = np.array([whole.subjects, whole.controls, *kinds.values()])
    parts = list(islice(_small_parts(whole, kinds), PORTFOLIO.small_parts))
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
        for partition in minimal[: PORTFOLIO.most_partitions]
    ] + [{whole: 1}]
