"""Where a polynomial with rational coefficients is positive, decided exactly by Sturm's theorem."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise

from flint import fmpq, fmpq_poly


def exact(number: Fraction | int) -> fmpq:
    """The number as flint's polynomials take it."""
    return fmpq(number.numerator, number.denominator)


def value_at(polynomial: fmpq_poly, point: Fraction | int) -> Fraction:
    """The polynomial's exact value at a rational point."""
    value = polynomial(exact(point))
    return Fraction(int(value.p), int(value.q))


def sign_at(polynomial: fmpq_poly, point: Fraction | int) -> int:
    """The sign of the polynomial at a rational point: −1, 0 or 1."""
    value = polynomial(exact(point))
    return int(value > 0) - int(value < 0)


def roots_between(polynomial: fmpq_poly, low: Fraction, high: Fraction) -> int:
    """How many different roots a polynomial other than 0 has strictly between `low` and `high`."""
    simple_roots = polynomial // polynomial.gcd(polynomial.derivative())
    chain = [simple_roots, simple_roots.derivative()]
    while chain[-1].degree() > 0:
        # Scaling by a positive number changes no sign, and keeps the coefficients short.
        rest = (chain[-2] % chain[-1]).numer()
        chain.append(-fmpq_poly(rest) / rest.content())

    def sign_changes(point: Fraction) -> int:
        signs = [sign for each in chain if (sign := sign_at(each, point))]
        return sum(left != right for left, right in pairwise(signs))

    # Sturm's count includes a root at the upper end, and leaves out one at the lower end.
    return sign_changes(low) - sign_changes(high) - (sign_at(polynomial, high) == 0)


def sign_between(polynomial: fmpq_poly, low: Fraction, high: Fraction) -> int | None:
    """The one sign that the polynomial has strictly between `low` and `high`, or None."""
    if polynomial.degree() > 0 and roots_between(polynomial, low, high):
        return None
    return sign_at(polynomial, (low + high) / 2)
