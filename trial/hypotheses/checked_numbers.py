"""Checking the numbers that a user gives for an aim or a power."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Real
from typing import Any

from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import percentage_hint, split_names

Numbers = float | str | Iterable[float]
"""One number or several. Several may also be written as text, with commas between them."""

_LARGEST = 1e100
"""The limit on a number's size. Squares and quotients stay finite between 1 / this and this."""


def real_number(name: str, value: object, low: float = -_LARGEST, high: float = _LARGEST) -> float:
    """Return `value` as a float strictly between `low` and `high`, or raise an `InputError`.

    `name` is what the error calls the value, such as `argument("sd")`.
    """
    if isinstance(value, Real) and not isinstance(value, bool):
        number: Any = value
        if low < number < high and (number == 0 or abs(number) > 1 / _LARGEST):
            return float(number)
    ends = []
    if low > -_LARGEST:
        ends.append(f" above {low:g}")
    if high < _LARGEST:
        ends.append(f" below {high:g}")
    hint = percentage_hint(value) if high <= 1 else ""
    raise InputError(f"{name} must be a number{' and'.join(ends)}, not {value!r:.40}{hint}")


def parse_numbers(name: str, value: object, low: float = -_LARGEST) -> tuple[float, ...]:
    """Return `Numbers` as a tuple of floats above `low`, or raise an `InputError` about `name`."""
    if isinstance(value, str):
        try:
            value = [float(item) for item in split_names(value)]
        except ValueError:
            raise InputError(
                f"{name} takes numbers with commas between them, not {value!r:.40}"
            ) from None
    items = tuple(value) if isinstance(value, Iterable) else (value,)
    if not items:
        raise InputError(f"{name} is empty")
    return tuple(real_number(name, item, low) for item in items)
