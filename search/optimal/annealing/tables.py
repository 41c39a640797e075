"""A question as the tables of the compiled walk."""

from __future__ import annotations

from copy import copy

import numpy as np

from tcdesign.evaluate.alike_tests import pair_orbits
from tcdesign.evaluate.appraisal import yardstick
from tcdesign.evaluate.bounds.relaxation import relaxation
from tcdesign.evaluate.variance.floating import LinearModel, independent_columns
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.question import Question
from tcdesign.model.rules.automata import SequenceSet
from tcdesign.search.jit.simd import aligned_zeros, padded
from tcdesign.search.optimal.ridge import RIDGE

from .state import MOST_DIRECTIONS, Constraints, Models, Scratch

POOL = 4096
"""So many allowed sequences are listed, or else sampled, for the walk and for CP-SAT."""
_RARITY = 4.0
"""An effect half as frequent as another is 2 to this power times as likely to be shunned."""
_LEAST_EMPHASIS = 0.05
"""Of an even share. A variance that is slack in the approximate design may still be the largest."""


class Tables:
    """What every run on a question shares."""

    def __init__(self, question: Question) -> None:
        self.question, assumptions = question, question.assumptions
        asked = [question.under(model) for model in assumptions.carryover]
        self.relaxations = [relaxation(each) for each in asked]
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
        self._linear = [LinearModel(each) for each in asked]
        every = np.vstack([pool, question.enrolled])
        self._kept = [independent_columns(model.information(every)) for model in self._linear]
        self.models = self._models([yardstick(x) if len(asked) > 1 else 1 for x in asked])

    def _models(self, units: list[float]) -> Models:
        size, codings = self.question.size, [model.coding for model in self._linear]
        by_largest, v = self.question.assumptions.criterion == MV, size.tests + 1
        # A sum of variances needs only as many contrasts as there are treatments.
        contrasts = self._linear[0].contrasts[:v]
        contrasts = contrasts if by_largest else np.linalg.qr(contrasts.T)[1].T
        count, widths = len(codings), np.array([1 + len(kept) for kept in self._kept])
        windows, slots = np.max([coding.table.shape for coding in codings], axis=0)
        models = Models(
            places=np.append(1, v * (v + 1) ** np.arange(max(x.memory for x in codings))),
            columns=np.zeros((count, windows, slots), dtype=np.int64),
            multipliers=np.zeros((count, windows, slots)),
            period_columns=np.zeros((count, size.periods), dtype=np.int64),
            widths=widths,
            weights=self._linear[0].weights,
            contrasts=np.zeros((count, widths.max(), contrasts.shape[1])),
            by_largest=by_largest,
            emphasis=np.ones((count, contrasts.shape[1] if by_largest else 1)),
        )
        for m, (coding, kept) in enumerate(zip(codings, self._kept, strict=True)):
            place = np.zeros(coding.width + 1, dtype=np.int64)
            place[kept] = 1 + np.arange(len(kept))
            atoms = coding.table[np.arange(windows) % len(coding.table)]
            models.columns[m, :, : atoms.shape[1]] = place[coding.atom_columns[atoms]]
            models.multipliers[m, :, : atoms.shape[1]] = coding.atom_floats[atoms]
            models.period_columns[m] = place[coding.first_period : -1]
            models.contrasts[m, place[:v]] = contrasts / np.sqrt(units[m])
            if by_largest:
                least = _LEAST_EMPHASIS / contrasts.shape[1]
                models.emphasis[m] = np.maximum(self.relaxations[m].emphasis, least)
        models.emphasis[:] /= models.emphasis.sum()
        return models

    def _ruled_by(self, rules: Constraints) -> Tables:
        other = copy(self)
        other.rules = rules
        return other

    def holding_tallies(self) -> Tables:
        """The same, for walks that never leave the tallies."""
        return self._ruled_by(self.rules._replace(held=True))

    def without_tallies(self) -> Tables:
        """The same, for walks that ignore them."""
        return self._ruled_by(self.rules._replace(tallies=self.rules.tallies[:, :, :0].copy()))

    def shunning(self, rng: np.random.Generator) -> Tables:
        """The same, less the sequences in which some carryover effect occurs, if that can be.

        An effect that never occurs costs nothing to fit, but a rare one costs much. So a small
        design without it lies in a valley that a walk seldom enters.
        """
        m = rng.integers(len(self._linear))
        coding, pool, best = self._linear[m].coding, self.rules.pool, self.relaxations[m]
        # How often each effect occurs in the approximate design, with its renamings.
        uses = best.shares @ (coding.matrices(best.sequences) != 0).sum(axis=1)
        kind = np.diag(pair_orbits(coding, best.alike))
        uses = np.bincount(kind, uses)[kind] / np.bincount(kind)[kind]
        uses[: coding.treatments] = uses[coding.first_period :] = 0
        if not len(used := np.flatnonzero(uses > 1e-4)):
            return self
        chances = uses[used] ** -_RARITY
        chosen = rng.choice(used, rng.geometric(0.85), p=chances / chances.sum())
        shunned = np.isin(coding.atom_columns[coding.table], chosen).sum(axis=1) > 0
        if not len(pool := pool[~shunned[coding.windows(pool)].any(axis=1)]):
            return self
        narrower = copy(self)
        automata = [*self.sequences.automata, coding.avoiding(shunned)]
        narrower.sequences = SequenceSet(coding.treatments, coding.periods, automata)
        narrower.rules = self.rules._replace(automata=narrower.sequences.automata, pool=pool)
        return narrower

    def information(self, rows: Ints) -> Floats:
        """M for each model, in the walk's columns and with the ridge."""
        width = self.models.widths.max()
        information = np.tile(RIDGE * np.eye(width), (len(self._linear), 1, 1))
        for own, model, kept in zip(information, self._linear, self._kept, strict=True):
            own[1 : 1 + len(kept), 1 : 1 + len(kept)] += model.information(rows)[np.ix_(kept, kept)]
        return information

    def scratch(self) -> Scratch:
        """Room for one run."""
        count, width, contrasts = self.models.contrasts.shape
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
