"""A proof that goes on from earlier runs, and hands in what is left of it every few seconds."""

from __future__ import annotations

import time
from dataclasses import replace

from tcdesign.evaluate.proof.allocations import Allocations
from tcdesign.model.arrays import Ints
from tcdesign.model.question import Question
from tcdesign.model.shares import WHOLE, ProofShare
from tcdesign.search.run_control import RunControl
from tcdesign.search.work import Keeper, RunLog, Saving, Work, earlier_work, new_run_name

from .parts import ProofParts, layout_of
from .paths import BoxOrder
from .prover import Prover, proof_space
from .reach import METHOD


class KeptProof:
    """One run's part in the proof for a question. With no keeper, it starts from the root."""

    def __init__(
        self, question: Question, keeper: Keeper | None = None, share: ProofShare = WHOLE
    ) -> None:
        self._question, self._is_kept, self._share = question, keeper is not None, share
        self.earlier = earlier_work(keeper, question)
        self.prover: Prover | None = None
        self._saving, self._name, self._log = Saving(keeper, self._work), new_run_name(), RunLog()
        self._seconds, self._workers, self._started = 0.0, 1, time.monotonic()
        self._is_running = False

    @property
    def is_resumed(self) -> bool:
        """Whether an earlier run of the user's own began this proof."""
        return isinstance(self.earlier.parts, ProofParts)

    @property
    def earlier_designs(self) -> list[Ints]:
        """The best design of each earlier proof, as subjects × periods."""
        every = self.earlier.parts, *self.earlier.elsewhere
        return [parts.design for parts in every if isinstance(parts, ProofParts)]

    def begin(self, space: Allocations, start: Ints) -> Prover:
        """Set up the prover on this space, from this design or a better one of the earlier runs."""
        if not self._is_kept:
            self.prover = Prover(space, start)
            return self.prover
        layout = layout_of(space)
        own, *others = (
            parts if isinstance(parts, ProofParts) and parts.layout == layout else None
            for parts in (self.earlier.parts, *self.earlier.elsewhere)
        )
        has_order = self._share != WHOLE or any(others)
        order = BoxOrder(self._share, filter(None, others)) if has_order else None
        self.prover = Prover(space, start, own or ProofParts.unbegun(space, start), order)
        return self.prover

    def run(self, run_control: RunControl, start: Ints, work: float) -> None:
        """Go on until no box of its share is left, or this run has taken this much work."""
        prover = self.prover or self.begin(proof_space(self._question), start)
        prover.offer(start)
        self._started, self._workers, self._is_running = time.monotonic(), run_control.workers, True
        try:
            prover.run(run_control, work, self._saving.when_due)
        finally:
            self._seconds, self._is_running = self._spent(), False

    def _spent(self) -> float:
        running = time.monotonic() - self._started if self._is_running else 0.0
        return self._seconds + running * self._workers

    def _work(self) -> Work:
        assert self.prover is not None
        log = replace(self._log, seconds={METHOD: round(self._spent(), 3)}, boxes=self.prover.boxes)
        return Work(self._question, {self._name: log}, parts=self.prover.parts())

    def save(self) -> tuple[Work, ...]:
        """Hand in the proof, and return all the work on it. There is none without a keeper."""
        if not self._is_kept or self.prover is None:
            return (self.earlier,) if self.earlier else ()
        return (self.earlier.continued(self._saving.last()),)
