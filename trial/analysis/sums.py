"""The sums of squares and products from which a model is fitted, at any values of its variances.

A subject adds X′WX, X′Wy and y′Wy to the normal equations, where W weighs the periods that were
seen. W depends on the variances, but is always a weighted sum of a few fixed matrices, its *terms*.
So the data are passed over once, for each term's sums, and each step of REML only adds these up.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.errors import InputError
from tcdesign.model.reporting import report_stage

from .groups import AnalysisModel, ResponseGroups

Pattern = tuple[int, ...]
"""The periods in which a subject's response was seen."""
Term = tuple[Pattern, int, int] | int
"""With correlated errors, a term is one entry of one pattern's W. Otherwise the term 0 is the
variation within subjects, and the term m is that between the subjects with m responses.
"""
WITHIN = 0

_CELLS_AT_ONCE = 2_000_000
"""The most entries of model matrices that are held in memory at once."""
_MOST_ENTRIES = 20_000_000
"""The most entries in the sums of all the terms of one trial."""


class Products(NamedTuple):
    """X′WX, X′Wy and y′Wy. In `TermSums` each has one more axis in front, for the term."""

    information: Floats
    right_side: Floats
    total: Floats


def _terms(model: AnalysisModel, pattern: Pattern) -> Iterator[tuple[Term, list[int], Floats]]:
    """Yield each term of a pattern, with the periods that it involves and its matrix on them."""
    count = len(pattern)
    mean = np.full((count, count), 1 / count)
    yield WITHIN, list(pattern), np.eye(count) - mean
    if model.correlated:
        for j, k in combinations_with_replacement(range(count), 2):
            periods = sorted({pattern[j], pattern[k]})
            yield (pattern, j, k), periods, np.eye(len(periods))[::-1]
    elif model.random:
        yield count, list(pattern), mean


def _term_sums(matrix: Floats, columns: Floats, counts: Floats, layers: Floats) -> Products:
    """Return one term's sums over some groups. The arrays hold only the term's periods."""
    (groups, periods, width), trials = columns.shape, layers.shape[-1]
    weighted = matrix @ columns
    flat = weighted.reshape(-1, width)
    if counts.shape[1] == 1:
        information = (flat.T @ (columns * counts[:, None]).reshape(-1, width))[:, :, None]
    else:
        information = np.tensordot(columns.transpose(0, 2, 1) @ weighted, counts, (0, 0))
    totals = layers[:, :, 0] * np.sqrt(counts)[:, None]
    weighted_layers = (matrix @ layers.reshape(groups, periods, -1)).reshape(-1, trials)
    squares = np.einsum("kt,kt->t", weighted_layers, layers.reshape(-1, trials))
    return Products(information, flat.T @ totals.reshape(-1, trials), squares)


def _patterns(groups: ResponseGroups) -> dict[Pattern, Ints]:
    """Return the groups that have each pattern, except those with no response at all."""
    members: dict[bytes, list[int]] = {}
    for group, seen in enumerate(groups.seen):
        members.setdefault(seen.tobytes(), []).append(group)
    found = ((np.flatnonzero(groups.seen[own[0]]), own) for own in members.values())
    return {tuple(periods.tolist()): np.array(own) for periods, own in found if len(periods)}


def _correlated_weights(
    pattern: Pattern, between: Floats | None, correlation: Floats
) -> tuple[Floats, Floats]:
    """Return W as [period, period, trial], and what a subject adds to the log determinant."""
    # Such errors are a Markov chain, also across gaps, so their inverse covariance is tridiagonal.
    inverse = np.zeros((len(pattern), len(pattern), len(correlation)))
    inverse[0, 0], log_determinant = 1, np.zeros(len(correlation))
    for k in range(1, len(pattern)):
        kept = correlation ** (pattern[k] - pattern[k - 1])
        inverse[k, k] = scale = 1 / (1 - kept**2)
        inverse[k, k - 1] = inverse[k - 1, k] = -kept * scale
        inverse[k - 1, k - 1] += kept**2 * scale
        log_determinant -= np.log(scale)
    rows = inverse.sum(axis=1)
    total = rows.sum(axis=0)
    share, factor = (1, total) if between is None else (between, 1 + between * total)
    return inverse - rows[:, None] * (rows * (share / factor)), log_determinant + np.log(factor)


