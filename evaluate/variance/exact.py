"""The variances of contrasts under any assumptions, by generalised least squares in rationals.

The information is M = Σ X′WX over the subjects. No tolerance decides whether a contrast is
estimable: that is whether it lies in the range of M.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import lcm
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from tcdesign.evaluate.counts import Counts
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.arrays import Bools, Floats, Ints, distinct_rows
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import numbered_labels
from tcdesign.model.model_matrix import Coding
from tcdesign.model.observations import Observations
from tcdesign.model.parameters import Size
from tcdesign.model.scopes import VARIANCES_FROM_COUNTS

from .information import Information, Model, as_fraction, pivot_columns
from .period_weights import Rationals, expected_weights, observed_weights

_MOST_SCALE = 2**96
"""The largest common denominator of W. Past it W is rounded, in a way that keeps its null space."""
_LARGEST_VARIANCE = 10**290
"""Larger variances are refused, since sums of them could overflow floating point."""
_LIMB_BITS = 20
"""Long whole numbers are summed in pieces so short that floating point adds them exactly."""
_PAIRS_AT_ONCE = 100_000
"""Several periods are summed together while their pairs of atoms are no more than this."""
_MOST_PATTERN_ENTRIES = 400_000


@dataclass(frozen=True)
class Precision:
    """How well a design estimates the contrasts, in units of the variance within a subject."""

    assumptions: Assumptions
    exact_variances: tuple[Fraction | None, ...]
    """The variance of each contrast; None where it is not estimable."""
    rank: int
    """The rank of the information: the number of fitted effects, not counting fixed subjects."""
    _treatments: Floats
    """A generalised inverse of the information on the direct effects."""

    @property
    def estimable(self) -> bool:
        """Whether every contrast is estimable."""
        return None not in self.exact_variances

    @property
    def variances(self) -> tuple[float | None, ...]:
        """`exact_variances` as floats."""
        return tuple(None if each is None else float(each) for each in self.exact_variances)

    def covariance(self) -> Floats:
        """The covariance matrix of the contrasts, which must all be estimable."""
        contrasts = self.assumptions.contrast_matrix(len(self._treatments) - 1)
        covariance: Floats = contrasts @ self._treatments @ contrasts.T
        return covariance


def whole_weights(
    weights: Rationals, fixed_subjects: bool, unrounded: bool = False
) -> tuple[Rationals, int, bool]:
    """Scale matrices W to whole numbers. Returns them, the scale, and whether that is exact."""
    scale = 1
    for denominator in {entry.denominator for entry in weights.flat}:
        scale = lcm(scale, denominator) if unrounded else min(lcm(scale, denominator), _MOST_SCALE)
    exact = unrounded or scale < _MOST_SCALE

    def scaled(entry: Fraction) -> int:
        return scale // entry.denominator * entry.numerator if exact else round(entry * scale)

    whole = np.asarray(np.frompyfunc(scaled, 1, 1)(weights))
    if fixed_subjects:
        diagonal = np.arange(weights.shape[-1])
        whole[..., diagonal, diagonal] -= whole.sum(axis=-1)
    return whole, scale, exact


def _pair_sums(atoms: Ints, copies: Ints, weights: Rationals, pattern: Ints, size: int) -> Any:
    """Σ copies × W[k, l] for each pair of atoms (see `Coding`) in the periods k and l.

    The W of a sequence is `weights[pattern]`. The result is a `size` × `size` FLINT matrix.
    """
    (periods, slots), total = atoms.shape[1:], fmpz_mat(size, size)
    entries, together = weights.ravel().tolist(), max(1, _PAIRS_AT_ONCE // (atoms.size * slots))
    for shift in range(0, max(map(abs, entries)).bit_length(), _LIMB_BITS):
        digits = [(abs(x) >> shift) % 2**_LIMB_BITS * (1 if x > 0 else -1) for x in entries]
        limb, sums = np.array(digits).reshape(weights.shape), np.zeros(size * size, dtype=np.int64)
        for k in range(0, periods, together):
            firsts = atoms[:, k : k + together]
            pairs = firsts[:, :, None, :, None] * size + atoms[:, None, :, None, :]
            each = (copies[:, None, None] * limb[pattern, k : k + together]).repeat(slots**2)
            sums += np.bincount(pairs.ravel(), each, size * size).astype(np.int64)
        total += fmpz_mat(size, size, sums.tolist()) * 2**shift
    return total


@lru_cache(maxsize=16)
def atom_matrix(coding: Coding) -> Any:
    """The rational matrix that takes the atoms of a `Coding` to the columns of its model matrix."""
    matrix = fmpq_mat(len(coding.atom_weights), coding.width)
    for atom, weight in enumerate(coding.atom_weights):
        if weight:
            matrix[atom, int(coding.atom_columns[atom])] = fmpq(*weight.as_integer_ratio())
    return matrix


@lru_cache(maxsize=64)
def whole_expected_weights(
    assumptions: Assumptions, periods: int, unrounded: bool = False
) -> tuple[Rationals, int, bool]:
    """`whole_weights` of the W that is averaged over the expected dropout."""
    return whole_weights(expected_weights(assumptions, periods), assumptions.icc is None, unrounded)


def _weights_by_pattern(
    observed: Bools, assumptions: Assumptions, unrounded: bool
) -> tuple[Rationals, int, Ints]:
    """A whole W for each pattern of gaps, their scale, and the pattern of each sequence."""
    count, periods = observed.shape
    if observed.all():
        whole, scale, _ = whole_expected_weights(assumptions, periods, unrounded)
        return whole[None], scale, np.zeros(count, dtype=np.int64)
    patterns, pattern = np.unique(observed, axis=0, return_inverse=True)
    if patterns.size * periods > _MOST_PATTERN_ENTRIES:
        raise InputError(f"the gaps form {len(patterns):,} patterns, too many to score exactly")
    seen = (np.flatnonzero(each).tolist() for each in patterns)
    weights = np.array([observed_weights(assumptions, periods, each) for each in seen])
    whole, scale, _ = whole_weights(weights, assumptions.icc is None, unrounded)
    return whole, scale, pattern.ravel()


def _information(
    rows: Ints, coding: Coding, assumptions: Assumptions, unrounded: bool = False
) -> Any:
    """The information M of subjects with these sequences, as a rational matrix."""
    rows, copies = distinct_rows(rows)
    whole, scale, pattern = _weights_by_pattern(rows >= 0, assumptions, unrounded)
    atoms = atom_matrix(coding)
    sums = _pair_sums(coding.atoms(rows), copies, whole, pattern, atoms.nrows())
    return atoms.transpose() * sums * atoms / scale


def unseen_effects(rows: Ints, size: Size, assumptions: Assumptions) -> list[list[int]]:
    """Effects × vectors: a basis of the changes to the effects that these sequences cannot see."""
    whole = _information(rows, assumptions.coding(size), assumptions).numer_denom()[0]
    null_space, nullity = whole.nullspace()
    return [[int(null_space[i, k]) for k in range(nullity)] for i in range(whole.nrows())]


def estimable_contrasts(rows: Ints, size: Size, assumptions: Assumptions) -> list[bool]:
    """For each contrast, whether these sequences estimate it. It is far quicker than a variance."""
    unseen = unseen_effects(rows, size, assumptions)
    return [unseen[i] == unseen[j] for i, j in assumptions.compared(size.tests)]


class NormalEquations:
    """The normal equations of some subjects' sequences, solved exactly for each direct effect.

    `rows` is subjects × periods, with −1 in a cell that was not observed. A W with very long
    fractions is rounded, unless `unrounded`.
    """

    def __init__(
        self, rows: Ints, size: Size, assumptions: Assumptions, unrounded: bool = False
    ) -> None:
        self._assumptions, self._tests = assumptions, size.tests
        coding = assumptions.coding(size)
        information = _information(rows, coding, assumptions, unrounded)
        self._basis = pivot_columns(information)
        select, direct = (
            fmpq_mat(len(self._basis), coding.width),
            fmpq_mat(coding.width, size.tests + 1),
        )
        for row, column in enumerate(self._basis):
            select[row, column] = 1
        for treatment in range(size.tests + 1):
            direct[treatment, treatment] = 1
        reduced = select * information * select.transpose()
        self._solution = select.transpose() * reduced.solve(select * direct)
        # A contrast is estimable if the residuals of its two treatments cancel.
        self._residuals = (information * self._solution - direct).transpose().tolist()

    def contrast_solution(self) -> Any:
        """U, as columns × contrasts, with MU = K where the contrasts are estimable."""
        return self._solution * fmpz_mat(self._assumptions.contrast_matrix(self._tests).T.tolist())

    def precision(self) -> Precision:
        """The variances of the contrasts."""
        inverse = self._solution.tolist()[: self._tests + 1]
        variances = tuple(
            as_fraction(inverse[i][i] + inverse[j][j] - 2 * inverse[i][j])
            if self._residuals[i] == self._residuals[j]
            else None
            for i, j in self._assumptions.compared(self._tests)
        )
        if any(abs(entry) > _LARGEST_VARIANCE for row in inverse for entry in row):
            flags = " ".join(self._assumptions.options(numbered_labels(self._tests)))
            raise InputError(
                f"under {spelled(python=repr(self._assumptions), command_line=flags)} a variance "
                "is too large to compute with: write 0 for a value that is all but 0"
            )
        floats = np.array([[int(entry.p) / int(entry.q) for entry in row] for row in inverse])
        return Precision(self._assumptions, variances, len(self._basis), floats)


def precision_of(design: Design | Observations, assumptions: Assumptions) -> Precision:
    """The precision of a design, or of the periods that were observed, under the analysis."""
    if isinstance(design, Observations) and assumptions.dropout:
        where = spelled(python="in observations", command_line="with --keep-incomplete")
        raise InputError(f"{argument('dropout')} is for a plan: {where} the gaps are known")
    fitted = assumptions.fitted(design.labels, design.size.periods)
    return NormalEquations(design.array.T, design.size, fitted).precision()


def _from_counts(design: Design, assumptions: Assumptions) -> Information | None:
    """The information by the paper's formulas, or None outside their scope."""
    if not VARIANCES_FROM_COUNTS.covers(assumptions):
        return None
    model = Model.TWO_WAY if assumptions.carryover[0] == NO_CARRYOVER else Model.CARRYOVER
    return Information(Counts.of(design), model)


