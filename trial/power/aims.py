"""What a trial sets out to show: a difference, by Dunnett's test, or equivalence.

`BaseAim` lists all that the calculations ask of an aim, and they never test an aim's type. To add
an aim, subclass `BaseAim`, add the class to `Aim`, and give it examples in
tests/trial/test_aims.py. The options in cli/ and the sentences in views/ are written by kind.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, ClassVar, Self, get_args

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Floats
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError

from .checked_numbers import Numbers, parse_numbers, real_number
from .measure import Measure
from .procedures import Chances, Estimators, dunnett_chances, two_one_sided_chances

_LEAST_ALPHA = 1e-6
_USUAL_POWER = 0.8
"""The power at which comparisons are weighed against each other, whatever the trial's target."""


def difference_factor(assumptions: Assumptions) -> float:
    """Return the SD of a difference between neighbouring periods, over the SD within a subject.

    The subject's own effect cancels in the difference, so `icc` plays no part.
    """
    return math.sqrt(2 * (1 - (assumptions.ar1 or 0)))


@dataclass(frozen=True)
class BaseAim(ABC):
    """What every aim can tell. An aim's fields are its arguments, and its keys in JSON."""

    test: ClassVar[str]
    """The name of this kind of aim in JSON."""
    measure: ClassVar[Measure]
    """Whether the true values are differences or ratios. The field of that name holds them."""
    is_bioequivalence: ClassVar[bool] = False
    """Whether the guideline ICH M13A applies, so that a power also gives the figures it wants."""

    @abstractmethod
    def sd_within(self, assumptions: Assumptions) -> float:
        """Return the standard deviation within a subject, on the scale of the analysis."""

    @abstractmethod
    def chances(self, estimators: Estimators, jointly: bool) -> Chances:
        """Return the chance that each comparison succeeds; if `jointly`, also any and all."""

    @abstractmethod
    def tolerable_errors(self, effects: Floats) -> Floats:
        """Return the standard error at which each of these effects gets the usual power.

        Only the proportions matter. An entry is 0 if no trial, however large, gets that power.
        """

    @property
    def analysed_apart(self) -> bool:
        """Whether each comparison is analysed without the other treatments' data."""
        return False

    def check_effects(self, effects: Floats) -> None:
        """Raise an `InputError` if the procedure cannot look for all these effects at once."""
        return

    def multiplicity_note(self) -> str | None:
        """Return a caution for a trial with several comparisons, if the procedure needs one."""
        return None

    @property
    def true_values(self) -> tuple[float, ...]:
        """The true differences or ratios as they were given: one for all, or one for each."""
        values: tuple[float, ...] = getattr(self, self.measure.value)
        return values

    def with_true_values(self, values: Numbers) -> Self:
        """Return a copy of this aim with other true differences or ratios."""
        changed: dict[str, Any] = {self.measure.value: values}
        return replace(self, **changed)

    def to_json(self) -> dict[str, Any]:
        """Return the value of the key `aim`.

        A field that is None is left out, as an earlier release refuses a key that it does not know.
        """
        given = {name: value for name, value in vars(self).items() if value is not None}
        values = {k: list(x) if isinstance(x, tuple) else x for k, x in given.items()}
        return {"test": self.test} | values

    @staticmethod
    def from_json(value: object) -> Aim:
        """Return the aim, of any kind, that `to_json` wrote. Raises `InputError`."""
        for kind in AIM_KINDS:
            if isinstance(value, Mapping) and value.get("test") == kind.test:
                try:
                    return kind(**{key: x for key, x in value.items() if key != "test"})
                except TypeError:
                    break
        raise InputError(f"{value!r:.60} is no aim that this release knows")

    def _set(self, **values: object) -> None:
        """Set fields from `__init__`, although the class is frozen."""
        for name, value in values.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, init=False)
class Dunnett(BaseAim):
    """The aim of detecting differences, with a chance of `alpha` of any false finding among them.

    `difference` is one true difference for every comparison, or one for each. A one-sided test
    looks in the differences' direction. Give either `sd`, the standard deviation within a subject,
    or `sd_of_difference`, that of the difference between a subject's responses in neighbouring
    periods. The one that is not given stays None.
    """

    test = "dunnett"
    measure = Measure.DIFFERENCE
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
        differences = self.measure.parse(difference)
        either = f"{argument('sd')} or {argument('sd_of_difference')}"
        if sd is not None and sd_of_difference is not None:
            raise InputError(f"give {either}, not both: each implies the other")
        if sd_of_difference is not None:
            sd_of_difference = real_number(argument("sd_of_difference"), sd_of_difference, 0)
        elif sd is not None:
            sd = real_number(argument("sd"), sd, 0)
        else:
            raise InputError(f"{argument('difference')} needs {either}")
        if isinstance(sides, bool) or sides not in (1, 2):
            raise InputError(f"{argument('sides')} must be 1 or 2, not {sides!r:.40}")
        self._set(
            difference=differences,
            sd=sd,
            alpha=real_number(argument("alpha"), alpha, _LEAST_ALPHA, 0.5),
            sides=int(sides),
            sd_of_difference=sd_of_difference,
        )

    def sd_within(self, assumptions: Assumptions) -> float:
        """Return the standard deviation within a subject: `sd`, or what the other SD implies."""
        if self.sd_of_difference is not None:
            return self.sd_of_difference / difference_factor(assumptions)
        assert self.sd is not None
        return self.sd

    def chances(self, estimators: Estimators, jointly: bool) -> Chances:
        """Return the chances of significant results by Dunnett's test."""
        return dunnett_chances(estimators, self.alpha, self.sides, jointly)

    def tolerable_errors(self, effects: Floats) -> Floats:
        """Return the effects' sizes, since power follows an effect over its standard error."""
        return np.abs(effects)

    def check_effects(self, effects: Floats) -> None:
        """Refuse differences of both signs, if the test is one-sided."""
        if self.sides == 1 and effects.min() < 0 < effects.max():
            raise InputError(
                f"{argument('sides', 1)} tests in one direction, but the differences have both "
                "signs"
            )


