"""What a trial sets out to show: a difference, by Dunnett's test, or equivalence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar

from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import percentage_hint, split_names

Numbers = float | str | Iterable[float]
"""One number or several, also as text with commas."""

_LEAST_ALPHA = 1e-6
_LARGEST = 1e100
"""Squares and quotients of numbers between this and its inverse stay finite."""


def real_number(
    option: str, value: object, low: float = -_LARGEST, high: float = _LARGEST
) -> float:
    """A number strictly between the ends, or an `InputError` that names the option."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number: Any = value
        if low < number < high and (number == 0 or abs(number) > 1 / _LARGEST):
            return float(number)
    ends = [f" above {low:g}"] * (low > -_LARGEST) + [f" below {high:g}"] * (high < _LARGEST)
    hint = percentage_hint(value) if high <= 1 else ""
    raise InputError(f"{option} must be a number{' and'.join(ends)}, not {value!r:.40}{hint}")


def parse_numbers(option: str, value: object, low: float = -_LARGEST) -> tuple[float, ...]:
    """One number or several, each above `low`."""
    if isinstance(value, str):
        try:
            value = [float(item) for item in split_names(value)]
        except ValueError:
            raise InputError(
                f"{option} takes numbers with commas between them, not {value!r:.40}"
            ) from None
    items = tuple(value) if isinstance(value, Iterable) else (value,)
    if not items:
        raise InputError(f"{option} is empty")
    return tuple(real_number(option, item, low) for item in items)


def difference_factor(assumptions: Assumptions) -> float:
    """The SD of a difference between neighbouring periods, over the SD within a subject.

    The subject's own effect cancels in the difference, so `icc` plays no part.
    """
    return math.sqrt(2 * (1 - (assumptions.ar1 or 0)))


@dataclass(frozen=True)
class _Aim:
    test: ClassVar[str]

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def to_json(self) -> dict[str, Any]:
        """The value of the key `aim`.

        What was not given is left out, as an earlier release refuses a key that it does not know.
        """
        given = {name: value for name, value in vars(self).items() if value is not None}
        values = {k: list(x) if isinstance(x, tuple) else x for k, x in given.items()}
        return {"test": self.test} | values

    @staticmethod
    def from_json(value: object) -> Aim:
        """The inverse of `to_json`, for either aim. Raises `InputError`."""
        for kind in Dunnett, Equivalence:
            if isinstance(value, Mapping) and value.get("test") == kind.test:
                try:
                    return kind(**{key: x for key, x in value.items() if key != "test"})
                except TypeError:
                    break
        raise InputError(f"{value!r:.60} is no aim that this release knows")


@dataclass(frozen=True, init=False)
class Dunnett(_Aim):
    """To detect differences, with a chance of `alpha` of any false finding among them all.

    `difference` is one true difference for every comparison, or one for each. A one-sided test
    looks in the differences' direction. Give either `sd`, the standard deviation within a subject,
    or `sd_of_difference`, that of the difference between a subject's responses in neighbouring
    periods. The other stays None.
    """

    test = "dunnett"
    difference: tuple[float, ...]
    sd: float | None
    alpha: float
    sides: int
    sd_of_difference: float | None

    def __init__(
        self,
        difference: Numbers,
        sd: float | None = None,
        alpha: float = 0.05,
        sides: int = 2,
        *,
        sd_of_difference: float | None = None,
    ) -> None:
        differences = parse_numbers("--difference", difference)
        if sd is not None and sd_of_difference is not None:
            raise InputError("give --sd or --sd-of-difference, not both: each implies the other")
        if sd_of_difference is not None:
            sd_of_difference = real_number("--sd-of-difference", sd_of_difference, 0)
        elif sd is not None:
            sd = real_number("--sd", sd, 0)
        else:
            raise InputError("--difference needs --sd or --sd-of-difference")
        if isinstance(sides, bool) or sides not in (1, 2):
            raise InputError(f"--sides must be 1 or 2, not {sides!r:.40}")
        self._set(
            difference=differences,
            sd=sd,
            alpha=real_number("--alpha", alpha, _LEAST_ALPHA, 0.5),
            sides=int(sides),
            sd_of_difference=sd_of_difference,
        )

    def sd_within(self, assumptions: Assumptions) -> float:
        """The standard deviation within a subject: as given, or as the assumptions imply it."""
        if self.sd_of_difference is not None:
            return self.sd_of_difference / difference_factor(assumptions)
        assert self.sd is not None
        return self.sd


@dataclass(frozen=True, init=False)
class Equivalence(_Aim):
    """To show that ratios of geometric means lie within `limits`, by two one-sided tests.

    `cv` is the coefficient of variation within a subject, as 0.25 for 25%. `ratio` is one true
    ratio for every comparison, or one for each. `alpha` is the level of each one-sided test.
    With `two_at_a_time`, each comparison is analysed without the other treatments' data.
    """

    test = "equivalence"
    cv: float
    ratio: tuple[float, ...]
    limits: tuple[float, float]
    alpha: float
    two_at_a_time: bool

    def __init__(
        self,
        cv: float,
        ratio: Numbers = 0.95,
        limits: Numbers = (0.8, 1.25),
        alpha: float = 0.05,
        two_at_a_time: bool = False,
    ) -> None:
        if (cv := real_number("--cv", cv, 0)) >= 5:  # No drug varies by 500%.
            raise InputError(f"--cv is a share, not a percentage: write {cv / 100:g} for {cv:g}%")
        ends = parse_numbers("--limits", limits, 0)
        if len(ends) != 2 or not ends[0] < 1 < ends[1]:
            raise InputError("--limits takes a ratio below 1 and one above it, such as 0.8,1.25")
        if not isinstance(two_at_a_time, bool):
            raise InputError(f"two_at_a_time must be true or false, not {two_at_a_time!r:.40}")
        ratios = parse_numbers("--ratio", ratio, 0)
        if max(ratios) >= 5 * ends[1]:
            raise InputError("--ratio is a share, not a percentage: write 0.95 for 95%")
        self._set(
            cv=cv,
            ratio=ratios,
            limits=ends,
            alpha=real_number("--alpha", alpha, _LEAST_ALPHA, 0.5),
            two_at_a_time=two_at_a_time,
        )

    @property
    def sd(self) -> float:
        """The standard deviation within a subject, on the log scale."""
        return math.sqrt(math.log1p(self.cv**2))

    def sd_within(self, assumptions: Assumptions) -> float:
        """The same as `sd`, under any assumptions."""
        return self.sd


Aim = Dunnett | Equivalence


def error_scale(aim: Aim | None, assumptions: Assumptions) -> float:
    """What turns a standard error in SDs within a subject into the aim's units; 1 without one."""
    return aim.sd_within(assumptions) if aim else 1
