"""Addition and multiplication in finite fields, for building groups and Latin squares.

An element of GF(prime^exponent) is a polynomial. Its number is that polynomial's coefficients, read
as digits in base `prime`.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import product

import numpy as np

from tcdesign.model.arrays import Ints


def prime_power(number: int) -> tuple[int, int] | None:
    """Return (prime, exponent) if `number`, at least 2, is a power of a prime; otherwise None."""
    prime = next(d for d in range(2, number + 1) if number % d == 0)
    exponent = 0
    while number % prime == 0:
        number, exponent = number // prime, exponent + 1
    return (prime, exponent) if number == 1 else None


def addition(prime: int, exponent: int) -> Ints:
    """Return the addition table of GF(prime^exponent): entry [a, b] is a + b."""
    places = prime ** np.arange(exponent)
    digits = np.arange(prime**exponent)[:, None] // places % prime
    sums: Ints = (digits[:, None] + digits) % prime @ places
    return sums


@lru_cache
def primitive_multiplication(prime: int, exponent: int) -> Ints:
    """Return the permutation x → gx of GF(prime^exponent), for a primitive element g."""
    order = prime**exponent
    places = prime ** np.arange(exponent)
    digits = np.arange(order)[:, None] // places % prime
    shifted = np.column_stack([np.zeros(order, dtype=np.int64), digits[:, :-1]])
    for polynomial in product(range(prime), repeat=exponent):
        times_x: Ints = (shifted + digits[:, -1:] * polynomial) % prime @ places
        powers = [1]
        for _ in range(order - 1):
            powers.append(int(times_x[powers[-1]]))
        if powers[-1] == 1 and len(set(powers)) == order - 1:
            return times_x
    raise AssertionError("every finite field has a primitive element")
