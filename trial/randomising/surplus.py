"""Surplus numbers: rows beyond the design's subjects, for a site that enrols more than its share.

They are drawn after the design's own subjects, so asking for them changes no other row.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from random import Random

from .blocks import Treatments, permuted_blocks


def surplus_blocks(
    members: Sequence[Treatments], sizes: Sequence[int], parts: int, surplus: int, source: Random
) -> Iterator[tuple[int, list[Treatments]]]:
    """Yield blocks as `permuted_blocks` does, with `surplus` subjects for each of `parts` places.

    They are shared out from whole copies of the design, so each has its odds of every sequence.
    What is left of the copies goes to one more place, which is dropped.
    """
    copies = -(-parts * surplus // len(members))
    counts = {sequence: copies * count for sequence, count in Counter(members).items()}
    left = copies * len(members) - parts * surplus
    shares = [surplus] * parts + ([left] if left else [])
    blocks = permuted_blocks(counts, sizes or [surplus], shares, source)
    return ((part, block) for part, block in blocks if part < parts)


def surplus_ids(count: int, taken: Sequence[str], enrolled: int = 0) -> list[str]:
    """Return the IDs X001, X002 and so on, without any that is `taken`.

    After 24 `enrolled` subjects they are X24N001 and so on, unlike those of any earlier schedule.
    """
    prefix = f"X{enrolled}N" if enrolled else "X"
    used = {name.upper() for name in taken}
    digits = max(3, len(str(count)))
    names = (f"{prefix}{k:0{digits}}" for k in range(1, count + len(used) + 1))
    return [name for name in names if name not in used][:count]
