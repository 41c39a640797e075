"""The work on one case as the coordinator holds it, while it lends parts of it to jobs.

A part that is lent still counts as open, so whatever is saved meanwhile is true, and a job that
dies loses only its own time.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from tcdesign.model.arrays import Ints
from tcdesign.model.parameters import Parameters
from tcdesign.model.question import Question
from tcdesign.search.balanced.classifying.stretches import (
    MOST_STORED_CELLS,
    EnumerationParts,
    GapPool,
)
from tcdesign.search.optimal.proof.parts import OpenBox, ProofParts, layout_of
from tcdesign.search.optimal.proof.paths import BoxOrder
from tcdesign.search.optimal.proof.prover import proof_space
from tcdesign.search.optimal.proof.tuning import PROVER
from tcdesign.search.work import RunLog, Work, new_run_name

_PIECES_PER_WORKER = 8
"""With fewer open gaps or boxes than this for each worker, jobs are kept short. A job splits what
it was lent, so its early return gives the other workers something to do."""


class SharedWork:
    """What one attempt has learnt on a subject, on top of the `earlier` work."""

    def __init__(self, earlier: Work) -> None:
        self.earlier, self.subject = earlier, earlier.subject
        self._learnt, self.has_news = Work(earlier.subject), False
        self._name, self._log = new_run_name(), RunLog()

    def take(self, returned: Work) -> None:
        """Add all that a job has learnt, but for its parts."""
        self._log = self._log.plus(returned.spent)
        self._learnt = self._learnt.joined(replace(returned, runs={}, parts=None))
        self.has_news = True

    def work(self) -> Work:
        """What the attempt has to save."""
        return replace(self._learnt, runs={self._name: self._log} if self._log.seconds else {})


class SharedEnumeration(SharedWork):
    """The work on total balance at one r0, with its enumeration."""

    subject: Parameters

    def __init__(self, earlier: Work) -> None:
        super().__init__(earlier)
        own = earlier.parts if isinstance(earlier.parts, EnumerationParts) else EnumerationParts()
        self._pool = GapPool(own, [x for x in earlier.elsewhere if isinstance(x, EnumerationParts)])
        self._room = MOST_STORED_CELLS // self.subject.subjects - sum(x.listed for x in own.done)

    @property
    def parts(self) -> EnumerationParts:
        """All that is done of the enumeration."""
        return self._pool.parts()

    def is_scarce(self, workers: int) -> bool:
        """Whether there are too few gaps for this many workers."""
        return workers > 1 and self._pool.stock(_PIECES_PER_WORKER * workers) < 2 * workers

    def lend(self, one_in: int) -> Work | None:
        """Hand out the share 1 / `one_in` of the waiting gaps; None if there are none."""
        gaps = self._pool.take(one_in)
        return Work(self.subject, parts=EnumerationParts(within=gaps)) if gaps else None

    def for_search(self) -> Work:
        """What a search should know. It gets no gap to walk, but learns if none is left."""
        parts = self.parts if self.parts.finished else EnumerationParts(within=())
        return replace(self.earlier.joined(self.work()), parts=parts, elsewhere=())

    def take_back(self, lent: Work, returned: Work | None) -> None:
        """Record what a job has walked of the gaps that it was lent."""
        assert isinstance(lent.parts, EnumerationParts)
        walked = []
        if returned and isinstance(returned.parts, EnumerationParts):
            self._pool.estimated_work = returned.parts.estimated_work
            for stretch in returned.parts.done:
                walked.append(stretch.listing_at_most(max(0, self._room)))
                self._room -= walked[-1].listed
        self._pool.give_back(lent.parts.within, walked)
        if not self._pool and self.parts.finished:
            self.parts.confirm(self.subject)

    def work(self) -> Work:
        return replace(super().work(), parts=self.parts if self._pool.done else None)


class SharedProof(SharedWork):
    """The proof of an optimum."""

    subject: Question

    def __init__(self, earlier: Work) -> None:
        super().__init__(earlier)
        self._without_boxes: ProofParts | None = None
        """The proof's layout and best design, with no boxes; None until it has begun."""
        self._waiting: tuple[list[OpenBox], list[OpenBox]] = [], []
        """The boxes to lend, each list with its deepest last. The second list has those that
        another user's unchecked work has closed, and is lent only once the first is empty."""
        self._lent: dict[int, Sequence[OpenBox]] = {}
        self._order = BoxOrder(
            elsewhere=[x for x in earlier.elsewhere if isinstance(x, ProofParts)]
        )
        own = earlier.parts
        if isinstance(own, ProofParts) and own.layout == layout_of(proof_space(self.subject)):
            self.begin(own)

    @property
    def has_begun(self) -> bool:
        """Whether there is a design, and boxes to lend."""
        return self._without_boxes is not None

    @property
    def finished(self) -> bool:
        """Whether no box is open."""
        return self.has_begun and not any((*self._waiting, self._lent))

    def begin(self, whole: ProofParts) -> None:
        """Take up a whole proof."""
        self._without_boxes = replace(whole, open=())
        self._add(whole.open)

    def _add(self, boxes: Sequence[OpenBox]) -> None:
        for box in sorted(boxes, key=lambda box: len(box.path)):
            self._waiting[self._order.is_closed_elsewhere(box.path)].append(box)

    def offer(self, design: Ints) -> None:
        """Take a design, as subjects × periods, if it is better."""
        if self._without_boxes is not None:
            best = self.earlier.joined_parts(
                self._without_boxes, replace(self._without_boxes, design=design)
            )
            assert isinstance(best, ProofParts)
            self._without_boxes = best

    def is_scarce(self, workers: int) -> bool:
        """Whether there are too few boxes for this many workers."""
        return workers > 1 and sum(map(len, self._waiting)) < _PIECES_PER_WORKER * workers

    def lend(self, one_in: int) -> Work | None:
        """Hand out up to the share 1 / `one_in` of the waiting boxes, the deepest first.

        It is None if no box is waiting.
        """
        if self._without_boxes is None or not (waiting := self._waiting[0] or self._waiting[1]):
            return None
        most = max(1, PROVER.most_kept_entries // waiting[0].limits.size)
        deepest = slice(-1, -1 - most * one_in, -one_in)
        lent = Work(self.subject, parts=replace(self._without_boxes, open=tuple(waiting[deepest])))
        self._lent[id(lent)] = waiting[deepest]
        del waiting[deepest]
        return lent

    def take_back(self, lent: Work, returned: Work | None) -> None:
        """Put what a job has left open in the place of the boxes that it was lent."""
        boxes = self._lent.pop(id(lent))
        if returned and isinstance(returned.parts, ProofParts):
            self.offer(returned.parts.design)
            boxes = returned.parts.open
        self._add(boxes)

    def work(self) -> Work:
        boxes = tuple(chain(*self._waiting, *self._lent.values()))
        return replace(
            super().work(), parts=self._without_boxes and replace(self._without_boxes, open=boxes)
        )
