"""What a strategy gives to the portfolio, and what it can report back.

A strategy is a function from a `Problem` to `Tactic`s. A tactic keeps no state between runs:
each run has a new seed and an amount of *work*, in nominal seconds that are counted and never
timed, so that one worker repeats its result.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from tcdesign.evaluate.proof.check_evidence import Evidence
from tcdesign.model.arrays import Ints
from tcdesign.search.run_control import RunControl


@dataclass(frozen=True)
class Turn:
    """One run of a tactic."""

    work: float
    rng: np.random.Generator
    run_control: RunControl


@dataclass(frozen=True)
class Found:
    """A periods × subjects array, and perhaps more of them, yet to pass the referee."""

    array: Ints
    others: tuple[Ints, ...] = ()


@dataclass(frozen=True)
class Settled:
    """A complete answer: these are all the designs up to isomorphism. None makes it a proof."""

    evidence: Evidence
    arrays: tuple[Ints, ...] = ()


@dataclass(frozen=True)
class Retired:
    """The tactic has no more to give; others may take its place. It says nothing of existence."""

    note: str = ""
    successors: Iterable[Tactic] = ()
    supersedes: bool = False
    """Whether the successors are now the only tactics worth running on these parameters."""
    arrays: tuple[Ints, ...] = ()
    """Designs that it found on its last run."""


@dataclass(frozen=True)
class Missed:
    """The run left this many equations unmet. The fewer, the sooner it runs again."""

    equations: int


Finding = Found | Settled | Retired | Missed | None


@dataclass(frozen=True)
class Tactic:
    """One way to try a problem. A run without an answer is repeated with more work."""

    method: str
    run: Callable[[Turn], Finding]
    work: float
    """The work of the first run."""
    group: str | None = None
    penalty: float = 1.0
    """The portfolio shares out work in inverse proportion to this."""
    delay: float = 0.0
    """Work that others get first: the cost of loading a compiler or a solver."""
    random: bool = True
    """Whether another run could find another design."""
    parallel: bool = False
    """Whether several runs may go on at once."""

    @property
    def label(self) -> str:
        """The method and the group, for people."""
        return self.method if self.group is None else f"{self.method} under {self.group}"


def later(delay: float, tactics: Callable[[], Iterable[Tactic]]) -> Tactic:
    """Put off even the listing of tactics that are rarely needed."""
    return Tactic("", lambda _: Retired(successors=list(tactics())), work=delay)
