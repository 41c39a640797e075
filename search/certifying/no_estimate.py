"""The proof that no design for a question can estimate the contrasts.

A box is closed if its designs break an equation, or if all its sequences together leave a contrast
confounded: some U then has no gain on any of them, though tr K′U is not 0.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tcdesign.evaluate.fixed_draws import fixed_draws
from tcdesign.evaluate.proof.cuts import by_counting
from tcdesign.evaluate.variance.exact import unseen_effects
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.errors import VerificationError
from tcdesign.model.question import Question
from tcdesign.model.reporting import report

from .claims import Json, NoCertificate
from .sequence_table import SequenceTable, sequence_tables
from .step_list import effect_names, new_limits

_MOST_STEPS = 50_000
_RENAMINGS_PER_EFFECT, _MOST_RENAMED = 4, 100
_MULTIPLIER_SCALE = 2 * 2 * 2 * 3 * 3 * 5 * 7
"""The multipliers of a linear programme are simple fractions, which this mostly makes whole."""


def no_estimate_proofs(question: Question) -> Iterator[Json]:
    """Yield proofs for the checker to try, the shortest first."""
    yield {"method": "shortage"}
    for table in sequence_tables(question):
        tree = _Tree(question, table)
        if (steps := tree.steps()) is not None:
            yield table.proof_keys(tree.sums) | {"effects": effect_names(question), "steps": steps}
    raise NoCertificate(
        "its reason is an argument in words that the checker does not know, and the designs are "
        "too many to rule out one by one"
    )


class _Tree:
    """Splits the designs on a table until each part is plainly inestimable."""

    def __init__(self, question: Question, table: SequenceTable) -> None:
        self._question, self._table, self._count = question, table, len(table.rows)
        first_controls = (table.rows[:, 0] == 0).astype(np.int64)
        every = np.vstack([table.equations, first_controls])
        self.sums, place = np.unique(every, axis=0, return_inverse=True)
        n, place = question.size.subjects, place.ravel()
        self._first_controls = self._count + int(place[-1])
        limits = n * np.array(
            [self.sums.min(axis=1), self.sums.max(axis=1)] if self._count else [[0], [0]]
        )
        np.maximum.at(limits[0], place[:-1], table.totals)
        np.minimum.at(limits[1], place[:-1], table.totals)
        self._root = np.hstack([table.counts, limits])

    def steps(self) -> list[Json] | None:
        """The steps; None if they are too many, or if patterns lose too much for a proof."""
        steps: list[Json] = []
        boxes = [self._root]
        while boxes:
            report(f"certificate: {len(steps):,} steps")
            if len(steps) > _MOST_STEPS or (found := self._step(boxes.pop())) is None:
                return None
            steps.append(found[0])
            boxes += found[1:]
        return steps

    def _step(self, box: Ints) -> tuple[Json, *tuple[Ints, ...]] | None:
        """The next step on a box, and the boxes that it leaves, the upper part first."""
        question, count, table = self._question, self._count, self._table
        counted = by_counting(box[None], question, count, not table.by_pattern)[0]
        if (
            (box[0] > box[1]).any()
            or (counted[0] > counted[1]).any()
            or not counted[1, :count].any()
        ):
            return ({},)
        if (counted != box).any():
            return new_limits(box, counted), counted
        if vector := self._confounding(table.rows[box[1, :count] > 0]):
            return ({"U": vector},)
        if found := self._by_equations(box):
            return found
        free = np.flatnonzero(box[0, :count] < box[1, :count])
        if not len(free):
            if table.by_pattern:
                return None
            raise VerificationError(f"a design contradicts the claim at {question.size}")
        # With equal periods, whole numbers of controls in a period rule out much.
        first = self._first_controls
        variable = (
            first if question.even_periods and box[0, first] < box[1, first] else int(free[0])
        )
        lower, upper, at = box.copy(), box.copy(), int(box[0, variable])
        lower[1, variable], upper[0, variable] = at, at + 1
        return {"split": variable, "at": at}, upper, lower

    def _confounding(self, rows: Ints) -> list[list[int]] | None:
        """A U that has no gain on these rows, and for which tr K′U is not 0; None if there is none.

        A pattern stands for all its renamings. Enough of these are tried to span the others.
        """
        size, assumptions = self._question.size, self._question.assumptions
        if self._table.by_pattern:
            draws, tries = fixed_draws(), _RENAMINGS_PER_EFFECT * assumptions.coding(size).width
            renamings = (np.append(0, 1 + draws.permutation(size.tests)) for _ in range(tries))
            rows = np.vstack([names[rows[:_MOST_RENAMED]] for names in renamings] + [rows])
        unseen, pairs = unseen_effects(rows, size, assumptions), assumptions.compared(size.tests)
        for column, (i, j) in enumerate(pairs):
            for k in range(len(unseen[0])):
                if unseen[i][k] != unseen[j][k]:
                    return [[row[k] * (c == column) for c in range(len(pairs))] for row in unseen]
        return None

    def _by_equations(self, box: Ints) -> tuple[Json, *tuple[Ints, ...]] | None:
        """A step by which the limits of the sums close the box, or leave some sequences unused."""
        if len(self._table.equations) == 1:
            return None
        multipliers = np.rint(self._multipliers(box) * _MULTIPLIER_SCALE).astype(np.int64)
        slopes = np.append(-multipliers @ self.sums, multipliers)
        room = int(slopes @ np.where(slopes > 0, box[1], box[0]))
        step: Json = {
            "multipliers": [[self._count + j, x] for j, x in enumerate(multipliers.tolist()) if x]
        }
        if room < 0:
            return (step,)
        cut = box.copy()
        cut[1] = np.where(slopes < -room, box[0], box[1])
        return (step | new_limits(box, cut), cut) if (cut != box).any() else None

    def _multipliers(self, box: Ints) -> Floats:
        """The multipliers of a linear programme that adds a little to as many counts as it can.

        Sequences that add alike to the sums are taken together. A sum may miss its limits, at a
        price.
        """
        from scipy.optimize import linprog

        count, sums = self._count, len(self.sums)
        columns, kind = np.unique(self.sums, axis=1, return_inverse=True)
        low, high = (np.bincount(kind.ravel(), limits[:count]) for limits in box)
        little, identity = np.minimum(high - low, 1e-3), np.eye(sums)
        answer = linprog(
            np.concatenate(
                [np.zeros(len(low)), -np.ones(len(low)), np.zeros(sums), np.full(2 * sums, 1e3)]
            ),
            A_eq=np.hstack([columns, columns, -identity, identity, -identity]),
            b_eq=np.zeros(sums),
            bounds=[
                *zip(low, high - little, strict=True),
                *((0, x) for x in little),
                *box[:, count:].T,
                *[(0, None)] * (2 * sums),
            ],
        )
        multipliers: Floats = -answer.eqlin.marginals if answer.status == 0 else np.zeros(sums)
        return multipliers
