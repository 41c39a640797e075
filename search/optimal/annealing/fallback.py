"""Starts that obey the rules, made without a kernel, for a search that ends before any run has."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .starts import SubjectGroups
from .tables import Tables
from .tuning import RESCUE


def with_tallies_mended(
    tables: Tables, start: SubjectGroups, rng: np.random.Generator
) -> SubjectGroups:
    """Give one group after another a sequence that brings the tallies nearer to zero.

    The start must have no symmetry. The result may still have tallies that are off zero.
    """
    question, pool, rows = tables.question, tables.rules.pool, start.rows.copy()
    free = start.locked + np.flatnonzero(start.counts[start.locked :])
    own, offered = question.tallies(rows), question.tallies(pool)
    excess = start.counts @ own + question.tally_totals(question.enrolled)
    groups_at_once, sequences_at_once = RESCUE.fallback_choices
    for _ in range(RESCUE.fallback_steps if len(free) else 0):
        if not excess.any():
            break
        groups = rng.choice(free, groups_at_once)
        sequences = rng.integers(len(pool), size=sequences_at_once)
        changes = start.counts[groups, None, None] * (offered[sequences] - own[groups, None])
        distances = ((excess + changes) ** 2).sum(axis=2)
        i, j = np.unravel_index(distances.argmin(), distances.shape)
        if distances[i, j] <= excess @ excess:
            excess = excess + changes[i, j]
            rows[groups[i]], own[groups[i]] = pool[sequences[j]], offered[sequences[j]]
    return replace(start, rows=rows)