def contrast_variances(
    design: Design | Observations, assumptions: Assumptions
) -> tuple[Fraction | None, ...]:
    """The exact variance of each contrast under the analysis; None where it is not estimable.

    This is the one route to exact variances. It takes the paper's quicker formulas where they hold.
    """
    if isinstance(design, Observations):
        return precision_of(design, assumptions).exact_variances
    if (quick := _from_counts(design, assumptions)) and (variances := quick.variances()):
        return variances
    fitted = assumptions.fitted(design.labels, design.size.periods)
    ordered = design.array.T[np.lexsort(design.array)].astype(np.int64)
    return _remembered_variances(ordered.tobytes(), design.size, fitted)


def all_variances(design: Design, assumptions: Assumptions) -> tuple[Fraction, ...] | None:
    """The `contrast_variances` of a design that estimates every contrast, and otherwise None."""
    if quick := _from_counts(design, assumptions):
        return quick.variances()
    variances = contrast_variances(design, assumptions)
    estimable = tuple(variance for variance in variances if variance is not None)
    return estimable if len(estimable) == len(variances) else None


@lru_cache(maxsize=8)
def _remembered_variances(
    cells: bytes, size: Size, assumptions: Assumptions
) -> tuple[Fraction | None, ...]:
    """The variances of the sequences in `cells`, cached since a search asks repeatedly."""
    rows = np.frombuffer(cells, dtype=np.int64).reshape(-1, size.periods)
    return NormalEquations(rows, size, assumptions).precision().exact_variances
