"""The power of a design: Dunnett's test of differences, or two one-sided tests of equivalence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tcdesign.evaluate.variance.exact import precision_of
from tcdesign.model.arrays import Floats
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, listed
from tcdesign.model.parameters import whole_number

from .aims import Aim, Dunnett, Equivalence
from .guideline import evaluable_subjects, powers_two_at_a_time
from .least_squares import Analysis, alone, pooled
from .true_values import true_effects

WITHOUT_CARRYOVER = Assumptions(NO_CARRYOVER)
"""The default of a power calculation: the analysis that bioequivalence guidelines prescribe."""
EACH, ANY, ALL = "each", "any", "all"


class NoPowerError(InputError):
    """The design cannot test what is asked: a contrast is inestimable, or the error is."""


@dataclass(frozen=True, kw_only=True)
class Power:
    """The chances that a trial shows what it aims to. The dictionaries go by comparison."""

    aim: Aim
    assumptions: Assumptions
    subjects: int
    true_values: dict[str, float]
    """The differences, or the ratios, at which the power is taken."""
    standard_errors: dict[str, float]
    """In the response's units; for equivalence, on the log scale."""
    df_each: dict[str, int]
    critical_value: float
    """Of the t statistics. Where their degrees of freedom differ, that for the fewest."""
    power_each: dict[str, float]
    power_any: float | None
    """The chance that at least one comparison succeeds. None where `notes` says why."""
    power_all: float | None
    notes: tuple[str, ...]
    """What is approximate or left out, as sentences."""
    of_design: InitVar[Design | None] = None
    """For the two figures below. They wait until asked for, as a search for n needs neither."""

    def __post_init__(self, of_design: Design | None) -> None:
        self._design: Design | None
        object.__setattr__(self, "_design", of_design)

    @cached_property
    def power_two_at_a_time(self) -> dict[str, float | None] | None:
        """For pooled equivalence among three treatments or more: each power as ICH M13A analyses.

        That is without the other treatments' data. A value is None where this leaves no test.
        """
        design, aim = self._design, self.aim
        if design is None or design.tests == 1 or isinstance(aim, Dunnett) or aim.two_at_a_time:
            return None
        powers = powers_two_at_a_time(design, aim, self.assumptions, self.subjects)
        return dict(zip(self.power_each, powers, strict=True))

    @cached_property
    def evaluable_subjects(self) -> dict[str, float] | None:
        """For equivalence: how many are expected to get both treatments, after dropout."""
        if self._design is None or isinstance(self.aim, Dunnett):
            return None
        counts = evaluable_subjects(self._design, self.assumptions, self.subjects)
        return dict(zip(self.power_each, counts, strict=True))

    @property
    def df(self) -> int:
        """The residual degrees of freedom: the fewest, if the comparisons are analysed apart."""
        return min(self.df_each.values())

    def of(self, which: str = EACH) -> float | None:
        """The power for "any" or "all"; for "each", that of the weakest comparison."""
        weakest = min(self.power_each.values())
        return {EACH: weakest, ANY: self.power_any, ALL: self.power_all}[which]

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign power --json` prints."""
        return {
            "n": self.subjects,
            "aim": self.aim.to_json(),
            "assumptions": self.assumptions.to_json(),
            "sd_within": self.aim.sd_within(self.assumptions),
            "df": self.df,
            "df_each": self.df_each,
            "critical_value": self.critical_value,
            "standard_errors": self.standard_errors,
            "power_each": self.power_each,
            "power_any": self.power_any,
            "power_all": self.power_all,
            "power_two_at_a_time": self.power_two_at_a_time,
            "evaluable_subjects": self.evaluable_subjects,
            "notes": list(self.notes),
        }


def compute_power(
    design: Design,
    aim: Aim,
    assumptions: Assumptions | None = None,
    *,
    subjects: int | None = None,
) -> Power:
    """The power of a design, analysed by least squares; by default with no carryover.

    With `subjects`, it is that of so many subjects, shared among the sequences in the same
    proportions. Raises `InputError` if a contrast, or the error, is not estimable.
    """
    return power_of(design, aim, assumptions, subjects, jointly=True)


def power_of(
    design: Design, aim: Aim, assumptions: Assumptions | None, subjects: int | None, jointly: bool
) -> Power:
    """As `compute_power`. The slow `power_any` and `power_all` are computed only if `jointly`."""
    if not isinstance(aim, Aim):
        raise InputError(f"the aim must be a Dunnett or an Equivalence, not {aim!r:.60}")
    assumptions = (assumptions or WITHOUT_CARRYOVER).fitted(design.labels, design.periods)
    subjects = design.subjects if subjects is None else whole_number("subjects", subjects, 1)
    effects, coherent = true_effects(aim, assumptions, design.tests)
    names = assumptions.contrast_names(design.labels)
    fits = [fit.times(subjects / design.subjects) for fit in _fits(design, aim, assumptions)]
    if min(fit.df for fit in fits) < 1:
        raise NoPowerError(
            f"with {counted(subjects, 'subject')}, no degree of freedom is left to estimate the "
            "error: there is no test, and so no power"
        )
    variances = np.concatenate([np.diag(fit.covariance) for fit in fits])
    errors = aim.sd_within(assumptions) * np.sqrt(variances)
    dfs = [fit.df for fit in fits for _ in fit.covariance]
    joint = fits[0].covariance if jointly and coherent and len(fits) == 1 else None
    if isinstance(aim, Dunnett):
        critical, each, both = _dunnett(aim, effects / errors, fits[0], joint)
    else:
        critical, each, both = _equivalence(aim, effects, errors, dfs, joint)
    if len(each) == 1:
        both = each[0], each[0]
    values = effects if isinstance(aim, Dunnett) else np.exp(effects)
    return Power(
        aim=aim,
        assumptions=assumptions,
        subjects=subjects,
        true_values=dict(zip(names, values.tolist(), strict=True)),
        standard_errors=dict(zip(names, errors.tolist(), strict=True)),
        df_each=dict(zip(names, dfs, strict=True)),
        critical_value=critical,
        power_each=dict(zip(names, each, strict=True)),
        power_any=None if both is None else min(1.0, max(both[0], *each)),
        power_all=None if both is None else max(0.0, min(both[1], *each)),
        notes=_notes(aim, assumptions, len(each), coherent, apart=len(fits) > 1),
        of_design=design,
    )


def _fits(design: Design, aim: Aim, assumptions: Assumptions) -> list[Analysis]:
    names = assumptions.contrast_names(design.labels)
    how = f"with the carryover model {assumptions.carryover[0]}"
    if isinstance(aim, Equivalence) and aim.two_at_a_time:
        fits = [alone(design, assumptions, each) for each in assumptions.compared(design.tests)]
        lost = [name for name, fit in zip(names, fits, strict=True) if fit is None]
        if not lost:
            return [fit for fit in fits if fit]
        how += " and --two-at-a-time"
    elif fit := pooled(design, assumptions):
        return [fit]
    else:
        variances = precision_of(design, assumptions).variances
        lost = [name for name, each in zip(names, variances, strict=True) if each is None]
    raise NoPowerError(f"{how}, the design cannot estimate the comparison of {listed(lost)}")


_Chances = tuple[float, list[float], tuple[float, float] | None]
"""The critical value, the power for each, and those for any and for all."""


def _dunnett(aim: Dunnett, shifts: Floats, fit: Analysis, joint: Floats | None) -> _Chances:
    from .integrals import chance_above, chances_inside, dunnett_critical, loadings_of

    loadings = loadings_of(fit.covariance)
    critical = dunnett_critical(loadings, fit.df, aim.alpha, aim.sides)
    shifts = -shifts if shifts.max() <= 0 else shifts
    each = [
        min(1.0, sum(chance_above(sign * shift, critical, fit.df) for sign in (1, -1)[: aim.sides]))
        for shift in shifts
    ]
    if joint is None or len(each) == 1:
        return critical, each, None

    def not_significant(scales: Floats) -> tuple[Floats, Floats]:
        high = critical * scales - shifts[:, None]
        return high - (2 * critical * scales if aim.sides == 2 else np.inf), high

    some_fail, all_fail = chances_inside(loadings, fit.df, not_significant)
    return critical, each, (1 - all_fail, 1 - some_fail)


def _equivalence(
    aim: Equivalence, effects: Floats, errors: Floats, dfs: Sequence[int], joint: Floats | None
) -> _Chances:
    from .integrals import chance_within, chances_inside, loadings_of, t_quantile

    lows, highs = ((np.log(limit) - effects) / errors for limit in aim.limits)
    each = [
        chance_within(low, high, t_quantile(df, aim.alpha), df)
        for low, high, df in zip(lows, highs, dfs, strict=True)
    ]
    critical = t_quantile(min(dfs), aim.alpha)
    if joint is None or len(each) == 1:
        return critical, each, None

    def equivalent(scales: Floats) -> tuple[Floats, Floats]:
        return lows[:, None] + critical * scales, highs[:, None] - critical * scales

    return critical, each, chances_inside(loadings_of(joint), dfs[0], equivalent)


def _notes(
    aim: Aim, assumptions: Assumptions, comparisons: int, coherent: bool, apart: bool
) -> tuple[str, ...]:
    notes = []
    if assumptions.icc is not None or assumptions.ar1:
        notes.append(
            "The degrees of freedom are approximate: they are those of fixed subjects and "
            "independent errors, and the correlations are taken as known."
        )
    if assumptions.dropout:
        notes.append(
            "With dropout, the standard errors and degrees of freedom are approximate: they are "
            "those of the expected data, with the periods that a subject finished before leaving."
        )
    if apart:
        notes.append("The comparisons are analysed apart, so there is no power for any or for all.")
    elif not coherent:
        notes.append(
            "The true values cannot hold in all the comparisons at once, so there is no power "
            "for any or for all."
        )
    elif isinstance(aim, Equivalence) and comparisons > 1:
        notes.append(
            "If any one comparison is enough for success (--power-for any), --alpha may need to "
            "be adjusted for their number, as ICH M13A notes. No adjustment is made here."
        )
    return tuple(notes)
