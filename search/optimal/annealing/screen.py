"""The *screen*: an optimistic estimate of a move's variances, which refuses most moves cheaply.

With the information M and the contrasts K, let U = M⁻¹K. Let the move add Δ to M, and let R = ΔU.
Then the variances become exactly K′U − U′ΔU + R′(M + Δ)⁻¹R. The estimate puts a multiple of M⁻¹ for
the last inverse. It is not a bound, so it may refuse a move that would have passed. No score ever
comes from it.
"""

from __future__ import annotations

from tcdesign.model.arrays import Floats
from tcdesign.search.jit.decorators import step
from tcdesign.search.jit.simd import LANES, load, spread, store

from .state import Models, Scratch

_LEVERAGE = 2.0
"""A subject adds to M about this multiple of M, for each unit of variance of an effect that it
touches: a difference of two effects has twice the variance of one."""
_LEAST_VARIANCE = 1e-300
"""The floor of an estimated variance, which could be negative although the energy divides by it."""


@step
def add_pulls(models: Models, scratch: Scratch, m: int, side: int, subjects: int) -> None:
    """Update R and the term U′ΔU for `subjects` joining `windows[side]`, or leaving if negative."""
    columns, multipliers, p = models.columns[m], models.multipliers[m], len(models.weights)
    inverse, pulls, cells = scratch.inverse[m], scratch.pulls[m], scratch.cells
    for w in range(0, cells.shape[1], LANES):
        for k in range(p):
            window, cell = scratch.windows[side, k], load(inverse, models.period_columns[m, k], w)
            for slot in range(columns.shape[1]):
                cell += multipliers[window, slot] * load(inverse, columns[window, slot], w)
            store(cells, k, w, cell)
        variances = load(scratch.new_variances, m, w)
        for k in range(p):
            window, pull = scratch.windows[side, k], spread(0.0)
            for i in range(p):
                pull += models.weights[k, i] * load(cells, i, w)
            pull = float(subjects) * pull
            variances = variances - pull * load(cells, k, w)
            column = models.period_columns[m, k]
            store(pulls, column, w, load(pulls, column, w) + pull)
            for slot in range(columns.shape[1]):
                column = columns[window, slot]
                store(pulls, column, w, load(pulls, column, w) + multipliers[window, slot] * pull)
                scratch.touched[m, column] = 1
            scratch.touched[m, models.period_columns[m, k]] = 1
        store(scratch.new_variances, m, w, variances)


@step
def add_curvature(
    models: Models, information: Floats, scratch: Scratch, m: int, subjects: int
) -> int:
    """Add the estimate of R′(M + Δ)⁻¹R, and clear R. Returns the number of rows that R used."""
    inverse, pulls, support = scratch.inverse[m], scratch.pulls[m], scratch.support
    k, used, loosest = scratch.cells.shape[1], 0, 0.0
    for i in range(1, models.widths[m]):
        support[used] = i
        used += scratch.touched[m, i]
        scratch.touched[m, i] = 0
    for i in range(used):
        row = support[i]
        # By M⁻¹ alone all effects would look poorly estimated whenever their baseline is.
        loosest = max(loosest, min(inverse[row, k + row], 2 / information[m, row, row]))
    share = 2 / (1 + _LEVERAGE * subjects * loosest)
    for w in range(0, k, LANES):
        half = spread(0.0)
        for i in range(used):
            row, pull = support[i], load(pulls, support[i], w)
            across = 0.5 * inverse[row, k + row] * pull
            for j in range(i + 1, used):
                across += inverse[row, k + support[j]] * load(pulls, support[j], w)
            half += pull * across
            store(pulls, row, w, spread(0.0))
        store(scratch.cells, 0, w, share * half)
    for c in range(models.contrasts.shape[2]):
        # A term this large comes from a direction that M lacks, and that the move fills.
        last = scratch.cells[0, c] if scratch.cells[0, c] < scratch.variances[m, c] else 0.0
        scratch.new_variances[m, c] = max(scratch.new_variances[m, c] + last, _LEAST_VARIANCE)
    return used
