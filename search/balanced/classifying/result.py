"""The answer of a classification."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import factorial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.labels.names import numbered_labels
from tcdesign.model.parameters import Parameters, Size
from tcdesign.search.result import SearchResult, Status

_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class ClassListing:
    """One design of each of some classes, held tightly. The largest groups come first."""

    sequences: NDArray[np.uint8]
    """[sequence, period]: the treatment."""
    members: NDArray[np.unsignedinteger[Any]]
    """[class, subject]: the number of the sequence."""
    orders: Ints
    """[class]: the order of the automorphism group."""

    def chunks(self) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        """Yield runs of designs with one order: that order, and designs × periods × subjects."""
        step = max(1, _CELLS_AT_ONCE // (self.members.shape[1] * self.sequences.shape[1]))
        for order in np.unique(self.orders)[::-1].tolist():
            rows = np.flatnonzero(self.orders == order)
            for start in range(0, len(rows), step):
                members = self.members[rows[start : start + step]]
                yield order, self.sequences[members].transpose(0, 2, 1)


@dataclass(frozen=True)
class ClassesAtR0:
    """The classes that were found at one r0."""

    parameters: Parameters
    by_order: Mapping[int, int] = field(default_factory=dict)
    """How many classes have an automorphism group of each order."""
    listing: ClassListing | None = None
    exhausted: bool = False
    """Whether these are all the classes at this r0."""
    note: str | None = None
    """If they may not be all, why not."""
    estimated_seconds: float | None = None
    """If the enumeration was stopped, a rough estimate of the time that all of it takes."""
    proof: SearchResult | None = None
    """If there is no design at this r0, the ordinary search's answer that proves it."""

    @property
    def classes(self) -> int:
        """The number of classes."""
        return sum(self.by_order.values())

    @property
    def labelled(self) -> int:
        """The number of distinct multisets of sequences in those classes."""
        renamings = factorial(self.parameters.tests)
        return sum(count * (renamings // order) for order, count in self.by_order.items())

    def to_json(self) -> dict[str, Any]:
        """One item of the key `by_r0`."""
        return {
            "r0": self.parameters.controls,
            "classes": self.classes,
            "labelled": self.labelled,
            "by_order": _order_keys(self.by_order),
            "exhausted": self.exhausted,
            "note": self.note,
            "estimated_seconds": self.estimated_seconds,
        }


def _order_keys(by_order: Mapping[int, int]) -> dict[str, int]:
    return {str(order): by_order[order] for order in sorted(by_order)}


@dataclass(frozen=True)
class Classification:
    """The totally balanced designs of one size, up to isomorphism.

    Unless `exhausted` is true, its counts are only of the classes that were found.
    """

    search: SearchResult
    """The answer as a search gives it: the status, the first design, or the proof of none."""
    by_r0: tuple[ClassesAtR0, ...]
    """The classes at each r0 that was asked for and passes counting, the best bound first."""

    @property
    def status(self) -> Status:
        """Found if there is a class to show, impossible with a proof, and otherwise unknown."""
        return self.search.status

    @property
    def size(self) -> Size:
        """t, p and n."""
        return self.search.size

    @property
    def labels(self) -> tuple[str, ...]:
        """The treatments' names, the control first."""
        return self.search.labels or numbered_labels(self.size.tests)

    @property
    def exhausted(self) -> bool:
        """Whether every class has been counted."""
        return all(each.exhausted for each in self.by_r0)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C, or the listener, ended the work."""
        return self.search.interrupted

    @property
    def classes(self) -> int:
        """The number of isomorphism classes."""
        return sum(each.classes for each in self.by_r0)

    @property
    def labelled(self) -> int:
        """The number of distinct multisets of sequences: the sum of t!/|Aut| over the classes."""
        return sum(each.labelled for each in self.by_r0)

    @property
    def by_order(self) -> dict[int, int]:
        """How many classes have an automorphism group of each order."""
        total = sum((Counter(each.by_order) for each in self.by_r0), Counter[int]())
        return dict(sorted(total.items()))

    @property
    def listed(self) -> int:
        """How many classes have their design kept. It is `classes`, unless they are too many."""
        return sum(len(each.listing.orders) for each in self.by_r0 if each.listing)

    @property
    def is_complete(self) -> bool:
        """Whether there is a design of every class."""
        return self.exhausted and self.listed == self.classes

    @property
    def automorphisms(self) -> list[int]:
        """The order of each design's automorphism group."""
        listings = (each.listing for each in self.by_r0 if each.listing)
        return [order for listing in listings for order in listing.orders.tolist()]

    def chunks(self) -> Iterator[tuple[int, int, NDArray[np.uint8]]]:
        """Yield the designs in runs: their r0, their groups' order, and their arrays as one."""
        for each in self.by_r0:
            for order, arrays in each.listing.chunks() if each.listing else ():
                yield each.parameters.controls, order, arrays

    def __iter__(self) -> Iterator[Design]:
        """Yield the designs one at a time, which takes less memory than `designs`."""
        for _, _, arrays in self.chunks():
            yield from (Design(array, labels=self.labels) for array in arrays)

    @property
    def designs(self) -> tuple[Design, ...]:
        """One design of each class."""
        return tuple(self)

    def with_labels(self, labels: Sequence[str]) -> Self:
        """The same result with other names for the treatments, the control's first."""
        return replace(self, search=self.search.with_labels(labels))

    def summary(self) -> dict[str, Any]:
        """The keys of `to_json`, without `designs`."""
        value = self.search.to_json() | {
            "labels": list(self.labels),
            "classes": self.classes,
            "labelled": self.labelled,
            "exhausted": self.exhausted,
            "listed": self.listed,
            "by_order": _order_keys(self.by_order),
            "by_r0": [each.to_json() for each in self.by_r0],
            "automorphisms": self.automorphisms,
        }
        del value["designs"]
        return value

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign search --count all --json` prints."""
        designs = [array for _, _, arrays in self.chunks() for array in arrays.tolist()]
        return self.summary() | {"designs": designs}
