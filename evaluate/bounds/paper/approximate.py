"""The optimal approximate design, and the bound that it puts on every design of a class.

With q_s(θ) the sum of the two forms of sequence s (see `sequence_information.py`), and
c·θ = √(t − 1) θ_x + θ_y in their direct effects, Cauchy–Schwarz gives, for *every* θ,

    n Tr(M⁻¹) ≥ (c·θ)² / max_s q_s(θ).

This is the equivalence theorem's A²/max g. The best θ solves a small convex programme, whose
multipliers are the optimal weights. Nothing is inverted, so a singular optimum needs no care, and
the bound holds however well the programme is solved. With equal periods, the controls of a
period less those of the next sum to zero over the subjects: any multiple may be added to q_s.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf, sqrt

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.question import Question

from .sequence_information import among_tests_forms, control_forms
from .sequence_shapes import MAX_SHAPE_PERIODS, shapes

_ROUNDING_MARGIN = 1e-13
_WORKING_SET = 400
"""How many shapes the first solve takes. Those that it violates are added in later solves."""


@dataclass(frozen=True)
class PaperApproximateDesign:
    """A share of the subjects for each shape of sequence, spread over its renamings."""

    bound: float
    """No design of the class has a smaller n·Tr(M⁻¹). Infinite if none is estimable."""
    sequences: Ints
    weights: Floats
    carryover: tuple[float, float] = (0.0, 0.0)
    """The ratio of carryover to direct effect in the best θ, for x and for y."""


def allowed_shapes(question: Question) -> Ints:
    """The shapes of the sequences that the question's class and rules allow."""
    tests, periods = question.size.tests, question.size.periods
    rows = shapes(min(tests, periods), periods, not question.no_repeats)
    return rows[(rows == 0).any(axis=1)] if question.control_for_all else rows


class _Forms:
    """q_s(θ) = θ'Q_sθ + l_s·θ for each shape s, with θ = (x part, y part, multipliers).

    With `mean_controls`, the last multiplier is that of a shape's controls less this number.
    """

    def __init__(
        self, rows: Ints, tests: int, even_periods: bool, mean_controls: float | None = None
    ) -> None:
        self.count, p = rows.shape
        _, first, self.pattern = np.unique(
            (rows == 0) @ 2 ** np.arange(p), return_index=True, return_inverse=True
        )
        self._among = among_tests_forms(rows, tests) / (p * tests * max(tests - 1, 1))
        self._control = control_forms(rows[first]) / (p * tests)
        self._linear = np.diff((rows[first] == 0) * 1.0, axis=1)[:, : p - 1 if even_periods else 0]
        if mean_controls is not None:
            surplus = np.count_nonzero(rows[first] == 0, axis=1) - mean_controls
            self._linear = np.column_stack([self._linear, surplus])
        self._split = p + 3
        self.objective = np.zeros(self._split + self._linear.shape[1])
        self.objective[0], self.objective[2] = sqrt(tests - 1), 1

    def values(self, theta: Floats) -> Floats:
        x, y, multipliers = theta[:2], theta[2 : self._split], theta[self._split :]
        by_pattern = self._control @ y @ y + self._linear @ multipliers
        values: Floats = self._among @ x @ x + by_pattern[self.pattern]
        return values

    def bound(self, theta: Floats) -> float:
        """The bound on n·Tr(M⁻¹) that this θ gives."""
        ratio = (self.objective @ theta) ** 2 / self.values(theta).max()
        return float(ratio) * (1 - _ROUNDING_MARGIN)

    def dense(self, chosen: Ints) -> tuple[Floats, Floats]:
        size, split = len(self.objective), self._split
        quadratic, linear = np.zeros((len(chosen), size, size)), np.zeros((len(chosen), size))
        quadratic[:, :2, :2] = self._among[chosen]
        quadratic[:, 2:split, 2:split] = self._control[self.pattern[chosen]]
        linear[:, split:] = self._linear[self.pattern[chosen]]
        return quadratic, linear


