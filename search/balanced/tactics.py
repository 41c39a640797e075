"""The contract between the strategies and the portfolio that schedules them.

A *strategy* is a function that lists tactics for a `Problem`. A *tactic* is one way to try that
problem, such as annealing under one group. A *turn* is one run of a tactic, with a new seed and an
amount of work. Most tactics start afresh on each turn.

*Work* is in nominal seconds of one core. It is counted, in steps or the like, and never timed, so a
search with one worker repeats its result.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from tcdesign.evaluate.evidence import Evidence
from tcdesign.model.arrays import Ints
from tcdesign.model.parameters import Parameters
from tcdesign.search.run_control import RunControl


@dataclass(frozen=True)
class Turn:
    """What a tactic gets for one run: its work, its random numbers, and the means to be stopped."""

    work: float
    rng: np.random.Generator
    run_control: RunControl


@dataclass(frozen=True)
class Found:
    """The turn found a design, as a periods × subjects array, and perhaps `others` too.

    The portfolio has the referee check each of them.
    """

    array: Ints
    others: tuple[Ints, ...] = ()


@dataclass(frozen=True)
class Settled:
    """The turn proved that `arrays` holds every design, up to isomorphism.

    With no arrays, `evidence` is a proof that no design exists.
    """

    evidence: Evidence
    arrays: tuple[Ints, ...] = ()


@dataclass(frozen=True)
class Retired:
    """The tactic should not run again. This says nothing about whether a design exists."""

    note: str = ""
    """The reason, for the user's list of what was tried."""
    successors: Iterable[Tactic] = ()
    """Tactics that take the place of the retired one."""
    supersedes: bool = False
    """Whether the successors are now the only tactics worth running on these parameters."""
    arrays: tuple[Ints, ...] = ()
    """Designs that the tactic found on its last turn."""


@dataclass(frozen=True)
class Leftover:
    """The unbalanced design at which a walk ended."""

    parameters: Parameters
    distance: int
    """By how much its counts miss their targets, in all."""
    has_blocks: bool
    """Whether its blocks are balanced."""
    array: Callable[[], Ints]
    """Builds it, as periods × subjects."""


@dataclass(frozen=True)
class Missed:
    """The turn left this many equations unmet at best. The fewer, the sooner it runs again."""

    equations: int
    leftover: Leftover | None = None


Finding = Found | Settled | Retired | Missed | None
"""The outcome of a turn. None means no result, and the tactic will get a longer turn."""


@dataclass(frozen=True)
class Tactic:
    """One way to try a problem. After a turn without an answer, it gets another with more work."""

    method: str
    """The name under which its designs are reported. One that starts with "cp-sat" counts towards
    the limit on solvers in memory.
    """
    run: Callable[[Turn], Finding]
    work: float
    """The work of the first turn."""
    group: str | None = None
    """The name of the group under which it searches, if any."""
    penalty: float = 1.0
    """The portfolio shares out work in inverse proportion to this."""
    delay: float = 0.0
    """Work that other tactics get first, which stands for the cost of loading a kernel or a solver.
    """
    random: bool = True
    """Whether another turn could find another design."""
    parallel: bool = False
    """Whether several of its turns may run at once."""
    share: float | None = None
    """If given, it gets this share of all the work, however many others there are. Its `delay` is
    then the work of all the others together.
    """

    @property
    def label(self) -> str:
        """The method and the group, for people."""
        return self.method if self.group is None else f"{self.method} under {self.group}"


def later(delay: float, tactics: Callable[[], Iterable[Tactic]]) -> Tactic:
    """Return a placeholder tactic that lists `tactics` only when a turn of work `delay` is due.

    Listing tactics can itself be slow, and easy cases end before they need these.
    """
    return Tactic("", lambda _: Retired(successors=list(tactics())), work=delay)


def once_hard(work: float, tactics: Callable[[], Iterable[Tactic]]) -> Tactic:
    """Like `later`, but it is due once all the other tactics together have had this much work."""
    return replace(later(0.0, tactics), delay=work, share=1.0)
