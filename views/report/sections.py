"""The sections of the report on precision, power and sensitivity, as tables and sentences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.variance.estimates import carryover_shown
from tcdesign.evaluate.variance.information import Model
from tcdesign.model.assumptions import CONTROL, MV, Assumptions
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.design import Design
from tcdesign.trial.comparing import sensitivity
from tcdesign.trial.comparing.sensitivity import Prospect, prospect
from tcdesign.trial.power.aims import Aim, Dunnett, analysed_apart, error_scale
from tcdesign.trial.power.compute_power import ALL, ANY, EACH, NoPowerError, Power, compute_power
from tcdesign.trial.power.target import PowerTarget
from tcdesign.views.plots.power import Curve, plot_power_curves
from tcdesign.views.terminal.power import share
from tcdesign.views.wording.figures import TextTable
from tcdesign.views.wording.guideline import guideline_columns, guideline_sentences
from tcdesign.views.wording.protocol import comparison_names, error_unit, model_title
from tcdesign.views.wording.rounding import error_text, power_cell, rounded_up, stated
from tcdesign.views.wording.verdict import percent_at_least, percent_at_most

_FOR_THE_REAL_CURVE = (
    "For the power of your own trial, make the report with --difference and --sd, or with --cv "
    "for equivalence."
)
_JOINT = {ANY: "At least one comparison", ALL: "All comparisons at once"}
_VISIBLE_GAP = 0.03
"""Curves that are closer than this at the design's own n are drawn as one."""


@dataclass
class Section:
    """A heading, sentences before and after a table, and a picture beside it."""

    title: str
    before: list[str] = field(default_factory=list)
    table: TextTable = ()
    after: list[str] = field(default_factory=list)
    figure: Figure | None = None


def precision_section(design: Design, assumptions: Assumptions, aim: Aim | None) -> Section:
    """Each comparison's standard error without carryover in the model, and with it."""
    shown = assumptions.under(carryover_shown(assumptions))
    both = {"Without": assumptions.under(NO_CARRYOVER), "With": shown}
    head = [
        f"{word} carryover{' (the analysis)' * (each.analysis == assumptions.analysis)}"
        for word, each in both.items()
    ]
    sd = error_scale(aim, assumptions)
    columns = (
        [error_text(x, sd) for x in prospect(design, each, aim).errors.values()]
        for each in both.values()
    )
    rows = zip(comparison_names(design, assumptions), *columns, strict=True)
    after = [f"With carryover, the model allows that {shown.analysis.meaning}."]
    if assumptions.dropout:
        after.append("With dropout, these are approximate, and tend to be too small.")
    before = [f"The standard error of each difference, {error_unit(aim, assumptions)}."]
    return Section("Standard errors", before, [("Comparison", *head), *rows], after)


def _curve(powers: Sequence[Power], which: str = EACH) -> Curve:
    return {each.subjects: each.of(which) or 0 for each in powers}


_SAME_SHARES = "The curves keep the share of subjects on each sequence as it is in this design."


def _own_power(design: Design, power: Power, target: PowerTarget | None) -> Section:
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
    if several and power.of(which) is not None:
        curves[_JOINT[which]] = _curve(powers, which)
    plain = assumptions.carryover[0] == NO_CARRYOVER
    other = assumptions.under(carryover_shown(assumptions) if plain else NO_CARRYOVER)
    if others := sensitivity.power_curve(design, aim, other, subjects):
        model = f"{'with' if plain else 'without'} carryover in the model"
        curves[f"The weakest, {model}" if several else model.capitalize()] = _curve(others)
    names = comparison_names(design, assumptions)
    values = (f"{x:.6g}" for x in power.true_values.values())
    cells, more = map(power_cell, power.power_each.values()), guideline_columns(power)
    rows = [*zip(names, values, cells, *more.values(), strict=True)]
    if several:
        blank = [""] * len(more)
        rows += [(y, "", power_cell(x), *blank) for k, y in _JOINT.items() if (x := power.of(k))]
    dunnett = isinstance(aim, Dunnett)
    before = [
        f"The chance of {'a significant result' if dunnett else 'showing equivalence'} with "
        f"{design.subjects:,} subjects.",
        *guideline_sentences(power),
    ]
    freedom = f"{'at least ' * (len(set(power.df_each.values())) > 1)}{power.df:,}"
    after = [f"Degrees of freedom for error: {freedom}.", *power.notes, _SAME_SHARES]
    head: tuple[str, ...] = ("Comparison", f"True {'difference' if dunnett else 'ratio'}", "Power")
    head += tuple(map(str.capitalize, more))
    figure = plot_power_curves(curves, design.subjects, target.power if target else None)
    return Section("Power", before, [head, *rows], after, figure)


def _standardised_power(design: Design, assumptions: Assumptions, aims: list[Dunnett]) -> Section:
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
    test = "Dunnett's test" if assumptions.contrasts == CONTROL else "a multivariate t test"
    before = [
        "No difference to detect was given, so this is the power for differences that are "
        f"multiples of the SD within a subject. The test is {test if several else 'a t test'}, "
        f"two-sided at the 5% level{' for all comparisons together' * several}.",
        _FOR_THE_REAL_CURVE,
    ]
    head = ("True difference", "Power of the weakest comparison" if several else "Power")
    table = [head, *((name, power_cell(each.of())) for name, each in powers.items())]
    notes = [note for note in middle.notes if "for any or for all" not in note]
    figure = plot_power_curves(curves, design.subjects, None)
    return Section("Power", before, table, [*notes, _SAME_SHARES], figure)


