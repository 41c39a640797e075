"""The *compromise*: the approximate design whose worst efficiency over the models is highest.

It does not depend on n or on a cap, so the many searches of one plan share it. Under one model it
is that model's best approximate design.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from tcdesign.evaluate.alike_tests import orbit_means, pair_orbits
from tcdesign.evaluate.variance.floating import LinearModel, independent_columns
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.parameters import MAX_SEARCH_SUBJECTS
from tcdesign.model.question import Question
from tcdesign.model.reporting import report
from tcdesign.model.rules.built_in import MaxSequences
from tcdesign.model.symmetry.groups import candidate_groups
from tcdesign.search.optimal.tabu.families import Families
from tcdesign.search.optimal.tabu.landscape import best_families, information_of

from .tuning import SUBSETS

_BLUR = 0.01
"""The share that is spread over all families, so that every effect can be estimated."""
_LEAST_WEIGHT = 1e-4
"""Added to the weights at each step, so that one that has fallen too far can come back."""


class ModelTerms:
    """What the sequences tell under one carryover model. Redundant effects are left out."""

    def __init__(self, question: Question, families: Families) -> None:
        model = LinearModel(question)
        self._coding, self._root = model.coding, model.weight_root()
        self._leaders = self._root @ model.coding.matrices(families.leaders)
        self._orbits = pair_orbits(model.coding, families.alike)
        anything = information_of(self._leaders, np.ones(len(families.leaders)))
        self._kept = independent_columns(orbit_means(anything, self._orbits))
        self.contrasts = model.few_contrasts()[self._kept]
        self.operations = self._leaders.size * model.width
        """About the number of multiplications in one call of `gains`."""

    def roots(self, rows: Ints) -> Floats:
        """For each sequence, some rows whose outer products add up to its information."""
        roots: Floats = self._root @ self._coding.matrices(rows)[:, :, self._kept]
        return roots

    def information(self, shares: Floats) -> Floats:
        """The information of one subject who is spread over the families in these shares."""
        whole = orbit_means(information_of(self._leaders, shares), self._orbits)
        return whole[self._kept][:, self._kept]

    def gains(self, shares: Floats) -> Floats:
        """The rate at which more weight on each family would lower the trace.

        Their mean, with `shares` as weights, is the trace itself.
        """
        solved = np.linalg.solve(self.information(shares), self.contrasts)
        gains: Floats = ((self._leaders[:, :, self._kept] @ solved) ** 2).sum(axis=(1, 2))
        return gains


class Compromise:
    """The compromise of one question, found from the `best` shares under each of its models."""

    def __init__(self, question: Question, families: Families, best: list[Floats]) -> None:
        self.families = families
        self.models = [
            ModelTerms(question.under(x), families) for x in question.assumptions.carryover
        ]
        pairs = zip(self.models, (_blurred(x, _LEAST_WEIGHT) for x in best), strict=True)
        self.least_traces = np.array([model.gains(own) @ own for model, own in pairs])
        """About the least trace for one subject under each model, by which the models compare."""
        shares, emphasis = _blurred(np.mean(best, axis=0)), np.full(len(best), 1 / len(best))
        self.least_score = 1.0
        """About the least that any design can have as its largest trace over `least_traces`."""
        # The multiplicative algorithm: weight flows to the families that gain most, and emphasis
        # to the models that fare worst. The bound is that of `evaluate/bounds/relaxation.py`.
        fewest, most = SUBSETS.compromise_steps
        steps = SUBSETS.compromise_operations // sum(model.operations for model in self.models)
        for _ in range(min(max(steps, fewest), most)):
            report()
            gains = self._gains(shares)
            ratios, together = gains @ shares, emphasis @ gains
            self.least_score = max(self.least_score, (emphasis @ ratios) ** 2 / together.max())
            if ratios.max() < self.least_score * (1 + SUBSETS.compromise_gap):
                break
            emphasis = _normalised(emphasis * (ratios / ratios.max()) ** SUBSETS.emphasis_power)
            emphasis = _normalised(emphasis + _LEAST_WEIGHT)
            shares = _normalised(shares * np.sqrt(emphasis @ gains) + _LEAST_WEIGHT / len(shares))
        self.shares, self.emphasis = shares, emphasis
        """The weight of each family in the design, and of each model in the score."""
        self.centres = [model.information(_blurred(shares)) for model in self.models]
        gains = emphasis @ self._gains(_blurred(shares))
        self._losses = 1 - gains / gains.max()

    def _gains(self, shares: Floats) -> Floats:
        """[model, family]: `ModelTerms.gains`, on the models' common scale."""
        gains = np.array([model.gains(shares) for model in self.models])
        scaled: Floats = gains / self.least_traces[:, None]
        return scaled

    def gap(self, traces: Floats, subjects: int) -> float:
        """The share by which a design with these traces under the models misses `least_score`."""
        return float((traces * subjects / self.least_traces).max() / self.least_score - 1)

    def menu(self, usual_loss: float, most: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Draw about `most` sequences, of which few waste much more than `usual_loss` of a subject.

        Returns the sequences, and their shares in the compromise.
        """
        weights = np.exp(-np.minimum(self._losses / usual_loss, 20)) * self.families.sizes
        rows, families = self.families.draw(_normalised(weights) + self.shares, most, rng)
        return rows, _normalised(self.shares[families] / np.bincount(families)[families])

    def symmetries(self, sequences: int) -> list[Ints]:
        """Groups whose orbits can nearly make up so many sequences, as elements × treatments."""
        return [
            elements
            for elements in self._groups
            if sequences % len(elements) <= SUBSETS.most_left_over
            and sequences >= SUBSETS.least_orbits * len(elements)
        ]

    @cached_property
    def _groups(self) -> list[Ints]:
        """The abelian groups that move all the alike tests, or all but one."""
        alike = len(self.families.alike)
        groups = candidate_groups(alike)[1:] if alike else ()
        moving = (x for x in groups if x.fixed_tests <= 1 and x.is_abelian)
        return [self.families.renamings(group.elements) for group in moving]


def _normalised(weights: Floats) -> Floats:
    shares: Floats = weights / weights.sum()
    return shares


def _blurred(shares: Floats, blur: float = _BLUR) -> Floats:
    return (1 - blur) * shares + blur / len(shares)


def compromise_of(question: Question) -> Compromise | None:
    """The question's compromise, or None if some model has no known approximate design."""
    cap = question.rule(MaxSequences)
    free = question.without(cap) if cap else question
    free = replace(free, size=replace(free.size, subjects=MAX_SEARCH_SUBJECTS))
    best = [best_families(free.under(model)) for model in free.assumptions.carryover]
    known = [each for each in best if each]
    if len(known) < len(best) or len({families.alike for families, _ in known}) > 1:
        return None
    return _remembered(free, tuple(shares.tobytes() for _, shares in known))


@lru_cache(maxsize=8)
def _remembered(question: Question, best: tuple[bytes, ...]) -> Compromise:
    """The shares are part of the key, since a time limit may have left them rough."""
    first = best_families(question.analysis_only)
    assert first is not None
    return Compromise(question, first[0], [np.frombuffer(shares) for shares in best])
