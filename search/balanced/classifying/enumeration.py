"""The enumeration at one r0, in short turns that several workers can take side by side."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcdesign.evaluate.balance.listing import ListingReferee
from tcdesign.evaluate.isomorphism import Hashes
from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import Constants
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters
from tcdesign.search.jit.decorators import random_state

from . import kernel
from .result import ClassListing
from .tables import cover_tables, empty_tree

METHOD = "orderly enumeration"
TURN_WORK = 8_000_000
"""The work of one turn, which takes some hundredths of a second."""
_PROBE_WORK = 300_000
"""The work that goes to the estimate of the whole, at the start and in one worker's turns."""
_SHARED_TOP = 0.01
"""Every worker walks the top of the tree, which may hold this share of the estimated work."""
MOST_SHARE = 0.9
"""A walk that outlasts its estimate is reported as this far done."""
_MOST_BATCHES = 1_000
"""More batches than this are joined, since each costs memory however few its designs."""
_MOST_TREE_BYTES = 200_000_000
"""There are fewer workers than were asked for if their trees could take more memory than this."""
_MOST_CHECKED = 5_000_000
"""A turn ends once its classes times their subjects times the renamings reach this."""


class Batch(NamedTuple):
    """The classes that one turn found, which the referee has passed."""

    members: NDArray[np.unsignedinteger[Any]]
    orders: Ints
    hashes: Hashes


class ClassEnumeration:
    """The walk of one tree, shared among workers. Each has its own branches below some depth."""

    def __init__(
        self, parameters: Parameters, workers: int, seed: int, checkpoint: Callable[[], None]
    ) -> None:
        self.parameters = parameters
        self._tables = cover_tables(Constants.of(parameters), checkpoint)
        self._referee = ListingReferee(parameters, self._tables.sequences)
        self._scout = self._planted()
        self._state = random_state(np.random.default_rng(seed))
        self._sums, self._paths = np.zeros(parameters.subjects), 0
        self._probe()
        top = np.cumsum(self._sums) <= _SHARED_TOP * self._sums.sum()
        self._split = min(max(1, int(top.sum())), parameters.subjects - 1)
        tree_bytes = sum(array.nbytes for array in self._scout)
        workers = max(1, min(workers, _MOST_TREE_BYTES // tree_bytes))
        self._trees = [self._planted() for _ in range(workers)]
        self.memory = (workers + 1) * tree_bytes + sum(array.nbytes for array in self._tables)
        """The most bytes that its tables and trees take."""
        self.by_order: Counter[int] = Counter()
        """How many of the recorded classes have a group of each order."""
        self.listed = 0
        self._batches: list[Batch] = []

    def _planted(self) -> kernel.Tree:
        tree = empty_tree(self._tables, self.parameters.subjects)
        kernel.plant(self._tables, tree, len(tree.group))
        return tree

    def _probe(self) -> None:
        self._paths += kernel.probe(self._tables, self._scout, self._state, self._sums, _PROBE_WORK)

    def _total(self, entry: int) -> int:
        return sum(int(tree.totals[entry]) for tree in self._trees)

    @property
    def busy_workers(self) -> list[int]:
        """The workers that have branches left."""
        return [number for number, tree in enumerate(self._trees) if tree.totals[kernel.DEPTH] >= 0]

    @property
    def share_done(self) -> float:
        """An estimate of the share of the walk that is done, up to `MOST_SHARE`."""
        done, whole = self._total(kernel.WORK), float(self._sums.sum()) / self._paths
        return min(MOST_SHARE, done / max(whole, 1.0))

    def turn(self, worker: int) -> Batch | None:
        """Walk on for one worker, and check what it finds. Pass the answer to `record`."""
        if worker == min(self.busy_workers):
            self._probe()
        subjects, tree = self.parameters.subjects, self._trees[worker]
        room = max(1, _MOST_CHECKED // (subjects * len(tree.group)))
        found, orders = np.empty((room, subjects), np.uint32), np.empty(room, np.int64)
        sharing = self._split, worker, len(self._trees)
        if not (count := kernel.walk(self._tables, tree, found, orders, *sharing, TURN_WORK)):
            return None
        hashes = self._referee.check(found[:count], orders[:count])
        narrow = np.min_scalar_type(len(self._tables.sequences))
        return Batch(found[:count].astype(narrow), orders[:count].copy(), hashes)

    def record(self, batch: Batch | None, room: int) -> None:
        """Count a turn's classes, and keep the designs of up to `room` of them."""
        if batch is None:
            return
        self.by_order = self.by_order + Counter(batch.orders.tolist())
        if room > 0:
            self._batches.append(
                Batch(batch.members[:room], batch.orders[:room], batch.hashes[:room])
            )
            self.listed += len(self._batches[-1].orders)
        if len(self._batches) > _MOST_BATCHES:
            self._batches = [self._joined()]

    def _joined(self) -> Batch:
        return Batch(*(np.concatenate(x) for x in zip(*self._batches, strict=True)))

    def confirm(self) -> None:
        """Check a finished walk by the orbit-stabiliser theorem, or raise `VerificationError`."""
        renamings = factorial(self.parameters.tests)
        labelled = sum(count * (renamings // order) for order, count in self.by_order.items())
        stages_agree = self._total(kernel.KEPT) == self._total(kernel.MET)
        if labelled != self._total(kernel.LABELLED) or not stages_agree:
            raise VerificationError(
                f"the orbits of the classes do not add up to the designs met at {self.parameters}"
            )

    def listing(self) -> ClassListing | None:
        """The designs that were kept, in an order that does not depend on the workers."""
        if not self._batches:
            return None
        members, orders, hashes = self._joined()
        by_hash = np.argsort(hashes)
        if (np.diff(hashes[by_hash]) == 0).any():
            raise VerificationError(f"two listed designs for {self.parameters} are isomorphic")
        order = by_hash[np.argsort(-orders[by_hash], kind="stable")]
        # Number the sequences in the order of `Design.sorted`, so that sorting numbers sorts them.
        sequences = self._tables.sequences
        standard = np.lexsort(np.hstack([sequences != 0, sequences]).T[::-1])
        members = np.argsort(standard).astype(members.dtype)[members[order]]
        members.sort(axis=1)
        return ClassListing(sequences[standard], members, orders[order])
