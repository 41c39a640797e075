"""The report's section on power, with its curves."""

from __future__ import annotations

from collections.abc import Sequence

from tcdesign.evaluate.variance.estimates import carryover_shown
from tcdesign.model.arguments import spelled
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.design import Design
from tcdesign.trial.comparing import sensitivity
from tcdesign.trial.comparing.sensitivity import prospect
from tcdesign.trial.power.aims import Aim, Dunnett
from tcdesign.trial.power.compute_power import (
    ALL,
    ANY,
    EACH,
    NoPowerError,
    Power,
    compute_power,
    power_of,
    rough_simulation,
)
from tcdesign.trial.power.simulation import Simulation
from tcdesign.trial.power.target import PowerTarget
from tcdesign.views.plots.power import Curve, plot_power_curves
from tcdesign.views.wording.aims import AimWords
from tcdesign.views.wording.assumptions import comparison_names
from tcdesign.views.wording.grammar import without_options
from tcdesign.views.wording.guideline import guideline_columns, guideline_sentences
from tcdesign.views.wording.hypotheses import difference_procedure
from tcdesign.views.wording.protocol import simulation_sentence
from tcdesign.views.wording.rounding import power_cell, stated, stated_percent

from .section import Section

_JOINT = {ANY: "At least one comparison", ALL: "All comparisons at once"}
_SAME_SHARES = "The curves keep the share of subjects on each sequence as it is in this design."
_CURVES = "Power against the number of subjects"
_SPREADS = {
    "sd": "SD within a subject",
    "sd_of_difference": "SD of a difference between periods",
    "cv": "CV within a subject",
}
_VISIBLE_GAP = 0.03
"""The strongest comparison gets its own curve only if its power exceeds the weakest's by this."""


def _curve(powers: Sequence[Power], which: str = EACH) -> Curve:
    return {each.subjects: each.of(which) or 0 for each in powers}


def _own_curves(design: Design, power: Power, target: PowerTarget | None) -> dict[str, Curve]:
    """Return the power curves for the user's aim, keyed by their names in the legend."""
    aim, assumptions, several = power.aim, power.assumptions, len(power.power_each) > 1
    subjects = sensitivity.curve_subjects(design, aim, assumptions)
    powers = sensitivity.power_curve(design, aim, assumptions, subjects)
    spread = max(power.power_each.values()) - min(power.power_each.values())
    curves = {"The weakest comparison" if several else "The analysis": _curve(powers)}
    if spread > _VISIBLE_GAP:
        curves["The strongest comparison"] = {
            x.subjects: max(x.power_each.values()) for x in powers
        }
    which = ANY if target and target.power_for == ANY else ALL
    if several and all(each.of(which) is not None for each in powers):
        curves[_JOINT[which]] = _curve(powers, which)
    plain = assumptions.carryover[0] == NO_CARRYOVER
    other = assumptions.under(carryover_shown(assumptions) if plain else NO_CARRYOVER)
    if others := sensitivity.power_curve(design, aim, other, subjects):
        model = f"{'with' if plain else 'without'} carryover in the model"
        curves[f"The weakest, {model}" if several else model.capitalize()] = _curve(others)
    return curves


def _own_power(design: Design, power: Power, target: PowerTarget | None) -> Section:
    """Return the section on power for the aim that the user gave."""
    aim, assumptions, several = power.aim, power.assumptions, len(power.power_each) > 1
    names = comparison_names(design.labels, assumptions)
    values = (f"{x:.6g}" for x in power.true_values.values())
    cells, more = map(power_cell, power.power_each.values()), guideline_columns(power)
    rows = [*zip(names, values, cells, *more.values(), strict=True)]
    if several:
        blank = [""] * len(more)
        for which, title in _JOINT.items():
            if joint := power.of(which):
                rows.append((title, "", power_cell(joint), *blank))
    success = AimWords(aim, assumptions, design.labels).success
    before = [
        f"The chance of {success} with {design.subjects:,} subjects.",
        *guideline_sentences(power),
    ]
    freedom = f"at least {power.df:,}" if len(set(power.df_each.values())) > 1 else f"{power.df:,}"
    after = [
        f"Degrees of freedom for error: {freedom}.",
        *map(without_options, power.notes),
        _SAME_SHARES,
    ]
    if power.simulation:
        after.insert(0, simulation_sentence(power))
        by_formula = not rough_simulation(aim, assumptions, design.tests)
        after.append(f"They come from {'the formula' if by_formula else 'fewer trials'}.")
    head: tuple[str, ...] = ("Comparison", f"True {aim.measure}", "Power")
    head += tuple(map(str.capitalize, more))
    curves = _own_curves(design, power, target)
    figure = plot_power_curves(curves, design.subjects, target.power if target else None)
    return Section("Power", before, [head, *rows], after, figure, _CURVES)


