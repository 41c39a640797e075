"""Random choices that are the same on every machine and in every release.

They use only `random()`, the one method whose stream Python promises never to change.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import TypeVar

Item = TypeVar("Item")


def one_of(items: Sequence[Item], source: Random) -> Item:
    """Draw one of the items, each with the same probability."""
    return items[int(source.random() * len(items))]


def shuffled(items: Sequence[Item], source: Random) -> list[Item]:
    """Return the items in a random order, each order with the same probability (Fisher–Yates)."""
    order = list(items)
    for last in range(len(order) - 1, 0, -1):
        other = one_of(range(last + 1), source)
        order[last], order[other] = order[other], order[last]
    return order
