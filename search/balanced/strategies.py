"""Which strategies each `--method` uses. A new strategy is one new file and one line here."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from . import anneal, certificate, collide, constructions, exact
from .attempts import Attempt
from .problem import Problem

Strategy = Callable[[Problem], Iterable[Attempt]]

METHODS = ("auto", "cp-sat", "cells", "construct", "anneal")

_STRATEGIES: tuple[tuple[Strategy, tuple[str, ...]], ...] = (
    (certificate.attempts, METHODS),
    (constructions.lemma_8, ("auto", "construct")),
    (constructions.lemma_9, ("auto", "construct")),
    (constructions.bib_steps, ("auto", "construct")),
    (collide.attempts, ("auto",)),
    (anneal.attempts, ("auto", "anneal")),
    (exact.under_groups, ("auto", "cp-sat")),
    (exact.complete_model, ("auto", "cp-sat")),
    (exact.cells, ("cells",)),
)


def attempts_for(problem: Problem, method: str) -> list[Attempt]:
    """Every attempt that the method makes on the problem."""
    chosen = (strategy for strategy, methods in _STRATEGIES if method in methods)
    return [attempt for strategy in chosen for attempt in strategy(problem)]
