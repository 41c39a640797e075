"""An unfinished enumeration as a value: the stretches of its walk that are done.

The walk tries the nodes of a fixed tree in a fixed order. A *position* names a node by the number
of the child that is taken at each depth, so positions compare as the walk meets them. A *stretch*
or a *gap* has the positions from its start up to, but without, its end.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcdesign.evaluate.isomorphism import Hashes
from tcdesign.model.arrays import Ints
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters

METHOD = "orderly enumeration"
TREE = "enumeration 1"
"""Names the tree. Stored positions mean nothing in another, so a change to it needs a new name."""

Position = tuple[int, ...]
PAST_ALL_CHILDREN = 2**31
FIRST: Position = (0,)
PAST_LAST: Position = (PAST_ALL_CHILDREN,)

MOST_SHARE = 0.9
"""A walk that outlasts its estimate is reported as this far done."""
MOST_STORED_CELLS = 1_000_000
"""Between runs, designs are kept until classes × subjects reach this. The rest are counted."""
_WORK_PER_SECOND = 2.5e8
"""Roughly what one worker does."""
_MOST_BATCHES = 1_000
"""More batches than this are joined, since each costs memory however few its designs."""


class Batch(NamedTuple):
    """One design of each of some classes."""

    members: NDArray[np.unsignedinteger[Any]]
    """[class, subject]: the number of the sequence."""
    orders: Ints
    hashes: Hashes
    """The referee's hash of each class. It is empty until the referee has passed the designs."""

    @classmethod
    def joined(cls, batches: Iterable[Batch]) -> Batch:
        return cls(*(np.concatenate(x) for x in zip(*batches, strict=True)))


class Gap(NamedTuple):
    """Positions that are yet to be walked."""

    start: Position = FIRST
    end: Position = PAST_LAST
    widths: tuple[int, ...] = ()
    """The number of children at each depth on the way to `start`, as far as that is known."""

    def middle(self) -> Position | None:
        """A position inside the gap that is as near to the root as possible, if one is known."""
        start, end = self.start, self.end
        for depth, (child, limit) in enumerate(zip(start, self.widths, strict=False)):
            if start[:depth] == end[:depth]:  # The gap ends below this node.
                limit = min(limit, end[depth])
            if child + 1 < limit:
                return *start[:depth], (child + 1 + limit) // 2
        return None


@dataclass(frozen=True, eq=False)
class Stretch:
    """Positions that have been walked, with what was met there. `kernel.py` explains the totals."""

    start: Position
    end: Position
    work: int
    met: int
    kept: int
    labelled: int
    by_order: Counter[int]
    """How many classes have a group of each order."""
    batches: tuple[Batch, ...] = ()
    """The designs of those classes, or of some of them."""
    widths: tuple[int, ...] = ()
    """The `Gap.widths` of a gap that starts at its end."""

    @property
    def listed(self) -> int:
        """How many designs it holds."""
        return sum(len(batch.orders) for batch in self.batches)

    def then(self, later: Stretch) -> Stretch:
        """This stretch joined to the one that starts at its end."""
        batches = self.batches + later.batches
        return replace(
            later,
            start=self.start,
            work=self.work + later.work,
            met=self.met + later.met,
            kept=self.kept + later.kept,
            labelled=self.labelled + later.labelled,
            by_order=self.by_order + later.by_order,
            batches=(Batch.joined(batches),) if len(batches) > _MOST_BATCHES else batches,
        )

    def listing_at_most(self, designs: int) -> Stretch:
        """The same stretch, with only so many of its designs kept."""
        if self.listed <= designs:
            return self
        members, orders, hashes = Batch.joined(self.batches)
        first = Batch(members[:designs].copy(), orders[:designs].copy(), hashes[:designs].copy())
        return replace(self, batches=(first,) if designs > 0 else ())


def add_stretch(done: list[Stretch], new: Stretch) -> bool:
    """Put a stretch into an ordered list, joined to its neighbours, unless it overlaps one."""
    place = bisect_left(done, new.start, key=lambda each: each.start)
    before = done[place - 1] if place else None
    after = done[place] if place < len(done) else None
    if (before and before.end > new.start) or (after and after.start < new.end):
        return False
    if after and after.start == new.end:
        new = new.then(done.pop(place))
    if before and before.end == new.start:
        new = done.pop(place := place - 1).then(new)
    done.insert(place, new)
    return True


def left_of(gap: Gap, done: Iterable[Stretch]) -> Iterator[Gap]:
    """Yield what some stretches, which are in order, leave of a gap."""
    for stretch in done:
        if stretch.end >= gap.start and stretch.start < gap.end:
            if gap.start < stretch.start:
                yield gap._replace(end=stretch.start)
            if stretch.widths or stretch.end > gap.start:
                gap = Gap(stretch.end, gap.end, stretch.widths)
    if gap.start < gap.end:
        yield gap


