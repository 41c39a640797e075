"""A `Procedure`: a hypothesis for each comparison, and the way in which they share the error.

Powers, simulations and the analysis of a real trial all take their verdicts from here. An array
has an entry for each comparison, or is [comparison, trial]. `integrals` and `dunnett` are imported
inside the functions, because they load SciPy.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Bools, Floats
from tcdesign.model.errors import InputError

from .checked_numbers import real_number
from .limits import BIOEQUIVALENCE, StatedLimits, for_each_comparison
from .measure import Measure

DUNNETT, NONE, BONFERRONI, HOLM, SEQUENCE = "dunnett", "none", "bonferroni", "holm", "sequence"
ADJUSTMENTS = DUNNETT, NONE, BONFERRONI, HOLM, SEQUENCE
EMA, FDA = "ema", "fda"

_LEAST_ALPHA = 1e-6


class Hypothesis(NamedTuple):
    """The claim that an effect lies between two limits, of which one may be infinite.

    Two equal limits stand for the two-sided claim that the effect differs from their value.
    """

    low: float
    high: float

    @property
    def is_equivalence(self) -> bool:
        """Whether the effect is to lie between two finite limits."""
        return -math.inf < self.low < self.high < math.inf


DIFFERS, ABOVE_ZERO, BELOW_ZERO = (
    Hypothesis(0, 0),
    Hypothesis(0, math.inf),
    Hypothesis(-math.inf, 0),
)


def hypotheses_within(
    limits: StatedLimits, measure: Measure, comparisons: int
) -> tuple[Hypothesis, ...]:
    """Return the hypotheses that the comparisons' values lie within the limits."""
    with np.errstate(divide="ignore"):  # a ratio's missing lower limit is 0
        ends = measure.to_effects(for_each_comparison(limits, comparisons))
    return tuple(Hypothesis(low, high) for low, high in ends.tolist())


def default_adjustment(has_limits: bool, two_at_a_time: bool) -> str:
    """Return the adjustment that holds unless the user names one.

    A trial with limits usually succeeds only if all its hypotheses are shown, which needs none.
    """
    return NONE if has_limits else BONFERRONI if two_at_a_time else DUNNETT


def checked_alpha(alpha: object) -> float:
    """Return the level of a test, or raise an `InputError`."""
    return real_number(argument("alpha"), alpha, _LEAST_ALPHA, 0.5)


def checked_sides(sides: int) -> int:
    """Return the number of sides of a test, or raise an `InputError`."""
    if isinstance(sides, bool) or sides not in (1, 2):
        raise InputError(f"{argument('sides')} must be 1 or 2, not {sides!r:.40}")
    return int(sides)


def checked_choice(name: str, value: object, choices: Iterable[str]) -> str | None:
    """Return the argument `name` in lower case if it is one of the choices, or None for None."""
    if value is None:
        return None
    if not isinstance(value, str) or value.lower() not in choices:
        raise InputError(f"{argument(name)} is one of {', '.join(choices)}, not {value!r:.40}")
    return value.lower()


def checked_scaling(scaled: object, limits: StatedLimits) -> str | None:
    """Return the method of scaled bioequivalence, if any. It has limits of its own."""
    method = checked_choice("scaled", scaled, (EMA, FDA))
    if method and limits != BIOEQUIVALENCE:
        raise InputError(
            f"{argument('scaled')} starts from the limits 0.8 and 1.25, and widens them itself: it "
            f"takes no other {argument('limits')}"
        )
    return method


