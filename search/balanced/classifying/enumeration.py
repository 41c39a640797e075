"""The enumeration at one r0, in short turns that several threads can take side by side."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tcdesign.evaluate.balance.listing import ListingReferee
from tcdesign.model.balance.counting import Constants
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters
from tcdesign.search.balanced.logbook import Logbook
from tcdesign.search.jit.decorators import random_state

from . import kernel
from .result import ClassListing
from .stretches import MOST_STORED_CELLS, Batch, EnumerationParts, GapPool, Stretch
from .tables import cover_tables, empty_tree
from .walker import TreeWalker

_PROBE_WORK = 300_000
"""The work that goes to the estimate of the whole, at the start and with some turns."""
_MOST_TREE_BYTES = 200_000_000
"""There are fewer workers than were asked for if their trees could take more memory than this."""
_GAPS_PER_WORKER = 2
_MOST_IMAGES = 5_000_000
"""The referee checks earlier designs in runs with this many subjects times renamings."""


class ClassEnumeration:
    """The walk of one tree by up to `workers` threads. It keeps the designs of `room` classes."""

    def __init__(
        self, parameters: Parameters, workers: int, seed: int, checkpoint: Callable[[], None]
    ) -> None:
        self.parameters, self._checkpoint = parameters, checkpoint
        self._tables = tables = cover_tables(Constants.of(parameters), checkpoint)
        self._referee = ListingReferee(parameters, tables.sequences)
        self._scout = empty_tree(tables, parameters.subjects)
        kernel.plant(tables, self._scout, len(self._scout.group))
        self._state = random_state(np.random.default_rng(seed))
        self._sums, self._paths = np.zeros(parameters.subjects), 0
        tree_bytes = sum(array.nbytes for array in self._scout)
        self.workers = max(1, min(workers, _MOST_TREE_BYTES // tree_bytes))
        self._idle = [
            TreeWalker(tables, parameters.subjects, self._referee) for _ in range(self.workers)
        ]
        self.memory = (self.workers + 1) * tree_bytes + sum(array.nbytes for array in tables)
        """The most bytes that its tables and trees take."""
        self._lock, self._probing = threading.Lock(), threading.Lock()
        self.room = self.listed = 0
        self._pool = GapPool(EnumerationParts())
        self._probe()

    def go_on_with(self, logbook: Logbook) -> None:
        """Forget the turns so far, walk what the earlier work leaves open, and log that."""
        own, others = logbook.earlier.parts, logbook.earlier.elsewhere
        parts = own if isinstance(own, EnumerationParts) else EnumerationParts()
        elsewhere = [each for each in others if isinstance(each, EnumerationParts)]
        # An earlier run may have been asked for fewer designs than there is room for now.
        room = min(self.room, MOST_STORED_CELLS // self.parameters.subjects)
        wants_all = parts.by_order.total() <= room
        usable = (x for x in parts.done if x.listed == x.by_order.total() or not wants_all)
        done = tuple(map(self._refereed, usable))
        self._pool = GapPool(replace(parts, done=done), elsewhere)
        self.listed = sum(stretch.listed for stretch in done)
        logbook.enumeration = self.parts

    def _refereed(self, stretch: Stretch) -> Stretch:
        """The stretch, once the referee has passed the designs that it brings from a file."""
        batches = []
        step = max(1, _MOST_IMAGES // (self.parameters.subjects * len(self._scout.group)))
        for members, orders, _ in stretch.batches:
            if members.max() >= len(self._tables.sequences):
                raise VerificationError(f"a stored design for {self.parameters} is malformed")
            for first in range(0, len(orders), step):
                self._checkpoint()
                own = members[first:][:step], orders[first:][:step]
                batches.append(Batch(*own, self._referee.check(own[0].astype(np.uint32), own[1])))
        return replace(stretch, batches=tuple(batches))

    def _probe(self) -> None:
        if self._probing.acquire(blocking=False):
            self._paths += kernel.probe(
                self._tables, self._scout, self._state, self._sums, _PROBE_WORK
            )
            self._probing.release()

    def parts(self) -> EnumerationParts:
        """All that is done so far."""
        with self._lock:
            self._pool.estimated_work = max(1.0, float(self._sums.sum()) / self._paths)
            return self._pool.parts()

    @property
    def is_over(self) -> bool:
        """Whether nothing is left for this enumeration to walk."""
        with self._lock:
            return not self._pool and len(self._idle) == self.workers

    def turn(self) -> bool:
        """Walk on for some hundredths of a second. False if there was no gap or no free walker."""
        with self._lock:
            if self.workers > 1:
                self._pool.stock(_GAPS_PER_WORKER * self.workers)
            if not self._idle or not (gaps := self._pool.take()):
                return False
            self._idle.sort(key=lambda walker: walker.position == gaps[0].start)
            walker = self._idle.pop()
        walked = []
        try:
            self._probe()
            walked.append(walker.turn(gaps[0]))
        finally:
            with self._lock:
                walked = [x.listing_at_most(max(0, self.room - self.listed)) for x in walked]
                self.listed += sum(stretch.listed for stretch in walked)
                self._pool.give_back(gaps, walked)
                self._idle.append(walker)
        return True

    def listing(self) -> ClassListing | None:
        """The designs that were kept, in an order that does not depend on the workers."""
        if not (batches := [batch for stretch in self.parts().done for batch in stretch.batches]):
            return None
        members, orders, hashes = Batch.joined(batches)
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
