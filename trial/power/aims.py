"""What a trial sets out to show, with the true values and the variability that its power assumes.

The three kinds of aim differ only in how a user states them. Each gives a `Procedure`, and the
calculations ask nothing more of it than `BaseAim` lists. To add a kind, subclass `BaseAim`, add the
class to `Aim`, and give it examples in tests/trial/test_aims.py.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, get_args

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Floats
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError
from tcdesign.trial.hypotheses.checked_numbers import Numbers, real_number
from tcdesign.trial.hypotheses.limits import (
    BIOEQUIVALENCE,
    GivenLimits,
    StatedLimits,
    intervals_of,
    parse_limits,
)
from tcdesign.trial.hypotheses.measure import Measure
from tcdesign.trial.hypotheses.procedure import (
    ABOVE_ZERO,
    ADJUSTMENTS,
    BELOW_ZERO,
    DIFFERS,
    Hypothesis,
    Procedure,
    checked_alpha,
    checked_choice,
    checked_scaling,
    checked_sides,
    default_adjustment,
    hypotheses_within,
)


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

    @abstractmethod
    def sd_within(self, assumptions: Assumptions) -> float:
        """Return the standard deviation within a subject, on the scale of the analysis."""

    @property
    @abstractmethod
    def spread(self) -> tuple[str, float]:
        """The name and the value of the field that says how much a subject's responses vary."""

    def hypotheses(self, effects: Floats) -> tuple[Hypothesis, ...]:
        """Return what is to be shown of comparisons with these true effects."""
        assert self.stated_limits is not None
        return hypotheses_within(self.stated_limits, self.measure, len(effects))

    def procedure(self, effects: Floats) -> Procedure:
        """Return how comparisons with these true effects are tested. Raises `InputError`."""
        default = default_adjustment(self.stated_limits is not None, self.analysed_apart)
        alpha, adjust = vars(self)["alpha"], vars(self)["adjust"] or default
        hypotheses = self.hypotheses(effects)
        return Procedure(self.measure, hypotheses, alpha, adjust, self.analysed_apart, self.scaling)

    @property
    def stated_limits(self) -> StatedLimits | None:
        """The field `limits`, or None for an aim that only looks for differences."""
        return vars(self).get("limits")

    @property
    def scaling(self) -> str | None:
        """The method of scaled bioequivalence, if there is one."""
        return vars(self).get("scaled")

    @property
    def analysed_apart(self) -> bool:
        """Whether each comparison is analysed without the other treatments' data."""
        return bool(vars(self)["two_at_a_time"])

    @property
    def is_bioequivalence(self) -> bool:
        """Whether the guideline ICH M13A applies, so that a power also gives its figures."""
        return False

    @property
    def true_values(self) -> tuple[float, ...]:
        """The true differences or ratios as they were given: one for all, or one for each."""
        values: tuple[float, ...] = getattr(self, self.measure.value)
        return values

    def changed(self, **fields: Any) -> Self:
        """Return a copy of this aim with other values in some fields."""
        return replace(self, **fields)

    def with_true_values(self, values: Numbers) -> Self:
        """Return a copy of this aim with other true differences or ratios."""
        return self.changed(**{self.measure.value: values})

    def to_json(self) -> dict[str, Any]:
        """Return the value of the key `aim`. An infinite limit is null.

        A field that is None is left out, as an earlier release refuses a key that it does not know.
        """

        def plain(value: object) -> object:
            if isinstance(value, tuple):
                return list(map(plain, value))
            return None if value in (math.inf, -math.inf) else value

        return {"test": self.test} | {k: plain(x) for k, x in vars(self).items() if x is not None}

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


def _checked_flag(two_at_a_time: object) -> bool:
    if not isinstance(two_at_a_time, bool):
        raise InputError(f"two_at_a_time must be true or false, not {two_at_a_time!r:.40}")
    return two_at_a_time


