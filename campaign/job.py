"""One attempt at one case, as it travels between a campaign's coordinator and its workers."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Outcome, Record
from tcdesign.model.design import Design

SEARCH_SECONDS = 2.0
"""The time that a search for total balance gets for each unit of effort."""
OPTIMIZE_EFFORT = 0.03
"""The share of `optimize`'s default work that a case gets for each unit of effort."""
PROVE_SECONDS = 2.0
"""The time that a proof gets for each unit of effort."""
PROVING = "campaign --prove"
"""The source of attempts that try for a proof. They have rounds of their own."""
STOP_SECONDS = 3.0
"""How long a search that was told to stop may take to hand in its best."""
ANY_QUESTION = "--any-question"
"""Tells a worker process to prepare for other questions than the paper's too."""

# `optimize` counts work, not time: its default takes up to 10 s, and a slow node is not hung.
_OPTIMIZE_SECONDS = 200.0


@dataclass(frozen=True, kw_only=True)
class Job:
    """A case, with what it may use."""

    case: Case
    effort: float
    seed: int
    start: Design | None = None
    """The best design on record, to improve on."""
    prove: bool = False
    """Whether to go on with branch and bound."""
    seconds_left: float = inf
    """What remains of the campaign's time."""
    memory_limit: float
    """In GB."""
    patience: float
    """The seconds past its own time after which it counts as hung."""

    @property
    def hung_after(self) -> float:
        """The seconds after which it counts as hung."""
        each = SEARCH_SECONDS if self.case.balanced else OPTIMIZE_EFFORT * _OPTIMIZE_SECONDS
        return self.effort * each + self.patience


@dataclass(frozen=True)
class Answer:
    """A search returned. Its record is yet to be checked."""

    record: Record
    complete: bool
    """False if the search was stopped early."""


@dataclass(frozen=True)
class Failure:
    """A search did not return."""

    outcome: Outcome
    why: str


Reply = Answer | Failure | None
"""None: the job was given up because the campaign is ending."""