@dataclass(frozen=True)
class Procedure:
    """How a trial's estimates are turned into verdicts.

    The hypotheses are all two-sided, or none is. `alpha` is the level of a two-sided test, or of
    each one-sided test against a limit, before any adjustment.
    """

    measure: Measure
    hypotheses: tuple[Hypothesis, ...]
    """A hypothesis on each comparison's effect, in the order in which `SEQUENCE` tests them."""
    alpha: float
    adjust: str
    two_at_a_time: bool = False
    """Whether each comparison is analysed without the other treatments' data."""
    scaled: str | None = None
    """`EMA` or `FDA`, if the limits widen with the variance of the reference."""

    def __post_init__(self) -> None:
        if self.sharing == DUNNETT and (self.two_at_a_time or self.scaled):
            option = argument("scaled") if self.scaled else argument("two_at_a_time", True)
            raise InputError(
                f"Dunnett's adjustment needs t tests from one analysis of all the data, which "
                f"{option} does not give: for {argument('adjust')} choose {BONFERRONI}, {HOLM}, "
                f"{SEQUENCE} or {NONE}"
            )

    @property
    def count(self) -> int:
        """The number of comparisons."""
        return len(self.hypotheses)

    @property
    def sharing(self) -> str:
        """The adjustment that takes effect. A single comparison needs none."""
        return self.adjust if self.count > 1 else NONE

    @property
    def is_stepwise(self) -> bool:
        """Whether one comparison's verdict depends on the others'."""
        return self.sharing in (HOLM, SEQUENCE)

    @property
    def tails(self) -> int:
        """2 if the tests are two-sided, and 1 if each is against a limit."""
        return 2 if self.hypotheses[0] == DIFFERS else 1

    @property
    def first_level(self) -> float:
        """The level of each test before any has succeeded. Dunnett's test has no such number."""
        return self.alpha / self.count if self.sharing in (BONFERRONI, HOLM) else self.alpha

    @property
    def confidence(self) -> float:
        """The two-sided confidence level that goes with `alpha`, before any adjustment."""
        return 1 - 2 * self.alpha / self.tails

    def statistics(self, estimates: Floats, errors: Floats) -> Floats:
        """Return the t statistics, which are large where the data speak for the hypotheses."""
        if self.tails == 2:
            return np.abs(estimates) / errors
        low, high = np.transpose(self.hypotheses).reshape(2, -1, *[1] * (estimates.ndim - 1))
        statistics: Floats = np.minimum(estimates - low, high - estimates) / errors
        return statistics

    def critical_values(self, dfs: Floats, covariance: Floats | None) -> Floats:
        """Return the values that the statistics must pass, in the first step if there are several.

        They also set the widths of the confidence intervals. Only Dunnett's adjustment needs the
        estimates' `covariance`, which may be given up to a factor.
        """
        from .dunnett import dunnett_criticals
        from .integrals import t_quantiles

        if self.sharing != DUNNETT:
            return t_quantiles(dfs, self.first_level / self.tails)
        assert covariance is not None
        return dunnett_criticals(self, covariance, dfs)

    def verdicts(
        self, estimates: Floats, errors: Floats, dfs: Floats, covariance: Floats | None
    ) -> Bools:
        """Return which hypotheses the t tests show, as [comparison, trial]. NaN shows nothing."""
        from .integrals import t_quantiles

        statistics = self.statistics(estimates, errors)
        if self.sharing == DUNNETT:
            return statistics > self.critical_values(dfs, covariance)
        return self.share_error(lambda level: statistics > t_quantiles(dfs, level / self.tails))

    def share_error(self, passes: Callable[[float], Bools]) -> Bools:
        """Return which hypotheses are shown, given which of them pass a test at any one level."""
        shown = passes(self.first_level)
        if self.sharing == SEQUENCE:
            return np.logical_and.accumulate(shown, axis=0)
        if self.sharing == HOLM:
            for left in range(self.count - 1, 0, -1):
                if not (goes_on := (~shown).sum(axis=0) <= left).any():
                    break
                shown = shown | (passes(self.alpha / left) & goes_on)
        return shown

    def p_values(
        self, statistics: Floats, dfs: Floats, covariance: Floats | None
    ) -> tuple[Floats, Floats]:
        """Return the p-values of one trial, first as they are and then adjusted.

        A hypothesis is shown if its adjusted p-value is below `alpha`.
        """
        from .dunnett import dunnett_p_values
        from .integrals import t_above

        raw = self.tails * t_above(dfs, statistics)
        adjusted = bonferroni = np.minimum(1, self.count * raw)
        if self.sharing == NONE:
            adjusted = raw
        elif self.sharing == SEQUENCE:
            adjusted = np.maximum.accumulate(raw)
        elif self.sharing == HOLM:
            order, adjusted = np.argsort(raw), np.empty_like(raw)
            steps = np.minimum(1, raw[order] * np.arange(self.count, 0, -1))
            adjusted[order] = np.maximum.accumulate(steps)
        elif self.sharing == DUNNETT:
            assert covariance is not None
            adjusted = np.clip(dunnett_p_values(self, covariance, statistics, dfs), raw, bonferroni)
        return raw, adjusted
