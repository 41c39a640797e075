"""The power of a design to show what a trial aims to show."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import InitVar, dataclass, replace
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, listed
from tcdesign.model.observations import Observations
from tcdesign.model.parameters import whole_number
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report_stage, reporting
from tcdesign.trial.analysis.scaled import design_obstacle, fda_variance_and_df, model_obstacle
from tcdesign.trial.hypotheses.procedure import DUNNETT, FDA, Procedure
from tcdesign.trial.under_way import as_trial, courses_of

from .aims import Aim, require_aim
from .expected_data import expected_cohorts
from .formulas import Chances, Estimators, chances, has_formula
from .guideline import evaluable_subjects
from .least_squares import expected_fits, variances_of
from .notes import power_notes
from .simulation import SimulatedChances, Simulation, simulated_chances
from .true_values import procedure_of, true_effects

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
    simulation: Simulation | None = None
    """If the powers were simulated: the number of trials, and their seed."""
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
        bioequivalence, with the data of three treatments or more pooled, and can be tested so.
        """
        design, aim = self._design, self.aim
        if design is None or design.tests == 1 or not aim.is_bioequivalence or aim.analysed_apart:
            return None
        if self.procedure.sharing == DUNNETT or aim.scaling == FDA:
            return None
        powers = _powers_two_at_a_time(design, self)
        return dict(zip(self.power_each, powers, strict=True))

    @property
    def procedure(self) -> Procedure:
        """The hypotheses that are tested, and how they share the error."""
        return self.aim.procedure(self.aim.measure.to_effects(list(self.true_values.values())))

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

    def simulation_error(self, power: float | None) -> float | None:
        """Return the standard error of one of these powers, or None if it was not simulated."""
        if power is None or self.simulation is None or self.simulation.trials is None:
            return None
        return sqrt(power * (1 - power) / self.simulation.trials)

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign power --json` prints."""
        error, simulation = self.simulation_error, self.simulation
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
            "adjust": self.procedure.adjust,
            "simulated_trials": simulation and simulation.trials,
            "simulation_seed": simulation and simulation.seed,
            "power_each_standard_error": simulation
            and {name: error(power) for name, power in self.power_each.items()},
            "power_any_standard_error": error(self.power_any),
            "power_all_standard_error": error(self.power_all),
            "notes": list(self.notes),
        }


def compute_power(
    design: Design | Observations,
    aim: Aim,
    assumptions: Assumptions | None = None,
    *,
    subjects: int | None = None,
    simulate: bool | Simulation = False,
    progress: bool | Listener = False,
) -> Power:
    """Compute the power of a design, by default for an analysis without carryover.

    With `subjects`, the power is that of a trial of this size, shared among the sequences in the
    design's proportions. Raises `InputError` if a contrast, or the error, is not estimable.
    Subjects in `Observations` count with the periods that they have, and dropout applies only to
    any more.

    With `simulate`, True or a `Simulation`, the analysis of `analyze_trial` is run on simulated
    trials. So it is in any case where there is no formula, as for scaled bioequivalence.

    `progress` is True for a line on the terminal, or a function that takes each `Progress`. If that
    function raises `Cancelled`, so does this one.
    """
    simulation = Simulation.asked(simulate)
    with reporting(progress):
        return power_of(as_trial(design), aim, assumptions, subjects, True, simulation)


def power_of(
    design: Design,
    aim: Aim,
    assumptions: Assumptions | None,
    subjects: int | None,
    jointly: bool,
    simulation: Simulation | None = None,
) -> Power:
    """Do the work of `compute_power`, leaving out the slow joint powers unless `jointly`."""
    require_aim(aim)
    assumptions = (assumptions or WITHOUT_CARRYOVER).fitted(design.labels, design.periods)
    subjects = design.subjects if subjects is None else whole_number("subjects", subjects, 1)
    report_stage(f"computing the power of {counted(subjects, 'subject')}")
    consistent = true_effects(aim, assumptions, design.tests)[1]
    expected = _estimators(design, aim, assumptions, subjects)
    procedure, names = aim.procedure(expected.effects), assumptions.contrast_names(design.labels)
    found: Chances
    if simulation or not has_formula(procedure):
        simulation, sd = simulation or Simulation(), aim.sd_within(assumptions)
        found = simulated_chances(
            design,
            assumptions,
            procedure,
            expected,
            sd=sd,
            subjects=subjects,
            simulation=simulation,
        )
        simulation = replace(simulation, trials=found.trials)
    else:
        is_one_fit = expected.covariance is not None and len(names) > 1
        found = chances(procedure, expected, jointly and consistent and is_one_fit)
    each = found.each
    joint = (each[0], each[0]) if len(each) == 1 else found.any_and_all if consistent else None
    fewest = np.array([min(expected.dfs)], dtype=np.float64)
    without_test = found.without_test if isinstance(found, SimulatedChances) else None
    expects_dropout = bool(assumptions.dropout) and subjects > len(courses_of(design))
    return Power(
        aim=aim,
        assumptions=assumptions,
        subjects=subjects,
        true_values=dict(zip(names, aim.measure.to_values(expected.effects).tolist(), strict=True)),
        standard_errors=dict(zip(names, expected.errors.tolist(), strict=True)),
        df_each=dict(zip(names, expected.dfs, strict=True)),
        critical_value=float(procedure.critical_values(fewest, expected.covariance)[0]),
        power_each=dict(zip(names, each, strict=True)),
        # The joint powers are less exact than the single ones, and must not contradict them.
        power_any=None if joint is None else min(1.0, max(joint[0], *each)),
        power_all=None if joint is None else max(0.0, min(joint[1], *each)),
        notes=power_notes(
            procedure,
            assumptions,
            df=min(expected.dfs),
            expects_dropout=expects_dropout,
            consistent=consistent,
            without_test=without_test,
        ),
        simulation=simulation,
        of_design=design,
    )


def rough_simulation(aim: Aim, assumptions: Assumptions, tests: int) -> Simulation | None:
    """Return a short simulation, for a curve or a first guess; or None if there is a formula."""
    return None if has_formula(procedure_of(aim, assumptions, tests)) else Simulation(10_000)


def scaling_obstacle(aim: Aim, assumptions: Assumptions, design: Design | None) -> str | None:
    """Say why an aim of scaled bioequivalence cannot be used under these assumptions, if so.

    Given a design, to which the assumptions must be `fitted`, its sequences are checked too.
    """
    if aim.scaling is None:
        return None
    model = assumptions.carryover[0], assumptions.icc is not None, bool(assumptions.ar1)
    if (obstacle := model_obstacle(*model)) or design is None:
        return obstacle
    treatments, seen, _ = expected_cohorts(design, assumptions, design.subjects)
    pairs = assumptions.compared(design.tests)
    found = (design_obstacle(aim.scaling, treatments, seen, x, design.labels) for x in pairs)
    return next(filter(None, found), None)


def _estimators(design: Design, aim: Aim, assumptions: Assumptions, subjects: int) -> Estimators:
    """Return how the estimates of the expected data are distributed. Raises `NoPowerError`."""
    effects = true_effects(aim, assumptions, design.tests)[0]
    if subjects < (observed := len(courses_of(design))):
        raise NoPowerError(f"the trial has {counted(observed, 'subject')} already")
    if obstacle := scaling_obstacle(aim, assumptions, design):
        raise NoPowerError(obstacle)
    fits = expected_fits(design, assumptions, aim.analysed_apart, subjects)
    names, variances = assumptions.contrast_names(design.labels), variances_of(fits)
    if lost := [name for name, each in zip(names, variances, strict=True) if each is None]:
        how = f"with the carryover model {assumptions.carryover[0]}"
        if aim.analysed_apart:
            how += f" and {argument('two_at_a_time', True)}"
        raise NoPowerError(f"{how}, the design cannot estimate the comparison of {listed(lost)}")
    dfs = [fit.df for fit in fits for _ in fit.covariance]
    if aim.scaling == FDA:
        cohorts, pairs = (
            expected_cohorts(design, assumptions, subjects),
            assumptions.compared(design.tests),
        )
        variances, dfs = map(
            list, zip(*(fda_variance_and_df(*cohorts, x) for x in pairs), strict=True)
        )
    if min(dfs) < 1:
        raise NoPowerError(
            f"with {counted(subjects, 'subject')}, no degree of freedom is left to estimate the "
            "error: there is no test, and so no power"
        )
    errors = aim.sd_within(assumptions) * np.sqrt(np.array(variances, dtype=np.float64))
    return Estimators(effects, errors, dfs, fits[0].covariance if len(fits) == 1 else None)


def _powers_two_at_a_time(design: Design, pooled: Power) -> list[float | None]:
    """Return each comparison's power when only its own two treatments' data are analysed.

    A power is None where those data cannot estimate the comparison, or its error. If the
    comparisons depend on each other, or are simulated, all are None then.
    """
    aim, assumptions = pooled.aim.changed(two_at_a_time=True), pooled.assumptions
    procedure = replace(pooled.procedure, two_at_a_time=True)
    powers: list[float | None] = [None] * procedure.count
    if pooled.simulation or not has_formula(procedure):
        with suppress(NoPowerError):
            apart = power_of(design, aim, assumptions, pooled.subjects, False, pooled.simulation)
            powers = list(apart.power_each.values())
        return powers
    effects = true_effects(aim, assumptions, design.tests)[0]
    for k, fit in enumerate(expected_fits(design, assumptions, True, pooled.subjects)):
        if fit.variances[0] is not None and fit.df >= 1:
            alone = replace(procedure, hypotheses=procedure.hypotheses[k : k + 1])
            errors = aim.sd_within(assumptions) * np.sqrt(fit.covariance[0])
            estimators = Estimators(effects[k : k + 1], errors, [fit.df])
            (powers[k],) = chances(
                replace(alone, alpha=procedure.first_level), estimators, False
            ).each
    return powers
