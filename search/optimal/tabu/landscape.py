"""What the best approximate design tells the tabu search: its centre, and the useful sequences."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tcdesign.evaluate.alike_tests import alike_tests, orbit_means, pair_orbits
from tcdesign.evaluate.bounds.paper.approximate import approximate_design
from tcdesign.evaluate.bounds.relaxation import relaxation
from tcdesign.evaluate.variance.floating import LinearModel, independent_columns
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.question import Question
from tcdesign.model.symmetry.groups import candidate_groups

from .families import Families

_MOST_FAMILIES = 5000
"""Enough for seven periods. A menu would take too few of each of more."""
_MOST_UNKNOWNS = 600
"""Effects × tests, the length of φ. With more, a menu costs more to set up than to search."""
_LEAST_BLUR = 0.02
"""Of a subject who is spread over all sequences. It fixes the effects that the optimum lacks."""
_FALL = 4
"""A family at the cut gets e to the minus this of the room of one that loses nothing."""
_LEAST_SHARE = 1e-5
"""A smaller one is only what the solver of the approximate design left over."""
_FORGIVEN = 0.8
"""Of the least loss among the families with the same tallies."""
_LEAST_ALIKE, _LEAST_ORBITS, _MOST_LEFT, _MOST_SYMMETRIES = 6, 3, 3, 5
"""A symmetry paid in trials only with so many tests and orbits, and so few subjects left over. Nor
did it where it fixed a test, or was not abelian."""


class _Mixture(NamedTuple):
    """An approximate design, with each share spread over the renamings of the alike tests."""

    sequences: Ints
    shares: Floats
    alike: tuple[int, ...]


def _best_mixture(question: Question) -> _Mixture | None:
    if question.is_paper:
        t, p = question.size.tests, question.size.periods
        best = approximate_design(t, p, question.design_class, question.control_for_all)
        alike = tuple(range(1, t + 1))
        return None if best is None else _Mixture(best.sequences, best.weights, alike)
    relaxed = relaxation(question)
    # A bound may have been found under fewer rules, with sequences that are not allowed.
    if relaxed.bound is None or not set(relaxed.alike) <= set(alike_tests(question)):
        return None
    return _Mixture(relaxed.sequences, relaxed.shares, relaxed.alike)


def landscape_of(question: Question) -> Landscape | None:
    """None unless the criterion is one trace, and no rule is on groups of subjects."""
    size, assumptions = question.size, question.assumptions
    if question.equal_groups or question.most_sequences < size.subjects:
        return None
    if assumptions.criterion == MV or len(assumptions.carryover) > 1:
        return None
    too_wide = assumptions.coding(size).width * size.tests > _MOST_UNKNOWNS
    if too_wide or len(question.enrolled) == size.subjects:
        return None
    best = _best_mixture(question)
    leaders = best and question.sequences.listed(_MOST_FAMILIES, best.alike)
    if best is None or leaders is None:
        return None
    known = dict(zip(map(tuple, best.sequences.tolist()), best.shares.tolist(), strict=True))
    shares = np.array([known.get(tuple(row), 0.0) for row in leaders.tolist()])
    if not shares.any():
        return None
    return Landscape(question, Families(leaders, best.alike, size.tests + 1), shares / shares.sum())


def information_of(roots: Floats, counts: Floats | Ints) -> Floats:
    """Of so many subjects on each of the sequences with these `roots`."""
    flat = roots.reshape(-1, roots.shape[2])
    information: Floats = flat.T @ (roots * counts[:, None, None]).reshape(flat.shape)
    return information


def _losses(gains: Floats, tallies: Ints, shares: Floats) -> tuple[Floats, Floats]:
    """The tallies' multipliers, and for each family the share of a subject that it wastes.

    With the multipliers, all the sequences of the approximate design gain the same.
    """
    level = shares @ gains
    if not tallies.size:
        return np.zeros(0), np.maximum(1 - gains / level, 0)
    root, centred = np.sqrt(shares), tallies - shares @ tallies
    multipliers = np.linalg.lstsq(centred * root[:, None], (level - gains) * root, 1e-6)[0]
    losses = np.maximum(1 - (gains + centred @ multipliers) / level, 0)
    # Whole subjects may meet the tallies only with the help of a poor sequence.
    kind = np.unique(tallies, axis=0, return_inverse=True)[1].ravel()
    least = np.full(kind.max() + 1, np.inf)
    np.minimum.at(least, kind, losses)
    return multipliers.astype(np.float64), losses - _FORGIVEN * least[kind]


class Landscape:
    """What every run on a question shares. Its matrices have independent columns only."""

    def __init__(self, question: Question, families: Families, shares: Floats) -> None:
        self.enrolled, model, v = question.enrolled, LinearModel(question), question.size.tests + 1
        self.subjects = question.size.subjects - len(self.enrolled)
        """The new ones."""
        self._question = question
        self._coding, self._families, self._shares = model.coding, families, shares
        scales, axes = np.linalg.eigh(model.weights)
        seen = scales > 1e-12 * scales.max()
        self._root = (axes[:, seen] * np.sqrt(scales[seen])).T
        roots = self._root @ model.coding.matrices(families.leaders)
        orbits = pair_orbits(model.coding, families.alike)
        anything, ideal = (
            orbit_means(information_of(roots, each), orbits)
            for each in (np.full(len(shares), 1 / len(shares)), self.subjects * shares)
        )
        base = model.information(self.enrolled) if len(self.enrolled) else 0 * ideal
        self._kept = kept = independent_columns(anything + base)
        self.anything, self.base, self.ideal = (x[kept][:, kept] for x in (anything, base, ideal))
        """The information of one subject who is spread over all sequences, of the enrolled
        subjects, and of the new ones in the best approximate design."""
        self.contrasts = model.contrasts[kept]
        if self.contrasts.shape[1] > v:  # their sum needs only as many as there are treatments
            self.contrasts = np.linalg.qr(self.contrasts.T)[1][:v].T
        centre = self.base + self.ideal + _LEAST_BLUR * self.anything
        images = roots[:, :, kept] @ np.linalg.solve(centre, self.contrasts)
        gains = np.einsum("sij,sij->s", images, images)
        self.tallies = question.tallies
        self.base_tallies = question.tallies(self.enrolled).sum(axis=0)
        self.multipliers, self._losses = _losses(gains, self.tallies(families.leaders), shares)

    @cached_property
    def symmetries(self) -> dict[str, Ints]:
        """The elements of some groups that move all the alike tests, and nearly fill the design."""
        alike, n = self._families.alike, self.subjects
        if len(alike) < _LEAST_ALIKE or len(self.enrolled):
            return {}
        fitting = [
            group
            for group in candidate_groups(len(alike))[1:]
            if n % group.order <= _MOST_LEFT
            and n >= _LEAST_ORBITS * group.order
            and group.fixed_tests == 0
            and group.is_abelian
        ]
        fitting.sort(key=lambda group: n % group.order)
        return {x.name: self._families.renamings(x.elements) for x in fitting[:_MOST_SYMMETRIES]}

    def roots(self, rows: Ints) -> Floats:
        """For each sequence, some rows whose outer products add up to its information."""
        roots: Floats = self._root @ self._coding.matrices(rows)[:, :, self._kept]
        return roots

    def new_subjects(self, rows: Ints) -> Ints:
        """Of a design that holds the enrolled ones."""
        added = self._question.added(rows)
        assert added is not None
        return added

    def count(self, cut: float) -> int:
        """The sequences that waste less than this share of a subject."""
        return int(self._families.sizes[self._losses < cut].sum())

    def menu(self, cut: float, most: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Those sequences, or about `most` of them, and their shares in the approximate design."""
        weights = np.exp(-_FALL * self._losses / cut) * (self._losses < cut)
        weights = weights / weights.sum() + self._shares * (self._shares > _LEAST_SHARE)
        rows, families = self._families.draw(weights, most, rng)
        shares = (self._shares[families] + _LEAST_SHARE) / np.bincount(families)[families]
        return rows, shares / shares.sum()
