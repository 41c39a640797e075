"""Random choices that are the same on every machine and in every release.

They use only `random()`, the one method whose stream Python promises never to change.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import TypeVar

Item = TypeVar("Item")


def one_of(items: Sequence[Item], source: Random) -> Item:
    """Any of the items, each as likely as the others."""
    return items[int(source.random() * len(items))]


def shuffled(items: Sequence[Item], source: Random) -> list[Item]:
    """The items in any order, each as likely as the others (Fisher–Yates)."""
    order = list(items)
    for last in range(len(order) - 1, 0, -1):
        other = one_of(range(last + 1), source)
        order[last], order[other] = order[other], order[last]
    return order
