"""A *job* is one attempt at one case, as sent to a worker process. A *reply* is what comes back."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Outcome, Record
from tcdesign.model.design import Design

SEARCH_SECONDS = 2.0
"""The seconds that a search for total balance gets for each unit of effort."""
OPTIMIZE_EFFORT = 0.03
"""The share of the default work of `optimize_design` that a case gets for each unit of effort."""
PROVE_SECONDS = 2.0
"""The seconds that branch and bound gets for each unit of effort."""
PROVING = "campaign --prove"
"""The stored `source` of attempts that try for a proof. Their rounds are counted separately."""
UNDER_GROUP = "campaign --group "
"""How the `source` of attempts under a group begins. Each group's rounds are counted separately."""
STOP_SECONDS = 3.0
"""The seconds that a search may take, after it was told to stop, to hand in its best design."""
ANY_QUESTION = "--any-question"
"""The flag that tells a worker to compile the kernels for questions other than the paper's too."""

# The seconds allowed for the default work of `optimize_design`, which usually takes up to 10 s.
# That work is counted and not timed, so the allowance is generous: a slow machine is not hung.
_OPTIMIZE_SECONDS = 200.0


def attempt_source(prove: bool, group: str | None) -> str:
    """The `source` of the attempts of a campaign with these options."""
    return PROVING if prove else "campaign" if group is None else UNDER_GROUP + group


@dataclass(frozen=True, kw_only=True)
class Job:
    """A case to search, with the effort, time and memory that the search may use."""

    case: Case
    effort: float
    seed: int
    start: Design | None = None
    """The best design on record, to improve on."""
    prove: bool = False
    """Whether to try to prove the best design optimal, by branch and bound."""
    group: str | None = None
    """The group under which to search for total balance, as a `Steering` takes it."""
    seconds_left: float = inf
    """The seconds that remain of the campaign's time limit."""
    memory_limit: float
    """The memory that the worker process may use, in GB."""
    patience: float
    """The seconds by which the search may overrun its own time before it counts as hung."""

    @property
    def source(self) -> str:
        """What the history names as the source of this attempt."""
        return attempt_source(self.prove, self.group)

    @property
    def hung_after(self) -> float:
        """The seconds from its start after which the search counts as hung."""
        each = SEARCH_SECONDS if self.case.balanced else OPTIMIZE_EFFORT * _OPTIMIZE_SECONDS
        return self.effort * each + self.patience


@dataclass(frozen=True)
class Answer:
    """The reply of a search that returned. The coordinator has yet to check its record."""

    record: Record
    complete: bool
    """False if the search was stopped early."""


@dataclass(frozen=True)
class Failure:
    """The reply for a search that crashed, hung, ran out of memory or gave a false result."""

    outcome: Outcome
    why: str


Reply = Answer | Failure | None
"""How a job ended. None means that it was given up because the campaign is ending."""
