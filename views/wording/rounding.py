"""Numbers as text, rounded so that no claim is overstated.

Standard errors and losses are rounded up. Powers, efficiencies and lower bounds are rounded down.
Each rounding first discards floating-point noise, so that an exact 90% is not shown as 89.9%.
"""

from __future__ import annotations

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from math import ceil, floor

NOT_ESTIMABLE = "not estimable"


def rounded_up(value: float, digits: int = 4) -> str:
    """Round up to `digits` significant digits, taking all after the tenth to be noise."""
    number = Context(digits, ROUND_CEILING).plus(Decimal(f"{value:.9e}"))
    return f"{number:,f}" if 1e-7 < value < 1e12 else f"{number:g}"


def variance_text(value: float) -> str:
    """Round a variance, or a sum of variances, to the nearest six decimals; nine if it is small."""
    return f"{value:.6f}" if value >= 1e-3 else f"{value:.9f}"


def lower_bound_text(bound: float) -> str:
    """Round down to the decimals of `variance_text`, taking all after 13 digits to be noise."""
    unit = Decimal("1e-6" if bound >= 1e-3 else "1e-9")
    return f"{Decimal(f'{bound:.12e}').quantize(unit, ROUND_FLOOR, Context(prec=400)):f}"


def error_text(error: float | None, sd: float = 1) -> str:
    """Round up `error`, a standard error in SDs, times `sd`. None means "not estimable"."""
    return NOT_ESTIMABLE if error is None else rounded_up(error * sd)


def percent_at_least(fraction: float) -> str:
    """Return a percentage with two decimals, rounded down."""
    return f"{floor(fraction * 10_000 + 1e-7) / 100:.2f}%"


def percent_at_most(fraction: float) -> str:
    """Return a percentage with two decimals, rounded up."""
    return f"{max(0, ceil(fraction * 10_000 - 1e-7)) / 100:.2f}%"


def power_percent(power: float) -> str:
    """Return a power as a percentage with one decimal, rounded down, and at most 99.9%."""
    return f"{min(999, floor(power * 1000 + 1e-6)) / 10:.1f}%"


def power_cell(power: float | None) -> str:
    """Return a power for a table's cell, or a dash if there is no power."""
    return "–" if power is None else power_percent(power)


def stated(value: float) -> str:
    """Return a number that the user gave, without rounding it."""
    return f"{value:.12g}"


def stated_percent(fraction: float) -> str:
    """Return a fraction that the user gave as a percentage, without rounding it."""
    return f"{100 * fraction:.10g}%"
