"""The scheduler of a classification: it shares the time among the values of r0.

Where the enumeration shows no design, the ordinary search runs too. Only its proofs give
"impossible", so that answer has the same evidence with and without a classification.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import astuple, dataclass, replace
from functools import partial

from tcdesign.evaluate.proof.check_evidence import MAX_CERTIFICATE_SEQUENCES
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.orbits import sequence_count
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters
from tcdesign.model.progress import duration_text
from tcdesign.search.balanced.search import search_design
from tcdesign.search.result import SearchResult, Status
from tcdesign.search.run_control import RunControl, Stopped

from .enumeration import MOST_SHARE, Batch, ClassEnumeration
from .result import ClassesAtR0
from .tables import table_obstacle

_OPENING_SECONDS = 1.0
"""Each r0 is enumerated for at most this long before any gets more."""
_MOST_MEMORY = 150_000_000
"""While the unfinished enumerations hold this many bytes, no other begins."""


@dataclass
class _Case:
    """The state of the work at one r0."""

    parameters: Parameters
    obstacle: str | None
    enumeration: ClassEnumeration | None = None
    """It is dropped when it ends, to free its memory."""
    seconds: float = 0.0
    """The time that its enumeration has had."""
    walked: ClassesAtR0 | None = None
    """What the enumeration found, once it has ended and passed its check."""
    proof: SearchResult | None = None
    """The ordinary search's answer, if that is "impossible"."""
    has_design: bool = False
    """Whether the ordinary search found a design."""

    @property
    def classes(self) -> int:
        if self.walked:
            return self.walked.classes
        return self.enumeration.by_order.total() if self.enumeration else 0

    @property
    def can_walk(self) -> bool:
        return not (self.obstacle or self.walked or self.proof)

    @property
    def lacks_proof(self) -> bool:
        """Whether it has no design so far, and the ordinary search might prove that it has none."""
        if self.classes or self.proof or self.has_design:
            return False
        return sequence_count(Constants.of(self.parameters)) <= MAX_CERTIFICATE_SEQUENCES

    @property
    def share_done(self) -> float:
        if not self.can_walk:
            return 1.0
        return self.enumeration.share_done if self.enumeration else 0.0

    @property
    def estimated_seconds(self) -> float | None:
        """The time for the whole enumeration; None unless it is running within its estimate."""
        share = self.share_done
        return self.seconds / share if 0 < share < MOST_SHARE else None

    def _found(self) -> ClassesAtR0:
        if self.enumeration is None:
            return self.walked or ClassesAtR0(self.parameters)
        by_order = dict(sorted(self.enumeration.by_order.items()))
        return ClassesAtR0(self.parameters, by_order, self.enumeration.listing())

    def finish(self) -> None:
        """Check an enumeration that has ended, and keep only what it found."""
        assert self.enumeration is not None
        self.enumeration.confirm()
        self.walked, self.enumeration = self._found(), None

    def _note(self) -> str:
        """Why there may be more classes than were found."""
        if self.walked:
            return "the enumeration found no design, which no second method has confirmed"
        why = self.obstacle or "the enumeration did not finish"
        is_news = self.has_design and not self.classes
        return f"{why}; the ordinary search finds a design" if is_news else why

    def result(self) -> ClassesAtR0:
        """What is known. Raises `VerificationError` if the two searches disagree."""
        if self.walked and self.has_design and not self.classes:
            raise VerificationError(f"a design contradicts the enumeration of {self.parameters}")
        if self.proof or (self.walked and self.classes):
            return replace(self._found(), exhausted=True, proof=self.proof)
        return replace(self._found(), note=self._note(), estimated_seconds=self.estimated_seconds)