def _standardised_power(design: Design, assumptions: Assumptions, aims: list[Dunnett]) -> Section:
    """Return the section on power if no aim was given. The `aims` have differences in SDs."""
    powers = {
        f"{stated(aim.difference[0])} SD": compute_power(design, aim, assumptions) for aim in aims
    }
    middle = list(powers.values())[len(aims) // 2]
    subjects = sensitivity.curve_subjects(design, middle.aim, assumptions)
    curves = {
        f"A difference of {name}": _curve(
            sensitivity.power_curve(design, each.aim, assumptions, subjects)
        )
        for name, each in reversed(powers.items())
    }
    several = len(middle.power_each) > 1
    procedure = difference_procedure(assumptions, len(middle.power_each))
    together = " for all comparisons together" if several else ""
    inputs = spelled(
        python="`aim=Dunnett(…)`, or with `aim=Equivalence(…)`",
        command_line="--difference and --sd, or with --cv for equivalence",
    )
    before = [
        "No difference to detect was given, so this is the power for differences that are "
        f"multiples of the SD within a subject. The test is {procedure}, "
        f"two-sided at the 5% level{together}.",
        f"For the power of your own trial, make the report with {inputs}.",
    ]
    head = ("True difference", "Power of the weakest comparison" if several else "Power")
    table = [head, *((name, power_cell(each.of())) for name, each in powers.items())]
    # This table has no joint powers, so a note on why they are missing would only confuse.
    notes = [without_options(note) for note in middle.notes if "for any or for all" not in note]
    figure = plot_power_curves(curves, design.subjects, None)
    return Section("Power", before, table, [*notes, _SAME_SHARES], figure, _CURVES)


def power_section(
    design: Design,
    assumptions: Assumptions,
    aim: Aim | None,
    target: PowerTarget | None,
    simulation: Simulation | None,
) -> tuple[Section, Aim | None]:
    """Return the section on power, and the aim that the sections on sensitivity should use.

    That aim is the one given. If none was given, it is a difference in SDs that the design has a
    fair chance to detect, or None if the design has no power.
    """
    try:
        if aim:
            power = power_of(design, aim, assumptions, None, True, simulation)
            return _own_power(design, power, target), aim
        largest = prospect(design, assumptions, None).largest_error
        aims = sensitivity.standardised_aims(largest or 1)
        return _standardised_power(design, assumptions, aims), aims[len(aims) // 2]
    except NoPowerError as error:
        return Section("Power", [f"No power can be given: {error}."]), aim


def spread_section(design: Design, power: Power, simulation: Simulation | None) -> Section:
    """Return the section on the power at other values of the SD or the CV."""
    name, assumed = power.aim.spread
    joint = [which for which in _JOINT if len(power.power_each) > 1 and power.of(which) is not None]
    head = _SPREADS[name], "Lowest power" if len(power.power_each) > 1 else "Power"
    rows = [(*head, *(_JOINT[which] for which in joint))]
    for each in sensitivity.by_spread(design, power.assumptions, power.aim, simulation):
        value = each.aim.spread[1]
        text = stated_percent(value) if name == "cv" else stated(value)
        powers = (power_cell(each.of(which)) for which in (EACH, *joint))
        rows.append((f"{text} (as assumed)" if value == assumed else text, *powers))
    before = [f"The power with {design.subjects:,} subjects, if responses vary more or less."]
    return Section(f"Sensitivity to the {'CV' if name == 'cv' else 'SD'}", before, rows)
