"""The compiled walk over whole designs, with rank-four updates of the inverse information.

J is the information on direct and carryover effects (t + 1 of each) once subjects and periods are
eliminated, and V is its inverse with the control's rows and columns held at zero. Every move
exchanges two treatments a and b in some cells of one or two subjects. It changes J by
DG' + GD' + DSD', where D holds e_b − e_a for direct and for carryover effects, so Woodbury's
identity gives the new trace in O(t² + pt) operations, whatever n is.
"""

from __future__ import annotations

import numpy as np

from ....model.arrays import Floats, Ints
from ...compiled import RandomState, accepts, below, kernel

_REFRESH = 64


@kernel
def invert(information: Floats, inverse: Floats) -> float:
    """Set V from J by Gauss–Jordan elimination, and return the trace of its direct block."""
    d = len(information)
    for i in range(d):
        for j in range(d):
            inverse[i, j] = information[i, j] if i % (d // 2) and j % (d // 2) else 0.0
    for k in range(d):
        if k % (d // 2) == 0:
            continue
        pivot = 1 / inverse[k, k]
        inverse[k, k] = 1.0
        for j in range(d):
            inverse[k, j] *= pivot
        for i in range(d):
            if i != k:
                factor = inverse[i, k]
                inverse[i, k] = 0.0
                for j in range(d):
                    inverse[i, j] -= factor * inverse[k, j]
    trace = 0.0
    for i in range(d // 2):
        trace += inverse[i, i]
    return trace


@kernel
def walk(
    rows: Ints,
    best_rows: Ints,
    best: Floats,
    information: Floats,
    means: Floats,
    no_repeats: bool,
    even_periods: bool,
    control_for_all: bool,
    temperature: float,
    target: float,
    steps: int,
    state: RandomState,
) -> None:
    """Walk at one temperature, in place. `best` holds the trace and MV value of `best_rows`.

    `means[k, i]` is the share of subjects that get treatment i in period k.
    """
    n, p = rows.shape
    d = len(information)
    v = d // 2
    inverse = np.empty((d, d))
    trace = invert(information, inverse)
    signs = np.zeros((3, p))  # +1 where a becomes b, −1 the other way; row 2 is the sum
    g, y = np.empty((2, d)), np.empty((4, d))
    core = np.empty((4, 4))
    # Subjects that may differ from best_rows, so that saving the best never copies all n.
    stale, is_stale, stale_count = np.empty(n, np.int64), np.empty(n, np.int64), n
    for u in range(n):
        stale[u], is_stale[u] = u, 1
    accepted, moved = 0, True
    for _ in range(steps + 1):
        if moved and trace < best[0] * (1 + 1e-11):
            worst = 0.0
            for i in range(v):
                worst = max(worst, inverse[i, i])
            if trace < best[0] * (1 - 1e-11) or worst < best[1]:
                best[0], best[1] = trace, worst
                for i in range(stale_count):
                    is_stale[stale[i]] = 0
                    for j in range(p):
                        best_rows[stale[i], j] = rows[stale[i], j]
                stale_count = 0
                if trace <= target:
                    return
        moved = False

        # Moves within one subject: all its a and b (7%), a cell (11%) or two cells (8%). Across
        # two: a cell of each (40%), or all their a and b (34%). The latter are accepted most.
        move, first, k = below(state, 100), below(state, n), below(state, p)
        second, other, a = first, k, rows[first, k]
        if move < 18:
            b = below(state, v)
        elif move < 26:
            other = below(state, p)
            b = rows[first, other]
        else:
            second = below(state, n)
            b = rows[second, k]
        if a == b:
            continue
        whole = move < 7 or move >= 66
        subjects = 1 if second == first else 2
        valid = True
        for j in range(p):
            signs[2, j] = 0.0
        for s in range(subjects):
            u = second if s else first
            previous, has_control = -1, False
            for j in range(p):
                cell, sign = rows[u, j], 0.0
                if whole or j in (k, other):
                    sign = 1.0 * (cell == a) - 1.0 * (cell == b)
                    cell = a + b - cell if sign else cell
                signs[s, j] = sign
                signs[2, j] += sign
                valid &= not (no_repeats and cell == previous)
                has_control |= cell == 0
                previous = cell
            valid &= has_control or not control_for_all
        shifts_periods = False
        for j in range(p):
            shifts_periods |= signs[2, j] != 0
        if not valid or (even_periods and shifts_periods and a * b == 0):
            continue

        # G and S.
        for i in range(d):
            g[0, i] = g[1, i] = 0.0
        s00 = s01 = s11 = 0.0
        for s in range(3):
            if (s == 1 and subjects == 1) or (s == 2 and not shifts_periods):
                continue
            total = 0.0
            for j in range(p):
                total += signs[s, j]
            mean, carried_mean = total / p, (total - signs[s, p - 1]) / p
            u, weight = (second if s else first), (1.0 if s < 2 else -1 / n)
            for j in range(p):
                direct = signs[s, j] - mean
                carried = (signs[s, j - 1] if j else 0.0) - carried_mean
                s00 += weight * direct * direct
                s01 += weight * direct * carried
                s11 += weight * carried * carried
                if s < 2:
                    g[0, rows[u, j]] += direct
                    g[1, rows[u, j]] += carried
                    if j:
                        g[0, v + rows[u, j - 1]] += direct
                        g[1, v + rows[u, j - 1]] += carried
                    continue
                for i in range(v):
                    before = means[j - 1, i] if j else 0.0
                    g[0, i] -= direct * means[j, i]
                    g[1, i] -= carried * means[j, i]
                    g[0, v + i] -= direct * before
                    g[1, v + i] -= carried * before

        # Y = V [D G], and the lower triangle of Woodbury's 4 × 4 core.
        gg00 = gg01 = gg11 = 0.0
        for i in range(d):
            y2 = y3 = 0.0
            for j in range(d):
                y2 += inverse[i, j] * g[0, j]
                y3 += inverse[i, j] * g[1, j]
            y[0, i] = inverse[b, i] - inverse[a, i]
            y[1, i] = inverse[v + b, i] - inverse[v + a, i]
            y[2, i], y[3, i] = y2, y3
            gg00 += y2 * g[0, i]
            gg01 += y2 * g[1, i]
            gg11 += y3 * g[1, i]
        for i in range(4):
            core[i, 0] = y[i, b] - y[i, a] + (i == 2)
            core[i, 1] = y[i, v + b] - y[i, v + a] + (i == 3)
        core[2, 2], core[3, 2], core[3, 3] = gg00 - s00, gg01 - s01, gg11 - s11

        # Diagonalising the core leaves V' = V − Σ y_i y_i' / core[i, i].
        rise, volume = 0.0, 1.0
        for i in range(4):
            reciprocal, square = 1 / core[i, i], 0.0
            volume *= core[i, i]
            for j in range(v):
                square += y[i, j] * y[i, j]
            rise -= square * reciprocal
            for m in range(i + 1, 4):
                factor = core[m, i] * reciprocal
                for j in range(i + 1, m + 1):
                    core[m, j] -= factor * core[j, i]
                for j in range(d):
                    y[m, j] -= factor * y[i, j]
        if not (core[2, 2] < 0 and core[3, 3] < 0 and accepts(state, rise, temperature)):
            continue

        for s in range(subjects):
            u = second if s else first
            if not is_stale[u]:
                stale[stale_count], is_stale[u] = u, 1
                stale_count += 1
            for j in range(p):
                if signs[s, j]:
                    rows[u, j] = a + b - rows[u, j]
                    means[j, b] += signs[s, j] / n
                    means[j, a] -= signs[s, j] / n
        for i in range(2):
            for j in range(2):
                half = (s01 if i != j else s11 if i else s00) / 2
                g[i, j * v + b] += half
                g[i, j * v + a] -= half
            for j in range(d):
                information[i * v + b, j] += g[i, j]
                information[i * v + a, j] -= g[i, j]
            for j in range(d):
                information[j, i * v + b] += g[i, j]
                information[j, i * v + a] -= g[i, j]
        accepted, moved = accepted + 1, True
        # Near a singular J the update loses digits, so it is done afresh.
        if accepted % (_REFRESH * v) == 0 or not 0.01 < volume < 100 or rise < -0.5 * trace:
            trace = invert(information, inverse)
            continue
        trace += rise
        for m in range(4):
            for i in range(d):
                factor = y[m, i] / core[m, m]
                for j in range(d):
                    inverse[i, j] -= factor * y[m, j]
