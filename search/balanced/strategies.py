"""Which strategies each method uses. A new strategy is one new file and one line here."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from tcdesign.model.parameters import MAX_LISTED_TESTS

from . import as_part, group_exclusion, meet_in_the_middle
from .annealing import base_sequences
from .blocks import larger_group, set_strategies
from .constructions import section_5
from .cpsat import exact, staged
from .problem import Problem
from .proofs import certificate
from .tactics import Tactic, later, once_hard
from .tuning import PORTFOLIO

Strategy = Callable[[Problem], Iterable[Tactic]]
_Table = tuple[tuple[Strategy, tuple[str, ...]], ...]

METHODS = ("auto", "cp-sat", "cells", "construct", "anneal")
FINDING_ONLY = "finding-only"
"""A method for internal callers: "auto" without the exhaustive search, whose work has no limit."""

_LISTING_DELAY = 0.02
"""The work after which a search for several designs also loads the enumeration of them all."""


def _enumeration(problem: Problem) -> Iterator[Tactic]:
    def listed() -> Iterator[Tactic]:
        from .classifying.strategy import tactics  # it imports a kernel

        return tactics(problem)

    if problem.every_design and not problem.steering:
        yield later(_LISTING_DELAY, listed)
    elif problem.logbook is not None and problem.parameters.tests <= MAX_LISTED_TESTS:
        parts = problem.logbook.earlier.parts
        if parts is None or parts.open or parts.finished:  # Else other jobs have what is left.
            yield once_hard(PORTFOLIO.enumeration_delay, listed)


_AUTO = ("auto", FINDING_ONLY)
_WITHOUT_GROUPS: _Table = (
    (certificate.tactics, (*METHODS, FINDING_ONLY)),
    (section_5.lemma_8, (*_AUTO, "construct")),
    (section_5.lemma_9, (*_AUTO, "construct")),
)
_ANNEALING = (base_sequences.tactics, larger_group.tactics)
_WITH_GROUPS: _Table = (
    (section_5.bib_steps, (*_AUTO, "construct")),
    (set_strategies.bib_products, ("construct",)),
    (partial(set_strategies.bib_products, solver=True), _AUTO),
    (meet_in_the_middle.tactics, _AUTO),
    (base_sequences.tactics, (*_AUTO, "anneal")),
    (base_sequences.for_near_miss, ("auto", "anneal")),
    (larger_group.tactics, (*_AUTO, "anneal")),
    (set_strategies.all_blocks, ("anneal",)),
    (partial(set_strategies.all_blocks, solver=True), _AUTO),
    (partial(as_part.tactics, strategies=_ANNEALING), (*_AUTO, "anneal")),
    (partial(as_part.tactics, strategies=[exact.under_groups]), (*_AUTO, "cp-sat")),
    (staged.tactics, ("cp-sat",)),
    (staged.moving_the_control, ("cp-sat",)),
    (staged.larger_groups, ("cp-sat",)),
    (exact.under_groups, (*_AUTO, "cp-sat")),
    (exact.complete_model, ("auto", "cp-sat")),
    (_enumeration, ("auto",)),
    (group_exclusion.tactics, ("auto", "cp-sat")),
    (exact.cells, ("cells",)),
)


def tactics_for(problem: Problem, method: str) -> list[Tactic]:
    """List the tactics of a method for one problem.

    Ranking the groups is slow for large t, so the strategies that need groups are listed later.
    """

    def listed(table: _Table) -> list[Tactic]:
        chosen = (strategy for strategy, methods in table if method in methods)
        return [tactic for strategy in chosen for tactic in strategy(problem)]

    ranking = problem.parameters.tests**3 * 1e-7
    return [*listed(_WITHOUT_GROUPS), later(ranking, lambda: listed(_WITH_GROUPS))]
