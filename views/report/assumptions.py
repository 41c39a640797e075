"""The report's table of assumptions."""

from __future__ import annotations

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.trial.power.aims import Aim, analysed_apart
from tcdesign.trial.under_way import courses_of
from tcdesign.views.wording.aims import AimWords
from tcdesign.views.wording.assumptions import compared_words, statements
from tcdesign.views.wording.questions import rule_words


def assumption_table(evaluation: Evaluation, aim: Aim | None) -> dict[str, str]:
    """Return what is assumed, by topic: the comparisons, the model, the aim and the rules."""
    design, assumptions = evaluation.design, evaluation.assumptions
    table = {"Comparisons": compared_words(design.labels, assumptions)}
    if analysed_apart(aim):
        table["Comparisons"] += ", each without the other treatments' data"
    for name, statement in statements(
        assumptions, design.periods, under_way=bool(courses_of(design))
    ).items():
        table[statement.topic] = statement.entry
        if name == "icc":  # The periods, which nothing can change, belong next to the subjects.
            table["Periods"] = "fixed effects"
    if aim:
        words = AimWords(aim, assumptions, design.labels)
        table["Test"] = words.procedure()
        table["Power for"] = words.power_inputs()
    if evaluation.rules:
        table["Rules"] = "; ".join(rule_words(rule, design.labels) for rule in evaluation.rules)
    return table
