"""Slow, literal methods that share nothing with the product. Expected values come from here."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import numpy as np
from hypothesis import strategies as st


def least_squares_variances(array, tests, subjects=True, periods=True, carryover=True):
    """Var(τ̂_i − τ̂_0) from the full design matrix of (2.2), or None if one is not estimable."""
    array = np.asarray(array)
    p, n = array.shape
    v = tests + 1
    matrix = np.zeros((p * n, 2 * v + p + n))
    for row, (k, u) in enumerate(product(range(p), range(n))):
        matrix[row, array[k, u]] = 1
        if k and carryover:
            matrix[row, v + array[k - 1, u]] = 1
        matrix[row, 2 * v + k] = periods
        matrix[row, 2 * v + p + u] = subjects
    contrasts = np.eye(matrix.shape[1])[1:v] - np.eye(matrix.shape[1])[0]
    weights = contrasts @ np.linalg.pinv(matrix, rcond=1e-10)
    if not np.allclose(weights @ matrix, contrasts, atol=1e-7):
        return None
    return (weights**2).sum(axis=1)


def _same(values):
    return len(set(values)) <= 1


def _block_design(units, tests):
    low = sum(unit.count(0) for unit in units) // len(units)
    return (
        _same(sum(unit.count(i) for unit in units) for i in tests)
        and all(unit.count(i) <= 1 for unit in units for i in tests)
        and _same(sum(i in u and j in u for u in units) for i, j in combinations(tests, 2))
        and all(unit.count(0) in (low, low + 1) for unit in units)
        and _same(sum(u.count(0) == low and i in u for u in units) for i in tests)
    )


def failed_conditions(units, t):
    """The conditions of Section 4 that a list of sequences breaks, read word for word."""
    units = [tuple(unit) for unit in units]
    tests, n, p = range(1, t + 1), len(units), len(units[0])
    heads = [unit[:-1] for unit in units]
    steps = Counter(step for unit in units for step in pairwise(unit))
    cells = Counter((k, unit[k]) for unit in units for k in range(p))
    low = sum(unit.count(0) for unit in units) // n
    head_low = sum(head.count(0) for head in heads) // n
    holds = {
        "direct-blocks": _block_design(units, tests) and len(set().union(*units)) == t + 1,
        "carryover-blocks": _block_design(heads, tests),
        "neighbours": _same(steps[pair] for pair in permutations(tests, 2))
        and _same(steps[0, i] for i in tests)
        and _same(steps[i, 0] for i in tests)
        and not any(a == b for a, b in steps),
        "periods": _same(cells[k, i] for k in range(p) for i in tests)
        and _same(cells[k, 0] for k in range(p)),
        "cross": _same(
            sum(u[:-1].count(j) == 1 and u.count(i) == 1 for u in units)
            for i, j in permutations(tests, 2)
        )
        and _same(
            sum(u[:-1].count(0) == head_low and u.count(i) == 1 for u in units) for i in tests
        )
        and _same(sum(u[:-1].count(i) == 1 and u.count(0) == low for u in units) for i in tests),
    }
    return [name for name, good in holds.items() if not good]


def balanced_designs(t, p, n, r0):
    """Every totally balanced design, as a sorted tuple of sequences.

    It tries all multisets of sequences, pruned only by the period counts that (iv) prescribes.
    """
    if r0 % p or (n - r0 // p) % t:
        return set()
    sequences = [
        s
        for s in product(range(t + 1), repeat=p)
        if all(a != b for a, b in pairwise(s))
        and all(s.count(i) < 2 for i in range(1, t + 1))
        and 0 <= s.count(0) - r0 // n <= (r0 % n > 0)
    ]
    room = [[r0 // p] + [(n - r0 // p) // t] * t for _ in range(p)]
    found = set()

    def extend(units, start):
        if len(units) == n:
            if not failed_conditions(units, t):
                found.add(tuple(units))
            return
        first = next(i for i, left in enumerate(room[0]) if left)
        for index in range(start, len(sequences)):
            sequence = sequences[index]
            if sequence[0] == first and all(room[k][i] for k, i in enumerate(sequence)):
                for k, i in enumerate(sequence):
                    room[k][i] -= 1
                extend([*units, sequence], index)
                for k, i in enumerate(sequence):
                    room[k][i] += 1

    extend([], 0)
    return found


def as_units(array):
    return tuple(sorted(map(tuple, np.asarray(array).T.tolist())))


def canonical(units, t):
    """The least relabelling, by trying all t! of them."""
    names = [(0, *order) for order in permutations(range(1, t + 1))]
    return min(tuple(sorted(tuple(name[i] for i in unit) for unit in units)) for name in names)


def in_class(units, design_class, control_for_all=False):
    if control_for_all and not all(0 in unit for unit in units):
        return False
    repeats = any(a == b for unit in units for a, b in pairwise(unit))
    equal = _same(column.count(0) for column in zip(*units, strict=True))
    meanings = {"lambda": equal and not repeats, "no-repeats": not repeats, "equal-periods": equal}
    return design_class == "all" or meanings[design_class]


def all_estimable_designs(t, p, n):
    """(sequences, variances) of every estimable design of a tiny size."""
    everything = combinations_with_replacement(product(range(t + 1), repeat=p), n)
    scored = ((units, least_squares_variances(np.array(units).T, t)) for units in everything)
    return [(units, variances) for units, variances in scored if variances is not None]


@st.composite
def random_arrays(draw, most_tests=4, most_periods=5, most_subjects=9):
    """(a periods × subjects array, t), balanced or not and estimable or not."""
    t = draw(st.integers(1, most_tests))
    shape = draw(st.integers(2, most_periods)), draw(st.integers(1, most_subjects))
    return np.random.default_rng(draw(st.integers(0, 2**32))).integers(0, t + 1, shape), t


def bound_4_1(t, p, n, r0):
    """The bound as docs/mathematics.md prints it. None unless x and y are positive."""
    c = r0 // p
    h = r0 - c
    q = h // n
    squares = r0 + (2 * r0 - n) * (r0 // n) - n * (r0 // n) ** 2
    head_squares = h + (2 * h - n) * q - n * q**2
    products = head_squares + c * q + max(0, c - (n * (q + 1) - h))
    d = n * (p - 1) * (p * t - t - 1) - (p * t - t + p - 2) * h + head_squares
    e = n * p * (p - 1) * h - h**2 - n * (p - 1) * head_squares
    x = t * (p - 1) * (n * p - r0) - (p * r0 - squares)
    x -= Fraction((n * t * (p - 1) - t * h - products) ** 2, d)
    y = p * r0 - squares - Fraction(n * (p - 1) * products**2, e) if e else 0
    return t * (t - 1) ** 2 * p / x + t * p / y if min(x, y) > 0 else None