@dataclass(frozen=True)
class TermSums:
    """The sums of each term, and the number of subjects with each pattern, in each trial."""

    model: AnalysisModel
    terms: list[Term]
    by_term: Products
    subjects: dict[Pattern, Floats]

    @classmethod
    def of(cls, groups: ResponseGroups, model: AnalysisModel) -> TermSums:
        """Pass over the groups once."""
        width, trials = model.coding.width + groups.covariates.shape[2], groups.layers.shape[-1]
        patterns = _patterns(groups)
        terms = {WITHIN: 0} | {x: 0 for each in patterns for x, _, _ in _terms(model, each)}
        places = {term: place for place, term in enumerate(terms)}
        if len(places) * width**2 > _MOST_ENTRIES:
            raise InputError(
                f"{len(patterns):,} patterns of gaps and {width:,} effects are too many for "
                f"{argument('correlated', True)}"
            )
        sums = Products(
            np.zeros((len(places), width, width, groups.counts.shape[1])),
            np.zeros((len(places), width, trials)),
            np.zeros((len(places), trials)),
        )
        step = max(1, _CELLS_AT_ONCE // (groups.seen.shape[1] * width))
        for pattern, members in patterns.items():
            for which in np.array_split(members, -(-len(members) // step)):
                report_stage("fitting the model")
                columns, counts = groups.matrices(model.coding, which), groups.counts[which]
                for term, periods, matrix in _terms(model, pattern):
                    layers = groups.layers[which[:, None], periods]
                    parts = _term_sums(matrix, columns[:, periods], counts, layers)
                    for total, part in zip(sums, parts, strict=True):
                        total[places[term]] += part
        subjects = {pattern: groups.counts[own].sum(axis=0) for pattern, own in patterns.items()}
        return cls(model, list(places), sums, subjects)

    @property
    def trials(self) -> int:
        """The number of trials."""
        return int(self.by_term.total.shape[1])

    @property
    def responses(self) -> Floats:
        """The number of responses in each trial."""
        return sum((len(x) * count for x, count in self.subjects.items()), np.zeros(1))

    @property
    def within_subjects(self) -> Floats:
        """The degrees of freedom within subjects: the responses, less one for each subject."""
        return self.responses - sum(self.subjects.values(), np.zeros(1))

    @property
    def within(self) -> Products:
        """The normal equations for fixed subjects and independent errors."""
        return Products(*(each[0] for each in self.by_term))

    def of_trials(self, which: Ints) -> TermSums:
        """Return the sums of only these trials."""
        by_term = Products(*(of_trials(each, which) for each in self.by_term))
        subjects = {pattern: of_trials(count, which) for pattern, count in self.subjects.items()}
        return TermSums(self.model, self.terms, by_term, subjects)

    def weighted(self, between: Floats | None, correlation: Floats) -> tuple[Products, Floats]:
        """Return the normal equations, and the log determinant of the responses' covariance.

        `between` is each trial's variance between subjects over that within them, or None if the
        subjects are fixed. `correlation` is that of the errors in neighbouring periods.
        """
        weights: dict[Term, Floats] = {}
        log_determinant = np.zeros(self.trials)
        for pattern, subjects in self.subjects.items():
            count = len(pattern)
            if self.model.correlated:
                matrix, each = _correlated_weights(pattern, between, correlation)
                entries = combinations_with_replacement(range(count), 2)
                weights |= {(pattern, j, k): matrix[j, k] for j, k in entries}
            else:
                assert between is not None
                weights[count], each = 1 / (1 + count * between), np.log1p(count * between)
            log_determinant += subjects * each
        weights[WITHIN] = np.full(self.trials, 0.0 if self.model.correlated else 1.0)
        stacked = np.array([weights[term] for term in self.terms])
        return Products(*(_weighted_sum(x, stacked) for x in self.by_term)), log_determinant


def of_trials(values: np.ndarray, which: Ints) -> np.ndarray:
    """Return the values of some trials. Values that all the trials share stay as they are."""
    return values if values.shape[-1] == 1 else values.take(which, axis=-1)


def _weighted_sum(by_term: Floats, weights: Floats) -> Floats:
    if by_term.shape[-1] == 1:
        return np.tensordot(by_term[..., 0], weights, (0, 0))
    total: Floats = np.einsum("k...t,kt->...t", by_term, weights)
    return total
