"""The report's sections on how carryover and dropout would change the precision and the power.

In each function, `aim` is the aim whose power is shown, and `own` is the aim that the user gave.
They differ if the user gave none: `own` is then None, and `aim` has a difference in SDs.
"""

from __future__ import annotations

from collections.abc import Sequence

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.variance.estimates import carryover_shown
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.trial.comparing import sensitivity
from tcdesign.trial.comparing.sensitivity import Prospect
from tcdesign.trial.hypotheses.procedure import FDA
from tcdesign.trial.power.aims import Aim, analysed_apart, error_scale
from tcdesign.trial.power.simulation import Simulation
from tcdesign.trial.under_way import courses_of
from tcdesign.views.text_layout import TextTable
from tcdesign.views.wording.assumptions import leaving_words, model_title
from tcdesign.views.wording.rounding import (
    error_text,
    percent_at_most,
    power_cell,
    rounded_up,
    stated,
    stated_percent,
)

from .section import Section


def _is_plain(design: Design, aim: Aim | None) -> bool:
    """Whether one least-squares fit takes all of the design's data, as the remarks presume."""
    return not (analysed_apart(aim) or courses_of(design) or (aim and aim.scaling == FDA))


def _scenarios(
    heading: str, cases: Sequence[tuple[str, Prospect]], aim: Aim | None, own: Aim | None
) -> TextTable:
    """Tabulate the largest standard error and the lowest power for each named case."""
    several = len(cases[0][1].errors) > 1
    errors = "Largest standard error" if several else "Standard error"
    power = "Lowest power" if several else "Power"
    if own is None:
        errors += ", in SDs"
        if aim:
            power += f" for {stated(aim.true_values[0])} SD"
    rows = [(heading, errors, power)] + [
        (
            name,
            error_text(x.largest_error, error_scale(aim, x.assumptions)),
            power_cell(x.power.of() if x.power else None),
        )
        for name, x in cases
    ]
    return rows if aim else [row[:2] for row in rows]


def carryover_section(
    design: Design,
    assumptions: Assumptions,
    aim: Aim | None,
    own: Aim | None,
    simulation: Simulation | None,
) -> Section:
    """Return the section on what each carryover model costs, and on the bias of ignoring it."""
    cases = []
    for each in sensitivity.by_carryover(design, assumptions, aim, simulation):
        model = each.assumptions.carryover[0]
        mark = " (the analysis)" if model == assumptions.carryover[0] else ""
        cases.append((model_title(model) + mark, each))
    after = []
    if cases[0][1].largest_error is not None and _is_plain(design, aim):
        bias = sensitivity.carryover_bias(design, assumptions)
        if bias <= 1e-9:
            size = "is not biased"
        elif assumptions.dropout:
            size = f"is biased by about {rounded_up(bias, 2)} units at worst"
        else:
            size = f"is biased by at most {rounded_up(bias, 2)} units"
        after.append(
            "If one treatment adds 1 unit to the response in the next period, and the model leaves "
            f"carryover out, an estimated difference {size}."
        )
    before = ["What it costs to allow for carryover. Each row takes its own model to be true."]
    table = _scenarios("The model allows for", cases, aim, own)
    return Section("Sensitivity to carryover", before, table, after)


def dropout_section(
    evaluation: Evaluation, aim: Aim | None, own: Aim | None, simulation: Simulation | None
) -> Section:
    """Return the section on what dropout costs. The design must be estimable in the analysis."""
    design, assumptions = evaluation.design, evaluation.assumptions
    cases = []
    for each in sensitivity.by_dropout(design, assumptions, aim, simulation):
        gone = stated_percent((each.assumptions.dropout or (0,))[-1])
        cases.append((f"{gone} (as assumed)" if each.assumptions == assumptions else gone, each))
    they = "Except as assumed, they" if len(assumptions.dropout or ()) > 1 else "They"
    before = [
        "Subjects who leave are not replaced, and the periods that they finished are analysed. "
        f"{they} {leaving_words(design.periods)}."
    ]
    is_simulated = any(each.power and each.power.simulation for _, each in cases)
    figures = "standard errors" if is_simulated else "figures"
    after = [
        f"The {figures} with dropout are those of the expected data, which tend to be optimistic."
    ]
    if design.periods > 2 and _is_plain(design, aim):
        fate = "every comparison can still be estimated"
        fitted = assumptions.under(carryover_shown(assumptions))
        if not sensitivity.survives_last_period(design, assumptions):
            fate = "some comparison can no longer be estimated"
        elif not sensitivity.survives_last_period(design, fitted):
            fate += ", but not with carryover in the model"
        after.append(f"If the last period is never run, {fate}.")
    if (risk := evaluation.dropout_risk) and risk.chance > 1e-4 and _is_plain(design, aim):
        after.append(
            "The chance that the assumed dropout leaves some comparison impossible to estimate is "
            f"{'about' if risk.trials else 'at most'} {percent_at_most(risk.chance)}."
        )
    who = "Subjects still to come" if courses_of(design) else "Subjects"
    table = _scenarios(f"{who} who do not finish", cases, aim, own)
    return Section("Sensitivity to dropout", before, table, after)