@dataclass(frozen=True, eq=False)
class EnumerationParts:
    """What is done of an enumeration."""

    done: tuple[Stretch, ...] = ()
    """In order, and with no overlap."""
    estimated_work: float | None = None
    """A rough estimate of the work of the whole walk."""
    within: tuple[Gap, ...] = (Gap(),)
    """What is to be walked. It is less than the whole only for one of several workers."""

    @property
    def open(self) -> list[Gap]:
        """The gaps that are still to be walked."""
        return [rest for gap in self.within for rest in left_of(gap, self.done)]

    @property
    def finished(self) -> bool:
        """Whether the whole tree has been walked."""
        return not any(left_of(Gap(), self.done))

    @property
    def work(self) -> int:
        """The work that went into it, in the kernel's units."""
        return sum(stretch.work for stretch in self.done)

    @property
    def by_order(self) -> Counter[int]:
        """How many classes with a group of each order have been met."""
        return sum((stretch.by_order for stretch in self.done), Counter())

    @property
    def share_done(self) -> float:
        """An estimate of the share of the walk that is done. See `MOST_SHARE`."""
        if self.finished:
            return 1.0
        return min(MOST_SHARE, self.work / self.estimated_work) if self.estimated_work else 0.0

    @property
    def estimated_seconds(self) -> float | None:
        """Roughly how long the whole walk takes one worker; None once it outlasts that."""
        if self.estimated_work is None or self.share_done >= MOST_SHARE:
            return None
        return self.estimated_work / _WORK_PER_SECOND

    def confirm(self, parameters: Parameters) -> None:
        """Check a finished walk by the orbit-stabiliser theorem, or raise `VerificationError`."""
        (whole,), renamings = self.done, factorial(parameters.tests)
        labelled = sum(count * (renamings // order) for order, count in whole.by_order.items())
        if labelled != whole.labelled or whole.kept != whole.met:
            raise VerificationError(
                f"the orbits of the classes do not add up to the designs met at {parameters}"
            )

    def joined(self, other: EnumerationParts) -> EnumerationParts:
        """The stretches of both. Of two that overlap, the one with more work is kept."""
        done: list[Stretch] = []
        for stretch in sorted((*self.done, *other.done), key=lambda each: -each.work):
            add_stretch(done, stretch)
        return EnumerationParts(tuple(done), other.estimated_work or self.estimated_work)


class GapPool:
    """Hands out the gaps of an enumeration to workers, and takes back what they have walked.

    What was walked `elsewhere` goes last, since walking it again only checks that work.
    """

    def __init__(self, parts: EnumerationParts, elsewhere: Sequence[EnumerationParts] = ()) -> None:
        self.done, self.estimated_work = list(parts.done), parts.estimated_work
        self._waiting = parts.open
        for other in elsewhere:
            self._waiting = [rest for gap in self._waiting for rest in left_of(gap, other.done)]
        claimed = [Stretch(x.start, x.end, 0, 0, 0, 0, Counter()) for x in self._waiting]
        self._last = [rest for gap in parts.open for rest in left_of(gap, claimed)]

    def __bool__(self) -> bool:
        """Whether some gap is waiting for a worker."""
        return bool(self._waiting or self._last)

    def parts(self) -> EnumerationParts:
        """All that is done so far."""
        return EnumerationParts(tuple(self.done), self.estimated_work)

    def _refill(self) -> None:
        """Once no other gap is waiting, turn to those that were walked elsewhere."""
        if not self._waiting:
            self._waiting, self._last = self._last, []

    def stock(self, gaps: int) -> int:
        """Split waiting gaps, nearest the root first, until there are `gaps` or none can be split.

        Return how many are then waiting.
        """
        self._refill()
        middles = {gap: gap.middle() for gap in self._waiting} if len(self._waiting) < gaps else {}
        while 0 < len(middles) < gaps:
            gap = min(middles, key=lambda x: len(middles[x] or ()) or PAST_ALL_CHILDREN)
            if (middle := middles[gap]) is None:
                break
            del middles[gap]
            for half in Gap(middle, gap.end, gap.widths[: len(middle)]), gap._replace(end=middle):
                middles[half] = half.middle()
        self._waiting = list(middles) or self._waiting
        return len(self._waiting)

    def take(self, one_in: int | None = None) -> tuple[Gap, ...]:
        """Hand out the gap that came back last, or one in every so many gaps."""
        self._refill()
        if one_in is None:
            return (self._waiting.pop(),) if self._waiting else ()
        self._waiting.sort()
        taken = tuple(self._waiting[::one_in])
        del self._waiting[::one_in]
        return taken

    def give_back(self, gaps: Iterable[Gap], walked: Sequence[Stretch] = ()) -> None:
        """Record the stretches, in order, that a worker has walked of these gaps."""
        self._waiting += (rest for gap in gaps for rest in left_of(gap, walked))
        for stretch in walked:
            is_new = add_stretch(self.done, stretch)
            assert is_new, "no position is handed out twice"
