"""The action of `tcdesign power`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tcdesign.actions.inputs.aim import aim_from, aim_hint, simulation_from, target_from
from tcdesign.actions.inputs.assumptions import assumptions_from
from tcdesign.actions.inputs.design_files import design_and_plan, read_perhaps_incomplete
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.progress import Listener
from tcdesign.trial.power.compute_power import (
    WITHOUT_CARRYOVER,
    NoPowerError,
    Power,
    compute_power,
    scaling_obstacle,
)
from tcdesign.trial.power.sample_size import subjects_for_power
from tcdesign.trial.power.target import PowerTarget

from .notices import Notify
from .options import (
    DEFAULT_AIM,
    DEFAULT_ASSUMPTIONS,
    DEFAULT_READING,
    DEFAULT_SIMULATION,
    AimOptions,
    AssumptionOptions,
    ReaderOptions,
    SimulationOptions,
)


@dataclass(frozen=True)
class PowerAnswer:
    """The power of a design, and the number of subjects that a target power would take."""

    design: Design
    power: Power
    """The power with the file's subjects; or `at_target`, if they are too few for a test."""
    target: PowerTarget | None
    at_target: Power | None
    """The power at the least n that reaches the target, with equal groups on the sequences."""

    def to_json(self) -> dict[str, Any]:
        """Return the value that `tcdesign power --json` prints."""
        value = self.power.to_json()
        if self.at_target:
            value["n_for_target"] = self.at_target.subjects
            value["power_at_target"] = self.at_target.to_json()
        return value


def run_power(
    file: str | Path,
    *,
    aim: AimOptions = DEFAULT_AIM,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    power: float | None = None,
    power_for: str | None = None,
    simulation: SimulationOptions = DEFAULT_SIMULATION,
    keep_incomplete: bool = False,
    names: str | None = None,
    reading: ReaderOptions = DEFAULT_READING,
    notify: Notify,
    progress: bool | Listener = False,
) -> PowerAnswer:
    """Compute the power of the design in a file, and the least n that reaches `power`, if given.

    A plan file brings its own assumptions and aim, which the options change. For any other file,
    the analysis has no carryover by default. With `keep_incomplete`, the file is a trial as it was
    observed, and dropout applies only to subjects who are added to reach `power`.
    """
    target = target_from(power, power_for)
    source = read_perhaps_incomplete(file, reading, keep_incomplete, notify)
    design, plan = design_and_plan(source, names, notify)
    assumed = assumptions_from(assumptions, plan, default=WITHOUT_CARRYOVER)
    stated_aim = aim_from(aim, design.labels, assumed, plan, notify)
    if stated_aim is None:
        raise InputError(f"a power needs {aim_hint()}")
    if keep_incomplete and assumed.dropout and not target:
        raise InputError(
            f"with {argument('keep_incomplete', True)} the gaps are known, so "
            f"{argument('dropout')} is only for the subjects whom {argument('power')} would add"
        )
    if obstacle := scaling_obstacle(
        stated_aim, assumed.fitted(design.labels, design.periods), design
    ):
        raise InputError(obstacle)
    simulate = simulation_from(simulation, plan, stated_aim) or False
    if assumptions.criterion is not None:
        criterion = argument("criterion")
        notify(f"{criterion} chooses among designs: it does not change this one's power.")
    if assumptions.carryover is not None and len(assumed.carryover) > 1:
        notify(f"The power is that of the analysis, the first model: {assumed.carryover[0]}.")
    if assumptions.carryover is None and plan is None and not stated_aim.scaling:
        notify(
            "This power assumes no carryover. `report`, `evaluate` and `compare` assume standard "
            f"carryover, so their figures differ: give each the same {argument('carryover')}."
        )
    at_target = None
    if target:
        at_target = subjects_for_power(
            design,
            stated_aim,
            target.power,
            assumed,
            power_for=target.power_for,
            simulate=simulate,
            progress=progress,
        )
    try:
        own_power = compute_power(design, stated_aim, assumed, simulate=simulate, progress=progress)
    except NoPowerError:
        if at_target is None:
            raise
        notify("The file has too few subjects for a test, so only its sequences are used.")
        own_power = at_target
    return PowerAnswer(design, own_power, target, at_target)
