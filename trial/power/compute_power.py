"""The power of a design to show what a trial aims to show."""

from __future__ import annotations

from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tcdesign.evaluate.variance.exact import precision_of
from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, listed
from tcdesign.model.parameters import whole_number
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report_stage, reporting

from .aims import Aim, require_aim
from .guideline import evaluable_subjects, powers_two_at_a_time
from .least_squares import Analysis, alone, pooled
from .procedures import Estimators
from .true_values import true_effects

WITHOUT_CARRYOVER = Assumptions(NO_CARRYOVER)
"""The default assumptions of a power calculation, as bioequivalence guidelines prescribe."""
EACH, ANY, ALL = "each", "any", "all"
"""Which power is meant: that of the weakest comparison, of at least one, or of all at once."""


class NoPowerError(InputError):
    """The design has no power, because it cannot estimate a contrast or the error variance."""


@dataclass(frozen=True, kw_only=True)
class Power:
    """The chances that a trial shows what it aims to. Each dictionary's keys name comparisons."""

    aim: Aim
    assumptions: Assumptions
    subjects: int
    true_values: dict[str, float]
    """The differences, or the ratios, at which the power is taken."""
    standard_errors: dict[str, float]
    """The standard errors, in the response's units; for ratios, on the log scale."""
    df_each: dict[str, int]
    """The residual degrees of freedom of each comparison's analysis."""
    critical_value: float
    """The critical value of t, for the comparison with the fewest degrees of freedom."""
    power_each: dict[str, float]
    power_any: float | None
    """The chance that at least one comparison succeeds. If it is None, `notes` says why."""
    power_all: float | None
    """The chance that every comparison succeeds. It is None when `power_any` is."""
    notes: tuple[str, ...]
    """Sentences that say what is approximate or left out."""
    of_design: InitVar[Design | None] = None
    """The design, from which `power_two_at_a_time` and `evaluable_subjects` are computed when they
    are first read. A search for n reads neither.
    """

    def __post_init__(self, of_design: Design | None) -> None:
        self._design: Design | None
        object.__setattr__(self, "_design", of_design)

    @cached_property
    def power_two_at_a_time(self) -> dict[str, float | None] | None:
        """Each comparison's power without the other treatments' data, as ICH M13A analyses it.

        A value is None where those data are too few. The whole is None unless the aim is
        bioequivalence, with the data of three treatments or more pooled.
        """
        design, aim = self._design, self.aim
        if design is None or design.tests == 1 or not aim.is_bioequivalence or aim.analysed_apart:
            return None
        powers = powers_two_at_a_time(design, aim, self.assumptions, self.subjects)
        return dict(zip(self.power_each, powers, strict=True))

    @cached_property
    def evaluable_subjects(self) -> dict[str, float] | None:
        """How many subjects are expected to get both treatments of each comparison, after dropout.

        It is None unless the aim is bioequivalence.
        """
        if self._design is None or not self.aim.is_bioequivalence:
            return None
        counts = evaluable_subjects(self._design, self.assumptions, self.subjects)
        return dict(zip(self.power_each, counts, strict=True))

    @property
    def df(self) -> int:
        """The residual degrees of freedom: the fewest, if the comparisons are analysed apart."""
        return min(self.df_each.values())

    def of(self, which: str = EACH) -> float | None:
        """Return the power for "any" or "all", or for "each" that of the weakest comparison."""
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
    progress: bool | Listener = False,
) -> Power:
    """Compute the power of a design that is analysed by least squares, by default with no
    carryover.

    With `subjects`, the power is that of a trial of this size, shared among the sequences in the
    design's proportions. Raises `InputError` if a contrast, or the error, is not estimable.

    `progress` is True for a line on the terminal, or a function that takes each `Progress`. If that
    function raises `Cancelled`, so does this one.
    """
    with reporting(progress):
        return power_of(design, aim, assumptions, subjects, jointly=True)


def power_of(
    design: Design, aim: Aim, assumptions: Assumptions | None, subjects: int | None, jointly: bool
) -> Power:
    """Do the work of `compute_power`, leaving out the slow joint powers unless `jointly`."""
    require_aim(aim)
    assumptions = (assumptions or WITHOUT_CARRYOVER).fitted(design.labels, design.periods)
    subjects = design.subjects if subjects is None else whole_number("subjects", subjects, 1)
    report_stage(f"computing the power of {counted(subjects, 'subject')}")
    effects, consistent = true_effects(aim, assumptions, design.tests)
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
    apart = len(fits) > 1
    estimators = Estimators(effects, errors, dfs, None if apart else fits[0].covariance)
    chances = aim.chances(estimators, jointly and consistent and not apart and len(names) > 1)
    each = chances.each
    joint = (each[0], each[0]) if len(each) == 1 else chances.any_and_all
    values = aim.measure.to_values(effects)
    return Power(
        aim=aim,
        assumptions=assumptions,
        subjects=subjects,
        true_values=dict(zip(names, values.tolist(), strict=True)),
        standard_errors=dict(zip(names, errors.tolist(), strict=True)),
        df_each=dict(zip(names, dfs, strict=True)),
        critical_value=chances.critical_value,
        power_each=dict(zip(names, each, strict=True)),
        # The joint powers are less exact than the single ones, and must not contradict them.
        power_any=None if joint is None else min(1.0, max(joint[0], *each)),
        power_all=None if joint is None else max(0.0, min(joint[1], *each)),
        notes=_notes(aim, assumptions, len(each), consistent, apart),
        of_design=design,
    )


def _fits(design: Design, aim: Aim, assumptions: Assumptions) -> list[Analysis]:
    """Return the aim's analyses: one of all the data, or one for each comparison.

    Raises `NoPowerError` if some comparison cannot be estimated.
    """
    names = assumptions.contrast_names(design.labels)
    how = f"with the carryover model {assumptions.carryover[0]}"
    if aim.analysed_apart:
        fits = [alone(design, assumptions, each) for each in assumptions.compared(design.tests)]
        lost = [name for name, fit in zip(names, fits, strict=True) if fit is None]
        if not lost:
            return [fit for fit in fits if fit]
        how += f" and {argument('two_at_a_time', True)}"
    elif fit := pooled(design, assumptions):
        return [fit]
    else:
        variances = precision_of(design, assumptions).variances
        lost = [name for name, each in zip(names, variances, strict=True) if each is None]
    raise NoPowerError(f"{how}, the design cannot estimate the comparison of {listed(lost)}")


def _notes(
    aim: Aim, assumptions: Assumptions, comparisons: int, consistent: bool, apart: bool
) -> tuple[str, ...]:
    """Return the sentences of `Power.notes`. Any reason for having no joint power comes last."""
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
    elif not consistent:
        notes.append(
            "The true values cannot hold in all the comparisons at once, so there is no power "
            "for any or for all."
        )
    elif comparisons > 1 and (note := aim.multiplicity_note()):
        notes.append(note)
    return tuple(notes)
