"""A question's carryover models and criterion, as the arrays that the general kernel reads."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from tcdesign.evaluate.bounds.lower_bound import yardstick
from tcdesign.evaluate.bounds.relaxation import relaxation
from tcdesign.evaluate.variance.floating import LinearModel, independent_columns
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.question import Question
from tcdesign.search.optimal.ridge import RIDGE

from .state import Models
from .tuning import GENERAL


class EffectTables:
    """Each table is built on first use, since a search may never need the general kernel."""

    def __init__(self, question: Question, pool: Ints) -> None:
        """`pool` holds the allowed sequences or a sample of them, to show the redundant effects."""
        self._question, self._pool = question, pool
        self._by_model = [question.under(model) for model in question.assumptions.carryover]

    @cached_property
    def linear(self) -> list[LinearModel]:
        """The linear model for each of the question's carryover models."""
        return [LinearModel(each) for each in self._by_model]

    @cached_property
    def _kept(self) -> list[Ints]:
        """For each model, the columns of its model matrix that are not redundant."""
        every = np.vstack([self._pool, self._question.enrolled])
        return [independent_columns(model.information(every)) for model in self.linear]

    @cached_property
    def models(self) -> Models:
        """All the models in one set of arrays, padded to the widest."""
        units = [yardstick(x) if len(self._by_model) > 1 else 1 for x in self._by_model]
        size, codings = self._question.size, [model.coding for model in self.linear]
        by_largest, v = self._question.assumptions.criterion == MV, size.tests + 1
        # A sum of variances needs only as many contrasts as there are treatments.
        contrasts = self.linear[0].contrasts[:v]
        contrasts = contrasts if by_largest else np.linalg.qr(contrasts.T)[1].T
        count, widths = len(codings), np.array([1 + len(kept) for kept in self._kept])
        windows, slots = np.max([coding.table.shape for coding in codings], axis=0)
        models = Models(
            places=np.append(1, v * (v + 1) ** np.arange(max(x.memory for x in codings))),
            columns=np.zeros((count, windows, slots), dtype=np.int64),
            multipliers=np.zeros((count, windows, slots)),
            period_columns=np.zeros((count, size.periods), dtype=np.int64),
            widths=widths,
            weights=self.linear[0].weights,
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
                least = GENERAL.least_emphasis / contrasts.shape[1]
                models.emphasis[m] = np.maximum(relaxation(self._by_model[m]).emphasis, least)
        models.emphasis[:] /= models.emphasis.sum()
        return models

    def information(self, rows: Ints) -> Floats:
        """Each model's information matrix for these subjects, with the ridge added."""
        width = self.models.widths.max()
        information = np.tile(RIDGE * np.eye(width), (len(self.linear), 1, 1))
        for own, model, kept in zip(information, self.linear, self._kept, strict=True):
            own[1 : 1 + len(kept), 1 : 1 + len(kept)] += model.information(rows)[np.ix_(kept, kept)]
        return information