class Classifier:
    """Classifies at each of these parameters, which pass counting, and keeps up to `room` designs.

    For each design that it keeps, it leaves `seconds_per_design` of the time limit to the caller.
    """

    def __init__(
        self,
        candidates: Sequence[Parameters],
        seed: int,
        run_control: RunControl,
        room: int,
        seconds_per_design: float,
    ) -> None:
        self._cases = [_Case(each, table_obstacle(Constants.of(each))) for each in candidates]
        self._seed, self._run_control = seed, run_control
        self._room, self._seconds_per_design = room, seconds_per_design
        self._listed = 0

    @property
    def can_go_on(self) -> bool:
        """Whether more time could add to the answer."""
        return any(case.can_walk or case.lacks_proof for case in self._cases)

    @property
    def _remaining(self) -> float:
        return self._run_control.remaining - self._listed * self._seconds_per_design

    @property
    def _memory(self) -> int:
        return sum(case.enumeration.memory for case in self._cases if case.enumeration)

    def results(self) -> tuple[ClassesAtR0, ...]:
        """What has been found at each r0."""
        return tuple(case.result() for case in self._cases)

    def run(self) -> None:
        """Work until there is nothing left to do. Raises `Stopped` at the time limit."""
        for case in self._cases:
            self._walk(case, min(_OPENING_SECONDS, self._remaining / (4 * len(self._cases))))
        doubtful = [case for case in self._cases if case.lacks_proof]
        for place, case in enumerate(doubtful):
            share = 0.5 if any(each.can_walk for each in self._cases) else 1.0
            self._search(case, share * self._remaining / (len(doubtful) - place))
        while unfinished := [case for case in self._cases if case.can_walk]:
            # The quickest go first, and pass on the time that they do not need.
            unfinished.sort(key=lambda case: case.estimated_seconds or 0)
            for place, case in enumerate(unfinished):
                self._walk(case, self._remaining / (len(unfinished) - place))
        for case in self._cases:
            if case.walked and case.lacks_proof:
                self._search(case, self._remaining)

    def _checkpoint(self) -> None:
        self._run_control.checkpoint()
        if self._remaining <= 0:
            raise Stopped

    def _describe(self, case: _Case) -> None:
        """Tell the listener of the classes so far, and of the time that this r0 may take."""
        self._run_control.fraction = sum(x.share_done for x in self._cases) / len(self._cases)
        status = f"r0 = {case.parameters.controls}: {case.classes:,} classes so far"
        if (seconds := case.estimated_seconds) is not None:
            status += f"; roughly {duration_text(seconds)} in all"
        self._run_control.status = status

    def _walk(self, case: _Case, seconds: float) -> None:
        """Give a case's enumeration turns, on all its workers, for about this long."""
        if not case.can_walk or (case.enumeration is None and self._memory >= _MOST_MEMORY):
            return
        self._checkpoint()
        self._describe(case)
        run_control = self._run_control
        if case.enumeration is None:
            arguments = case.parameters, run_control.workers, self._seed, run_control.checkpoint
            built = run_control.submit(partial(ClassEnumeration, *arguments))
            case.enumeration = run_control.wait_for_any([built]).pop().result()
        enumeration, earlier, started = case.enumeration, case.seconds, run_control.elapsed
        running: dict[Future[Batch | None], int] = {}
        idle = enumeration.busy_workers
        while idle or running:
            running |= {run_control.submit(partial(enumeration.turn, x)): x for x in idle}
            idle = []
            for future in run_control.wait_for_any(running):
                worker, listed = running.pop(future), enumeration.listed
                enumeration.record(future.result(), self._room - self._listed)
                self._listed += enumeration.listed - listed
                case.seconds = earlier + run_control.elapsed - started
                if worker in enumeration.busy_workers and case.seconds < earlier + seconds:
                    idle.append(worker)
            self._describe(case)
            if idle or running:
                self._checkpoint()
        if not enumeration.busy_workers:
            case.finish()

    def _search(self, case: _Case, seconds: float) -> None:
        """Let the ordinary search look for a design, or for a proof that there is none."""
        self._checkpoint()
        run_control = self._run_control
        run_control.status = f"r0 = {case.parameters.controls}: no class so far; seeking a proof"
        result = search_design(
            *astuple(case.parameters),
            time_limit=max(seconds, 1e-3),
            seed=self._seed,
            workers=run_control.workers,
            progress=lambda _: run_control.report(),
        )
        case.has_design = result.status is Status.FOUND
        if result.status is Status.IMPOSSIBLE:
            case.proof, case.enumeration = result, None
        if result.interrupted:
            raise KeyboardInterrupt
