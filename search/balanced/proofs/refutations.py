"""Multipliers of equations that show that no sum of some rows, with repeats, meets them."""

from __future__ import annotations

from math import lcm

import numpy as np

from tcdesign.model.arrays import Bools, Ints

_SCALE = 2**16
"""A linear programme's multipliers, between −1 and 1, are rounded to multiples of one over this."""


def parity_multipliers(table: Bools, need: Ints) -> list[int] | None:
    """A 0 or 1 for each column, such that every row gives an even sum and `need` an odd one.

    None means that some rows add up to `need` modulo 2. It is Gaussian elimination on bit sets.
    """
    basis: dict[int, int] = {}  # each vector is filed under the place of its leading bit
    for row in np.packbits(np.vstack([table, need % 2 == 1]), axis=1, bitorder="little"):
        rest = int.from_bytes(row.tobytes(), "little")
        while pivot := basis.get(rest.bit_length()):
            rest ^= pivot
        basis[rest.bit_length()] = rest
    if not rest:
        return None
    del basis[rest.bit_length()]
    return bits_orthogonal_to(basis, rest, len(need))


def bits_orthogonal_to(basis: dict[int, int], rest: int, length: int) -> list[int]:
    """The bits of a vector that is orthogonal to a `basis` but not to `rest`, modulo 2.

    Each vector of the basis is filed under its length in bits, and none has that of `rest`.
    """
    y = 1 << (rest.bit_length() - 1)
    for place in sorted(filter(None, basis)):
        y |= ((basis[place] & y).bit_count() % 2) << (place - 1)
    return [y >> place & 1 for place in range(length)]


def modular_refutation(rows: Ints, need: Ints) -> tuple[list[int], int] | None:
    """Multipliers and a modulus, under which every row gives 0 and `need` does not; or None.

    No column may be all zero. It tries each column's common divisor, and then the parities.
    """
    divisors = np.gcd.reduce(rows, axis=0) if rows.max() > 1 else np.ones(len(need), np.int64)
    if (is_uneven := need % divisors != 0).any():
        column = int(is_uneven.argmax())
        return [int(each == column) for each in range(len(need))], int(divisors[column])
    divided = rows // divisors if divisors.max() > 1 else rows
    if (bits := parity_multipliers(divided & 1 == 1, need // divisors)) is None:
        return None
    common = lcm(*divisors.tolist())
    pairs = zip(bits, divisors.tolist(), strict=True)
    return [bit * common // divisor for bit, divisor in pairs], 2 * common


def suggested_multipliers(rows: Ints, need: Ints, room: Ints) -> Ints | None:
    """Multipliers that may show that no mixture of the rows lies between `need` and `room`.

    They come from a linear programme in floating point, so they are yet to be checked.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csc_array, eye_array, hstack

    # Each column is `need`, plus up to its room, plus or minus an error. The errors are minimised.
    count, columns = rows.shape
    identity = eye_array(columns)
    upper = np.concatenate([np.full(count, np.inf), room - need, np.full(2 * columns, np.inf)])
    answer = linprog(
        np.repeat([0, 1], [count + columns, 2 * columns]),
        A_eq=hstack([csc_array(rows.T), -identity, identity, -identity]),
        b_eq=need,
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
        options={"time_limit": 2},
    )
    if answer.status != 0 or answer.fun < 1e-6:
        return None
    multipliers: Ints = np.rint(answer.eqlin.marginals * _SCALE).astype(np.int64)
    return multipliers


def fractional_refutation(rows: Ints, need: Ints) -> list[int] | None:
    """Multipliers under which every row is negative and `need` is not; or None.

    The first column must be positive throughout, as the count of subjects is.
    """
    if (multipliers := suggested_multipliers(rows, need, need)) is None:
        return None
    multipliers[0] -= multipliers @ need // need[0]
    return multipliers.tolist() if (rows @ multipliers < 0).all() else None
