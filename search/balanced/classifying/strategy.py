"""The enumeration as a strategy of the search.

A search for several designs learns from it that there are no more. A search for one has it as its
last resort, which is sure to end, and which goes on where an earlier run stopped.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tcdesign.evaluate.evidence import ExhaustionEvidence
from tcdesign.model.arrays import Ints
from tcdesign.model.encodings.orbits import sequence_count
from tcdesign.model.progress import duration_text
from tcdesign.search.balanced.problem import Problem
from tcdesign.search.balanced.proofs.backtrack import backtrack
from tcdesign.search.balanced.proofs.second_opinion import second_opinion
from tcdesign.search.balanced.tactics import Finding, Found, Retired, Settled, Tactic, Turn
from tcdesign.search.balanced.tuning import PORTFOLIO

from .enumeration import ClassEnumeration
from .reach import is_hopeless, suits_a_search
from .stretches import METHOD, EnumerationParts

_MOST_CLASSES = 10_000
"""No search asks for more designs than this, so a longer listing could not settle one."""
_LEAST_SHARE = 1e-5
"""A search for several designs gives up a walk if a turn is less than this share of it."""
_TURN_SECONDS, _SECONDS_PER_SEQUENCE = 0.03, 1e-5
_ALL_LISTED: ExhaustionEvidence = {
    "kind": "exhaustion",
    "reason": (
        "an enumeration listed one design of each isomorphism class, and passed the "
        "orbit-stabiliser count; this rests on exhaustion"
    ),
    "methods": [METHOD],
}
_NONE: ExhaustionEvidence = {
    "kind": "exhaustion",
    "reason": (
        "an enumeration of the isomorphism classes and an independent backtracking search both "
        "found no design; this rests on exhaustion"
    ),
    "methods": [METHOD, "backtracking"],
}


def tactics(problem: Problem) -> Iterator[Tactic]:
    """Yield one tactic, if the size is small."""
    if suits_a_search(problem.parameters):
        work = _TURN_SECONDS + sequence_count(problem.constants) * _SECONDS_PER_SEQUENCE
        tactic = Tactic(METHOD, _Walk(problem), work, penalty=0.1, random=False)
        share = PORTFOLIO.enumeration_share
        yield tactic if problem.every_design else replace(tactic, share=share, parallel=True)


class _Walk:
    """Takes the tactic's turns."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._lock = problem, threading.Lock()
        self._enumeration: ClassEnumeration | None = None
        self._turns, self._has_ended = 0, False

    def _begun(self, turn: Turn) -> ClassEnumeration:
        """The enumeration, which the first turn builds."""
        problem, run_control = self._problem, turn.run_control
        with self._lock:
            if self._enumeration is None:
                workers = 1 if problem.every_design else run_control.workers
                enumeration = ClassEnumeration(
                    problem.parameters, workers, 0, run_control.checkpoint
                )
                enumeration.room = _MOST_CLASSES + 1
                if problem.logbook is not None and not problem.every_design:
                    enumeration.go_on_with(problem.logbook)
                self._enumeration = enumeration
            return self._enumeration

    def __call__(self, turn: Turn) -> Finding:
        enumeration, wants_all = self._begun(turn), self._problem.every_design
        for _ in range(max(1, int(turn.work / _TURN_SECONDS))):
            turn.run_control.checkpoint()
            has_walked = enumeration.turn()
            self._turns += has_walked
            if enumeration.listed and not wants_all:
                return Found(_arrays(enumeration)[0])
            if enumeration.is_over:
                return self._hand_over(enumeration)
            if note := self._why_hopeless(enumeration.parts(), enumeration.listed):
                return Retired(note)
            if not has_walked:
                break
        return None

    def _why_hopeless(self, parts: EnumerationParts, listed: int) -> str | None:
        if self._problem.every_design:
            is_long = parts.share_done < _LEAST_SHARE * self._turns or listed > _MOST_CLASSES
            return "it would take too long" if is_long else None
        if is_hopeless(parts):
            return f"all of it would take roughly {duration_text(parts.estimated_seconds or 0)}"
        return None

    def _hand_over(self, enumeration: ClassEnumeration) -> Retired:
        """Give the portfolio the designs of a finished walk, then the word that they are all."""
        with self._lock:
            is_first, self._has_ended = not self._has_ended, True
        parts, parameters = enumeration.parts(), enumeration.parameters
        if not (is_first and parts.finished):  # The rest is with another thread, or another job.
            return Retired()
        parts.confirm(parameters)
        if not parts.by_order:
            confirmation = partial(backtrack, parameters, up_to_renaming=True)
            return second_opinion(METHOD, (), confirmation, _NONE)
        arrays = _arrays(enumeration)
        if len(arrays) < parts.by_order.total():
            return Retired("its designs were not all kept", arrays=arrays)
        settle = Tactic(METHOD, lambda _: Settled(_ALL_LISTED, arrays), work=0.0, random=False)
        return Retired(successors=[settle], arrays=arrays)


def _arrays(enumeration: ClassEnumeration) -> tuple[Ints, ...]:
    if (listing := enumeration.listing()) is None:
        return ()
    return tuple(listing.sequences[row].T.astype(np.int64) for row in listing.members)
