"""The exchange kernel. Each move exchanges two treatments a and b in cells of one or two subjects.

A move that would leave the class is refused, so the start must be in the class. With equal periods
this keeps the controls of every period. `woodbury.py` has the algebra, and defines J, V, G and S.
"""

from __future__ import annotations

from typing import NamedTuple

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import RandomState, accepts, below, kernel, step
from tcdesign.search.jit.simd import LANES, load, spread, store

from .woodbury import (
    Squares,
    eliminate,
    factor_core,
    invert,
    set_images,
    update_information,
    update_inverse,
)

# A draw from 0 to 99 picks the first kind of move whose number is above it. Within one subject, a
# move exchanges a and b throughout, in one cell, or in two cells. Between two subjects, it swaps
# their cells in one period, or (for all other draws) exchanges a and b throughout both.
_RENAME, _ONE_CELL, _TWO_CELLS, _SWAP_CELL = 5, 12, 20, 46
_LIKE_PARTNERS, _MOST_LOOKS = 80, 32
"""The percentage of two-subject moves that look for a like partner, and among how many subjects."""
_REFRESH = 64
"""After so many updates for each treatment, J is inverted afresh to clear the rounding errors."""
_STEEP = 100
"""An update that changes the determinant by more than this factor loses too many digits."""
_TIE = 1e-11
"""Traces within this share of each other are equal but for rounding."""


class Limits(NamedTuple):
    """What the class, and the two rules that this kernel knows, ask of a design."""

    no_repeats: bool
    even_periods: bool
    control_for_all: bool
    fixed_controls: bool


class Walker(NamedTuple):
    """A design, the best one seen, and room for a move."""

    rows: Ints
    best_rows: Ints
    best: Floats
    """The trace and the MV value of `best_rows`."""
    information: Floats
    """A matrix that gives J when its own transpose is added."""
    shares: Floats
    """[1 + period, treatment]: the share of the subjects who get it. Row 0 is all zeros."""
    identity: Floats
    """The identity matrix on the treatments, padded to whole lanes."""
    stale: Ints
    """Row 0 lists the subjects that may differ from `best_rows`, and row 1 flags them."""
    inverse: Floats
    """V."""
    signs: Floats
    """[subject, 1 + period]: +1 where a becomes b, and −1 the other way. Row 2 is the sum."""
    g: Floats
    """The two columns of G, as rows."""
    y: Floats
    """The four columns of V [D G], as rows."""


@step
def _partner(rows: Ints, first: int, k: int, state: RandomState) -> int:
    """Draw a second subject for a move in period k, mostly one like the first in a period beside.

    Swapping their cells then disturbs half as many of the counts of one treatment after another.
    Those counts weigh most in the trace, so the move is accepted far more often.
    """
    n, p = rows.shape
    second, beside = below(state, n), k - 1 + 2 * below(state, 2)
    if 0 <= beside < p and below(state, 100) < _LIKE_PARTNERS:
        for _ in range(_MOST_LOOKS):
            if rows[second, beside] == rows[first, beside] and second != first:
                break
            second = second + 1 if second + 1 < n else 0
    return second


@step
def _draw(rows: Ints, v: int, state: RandomState) -> tuple[int, int, int, int, int, int]:
    """Draw a move: two subjects and two periods, perhaps equal, then a and b. Period −1 is all."""
    n, p = rows.shape
    kind, first, k = below(state, 100), below(state, n), below(state, p)
    second, other = first, k
    if kind < _ONE_CELL:
        b = below(state, v)
    elif kind < _TWO_CELLS:
        other = below(state, p)
        b = rows[first, other]
    else:
        second = _partner(rows, first, k, state)
        b = rows[second, k]
    whole = (kind < _RENAME) | (kind >= _SWAP_CELL)
    return first, second, -1 if whole else k, other, rows[first, k], b


@step
def _mark(walker: Walker, limits: Limits, move: tuple[int, int, int, int, int, int]) -> int:
    """Set `signs`. Returns 0 if the move leaves the class, 2 if it changes `shares`, else 1."""
    first, second, k, other, a, b = move
    rows, signs = walker.rows, walker.signs
    before, before_too, repeats, shifts, control, control_too = -1, -1, False, False, False, False
    replaced = 0
    for j in range(rows.shape[1]):
        cell, cell_too, moves = rows[first, j], rows[second, j], (k < 0) | (j == k) | (j == other)
        sign = ((cell == a) - (cell == b)) * moves
        sign_too = ((cell_too == a) - (cell_too == b)) * (moves & (first != second))
        signs[0, j + 1], signs[1, j + 1], signs[2, j + 1] = sign, sign_too, sign + sign_too
        cell, cell_too = cell + sign * (b - a), cell_too + sign_too * (b - a)
        repeats |= (cell == before) | (cell_too == before_too)
        shifts |= sign + sign_too != 0
        replaced += sign + sign_too
        control, control_too = control | (cell == 0), control_too | (cell_too == 0)
        before, before_too = cell, cell_too
    broken = (limits.no_repeats & repeats) | (limits.even_periods & shifts & (a * b == 0))
    broken |= limits.control_for_all & (not (control & control_too))
    broken |= limits.fixed_controls & (replaced != 0) & (a * b == 0)
    return 0 if broken else 1 + shifts


