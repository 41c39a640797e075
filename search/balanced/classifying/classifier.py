"""The scheduler of a classification: it shares the time among the values of r0.

Where the enumeration shows no design, the ordinary search runs too. Only its proofs give
"impossible", so that answer has the same evidence with and without a classification.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial

from tcdesign.evaluate.proof.check_evidence import MAX_CERTIFICATE_SEQUENCES
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.orbits import sequence_count
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters
from tcdesign.model.progress import duration_text
from tcdesign.search.balanced.logbook import Logbook
from tcdesign.search.balanced.search import search_design
from tcdesign.search.result import SearchResult, Status
from tcdesign.search.run_control import RunControl, Stopped
from tcdesign.search.work import Keeper, Saving, Work, WorkInMemory, earlier_work

from .enumeration import ClassEnumeration
from .reach import walk_obstacle
from .result import ClassesAtR0
from .stretches import METHOD, MOST_SHARE, EnumerationParts

_OPENING_SECONDS = 1.0
"""Each r0 is enumerated for at most this long before any gets more."""
_MOST_MEMORY = 150_000_000
"""While the unfinished enumerations hold this many bytes, no other begins."""


@dataclass
class _Case:
    """The state of the work at one r0."""

    parameters: Parameters
    obstacle: str | None
    logbook: Logbook
    saving: Saving
    enumeration: ClassEnumeration | None = None
    """It is dropped when it ends, to free its memory."""
    seconds: float = 0.0
    """The time that its enumeration has had in this run."""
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
        return self.enumeration.parts().by_order.total() if self.enumeration else 0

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
        return min(MOST_SHARE, self.enumeration.parts().share_done) if self.enumeration else 0.0

    @property
    def estimated_seconds(self) -> float | None:
        """The time for the whole enumeration; None unless it is running within its estimate."""
        if self.enumeration is None or self.share_done >= MOST_SHARE:
            return None
        parts, earlier = self.enumeration.parts(), self.logbook.earlier.parts
        work = parts.work - (earlier.work if isinstance(earlier, EnumerationParts) else 0)
        return self.seconds * (parts.estimated_work or 0) / work if work else None

    def _found(self) -> ClassesAtR0:
        if self.enumeration is None:
            return self.walked or ClassesAtR0(self.parameters)
        by_order = dict(sorted(self.enumeration.parts().by_order.items()))
        return ClassesAtR0(self.parameters, by_order, self.enumeration.listing())

    def finish(self) -> None:
        """Check an enumeration that has ended, and keep only what it found."""
        assert self.enumeration is not None
        (parts := self.enumeration.parts()).confirm(self.parameters)
        self.walked, self.enumeration = self._found(), None
        self.logbook.enumeration = lambda: parts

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
        keeper: Keeper | None,
    ) -> None:
        self._cases = []
        for each in candidates:
            logbook = Logbook(earlier_work(keeper, each))
            obstacle = walk_obstacle(each)
            self._cases.append(_Case(each, obstacle, logbook, Saving(keeper, logbook.work)))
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

    def save(self) -> tuple[Work, ...]:
        """Hand in the enumerations that were begun, and return all the work on the unfinished."""
        begun = [case for case in self._cases if case.logbook.enumeration and not case.proof]
        works = [(case.logbook.earlier.continued(case.saving.last()), case) for case in begun]
        return tuple(work for work, case in works if not case.walked)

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
            built = run_control.submit(partial(self._begin, case))
            case.enumeration = run_control.wait_for_any([built]).pop().result()
            self._listed += case.enumeration.listed
        enumeration, earlier, started = case.enumeration, case.seconds, run_control.elapsed
        others = self._listed - enumeration.listed
        enumeration.room = self._room - others

        def turn() -> bool:
            with case.logbook.timing(METHOD):
                return enumeration.turn()

        running = {run_control.submit(turn) for _ in range(enumeration.workers)}
        while running:
            ended = run_control.wait_for_any(running)
            running -= ended
            turns = sum(future.result() for future in ended)
            self._listed = others + enumeration.listed
            case.seconds = earlier + run_control.elapsed - started
            if turns and not enumeration.is_over and case.seconds < earlier + seconds:
                running |= {
                    run_control.submit(turn) for _ in range(enumeration.workers - len(running))
                }
            self._describe(case)
            case.saving.when_due()
            if running:
                self._checkpoint()
        if enumeration.is_over:
            case.finish()

    def _begin(self, case: _Case) -> ClassEnumeration:
        workers, checkpoint = self._run_control.workers, self._run_control.checkpoint
        enumeration = ClassEnumeration(case.parameters, workers, self._seed, checkpoint)
        enumeration.room = self._room - self._listed
        enumeration.go_on_with(case.logbook)
        return enumeration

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
            keeper=WorkInMemory(case.logbook.work()) if case.walked else None,
        )
        case.has_design = result.status is Status.FOUND
        if result.status is Status.IMPOSSIBLE:
            case.proof, case.enumeration = result, None
        if result.interrupted:
            raise KeyboardInterrupt