def power_section(
    design: Design, assumptions: Assumptions, aim: Aim | None, target: PowerTarget | None
) -> tuple[Section, Aim | None]:
    """The section, and the aim for which to go on: the one given, or else a standardised one."""
    try:
        if aim:
            return _own_power(design, compute_power(design, aim, assumptions), target), aim
        largest = prospect(design, assumptions, None).largest_error
        aims = sensitivity.standardised_aims(largest or 1)
        return _standardised_power(design, assumptions, aims), aims[len(aims) // 2]
    except NoPowerError as error:
        return Section("Power", [f"No power can be given: {error}."]), aim


def _scenarios(
    heading: str, cases: Sequence[tuple[str, Prospect]], aim: Aim | None, own: Aim | None
) -> TextTable:
    several = len(cases[0][1].errors) > 1
    errors = "Largest standard error" if several else "Standard error"
    power = "Lowest power" if several else "Power"
    if isinstance(aim, Dunnett) and own is None:
        power += f" for {stated(aim.difference[0])} SD"
    rows = [(heading, errors + ", in SDs" * (own is None), power)] + [
        (
            name,
            error_text(x.largest_error, error_scale(aim, x.assumptions)),
            power_cell(x.power.of() if x.power else None),
        )
        for name, x in cases
    ]
    return rows if aim else [row[:2] for row in rows]


def carryover_section(
    design: Design, assumptions: Assumptions, aim: Aim | None, own: Aim | None
) -> Section:
    """`own` is the aim that the user gave, if any."""
    cases = []
    for each in sensitivity.by_carryover(design, assumptions, aim):
        model = each.assumptions.carryover[0]
        cases.append(
            (model_title(model) + " (the analysis)" * (model == assumptions.carryover[0]), each)
        )
    after = []
    if cases[0][1].largest_error is not None and not analysed_apart(aim):
        bias = sensitivity.carryover_bias(design, assumptions)
        size = "is not biased"
        if bias > 1e-9:
            size = f"is biased by {'about' if assumptions.dropout else 'at most'} "
            size += f"{rounded_up(bias, 2)} units{' at worst' * bool(assumptions.dropout)}"
        after.append(
            "If one treatment adds 1 unit to the response in the next period, and the model leaves "
            f"carryover out, an estimated difference {size}."
        )
    before = ["What it costs to allow for carryover. Each row takes its own model to be true."]
    table = _scenarios("The model allows for", cases, aim, own)
    return Section("Sensitivity to carryover", before, table, after)


def dropout_section(evaluation: Evaluation, aim: Aim | None, own: Aim | None) -> Section:
    """For a design that is estimable under the analysis."""
    design, assumptions = evaluation.design, evaluation.assumptions
    cases = []
    for each in sensitivity.by_dropout(design, assumptions, aim):
        gone = share((each.assumptions.dropout or (0,))[-1])
        cases.append((gone + " (as assumed)" * (each.assumptions == assumptions), each))
    before = [
        "Subjects who leave are not replaced, and the periods that they finished are analysed. "
        + ("Except as assumed, they" if len(assumptions.dropout or ()) > 1 else "They")
        + f" leave{' at a constant rate' * (design.periods > 2)} after the first period."
    ]
    after = [
        "The figures with dropout are those of the expected data, which tend to be optimistic."
    ]
    if design.periods > 2 and not analysed_apart(aim):
        fate = "every comparison can still be estimated"
        fitted = assumptions.under(carryover_shown(assumptions))
        if not sensitivity.survives_last_period(design, assumptions):
            fate = "some comparison can no longer be estimated"
        elif not sensitivity.survives_last_period(design, fitted):
            fate += ", but not with carryover in the model"
        after.append(f"If the last period is never run, {fate}.")
    if (risk := evaluation.dropout_risk) and risk.chance > 1e-4 and not analysed_apart(aim):
        after.append(
            "The chance that the assumed dropout leaves some comparison impossible to estimate is "
            f"{'about' if risk.trials else 'at most'} {percent_at_most(risk.chance)}."
        )
    table = _scenarios("Subjects who do not finish", cases, aim, own)
    return Section("Sensitivity to dropout", before, table, after)


def efficiency_section(evaluation: Evaluation, aim: Aim | None) -> Section | None:
    """How near the design is to the best possible one; None where no bound is known."""
    assumptions = evaluation.assumptions
    shares = {model: merit.efficiency for model, merit in evaluation.appraisal.by_model.items()}
    if evaluation.question.is_paper and not evaluation.rules:
        shares[NO_CARRYOVER] = evaluation.models[Model.TWO_WAY].efficiency
    models = sorted(shares, key=lambda model: model != NO_CARRYOVER)
    rows = [(model_title(model), percent_at_least(x)) for model in models if (x := shares[model])]
    if not rows:
        return None
    criterion = "largest" if assumptions.criterion == MV else "average"
    obeying = " that obeys the rules" * bool(evaluation.rules)
    before = [
        f"An efficiency of, say, 95% means that no design of this size{obeying} can bring the "
        f"{criterion} variance of the comparisons below 95% of this design's. "
        "That limit is proved, but may be out of reach."
        + " It is for an analysis of all the data together."
        * analysed_apart(aim)
    ]
    after = ["“tcdesign compare” searches for a better design, and shows what it would gain."]
    table = [("The model allows for", "Efficiency is at least"), *rows]
    return Section("Could another design do better?", before, table, after)
