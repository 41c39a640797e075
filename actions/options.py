"""The groups of options that several actions take, as the user gave them.

The values are not checked here; `inputs/` turns them into assumptions, rules and aims. A field
that is left at its default was not given, so a plan file or the action's own default decides it.
The command line imports this module at every start, so it must import nothing slow.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any


class _OptionGroup:
    def given(self) -> dict[str, Any]:
        """Return the fields that are not None, by name, in the order of their declaration."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class ReaderOptions(_OptionGroup):
    """How to read a design's file. `read_design` explains each field."""

    control: str | None = None
    rows: str | None = None
    header: bool | None = None
    row_names: bool | None = None
    subject_column: str | None = None
    period_column: str | None = None
    treatment_column: str | list[str] | None = None
    sequence_column: str | None = None
    count_column: str | None = None
    group_column: str | None = None
    period_order: str | list[str] | None = None
    response: str | None = None
    sheet: str | None = None
    encoding: str | None = None


@dataclass(frozen=True, kw_only=True)
class AssumptionOptions(_OptionGroup):
    """The assumptions that the user states. `Assumptions` explains each field."""

    carryover: str | Sequence[str] | None = None
    carryover_ratio: float | None = None
    icc: float | None = None
    ar1: float | None = None
    dropout: float | str | Sequence[float] | None = None
    contrasts: str | Sequence[str] | None = None
    criterion: str | None = None


@dataclass(frozen=True, kw_only=True)
class SteeringOptions(_OptionGroup):
    """How the user steers a search. `Steering` explains each field, but two name files here."""

    group: str | Sequence[str] | None = None
    """Of several groups, a design must have each."""
    blocks: str | None = None
    complete: str | None = None
    relax: str | Sequence[str] | None = None


@dataclass(frozen=True, kw_only=True)
class RuleOptions(_OptionGroup):
    """The rules that the user states. `parse_rules` explains each field."""

    once: bool | None = None
    """Only `run_plan`, which has this rule by default, tells False from None."""
    rising: bool = False
    never: str | Sequence[str] = ()
    sequences: str | Path | None = None
    """A file of the sequences that may be used."""
    max_sequences: int | None = None
    equal_groups: bool = False
    extend: str | Path | None = None
    """A file of the subjects who are already enrolled: a table or a plan."""
    response: str | None = None
    """For `run_plan`: the column of that table in which a gap means "not observed"."""

    @property
    def files(self) -> list[str | Path]:
        """The files that the rules are read from."""
        return [file for file in (self.extend, self.sequences) if file is not None]


@dataclass(frozen=True, kw_only=True)
class AimOptions(_OptionGroup):
    """What the trial is to show. `Dunnett`, `Margins` and `Equivalence` explain each field.

    `difference`, `ratio` and `limits` may also be by name: "Low=2,High=8", or "High=-inf:10".
    """

    difference: float | str | Sequence[float] | None = None
    sd: float | None = None
    sd_of_difference: float | None = None
    sides: int | None = None
    cv: float | None = None
    ratio: float | str | Sequence[float] | None = None
    limits: str | Sequence[float] | None = None
    two_at_a_time: bool | None = None
    alpha: float | None = None
    adjust: str | None = None
    scaled: str | None = None


@dataclass(frozen=True, kw_only=True)
class SimulationOptions(_OptionGroup):
    """Whether a power is to be simulated. `Simulation` explains the other fields."""

    simulate: bool | None = None
    trials: int | None = None
    seed: int | None = None


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions(_OptionGroup):
    """Which analysis to run on a trial's data. `analyze_trial` explains each field."""

    log: bool | None = None
    random: bool | None = None
    correlated: bool | None = None
    carryover: str | None = None
    carryover_ratio: float | None = None
    contrasts: str | Sequence[str] | None = None
    limits: str | Sequence[float] | None = None
    sides: int | None = None
    alpha: float | None = None
    adjust: str | None = None
    two_at_a_time: bool | None = None
    scaled: str | None = None


@dataclass(frozen=True, kw_only=True)
class RecordFilters(_OptionGroup):
    """Which records of a catalogue are wanted. `Selection` explains each field but `names`."""

    tests: int | str | None = None
    periods: int | str | None = None
    subjects: int | str | None = None
    controls: int | str | None = None
    status: str | None = None
    optimal: bool | None = None
    goal: str | None = None
    control_for_all: bool | None = None
    every_question: bool | None = None
    names: str | None = None
    """The names by which the assumptions and rules refer to the treatments. They fix t."""


# The groups with no option given, for use as default arguments.
DEFAULT_READING = ReaderOptions()
DEFAULT_ASSUMPTIONS = AssumptionOptions()
DEFAULT_RULES = RuleOptions()
DEFAULT_AIM = AimOptions()
DEFAULT_SIMULATION = SimulationOptions()
DEFAULT_ANALYSIS = AnalysisOptions()
NO_STEERING = SteeringOptions()
