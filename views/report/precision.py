"""The report's sections on standard errors and on efficiency."""

from __future__ import annotations

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.variance.estimates import carryover_shown
from tcdesign.evaluate.variance.information import Model
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.design import Design
from tcdesign.trial.comparing.sensitivity import prospect
from tcdesign.trial.power.aims import Aim, analysed_apart, error_scale
from tcdesign.views.wording.aims import error_unit
from tcdesign.views.wording.assumptions import comparison_names, criterion_words, model_title
from tcdesign.views.wording.rounding import error_text, percent_at_least

from .section import Section


def precision_section(design: Design, assumptions: Assumptions, aim: Aim | None) -> Section:
    """Return the section on each comparison's standard error, without and with carryover."""
    shown = assumptions.under(carryover_shown(assumptions))
    both = {"Without": assumptions.under(NO_CARRYOVER), "With": shown}
    head = [
        f"{word} carryover{' (the analysis)' if each.analysis == assumptions.analysis else ''}"
        for word, each in both.items()
    ]
    sd = error_scale(aim, assumptions)
    errors = (
        [error_text(x, sd) for x in prospect(design, each, aim).errors.values()]
        for each in both.values()
    )
    rows = zip(comparison_names(design.labels, assumptions), *errors, strict=True)
    after = [f"With carryover, the model allows that {shown.analysis.meaning}."]
    if assumptions.dropout:
        after.append("With dropout, these are approximate, and tend to be too small.")
    before = [f"The standard error of each difference, {error_unit(aim, assumptions)}."]
    return Section("Standard errors", before, [("Comparison", *head), *rows], after)


def efficiency_section(evaluation: Evaluation, aim: Aim | None) -> Section | None:
    """Return the section on how near the design is to the best, or None if no bound is known."""
    assumptions = evaluation.assumptions
    shares = {model: merit.efficiency for model, merit in evaluation.appraisal.by_model.items()}
    if assumptions.is_paper and not evaluation.rules:
        shares[NO_CARRYOVER] = evaluation.models[Model.TWO_WAY].efficiency
    models = sorted(shares, key=lambda model: model != NO_CARRYOVER)
    rows = [(model_title(model), percent_at_least(x)) for model in models if (x := shares[model])]
    if not rows:
        return None
    summary = criterion_words(assumptions).summary
    obeying = " that obeys the rules" if evaluation.rules else ""
    meaning = (
        f"An efficiency of, say, 95% means that no design of this size{obeying} can bring the "
        f"{summary} variance of the comparisons below 95% of this design's. "
        "That limit is proved, but may be out of reach."
    )
    if analysed_apart(aim):
        meaning += " It is for an analysis of all the data together."
    after = ["“tcdesign compare” searches for a better design, and shows what it would gain."]
    table = [("The model allows for", "Efficiency is at least"), *rows]
    return Section("Could another design do better?", [meaning], table, after)