class _OnRawScale(BaseAim):
    """What the aims about differences share: a standard deviation, given in one of two ways."""

    measure = Measure.DIFFERENCE
    sd: float | None
    sd_of_difference: float | None

    def _set_the_rest(
        self,
        sd: float | None,
        sd_of_difference: float | None,
        alpha: float,
        adjust: str | None,
        two_at_a_time: bool | None,
    ) -> None:
        either = f"{argument('sd')} or {argument('sd_of_difference')}"
        if sd is not None and sd_of_difference is not None:
            raise InputError(f"give {either}, not both: each implies the other")
        if sd_of_difference is not None:
            sd_of_difference = real_number(argument("sd_of_difference"), sd_of_difference, 0)
        elif sd is not None:
            sd = real_number(argument("sd"), sd, 0)
        else:
            raise InputError(f"{argument('difference')} needs {either}")
        self._set(
            sd=sd,
            alpha=checked_alpha(alpha),
            sd_of_difference=sd_of_difference,
            adjust=checked_choice("adjust", adjust, ADJUSTMENTS),
            two_at_a_time=None if two_at_a_time is None else _checked_flag(two_at_a_time) or None,
        )

    @property
    def spread(self) -> tuple[str, float]:
        """`sd` or `sd_of_difference`, whichever was given."""
        if self.sd_of_difference is not None:
            return "sd_of_difference", self.sd_of_difference
        assert self.sd is not None
        return "sd", self.sd

    def sd_within(self, assumptions: Assumptions) -> float:
        """Return the standard deviation within a subject: `sd`, or what the other SD implies."""
        name, value = self.spread
        return value if name == "sd" else value / difference_factor(assumptions)


@dataclass(frozen=True, init=False)
class Dunnett(_OnRawScale):
    """The aim of detecting differences, by default with Dunnett's adjustment at the level `alpha`.

    `difference` is one true difference for every comparison, or one for each. A one-sided test
    looks in the differences' direction. Give either `sd`, the standard deviation within a subject,
    or `sd_of_difference`, that of the difference between a subject's responses in neighbouring
    periods. The one that is not given stays None.

    `adjust` is "dunnett", "none", "bonferroni", "holm" or "sequence". With `two_at_a_time`, each
    comparison is analysed without the other treatments' data, and the default is "bonferroni".
    """

    test = "dunnett"
    difference: tuple[float, ...]
    sd: float | None
    alpha: float
    sides: int
    sd_of_difference: float | None
    adjust: str | None
    two_at_a_time: bool | None

    def __init__(
        self,
        difference: Numbers,
        sd: float | None = None,
        alpha: float = 0.05,
        sides: int = 2,
        *,
        sd_of_difference: float | None = None,
        adjust: str | None = None,
        two_at_a_time: bool | None = None,
    ) -> None:
        self._set(difference=self.measure.parse(difference))
        self._set_the_rest(sd, sd_of_difference, alpha, adjust, two_at_a_time)
        self._set(sides=checked_sides(sides))

    def hypotheses(self, effects: Floats) -> tuple[Hypothesis, ...]:
        """Return that each effect differs from 0, or that it does so in the effects' direction."""
        if self.sides == 2:
            return (DIFFERS,) * len(effects)
        if effects.min() < 0 < effects.max():
            raise InputError(
                f"{argument('sides', 1)} tests in one direction, but the differences have both "
                f"signs: give each its direction with {argument('limits')}"
            )
        return (BELOW_ZERO if effects.min() < 0 else ABOVE_ZERO,) * len(effects)


@dataclass(frozen=True, init=False)
class Margins(_OnRawScale):
    """The aim of showing that differences lie within `limits`, of which one may be infinite.

    That covers non-inferiority, superiority by a margin, and equivalence on the raw scale. `limits`
    is one pair for every comparison, such as `(-math.inf, 10)`, or a list with a pair for each.
    `alpha` is the level of each one-sided test, and by default there is no adjustment. `Dunnett`
    explains the other arguments.
    """

    test = "margins"
    limits: StatedLimits
    difference: tuple[float, ...]
    sd: float | None
    alpha: float
    sd_of_difference: float | None
    adjust: str | None
    two_at_a_time: bool | None

    def __init__(
        self,
        limits: GivenLimits,
        difference: Numbers,
        sd: float | None = None,
        alpha: float = 0.05,
        *,
        sd_of_difference: float | None = None,
        adjust: str | None = None,
        two_at_a_time: bool | None = None,
    ) -> None:
        self._set(limits=parse_limits(limits, self.measure))
        self._set(difference=self.measure.parse(difference))
        self._set_the_rest(sd, sd_of_difference, alpha, adjust, two_at_a_time)


