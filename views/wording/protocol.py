"""The paragraph of methods for a trial's protocol."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.model.assumptions import PAPER
from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted
from tcdesign.model.rules.built_in import NeverIn, NeverThen, Rising
from tcdesign.trial.analysis.groups import AnalysisModel
from tcdesign.trial.hypotheses.procedure import FDA
from tcdesign.trial.power.aims import analysed_apart
from tcdesign.trial.power.compute_power import ALL, ANY, EACH, Power
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.under_way import courses_of

from .aims import AimWords
from .assumptions import compared_words, comparison_names, model_words, statements
from .grammar import joined
from .hypotheses import FDA_CONTRASTS
from .questions import rule_words
from .rounding import power_cell, rounded_up
from .sequences import sequence_sentences
from .under_way import enrolment_sentence, to_randomise


def simulation_sentence(power: Power) -> str:
    """Say from how many trials a simulated power comes, and how exact it is."""
    assert power.simulation is not None
    powers = [*power.power_each.values(), power.power_any, power.power_all]
    largest = max(power.simulation_error(each) or 0 for each in powers)
    error = f"at most {rounded_up(100 * largest, 2)} points" if largest else "about 0"
    return (
        f"The power is from {power.simulation.trials:,} simulated trials (seed "
        f"{power.simulation.seed}), with a standard error of {error}."
    )


def _power_claim(design: Design, power: Power, target: PowerTarget | None) -> str:
    """Return what follows "a power of", such as "at least 83.4% for each comparison"."""
    assumptions = power.assumptions
    exact = replace(assumptions, icc=None, ar1=None, dropout=None) == assumptions
    exact = exact and power.simulation is None
    shown = [power_cell(each) for each in power.power_each.values()]
    claim = f"{'at least' if exact else 'approximately'} {power_cell(power.of(EACH))}"
    if len(shown) == 1:
        return claim
    if len(set(power.true_values.values())) > 1:
        # With unequal true values, the lowest power says little about the others.
        names = comparison_names(design.labels, assumptions)
        each = joined(f"{x} for {name}" for x, name in zip(shown, names, strict=True))
        claim = each if exact else f"approximately {each}"
    elif exact or len(set(shown)) == 1:
        claim += " for each comparison"
    else:
        claim += " or more for each comparison"
    which = ANY if target and target.power_for == ANY else ALL
    if (joint := power.of(which)) is not None:
        together = "at least one of them" if which == ANY else "all of them at once"
        claim += f", and about {power_cell(joint)} for {together}"
    return claim


def _power_sentence(design: Design, power: Power, target: PowerTarget | None) -> str:
    """State the power, with the aim's inputs and each assumption that is not the default."""
    assumptions = power.assumptions
    premises = [AimWords(power.aim, assumptions, design.labels).power_inputs()]
    for name, statement in statements(
        assumptions, design.periods, under_way=bool(courses_of(design))
    ).items():
        # The sentence on the model has already stated the carryover.
        if name != "carryover" and getattr(assumptions, name) != getattr(PAPER, name):
            premises.append(statement.premise)
    simulated = f" {simulation_sentence(power)}" if power.simulation else ""
    return (
        f"Assuming {', and '.join(premises)}, {counted(design.subjects, 'subject')} give a power "
        f"of {_power_claim(design, power, target)}.{simulated}"
    )


def _design_sentences(evaluation: Evaluation) -> list[str]:
    """Describe the treatments, the subjects, the sequences and any rules on their order."""
    design, labels = evaluation.design, evaluation.design.labels
    tests_given = [labels[x] for x in np.unique(design.array).tolist() if x]
    sentences = [
        f"This is a crossover trial of {joined(tests_given or labels[1:])}, with {labels[0]} as "
        f"the control, in {design.periods} periods.",
        enrolment_sentence(design, evaluation.question),
    ]
    if (new := to_randomise(design, evaluation.question)) and new.subjects == design.subjects:
        sentences += sequence_sentences(design)
    if on_order := [x for x in evaluation.rules if isinstance(x, Rising | NeverThen | NeverIn)]:
        extends = len(evaluation.question.enrolled) > 0
        who = "For subjects still to be enrolled" if extends else "By design"
        sentences.append(f"{who}, {'; '.join(rule_words(rule, labels) for rule in on_order)}.")
    return sentences


def methods_paragraph(
    evaluation: Evaluation, power: Power | None, target: PowerTarget | None
) -> str:
    """Describe the design and its analysis. Given a power, add the procedure and that power."""
    design, assumptions = evaluation.design, evaluation.assumptions
    aim = power.aim if power else None
    response = "logarithm of the response" if aim and aim.measure.is_log else "response"
    procedure = f" by {AimWords(aim, assumptions, design.labels).procedure()}" if aim else ""
    model = AnalysisModel.of(assumptions, design.size)
    fitted = model_words(assumptions, model.random, model.correlated)
    if aim and aim.scaling == FDA:
        fitted = f"{FDA_CONTRASTS}."
    sentences = [
        *_design_sentences(evaluation),
        f"The {response} will be analysed by {fitted}",
        f"The analysis will compare {compared_words(design.labels, assumptions)}{procedure}.",
    ]
    if analysed_apart(aim):
        sentences.append("Each comparison will use only the data of its own two treatments.")
    if (assumptions.dropout or courses_of(design)) and not (aim and aim.scaling == FDA):
        sentences.append("Subjects who leave will contribute the periods that they completed.")
    if power:
        sentences.append(_power_sentence(design, power, target))
    return " ".join(sentences)
