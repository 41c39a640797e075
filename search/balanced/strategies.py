"""Which strategies each `--method` uses. A new strategy is one new file and one line here."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from . import anneal, certificate, collide, constructions, exact
from .attempts import Attempt
from .problem import Problem

Strategy = Callable[[Problem], Iterable[Attempt]]

METHODS = ("auto", "cp-sat", "cells", "construct", "anneal")
FINDING_ONLY = "finding-only"
"""For `optimize`: auto without the exhaustive search, whose work has no limit."""

_STRATEGIES: tuple[tuple[Strategy, tuple[str, ...]], ...] = (
    (certificate.attempts, (*METHODS, FINDING_ONLY)),
    (constructions.lemma_8, ("auto", "construct", FINDING_ONLY)),
    (constructions.lemma_9, ("auto", "construct", FINDING_ONLY)),
    (constructions.bib_steps, ("auto", "construct", FINDING_ONLY)),
    (collide.attempts, ("auto", FINDING_ONLY)),
    (anneal.attempts, ("auto", "anneal", FINDING_ONLY)),
    (exact.under_groups, ("auto", "cp-sat", FINDING_ONLY)),
    (exact.complete_model, ("auto", "cp-sat")),
    (exact.cells, ("cells",)),
)


def attempts_for(problem: Problem, method: str) -> list[Attempt]:
    """Every attempt that the method makes on the problem."""
    chosen = (strategy for strategy, methods in _STRATEGIES if method in methods)
    return [attempt for strategy in chosen for attempt in strategy(problem)]
