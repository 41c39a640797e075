"""Validated, immutable descriptions of what is asked."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from inspect import signature
from numbers import Integral

from .errors import InputError

MAX_TESTS = 50
MAX_PERIODS = 50
MAX_SEARCH_SUBJECTS = 5_000
MAX_BALANCED_SUBJECTS = 25_000
"""The limit on n for total balance. It is higher, as the least possible n can pass 20,000."""
MAX_LISTED_TESTS = 9
"""The most tests for which designs are classified. A listing then has one digit for each cell."""
MAX_SUBJECTS = 100_000


def whole_number(name: str, value: object, lowest: int, highest: int | None = None) -> int:
    """Return `value` as an int, or raise an `InputError` that names it."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < lowest:
        raise InputError(f"{name} must be at least {lowest}, not {number}")
    if highest is not None and number > highest:
        raise InputError(f"{name} is {number:,}, past the limit of {highest:,}")
    return number


def require_type(value: object, kind: type) -> None:
    """Raise an `InputError` that says how to make a `kind`, unless the value is one."""
    if not isinstance(value, kind):
        needed = [x.name for x in signature(kind).parameters.values() if x.default is x.empty]
        raise InputError(f"give a tcdesign.{kind.__name__}({', '.join(needed)}), not {value!r:.60}")


class DesignClass(StrEnum):
    """The designs that compete: those that meet both, one or neither of two conditions.

    Each class is listed before those that hold it. They are no chain, since neither of the middle
    two holds the other: only `holds` says which class lies within which.
    """

    LAMBDA = "lambda"
    """The paper's Λ: the control equally often in each period, no treatment after itself."""
    NO_REPEATS = "no-repeats"
    """No treatment after itself."""
    EQUAL_PERIODS = "equal-periods"
    """The control equally often in each period, as in the paper's Section 6."""
    ALL = "all"

    @classmethod
    def parse(cls, name: str) -> DesignClass:
        """The class of that name."""
        try:
            return cls(name)
        except ValueError:
            raise InputError(f"unknown class {name!r}: choose from {', '.join(cls)}") from None

    @property
    def no_repeats(self) -> bool:
        """Whether it lets no treatment follow itself."""
        return self in (DesignClass.LAMBDA, DesignClass.NO_REPEATS)

    @property
    def equal_periods(self) -> bool:
        """Whether it wants the control equally often in each period."""
        return self in (DesignClass.LAMBDA, DesignClass.EQUAL_PERIODS)

    def holds(self, other: DesignClass) -> bool:
        """Whether every design of the other class is in this one. A class holds itself."""
        return (other.no_repeats or not self.no_repeats) and (
            other.equal_periods or not self.equal_periods
        )

    @property
    def wider(self) -> tuple[DesignClass, ...]:
        """The other classes that hold it."""
        return tuple(each for each in DesignClass if each is not self and each.holds(self))


@dataclass(frozen=True, order=True)
class Size:
    """t test treatments (the control is not counted), p periods and n subjects."""

    tests: int
    periods: int
    subjects: int

    def __post_init__(self) -> None:
        for field, name, lowest, highest in (
            ("tests", "the number of test treatments (t)", 1, MAX_TESTS),
            ("periods", "the number of periods (p)", 2, MAX_PERIODS),
            ("subjects", "the number of subjects (n)", 1, MAX_SUBJECTS),
        ):
            value = whole_number(name, getattr(self, field), lowest, highest)
            object.__setattr__(self, field, value)

    @property
    def in_paper_range(self) -> bool:
        """Whether 3 ≤ p ≤ t + 1, where bound (4.1) and Theorem 1 apply."""
        return 3 <= self.periods <= self.tests + 1

    def require_paper_range(self) -> None:
        """Refuse a size for which the paper does not define total balance."""
        if not self.in_paper_range:
            raise InputError(
                f"total balance needs 3 ≤ p ≤ t + 1, but t = {self.tests} and p = {self.periods}; "
                "`optimize` takes any size"
            )

    def require_searchable(self, balanced: bool = False) -> None:
        """Refuse more subjects than a search takes: for the best design, or for a balanced one."""
        most = MAX_BALANCED_SUBJECTS if balanced else MAX_SEARCH_SUBJECTS
        whole_number("the number of subjects (n) of a search", self.subjects, 1, most)

    def __str__(self) -> str:
        return f"t = {self.tests}, p = {self.periods}, n = {self.subjects}"


@dataclass(frozen=True, order=True)
class Parameters:
    """A question about total balance: a size with 3 ≤ p ≤ t + 1, and the control's r0 cells."""

    tests: int
    periods: int
    subjects: int
    controls: int

    def __post_init__(self) -> None:
        size = self.size
        size.require_paper_range()
        for field in ("tests", "periods", "subjects"):
            object.__setattr__(self, field, getattr(size, field))
        controls = whole_number("the control's replication (r0)", self.controls, 1)
        cells = size.periods * size.subjects
        if controls >= cells:
            raise InputError(f"r0 = {controls} leaves none of the {cells} cells to the tests")
        object.__setattr__(self, "controls", controls)

    @property
    def size(self) -> Size:
        """The size, without r0."""
        return Size(self.tests, self.periods, self.subjects)

    def __str__(self) -> str:
        return f"{self.size}, r0 = {self.controls}"
