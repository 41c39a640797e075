"""The *landscape* of a question: what its best approximate design tells the tabu search.

That is the centre for the estimate of `estimate.py`, and each sequence's *loss*: the share of a
subject's information that is wasted by giving them that sequence, and not one of the best.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from tcdesign.evaluate.alike_tests import alike_tests, orbit_means, pair_orbits
from tcdesign.evaluate.variance.floating import LinearModel, independent_columns
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.question import Question
from tcdesign.model.symmetry.groups import candidate_groups
from tcdesign.search.optimal.approximate_design import best_approximate_design

from .families import Families
from .tuning import MENU, TABU_SHARE

_LEAST_SHARE = 1e-5
"""A smaller share in the approximate design is only its solver's rounding error."""


def landscape_of(question: Question) -> Landscape | None:
    """The question's landscape, or None if the tabu search cannot take the question.

    It needs a criterion that is a single trace, no rule on groups of subjects, and a moderate size.
    """
    size, assumptions = question.size, question.assumptions
    if question.equal_groups or question.most_sequences < size.subjects:
        return None
    if assumptions.criterion == MV or len(assumptions.carryover) > 1:
        return None
    too_wide = assumptions.coding(size).width * size.tests > TABU_SHARE.most_unknowns
    if too_wide or len(question.enrolled) == size.subjects:
        return None
    best = best_families(question)
    return best and Landscape(question, *best)


def best_families(question: Question) -> tuple[Families, Floats] | None:
    """The families of sequences, and their shares in the best approximate design, if known."""
    best = best_approximate_design(question)
    # A bound may have been found under fewer rules, with sequences that are not allowed.
    if not best.has_bound or not set(best.alike) <= set(alike_tests(question)):
        return None
    if (leaders := question.sequences.listed(TABU_SHARE.most_families, best.alike)) is None:
        return None
    known = dict(zip(map(tuple, best.sequences.tolist()), best.shares.tolist(), strict=True))
    shares = np.array([known.get(tuple(row), 0.0) for row in leaders.tolist()])
    if not shares.any():
        return None
    return Families(leaders, best.alike, question.size.tests + 1), shares / shares.sum()


def information_of(roots: Floats, counts: Floats | Ints) -> Floats:
    """The information matrix of `counts` subjects on the sequences that have these `roots`."""
    flat = roots.reshape(-1, roots.shape[2])
    information: Floats = flat.T @ (roots * counts[:, None, None]).reshape(flat.shape)
    return information


def _losses(gains: Floats, tallies: Ints, shares: Floats) -> tuple[Floats, Floats]:
    """Returns the Lagrange multipliers of the tallies, and the loss of each family.

    A family's *gain* is the rate at which more subjects on it would lower the trace. Once the
    multipliers are added, all the sequences of the approximate design gain the same.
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
    return multipliers.astype(np.float64), losses - MENU.forgiven * least[kind]


class Landscape:
    """What all the tabu runs on one question share. Its matrices leave out redundant effects."""

    def __init__(self, question: Question, families: Families, shares: Floats) -> None:
        self.enrolled, model = question.enrolled, LinearModel(question)
        self.subjects = question.size.subjects - len(self.enrolled)
        """The number of subjects who are not enrolled yet."""
        self._question, self.periods = question, question.size.periods
        self._coding, self._families, self._shares = model.coding, families, shares
        self._root = model.weight_root()
        roots = self._root @ model.coding.matrices(families.leaders)
        orbits = pair_orbits(model.coding, families.alike)
        anything, ideal = (
            orbit_means(information_of(roots, each), orbits)
            for each in (np.full(len(shares), 1 / len(shares)), self.subjects * shares)
        )
        base = model.information(self.enrolled) if len(self.enrolled) else 0 * ideal
        self._kept = kept = independent_columns(anything + base)
        self.anything, self.base, self.ideal = (x[kept][:, kept] for x in (anything, base, ideal))
        """Three information matrices: of one subject who is spread over all sequences, of the
        enrolled subjects, and of the new subjects in the best approximate design."""
        self.contrasts = model.few_contrasts()[kept]
        centre = self.base + self.ideal + MENU.least_blur * self.anything
        images = roots[:, :, kept] @ np.linalg.solve(centre, self.contrasts)
        gains = np.einsum("sij,sij->s", images, images)
        self.tallies = question.tallies
        self.base_tallies = question.tally_totals(self.enrolled)
        self.multipliers, self._losses = _losses(gains, self.tallies(families.leaders), shares)

    @cached_property
    def symmetries(self) -> dict[str, Ints]:
        """Some groups whose orbits nearly fill the design, by name, as elements × treatments.

        In trials a group paid only if it was abelian, and moved all the alike tests.
        """
        alike, n = self._families.alike, self.subjects
        if len(alike) < MENU.least_alike or len(self.enrolled):
            return {}
        fitting = [
            group
            for group in candidate_groups(len(alike))[1:]
            if n % group.order <= MENU.most_left_over
            and n >= MENU.least_orbits * group.order
            and group.fixed_tests == 0
            and group.is_abelian
        ]
        fitting.sort(key=lambda group: n % group.order)
        chosen = fitting[: MENU.most_symmetries]
        return {group.name: self._families.renamings(group.elements) for group in chosen}

    def roots(self, rows: Ints) -> Floats:
        """For each sequence, some rows whose outer products add up to its information."""
        roots: Floats = self._root @ self._coding.matrices(rows)[:, :, self._kept]
        return roots

    def new_subjects(self, rows: Ints) -> Ints:
        """The rows of a design without those of the enrolled subjects, whom it must include."""
        added = self._question.added(rows)
        assert added is not None
        return added

    def count(self, cut: float) -> int:
        """The number of sequences whose loss is below `cut`."""
        return int(self._families.sizes[self._losses < cut].sum())

    def menu(self, cut: float, most: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Draw a menu: the sequences whose loss is below `cut`, or about `most` of them.

        Returns the sequences, and their shares in the approximate design.
        """
        weights = np.exp(-MENU.fall * self._losses / cut) * (self._losses < cut)
        weights = weights / weights.sum() + self._shares * (self._shares > _LEAST_SHARE)
        rows, families = self._families.draw(weights, most, rng)
        shares = (self._shares[families] + _LEAST_SHARE) / np.bincount(families)[families]
        return rows, shares / shares.sum()