def _interior_point(
    objective: Floats, quadratic: Floats, linear: Floats
) -> tuple[Floats, Floats] | None:
    """Maximise objective·θ subject to q_s(θ) ≤ 1: θ and the multipliers, or None if unbounded."""
    scales, axes = np.linalg.eigh(quadratic.mean(axis=0) + linear.T @ linear / len(linear))
    seen = scales > 1e-10 * scales.max()
    if np.abs(objective @ axes[:, ~seen]).max(initial=0) > 1e-6:
        return None
    basis = axes[:, seen] / np.sqrt(scales[seen])
    c, quadratic, linear = objective @ basis, basis.T @ quadratic @ basis, linear @ basis
    c = c / np.linalg.norm(c)
    count, size = linear.shape
    flat = quadratic.reshape(count, -1)
    theta, positive = np.zeros(size), np.repeat([[1], [0.5 / count]], count, axis=1)
    # Slacks and duals share an array, as the time here depends on the number of NumPy calls.
    (slack, dual), change = positive, np.empty_like(positive)
    for _ in range(200):
        half = quadratic @ theta
        gradients = half + half + linear
        excess = (half + linear) @ theta + slack - 1
        gap = float(dual @ slack)
        if gap < 1e-13 and np.abs(excess).max() < 1e-13:
            break
        ratio = dual / slack
        hessian = 2 * (dual @ flat).reshape(size, size) + (gradients.T * ratio) @ gradients
        # Re-centre while the curved constraints are further off than the gap is wide.
        aim = (0.1 if dual @ np.abs(excess) < gap else 0.6) * gap / count / slack
        hessian.flat[:: size + 1] += 1e-15 * hessian.trace()
        step = np.linalg.solve(hessian, c - (aim + ratio * excess) @ gradients)
        change[0] = slack_step = -excess - gradients @ step
        change[1] = aim - dual - ratio * slack_step
        length = 1 / max(1, -1.02 * float((change / positive).min()))
        theta += length * step
        positive += length * change
    return basis @ theta, dual


def paper_approximate_design(question: Question) -> PaperApproximateDesign | None:
    """The best weighting of the sequences of a question that `is_paper`; None past p = 10."""
    # The optimum does not depend on n, so all n share one entry of the cache.
    return _optimum(replace(question, size=replace(question.size, subjects=1)))


@lru_cache(maxsize=256)
def _optimum(question: Question) -> PaperApproximateDesign | None:
    if question.size.periods > MAX_SHAPE_PERIODS:
        return None
    tests, rows = question.size.tests, allowed_shapes(question)
    forms = _Forms(rows, tests, question.even_periods)
    if (solution := _solve(forms, _first_working_set(len(rows)))) is None:
        return PaperApproximateDesign(inf, rows[:0], np.zeros(0))
    theta, dual, chosen = solution
    support = dual > 1e-7 * dual.sum()
    carryover = float(theta[1] / theta[0]) if tests > 1 else 0.0, float(theta[3] / theta[2])
    weights = dual[support] / dual[support].sum()
    return PaperApproximateDesign(forms.bound(theta), rows[chosen[support]], weights, carryover)


def _first_working_set(count: int) -> Ints:
    """The shapes to solve on first. The bound does not hang on this draw, as others are added."""
    if count <= 2 * _WORKING_SET:
        return np.arange(count)
    return np.random.default_rng(0).choice(count, _WORKING_SET, replace=False)


def _solve(forms: _Forms, chosen: Ints) -> tuple[Floats, Floats, Ints] | None:
    """The best θ for all shapes, with the multipliers and the working set; None if unbounded."""
    while True:
        solution = _interior_point(forms.objective, *forms.dense(chosen))
        if solution is None:
            if len(chosen) == forms.count:
                return None
            chosen = np.arange(forms.count)
            continue
        values = forms.values(solution[0])
        if values.max() <= values[chosen].max():
            return *solution, chosen
        chosen = np.union1d(chosen, np.argsort(-values)[: _WORKING_SET // 4])


def whole_periods_bound(question: Question) -> float:
    """A bound on Tr(M⁻¹) in the class equal-periods, where r0 is a multiple of p; 0 if none.

    The approximate optimum has an r0 between two neighbouring multiples. A design has at most the
    lower or at least the higher, and each of those two cases has a bound of its own.
    """
    best, p, n = paper_approximate_design(question), question.size.periods, question.size.subjects
    if best is None or best.bound == inf:
        return 0.0
    lower = p * int(n * float(best.weights @ (best.sequences == 0).mean(axis=1)))
    fewest = n if question.control_for_all else 0
    if lower <= fewest or lower + p >= p * n:  # At an end of r0's range no multiplier is best.
        return 0.0
    return min(_bound_beyond(question, lower, -1), _bound_beyond(question, lower + p, +1))


def _bound_beyond(question: Question, r0: int, direction: int) -> float:
    """A bound for the designs with at least this r0 (`direction` +1) or at most it (−1), or 0.

    Over the subjects of such a design, direction × (controls − r0/n) has a sum that is not
    negative. So a positive multiple of it may be added to q_s.
    """
    size, rows = question.size, allowed_shapes(question)
    forms = _Forms(rows, size.tests, question.even_periods, r0 / size.subjects)
    # Mixtures of the shapes with no control, one, or nothing else reach any r0 with equal periods.
    first = np.unique(forms.pattern, return_index=True)[1]
    extreme = np.isin(np.count_nonzero(rows[first] == 0, axis=1), (0, 1, size.periods))
    solution = _solve(forms, np.union1d(_first_working_set(len(rows)), first[extreme]))
    if solution is None or not direction * solution[0][-1] > 0:
        return 0.0
    return forms.bound(solution[0]) / size.subjects
