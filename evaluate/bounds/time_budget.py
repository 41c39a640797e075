"""A limit on the time that lower bounds take, for callers that have a time limit of their own.

    with bound_budget(2.0) as budget:
        ...  # all the bounds that are computed here take about two seconds between them
    budget.cut_short  # whether some bound was left weaker than it could be, or unknown

A bound that is cut short is still true. It is remembered only until the outermost block ends, so
that designs are ranked by one yardstick within the block, and no later caller gets a weak bound.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from threading import Lock
from typing import Any, Generic, TypeVar

from tcdesign.model.reporting import report

Key = TypeVar("Key", bound=Hashable)
T = TypeVar("T")

_MOST_REMEMBERED = 256


class BoundBudget:
    """The seconds that bounds may still take. They also come out of each enclosing budget."""

    def __init__(self, seconds: float, outer: BoundBudget | None) -> None:
        self._seconds, self._outer = seconds, outer
        self.weak_results: dict[Hashable, Any] = {} if outer is None else outer.weak_results
        self.cut_short = False
        """Whether a bound that was asked for under it was cut short."""

    @property
    def seconds_left(self) -> float:
        """The least that this budget and the enclosing ones have left; never below zero."""
        own = max(0.0, self._seconds)
        return own if self._outer is None else min(own, self._outer.seconds_left)

    def charge(self, seconds: float, cut_short: bool) -> None:
        """Note what one bound took, and whether it was cut short."""
        self._seconds -= seconds
        self.cut_short |= cut_short
        if self._outer is not None:
            self._outer.charge(seconds, cut_short)


_current: ContextVar[BoundBudget | None] = ContextVar("bound budget", default=None)


def current_budget() -> BoundBudget | None:
    """The budget of the innermost `bound_budget` block, if there is one."""
    return _current.get()


@contextmanager
def resumed(budget: BoundBudget | None) -> Iterator[None]:
    """Go on with what is left of an earlier budget. With None, bounds have no limit."""
    token = _current.set(budget)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def bound_budget(seconds: float | None) -> Iterator[BoundBudget]:
    """Within the block, bounds take about so many seconds in all. None sets no further limit."""
    budget = BoundBudget(inf if seconds is None else seconds, _current.get())
    with resumed(budget):
        yield budget


class Deadline:
    """The time at which one computation must stop. It checks this between its steps."""

    def __init__(self, seconds: float = inf) -> None:
        self._end = time.monotonic() + seconds
        self.was_missed = False

    def has_passed(self) -> bool:
        """Whether to stop now. After a yes, the result counts as cut short."""
        report()  # a listener can cancel here
        self.was_missed = time.monotonic() >= self._end
        return self.was_missed


class BudgetedCache(Generic[Key, T]):
    """A caching decorator that passes its function a `Deadline` from the current budget.

    A result that was cut short is kept only in that budget; a complete one is kept for good.
    """

    def __init__(self, compute: Callable[[Key, Deadline], T]) -> None:
        self._compute, self._lock = compute, Lock()
        self._complete: dict[Key, T] = {}

    def __call__(self, key: Key) -> T:
        budget = _current.get() or BoundBudget(inf, None)
        if key in budget.weak_results:
            budget.charge(0, cut_short=True)
            weak: T = budget.weak_results[key]
            return weak
        if (result := self._complete.get(key)) is not None:
            return result
        started, deadline = time.monotonic(), Deadline(budget.seconds_left)
        result = self._compute(key, deadline)
        budget.charge(time.monotonic() - started, deadline.was_missed)
        if deadline.was_missed:
            budget.weak_results[key] = result
            return result
        with self._lock:
            self._complete[key] = result
            if len(self._complete) > _MOST_REMEMBERED:
                del self._complete[next(iter(self._complete))]
        return result

    def cache_clear(self) -> None:
        """Forget the complete results."""
        with self._lock:
            self._complete.clear()