@dataclass(frozen=True, init=False)
class Equivalence(BaseAim):
    """The aim of showing, by one-sided tests, that ratios of geometric means lie within `limits`.

    `cv` is the coefficient of variation within a subject, as 0.25 for 25%. `ratio` is one true
    ratio for every comparison, or one for each. `limits` is one pair or a list of pairs, and
    `(0.8, math.inf)` is non-inferiority. `alpha` is the level of each one-sided test, and by
    default there is no adjustment. With `two_at_a_time`, each comparison is analysed without the
    other treatments' data. `scaled`, "ema" or "fda", widens the limits for a highly variable
    reference.
    """

    test = "equivalence"
    measure = Measure.RATIO
    cv: float
    ratio: tuple[float, ...]
    limits: StatedLimits
    alpha: float
    two_at_a_time: bool
    adjust: str | None
    scaled: str | None

    def __init__(
        self,
        cv: float,
        ratio: Numbers = 0.95,
        limits: GivenLimits = BIOEQUIVALENCE,
        alpha: float = 0.05,
        two_at_a_time: bool = False,
        *,
        adjust: str | None = None,
        scaled: str | None = None,
    ) -> None:
        if (cv := real_number(argument("cv"), cv, 0)) >= 5:  # No drug varies by 500%.
            raise InputError(
                f"{argument('cv')} is a share, not a percentage: write {cv / 100:g} for {cv:g}%"
            )
        stated, ratios = parse_limits(limits, self.measure), self.measure.parse(ratio)
        finite = (end for each in intervals_of(stated) for end in each if end < math.inf)
        if max(ratios) >= 5 * max(1, *finite):
            raise InputError(
                f"{argument('ratio')} is a share, not a percentage: write 0.95 for 95%"
            )
        self._set(
            cv=cv,
            ratio=ratios,
            limits=stated,
            alpha=checked_alpha(alpha),
            two_at_a_time=_checked_flag(two_at_a_time),
            adjust=checked_choice("adjust", adjust, ADJUSTMENTS),
            scaled=checked_scaling(scaled, stated),
        )

    @property
    def sd(self) -> float:
        """The standard deviation within a subject, on the log scale."""
        return math.sqrt(math.log1p(self.cv**2))

    def sd_within(self, assumptions: Assumptions) -> float:
        """Return `sd`, which does not depend on the assumptions."""
        return self.sd

    @property
    def spread(self) -> tuple[str, float]:
        """The `cv`."""
        return "cv", self.cv

    @property
    def is_bioequivalence(self) -> bool:
        """Whether every comparison has two limits."""
        return all(low > 0 and high < math.inf for low, high in intervals_of(self.limits))


Aim = Dunnett | Margins | Equivalence
"""Any aim."""
AIM_KINDS: tuple[type[Aim], ...] = get_args(Aim)


def require_aim(value: object) -> None:
    """Raise an `InputError` unless the value is an aim."""
    if not isinstance(value, AIM_KINDS):
        raise InputError(f"the aim must be a Dunnett, Margins or an Equivalence, not {value!r:.60}")


def analysed_apart(aim: Aim | None) -> bool:
    """Whether there is an aim, and it analyses each comparison without the other treatments."""
    return aim is not None and aim.analysed_apart


def error_scale(aim: Aim | None, assumptions: Assumptions) -> float:
    """Return the factor from a standard error in SDs within a subject to the aim's units.

    Without an aim, the factor is 1.
    """
    return aim.sd_within(assumptions) if aim else 1