@step
def _add_partner(walker: Walker, part: int, subject: int, s: Squares) -> Squares:
    """Add one row of `signs` to G, and return the new S. Row 2 adjusts for the period effects."""
    rows, signs, g = walker.rows, walker.signs, walker.g
    (n, p), half = rows.shape, g.shape[1] // 2
    table, weight = (walker.shares, -1.0) if part == 2 else (walker.identity, 1.0)
    changed = squares = lagged = 0.0
    for j in range(p):
        changed += signs[part, j + 1]
        squares += signs[part, j + 1] * signs[part, j + 1]
        lagged += signs[part, j + 1] * signs[part, j]
    last = signs[part, p]
    mean, carried_mean = changed / p, (changed - last) / p
    for w in range(0, half, LANES):
        g00, g01 = load(g, 0, w), load(g, 0, half + w)
        g10, g11 = load(g, 1, w), load(g, 1, half + w)
        before = spread(0.0)
        for j in range(p):
            now = weight * load(table, j + 1 if part == 2 else rows[subject, j], w)
            direct, carried = signs[part, j + 1] - mean, signs[part, j] - carried_mean
            g00, g01 = g00 + direct * now, g01 + direct * before
            g10, g11 = g10 + carried * now, g11 + carried * before
            before = now
        store(g, 0, w, g00)
        store(g, 0, half + w, g01)
        store(g, 1, w, g10)
        store(g, 1, half + w, g11)
    weight = -1 / n if part == 2 else 1.0
    return (
        s[0] + weight * (squares - changed * mean),
        s[1] + weight * (lagged - changed * carried_mean),
        s[2] + weight * (squares - last * last - (changed - last) * carried_mean),
    )


@step
def _make(walker: Walker, part: int, subject: int, a: int, b: int, stale: int) -> int:
    """Apply a row of signs to a subject. Returns the new number of stale subjects."""
    n, p = walker.rows.shape
    for j in range(p):
        sign = walker.signs[part, j + 1]
        walker.rows[subject, j] += int(sign) * (b - a)
        walker.shares[j + 1, b] += sign / n
        walker.shares[j + 1, a] -= sign / n
    if walker.stale[1, subject]:
        return stale
    walker.stale[0, stale], walker.stale[1, subject] = subject, 1
    return stale + 1


@step
def _keep_if_best(walker: Walker, trace: float, stale: int) -> int:
    """Save the design if it is the best so far, and return the new number of stale subjects.

    Only the stale subjects are copied, so that the cost does not grow with n.
    """
    best, largest = walker.best, 0.0
    for i in range(len(walker.identity)):
        largest = walker.inverse[i, i] if walker.inverse[i, i] > largest else largest
    if trace >= best[0] * (1 - _TIE) and largest >= best[1]:
        return stale
    best[0], best[1] = trace, largest
    for i in range(stale):
        subject = walker.stale[0, i]
        walker.stale[1, subject] = 0
        for j in range(walker.rows.shape[1]):
            walker.best_rows[subject, j] = walker.rows[subject, j]
    return 0


@step
def _walk_level(
    walker: Walker,
    limits: Limits,
    state: RandomState,
    temperature: float,
    target: float,
    steps: int,
) -> None:
    """Walk at one temperature, in place, until the steps are spent or the trace is `target`."""
    inverse, g, y = walker.inverse, walker.g, walker.y
    v, half = len(walker.identity), len(inverse) // 2
    stale = len(walker.rows)
    for subject in range(stale):
        walker.stale[0, subject], walker.stale[1, subject] = subject, 1
    trace, updates, moved, afresh = 0.0, 0, True, True
    for _ in range(steps + 1):
        if afresh:
            trace, updates = invert(walker.information, inverse, v), 0
        if moved and trace < walker.best[0] * (1 + _TIE):
            stale = _keep_if_best(walker, trace, stale)
            if trace <= target:
                return
        moved = afresh = False
        move = _draw(walker.rows, v, state)
        first, second, a, b = move[0], move[1], move[4], move[5]
        if a == b:
            continue
        effect = _mark(walker, limits, move)
        if not effect:
            continue
        s = 0.0, 0.0, 0.0
        for w in range(0, 2 * half, LANES):
            store(g, 0, w, spread(0.0))
            store(g, 1, w, spread(0.0))
        for part in range(1 + effect):
            s = _add_partner(walker, part, second if part else first, s)
        factors, pivots = factor_core(y, set_images(inverse, g, y, v, a, b), s, a, b)
        rise = eliminate(y, factors, pivots, 0)
        # Other signs would mean that J is no longer positive definite.
        if not (pivots[2] < 0 and pivots[3] < 0 and accepts(state, rise, temperature)):
            continue
        for part in range(2):
            stale = _make(walker, part, second if part else first, a, b, stale)
        update_information(walker.information, g, s, a, b)
        volume = pivots[0] * pivots[1] * pivots[2] * pivots[3]
        afresh = updates == _REFRESH * v or not 1 / _STEEP < volume < _STEEP or rise < -trace / 2
        eliminate(y, factors, pivots, half)
        update_inverse(inverse, y, pivots, v)
        trace, updates, moved = trace + rise, updates + 1, True


@kernel
def walk(
    walker: Walker,
    limits: Limits,
    state: RandomState,
    temperatures: Floats,
    target: float,
    steps: int,
) -> None:
    """Walk so many steps at each temperature in turn, or until the trace is `target`."""
    for level in range(len(temperatures)):
        _walk_level(walker, limits, state, temperatures[level], target, steps)
        if walker.best[0] <= target:
            return
