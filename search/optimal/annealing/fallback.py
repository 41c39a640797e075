"""Starts that obey the rules, made without a kernel, for a search that ends before any run has."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .subject_groups import Roster
from .tables import Tables

_MOST_STEPS = 3000
_GROUPS_AT_ONCE, _SEQUENCES_AT_ONCE = 16, 64


def with_tallies_mended(tables: Tables, start: Roster, rng: np.random.Generator) -> Roster:
    """Give one group after another a sequence that brings the tallies nearer to zero.

    The start has no symmetry. It may stay short of zero, and the referee then refuses it.
    """
    question, pool, rows = tables.question, tables.rules.pool, start.rows.copy()
    free = start.locked + np.flatnonzero(start.counts[start.locked :])
    own, offered = question.tallies(rows), question.tallies(pool)
    excess = start.counts @ own + question.tallies(question.enrolled).sum(axis=0)
    for _ in range(_MOST_STEPS if len(free) else 0):
        if not excess.any():
            break
        groups = rng.choice(free, _GROUPS_AT_ONCE)
        sequences = rng.integers(len(pool), size=_SEQUENCES_AT_ONCE)
        changes = start.counts[groups, None, None] * (offered[sequences] - own[groups, None])
        distances = ((excess + changes) ** 2).sum(axis=2)
        i, j = np.unravel_index(distances.argmin(), distances.shape)
        if distances[i, j] <= excess @ excess:
            excess = excess + changes[i, j]
            rows[groups[i]], own[groups[i]] = pool[sequences[j]], offered[sequences[j]]
    return replace(start, rows=rows)
