"""A *job* is a piece of work on one case, as sent to a worker process. A *reply* comes back."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from math import inf

from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Attempt, Outcome, Record
from tcdesign.model.design import Design
from tcdesign.search.work import Work

SECONDS_PER_EFFORT = 2.0
"""The seconds of one worker that total balance, or a proof, gets for each unit of effort."""
OPTIMIZE_EFFORT = 0.03
"""The share of the default work of `optimize_design` that a case gets for each unit of effort."""
PROVING, CLASSIFYING = "campaign --prove", "campaign --count all"
"""The stored `source` of attempts that prove, and that classify. Each has its own rounds."""
UNDER_GROUP = "campaign --group "
"""How the `source` of attempts under a group begins. Each group's rounds are counted separately."""
STOP_SECONDS = 3.0
"""The seconds that a search may take, after it was told to stop, to hand in its best design."""
ANY_QUESTION = "--any-question"
"""The flag that tells a worker to compile the kernels for questions other than the paper's too."""

# The seconds allowed for the default work of `optimize_design`, which usually takes up to 10 s.
# That work is counted and not timed, so the allowance is generous: a slow machine is not hung.
_OPTIMIZE_SECONDS = 200.0


def attempt_source(prove: bool, group: str | None, classify: bool = False) -> str:
    """The `source` of the attempts of a campaign with these options."""
    if classify:
        return CLASSIFYING
    return PROVING if prove else "campaign" if group is None else UNDER_GROUP + group


def attempts_like(source: str, history: Iterable[Attempt]) -> list[Attempt]:
    """The attempts that use up the rounds of a campaign with this `source`."""
    if source == PROVING:  # Failures have no effort, and count for it too.
        return [x for x in history if x.provenance.source == PROVING or not x.effort]
    if source == CLASSIFYING or source.startswith(UNDER_GROUP):
        return [x for x in history if x.provenance.source == source]
    return [x for x in history if not x.provenance.source.startswith((UNDER_GROUP, CLASSIFYING))]


class Task(Enum):
    """What a job is to do."""

    SEARCH = auto()
    """Look for a totally balanced design, or for a better design of a class."""
    OPEN_PROOF = auto()
    """Find a good design, and begin the proof that it is optimal."""
    ANNEAL = auto()
    """Look for a better design, for a proof that is under way."""
    PROVE_PART = auto()
    """Solve some open boxes of a proof."""
    FIND_IN_PART = auto()
    """Walk some gaps of an enumeration, until there is a design."""
    CLASSIFY_PART = auto()
    """Walk some gaps of an enumeration, and list every class in them."""

    @property
    def is_part(self) -> bool:
        """Whether the job is lent parts, which go to another if it fails."""
        return self in (Task.PROVE_PART, Task.FIND_IN_PART, Task.CLASSIFY_PART)


@dataclass(frozen=True, kw_only=True)
class Job:
    """A case to search, with the effort, time and memory that the search may use."""

    case: Case
    effort: float
    seed: int
    start: Design | None = None
    """The best design on record, to improve on."""
    task: Task = Task.SEARCH
    work: tuple[Work, ...] = ()
    """The earlier work to go on from."""
    source: str = "campaign"
    """What the history names as the source of its attempt."""
    group: str | None = None
    """The group under which to search for total balance, as a `Steering` takes it."""
    seconds_left: float = inf
    """The seconds that remain of the campaign's time limit."""
    memory_limit: float
    """The memory that the worker process may use, in GB."""
    patience: float
    """The seconds by which the search may overrun its own time before it counts as hung."""

    @property
    def seconds(self) -> float:
        """Its time limit, unless its work is counted instead."""
        return self.effort * SECONDS_PER_EFFORT

    @property
    def hung_after(self) -> float:
        """The seconds from its start after which the search counts as hung."""
        each = SECONDS_PER_EFFORT if self.case.balanced else OPTIMIZE_EFFORT * _OPTIMIZE_SECONDS
        return self.effort * each + self.patience


@dataclass(frozen=True)
class Answer:
    """The reply of a search that returned. The coordinator has yet to check its record."""

    record: Record | None
    """None from a part that has no design to show."""
    complete: bool
    """False if the search was stopped early."""
    work: tuple[Work, ...] = ()
    """What the job has learnt, and what it leaves open."""


@dataclass(frozen=True)
class Failure:
    """The reply for a search that crashed, hung, ran out of memory or gave a false result."""

    outcome: Outcome
    why: str


Reply = Answer | Failure | None
"""How a job ended. None means that it was given up because the campaign is ending."""
