"""Figures that are rounded the safe way: standard errors up, and power and bounds down."""

from __future__ import annotations

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from math import floor

NOT_ESTIMABLE = "not estimable"


def rounded_up(value: float, digits: int = 4) -> str:
    """With so many significant digits. What lies past the tenth is the arithmetic's own error."""
    number = Context(digits, ROUND_CEILING).plus(Decimal(f"{value:.9e}"))
    return f"{number:,f}" if 1e-7 < value < 1e12 else f"{number:g}"


def lower_bound_text(bound: float) -> str:
    """Six decimals, or nine for a small one, rounded down. Past 13 digits lies only noise."""
    unit = Decimal("1e-6" if bound >= 1e-3 else "1e-9")
    return f"{Decimal(f'{bound:.12e}').quantize(unit, ROUND_FLOOR, Context(prec=400)):f}"


def error_text(error: float | None, sd: float = 1) -> str:
    """A standard error, given in SDs."""
    return NOT_ESTIMABLE if error is None else rounded_up(error * sd)


def chance(power: float) -> str:
    """A percentage with one decimal, rounded down: 89.96% must not pass for 90%."""
    return f"{min(999, floor(power * 1000 + 1e-6)) / 10:.1f}%"


def power_cell(power: float | None) -> str:
    """A dash stands for none."""
    return "–" if power is None else chance(power)


def stated(value: float) -> str:
    """A number that the user gave, as it was given."""
    return f"{value:.12g}"