@dataclass(frozen=True, init=False)
class Equivalence(BaseAim):
    """The aim of showing, by two one-sided tests, that ratios of geometric means lie in `limits`.

    `cv` is the coefficient of variation within a subject, as 0.25 for 25%. `ratio` is one true
    ratio for every comparison, or one for each. `alpha` is the level of each one-sided test.
    With `two_at_a_time`, each comparison is analysed without the other treatments' data.
    """

    test = "equivalence"
    measure = Measure.RATIO
    is_bioequivalence = True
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
        if (cv := real_number(argument("cv"), cv, 0)) >= 5:  # No drug varies by 500%.
            raise InputError(
                f"{argument('cv')} is a share, not a percentage: write {cv / 100:g} for {cv:g}%"
            )
        ends = parse_numbers(argument("limits"), limits, 0)
        if len(ends) != 2 or not ends[0] < 1 < ends[1]:
            raise InputError(
                f"{argument('limits')} takes a ratio below 1 and one above it, such as 0.8,1.25"
            )
        if not isinstance(two_at_a_time, bool):
            raise InputError(f"two_at_a_time must be true or false, not {two_at_a_time!r:.40}")
        ratios = self.measure.parse(ratio)
        if max(ratios) >= 5 * ends[1]:
            raise InputError(
                f"{argument('ratio')} is a share, not a percentage: write 0.95 for 95%"
            )
        self._set(
            cv=cv,
            ratio=ratios,
            limits=ends,
            alpha=real_number(argument("alpha"), alpha, _LEAST_ALPHA, 0.5),
            two_at_a_time=two_at_a_time,
        )

    @property
    def sd(self) -> float:
        """The standard deviation within a subject, on the log scale."""
        return math.sqrt(math.log1p(self.cv**2))

    def sd_within(self, assumptions: Assumptions) -> float:
        """Return `sd`, which does not depend on the assumptions."""
        return self.sd

    def chances(self, estimators: Estimators, jointly: bool) -> Chances:
        """Return the chances of showing equivalence."""
        return two_one_sided_chances(estimators, np.log(self.limits), self.alpha, jointly)

    def tolerable_errors(self, effects: Floats) -> Floats:
        """Return standard errors that shrink as an effect nears a limit, and are 0 beyond it."""
        low, high = np.log(self.limits)
        return np.array([_tolerable_error(x - low, high - x, self.alpha) for x in effects])

    @property
    def analysed_apart(self) -> bool:
        """Whether `two_at_a_time` was asked for."""
        return self.two_at_a_time

    def multiplicity_note(self) -> str | None:
        """Return the caution that `alpha` is not adjusted for the number of comparisons."""
        return (
            f"If any one comparison is enough for success ({argument('power_for', 'any')}), "
            f"{argument('alpha')} may need to be adjusted for their number, as ICH M13A notes. No "
            "adjustment is made here."
        )


def _tolerable_error(above_low: float, below_high: float, alpha: float) -> float:
    """Find by bisection the standard error that gives two one-sided tests the usual power.

    The first two arguments are the true effect's distances from the limits. The trial is taken to
    be large, so that its statistics are normal.
    """
    small_enough, too_large = 0.0, min(above_low, below_high)
    if too_large <= 0:
        return 0.0
    cdf, critical = NormalDist().cdf, NormalDist().inv_cdf(1 - alpha)
    for _ in range(40):
        error = (small_enough + too_large) / 2
        power = cdf(above_low / error - critical) + cdf(below_high / error - critical) - 1
        if power < _USUAL_POWER:
            too_large = error
        else:
            small_enough = error
    return small_enough


Aim = Dunnett | Equivalence
"""Any aim. It is a union, so that mypy knows the fields of each kind where it is worded."""
AIM_KINDS: tuple[type[Aim], ...] = get_args(Aim)


def require_aim(value: object) -> None:
    """Raise an `InputError` unless the value is an aim."""
    if not isinstance(value, AIM_KINDS):
        raise InputError(f"the aim must be a Dunnett or an Equivalence, not {value!r:.60}")


def analysed_apart(aim: Aim | None) -> bool:
    """Whether there is an aim, and it analyses each comparison without the other treatments."""
    return aim is not None and aim.analysed_apart


def error_scale(aim: Aim | None, assumptions: Assumptions) -> float:
    """Return the factor from a standard error in SDs within a subject to the aim's units.

    Without an aim, the factor is 1.
    """
    return aim.sd_within(assumptions) if aim else 1
