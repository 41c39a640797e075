"""What all the annealing runs on one question share: its rules and models, as arrays."""

from __future__ import annotations

from copy import copy

import numpy as np

from tcdesign.evaluate.alike_tests import pair_orbits
from tcdesign.model.question import Question
from tcdesign.model.rules.automata import SequenceSet
from tcdesign.search.jit.simd import aligned_zeros, padded
from tcdesign.search.optimal.approximate_design import best_approximate_design

from .effect_tables import EffectTables
from .state import MOST_DIRECTIONS, Constraints, Scratch
from .tuning import RUN_CHOICE

POOL = 4096
"""The most sequences in the pool. If more are allowed, the pool is a sample of them."""
_UNUSED = 1e-4
"""An effect that occurs less often than this per subject is absent from the approximate design."""


class Tables:
    """The rules and models of a question. A copy with other rules shares the models."""

    def __init__(self, question: Question) -> None:
        self.question = question
        by_model = [question.under(model) for model in question.assumptions.carryover]
        self.mixtures = [best_approximate_design(each) for each in by_model]
        """The best approximate design under each carryover model."""
        self.sequences = sequences = question.sequences
        pool = sequences.listed(POOL)
        self.pool_is_complete = pool is not None
        if pool is None:
            pool = np.unique(sequences.sample(POOL, np.random.default_rng(0)), axis=0)
        capped = question.most_sequences < question.size.subjects
        self.rules = Constraints(
            sequences.automata,
            np.ascontiguousarray(question.tally_table),
            np.ascontiguousarray(pool),
            distinct=question.equal_groups,
            transfers=capped and not question.equal_groups,
        )
        self.effects = EffectTables(question, pool)
        self.most_effects = max(x.assumptions.coding(question.size).width for x in by_model)
        """The number of effects in the widest model, redundant ones included."""

    def _with_rules(self, rules: Constraints) -> Tables:
        other = copy(self)
        other.rules = rules
        return other

    def holding_tallies(self) -> Tables:
        """A copy for walks that refuse every move that takes the tallies further from zero."""
        return self._with_rules(self.rules._replace(held=True))

    def without_tallies(self) -> Tables:
        """A copy for walks that ignore the tallies."""
        return self._with_rules(self.rules._replace(tallies=self.rules.tallies[:, :, :0].copy()))

    def shunning(self, rng: np.random.Generator) -> Tables:
        """A copy that forbids every sequence in which a randomly drawn carryover effect occurs.

        An effect that never occurs costs nothing to fit, but a rare one costs much. So a small
        design without it lies in a valley that a walk seldom enters. Returns these tables
        themselves if no effect can be left out.
        """
        m = rng.integers(len(self.mixtures))
        coding, pool, best = self.effects.linear[m].coding, self.rules.pool, self.mixtures[m]
        # How often each effect occurs in the approximate design, with its renamings.
        uses = best.shares @ (coding.matrices(best.sequences) != 0).sum(axis=1)
        kind = np.diag(pair_orbits(coding, best.alike))
        uses = np.bincount(kind, uses)[kind] / np.bincount(kind)[kind]
        uses[: coding.treatments] = uses[coding.first_period :] = 0
        if not len(used := np.flatnonzero(uses > _UNUSED)):
            return self
        chances = uses[used] ** -RUN_CHOICE.rarity_power
        count = rng.geometric(RUN_CHOICE.one_effect_chance)
        chosen = rng.choice(used, count, p=chances / chances.sum())
        shunned = np.isin(coding.atom_columns[coding.table], chosen).sum(axis=1) > 0
        if not len(pool := pool[~shunned[coding.windows(pool)].any(axis=1)]):
            return self
        narrower = copy(self)
        automata = [*self.sequences.automata, coding.avoiding(shunned)]
        narrower.sequences = SequenceSet(coding.treatments, coding.periods, automata)
        narrower.rules = self.rules._replace(automata=narrower.sequences.automata, pool=pool)
        return narrower

    def scratch(self) -> Scratch:
        """New working arrays for one run of the general kernel."""
        count, width, contrasts = self.effects.models.contrasts.shape
        contrasts, columns = padded(contrasts), padded(width)
        p, most = self.question.size.periods, MOST_DIRECTIONS
        return Scratch(
            inverse=aligned_zeros(count, width, contrasts + columns),
            variances=aligned_zeros(count, contrasts),
            new_variances=aligned_zeros(count, contrasts),
            before=np.zeros((2, p), dtype=np.int64),
            after=np.zeros((2, p), dtype=np.int64),
            move=np.zeros((2, 2), dtype=np.int64),
            new_tallies=np.zeros(self.rules.tallies.shape[2], dtype=np.int64),
            windows=np.zeros((2, p), dtype=np.int64),
            cells=aligned_zeros(p, contrasts),
            pulls=aligned_zeros(count, width, contrasts),
            touched=np.zeros((count, width), dtype=np.int64),
            loads=np.zeros((most, p)),
            ranks=np.zeros(count, dtype=np.int64),
            ends=np.zeros((count, most, 2), dtype=np.int64),
            partners=aligned_zeros(count, most, columns),
            support=np.zeros(width, dtype=np.int64),
            images=aligned_zeros(count, 2 * most, contrasts + columns),
            core=aligned_zeros(count, 2 * most, padded(2 * most)),
        )
