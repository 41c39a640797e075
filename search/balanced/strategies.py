"""Which strategies each `--method` uses. A new strategy is one new file and one line here."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from . import anneal, block_group, certificate, collide, constructions, exact, hybrid
from .attempts import Attempt, later
from .problem import Problem

Strategy = Callable[[Problem], Iterable[Attempt]]
_Table = tuple[tuple[Strategy, tuple[str, ...]], ...]

METHODS = ("auto", "cp-sat", "cells", "construct", "anneal")
FINDING_ONLY = "finding-only"
"""For `optimize`: auto without the exhaustive search, whose work has no limit."""

_AUTO = ("auto", FINDING_ONLY)
_WITHOUT_GROUPS: _Table = (
    (certificate.attempts, (*METHODS, FINDING_ONLY)),
    (constructions.lemma_8, (*_AUTO, "construct")),
    (constructions.lemma_9, (*_AUTO, "construct")),
)
_WITH_GROUPS: _Table = (
    (constructions.bib_steps, (*_AUTO, "construct")),
    (collide.attempts, _AUTO),
    (anneal.attempts, (*_AUTO, "anneal")),
    (block_group.attempts, (*_AUTO, "anneal")),
    (hybrid.attempts, _AUTO),
    (exact.under_groups, (*_AUTO, "cp-sat")),
    (exact.complete_model, ("auto", "cp-sat")),
    (exact.cells, ("cells",)),
)


def attempts_for(problem: Problem, method: str) -> list[Attempt]:
    """Every attempt that the method makes. Ranking groups is slow for large t, so it waits."""

    def listed(table: _Table) -> list[Attempt]:
        chosen = (strategy for strategy, methods in table if method in methods)
        return [attempt for strategy in chosen for attempt in strategy(problem)]

    ranking = problem.parameters.tests**3 * 1e-7
    return [*listed(_WITHOUT_GROUPS), later(ranking, lambda: listed(_WITH_GROUPS))]
