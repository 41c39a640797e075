"""A plan in a protocol's words: its assumptions, its rules and a paragraph of methods."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.model.assumptions import CONTROL, PAIRS, Assumptions
from tcdesign.model.carryover import NO_CARRYOVER, STANDARD
from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted
from tcdesign.model.parameters import DesignClass
from tcdesign.model.rules import built_in
from tcdesign.trial.power.aims import Aim, Dunnett, analysed_apart
from tcdesign.trial.power.compute_power import ALL, ANY, EACH, Power
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.textbook import textbook_name
from tcdesign.views.terminal.power import share

from .rounding import power_cell, stated

_MODEL_TITLES = {
    NO_CARRYOVER: "No carryover",
    STANDARD: "Carryover into the next period",
    "self-and-mixed": "Carryover that differs when a treatment follows itself",
    "second-order": "Carryover into the next two periods",
}


def joined(items: Iterable[str], word: str = "and") -> str:
    """A, B and C."""
    *first, last = items
    return f"{', '.join(first)} {word} {last}" if first else last


def model_title(model: str) -> str:
    """A carryover model in a few words."""
    return _MODEL_TITLES.get(model, f"Carryover model “{model}”")


def comparison_names(design: Design, assumptions: Assumptions) -> list[str]:
    """Each as "A vs B"."""
    names = assumptions.contrast_names(design.labels)
    return [x + f" vs {design.labels[0]}" * (assumptions.contrasts == CONTROL) for x in names]


def _spread_words(aim: Dunnett, assumptions: Assumptions, sd: str) -> str:
    """What was given, and what it implies. `sd` is the word for a standard deviation."""
    within = aim.sd_within(assumptions)
    if aim.sd_of_difference is None:
        return f"a within-subject {sd} of {stated(within)}"
    return (
        f"a standard deviation of {stated(aim.sd_of_difference)} for the difference between a "
        f"subject's neighbouring periods (which implies a within-subject {sd} of {within:.4g})"
    )


def error_unit(aim: Aim | None, assumptions: Assumptions) -> str:
    """What standard errors are in."""
    if aim is None:
        return "as multiples of the standard deviation within a subject (SD)"
    if isinstance(aim, Dunnett):
        return f"in the units of the response, for {_spread_words(aim, assumptions, 'SD')}"
    return f"on the log scale, for a within-subject CV of {share(aim.cv)}"


def _carryover(assumptions: Assumptions) -> str:
    ratio = assumptions.carryover_ratio if assumptions.analysis.takes_ratio else None
    return assumptions.analysis.meaning + ("" if ratio is None else f" ({share(ratio)})")


def _compared(labels: Sequence[str], assumptions: Assumptions) -> str:
    if assumptions.contrasts == CONTROL or len(labels) == 2:
        return f"{labels[1] if len(labels) == 2 else 'each test treatment'} with {labels[0]}"
    if assumptions.contrasts == PAIRS:
        return "each treatment with every other"
    return joined(f"{labels[i]} with {labels[j]}" for i, j in assumptions.compared(len(labels) - 1))


def dropout_words(assumptions: Assumptions, periods: int) -> str:
    """Who leaves, and when."""
    shares = assumptions.dropout
    if not shares:
        return "every subject finishes"
    if len(shares) == 1:
        rate = " at a constant rate" * (periods > 2)
        return f"{share(shares[0])} of the subjects leave{rate} after the first period"
    gone = (f"{share(x)} before period {k}" for k, x in enumerate(shares, start=2))
    return f"the share of subjects who have left is {joined(gone)}"


def rule_words(rule: built_in.Rule, labels: Sequence[str]) -> str:
    """A rule as a statement."""
    match rule:
        case built_in.Once():
            return "no subject gets a treatment twice"
        case built_in.Rising():
            return f"within a subject the tests come in rising order ({', '.join(labels[1:])})"
        case built_in.ControlForAll():
            return f"every subject gets {labels[0]}"
        case built_in.InClass(design_class=DesignClass.NO_REPEATS):
            return "no treatment follows itself"
        case built_in.InClass(design_class=DesignClass.LAMBDA):
            return f"no treatment follows itself, and {labels[0]} is equally common in each period"
        case built_in.NeverThen():
            return f"{labels[rule.then]} never comes right after {labels[rule.first]}"
        case built_in.NeverIn():
            return f"{labels[rule.treatment]} is never given in period {rule.period}"
        case built_in.OnlySequences():
            return f"the sequences come from a list of {len(rule.sequences):,}"
        case built_in.MaxSequences():
            return f"at most {counted(rule.most, 'sequence')}"
        case built_in.EqualGroups():
            return "each sequence has the same number of subjects"
        case built_in.Extend():
            return f"the design includes {counted(len(rule.enrolled), 'subject')} already enrolled"
    return rule.option(labels)


def _test(aim: Aim, assumptions: Assumptions, count: int) -> str:
    if isinstance(aim, Dunnett):
        sided = ("one-sided", "two-sided")[aim.sides - 1]
        if count == 1:
            return f"a {sided} t test at the {share(aim.alpha)} level"
        kind = "Dunnett's test" if assumptions.contrasts == CONTROL else "a multivariate t test"
        return f"{kind} ({sided}), with a familywise error rate of {share(aim.alpha)}"
    low, high = map(share, aim.limits)
    return (
        f"two one-sided tests on the log scale, each at the {share(aim.alpha)} level: "
        f"equivalence is shown if the {share(1 - 2 * aim.alpha)} confidence interval for "
        f"the ratio of geometric means lies within {low} to {high}"
        + ", with no adjustment for the number of comparisons"
        * (count > 1)
    )


def truth_words(aim: Aim, labels: Sequence[str], assumptions: Assumptions) -> str:
    """The variability and the true values at which the power is taken."""
    if isinstance(aim, Dunnett):
        spread = _spread_words(aim, assumptions, "standard deviation")
        noun, values = "difference", aim.difference
    else:
        spread = f"a within-subject coefficient of variation of {share(aim.cv)}"
        noun, values = "ratio", aim.ratio
    names = assumptions.contrast_names(labels)
    if len(values) == 1:
        truth = f"a true {noun} of {stated(values[0])}"
    else:
        if len(values) != len(names) or assumptions.contrasts == CONTROL:
            names = tuple(f"{label} vs {labels[0]}" for label in labels[1:])
        pairs = zip(values, names, strict=True)
        truth = f"true {noun}s of " + joined(f"{stated(x)} ({name})" for x, name in pairs)
    return f"{spread} and {truth}"


def assumption_list(
    design: Design, assumptions: Assumptions, held: Sequence[built_in.Rule], aim: Aim | None
) -> list[tuple[str, str]]:
    """Each topic, and what is assumed of it."""
    labels, icc, ar1 = design.labels, assumptions.icc, assumptions.ar1
    items = {
        "Comparisons": _compared(labels, assumptions)
        + ", each without the other treatments' data" * analysed_apart(aim),
        "Carryover": _carryover(assumptions),
        "Subjects": "fixed effects, so only differences within a subject count"
        if icc is None
        else f"random effects, with {share(icc)} of the variance between subjects",
        "Periods": "fixed effects",
        "Errors": "of equal variance, and "
        + (
            f"correlated by {stated(ar1)} in neighbouring periods (AR(1))" if ar1 else "independent"
        ),
        "Dropout": dropout_words(assumptions, design.periods)
        + ", for reasons unrelated to treatment or response" * bool(assumptions.dropout),
    }
    if aim:
        items["Test"] = _test(aim, assumptions, len(assumptions.compared(design.tests)))
        items["Power for"] = truth_words(aim, labels, assumptions)
    if held:
        items["Rules"] = "; ".join(rule_words(rule, labels) for rule in held)
    return list(items.items())


def sequence_sentences(design: Design) -> list[str]:
    """How the subjects are shared among the sequences, and what each of them gets."""
    rows, counts = np.unique(design.array.T, axis=0, return_counts=True)
    low, high = int(counts.min()), int(counts.max())
    each = f"{low:,}" if low == high else f"{low:,} {'or' if high == low + 1 else 'to'} {high:,}"
    groups = f"{each} subject{'s' * (high > 1)} on {'each' if len(rows) > 1 else 'it'}"
    sentences = [f"The design has {counted(len(rows), 'sequence')}, with {groups}."]
    if name := textbook_name(design):
        article = "an" if name[0] in "aeiou" else "a"
        sentences = [f"The layout is {article} {name}: {len(rows):,} sequences, with {groups}."]
    received = np.eye(design.tests + 1, dtype=np.int64)[rows].sum(axis=1)
    if absent := [
        x for x, used in zip(design.labels, received.any(axis=0), strict=True) if not used
    ]:
        sentences.append(f"No subject gets {joined(absent, 'or')}.")
    if (received == 1).all():
        return [*sentences, "Every subject gets each treatment once."]
    twice, controls = counts[received.max(axis=1) > 1].sum(), counts[received[:, 0] > 0].sum()

    def so_many(count: int) -> str:
        if count in (0, design.subjects):
            return "every subject gets" if count else "no subject gets"
        return f"{count:,} of the {design.subjects:,} subjects get{'s' * (count == 1)}"

    text = f"{so_many(int(twice))} a treatment more than once, and {so_many(int(controls))} "
    return [*sentences, f"{text[0].upper()}{text[1:]}{design.labels[0]}."]


def _model(assumptions: Assumptions) -> str:
    fixed = [*["subject"] * (assumptions.icc is None), "period", "treatment"]
    model = assumptions.carryover[0]
    fixed += ["first-order carryover"] * (model == STANDARD)
    text = f"a linear model with fixed effects for {joined(fixed)}"
    if assumptions.icc is not None:
        text += ", and a random effect for subject"
    if assumptions.ar1:
        text += "; a subject's errors follow a first-order autoregression"
    if model == NO_CARRYOVER:
        return f"{text}. The model has no term for carryover."
    if model == STANDARD:
        return f"{text}."
    return f"{text}. In the model, {_carryover(assumptions)}."


def _power_sentence(design: Design, power: Power, target: PowerTarget | None) -> str:
    assumptions, aim = power.assumptions, power.aim
    given = [truth_words(aim, design.labels, assumptions)]
    if assumptions.icc is not None:
        given.append(f"an intraclass correlation of {stated(assumptions.icc)}")
    if assumptions.ar1:
        given.append(f"a correlation of {stated(assumptions.ar1)} between neighbouring errors")
    if assumptions.dropout:
        given.append(f"that {dropout_words(assumptions, design.periods)}")
    exact = replace(assumptions, icc=None, ar1=None, dropout=None) == assumptions
    shown = [power_cell(each) for each in power.power_each.values()]
    claim = f"{'at least' if exact else 'approximately'} {power_cell(power.of(EACH))}"
    if len(shown) > 1:
        even = exact or len(set(shown)) == 1
        claim += " for each comparison" if even else " or more for each comparison"
        if len(set(power.true_values.values())) > 1:  # the weakest then says little of the rest
            names = comparison_names(design, assumptions)
            each = joined(f"{x} for {name}" for x, name in zip(shown, names, strict=True))
            claim = "approximately " * (not exact) + each
        which = ANY if target and target.power_for == ANY else ALL
        if (joint := power.of(which)) is not None:
            together = "at least one of them" if which == ANY else "all of them at once"
            claim += f", and about {power_cell(joint)} for {together}"
    return (
        f"Assuming {', and '.join(given)}, {counted(design.subjects, 'subject')} give a power of "
        f"{claim}."
    )


def methods_paragraph(
    evaluation: Evaluation, power: Power | None, target: PowerTarget | None
) -> str:
    """The design, the analysis and, with an aim's power, the test and the sample size."""
    design, assumptions = evaluation.design, evaluation.assumptions
    on_order = built_in.Rising | built_in.NeverThen | built_in.NeverIn
    ordering = [rule_words(x, design.labels) for x in evaluation.rules if isinstance(x, on_order)]
    who = "For subjects still to be enrolled" if len(evaluation.question.enrolled) else "By design"
    labels, count = design.labels, len(assumptions.compared(design.tests))
    given = [labels[x] for x in np.unique(design.array).tolist() if x]
    aim = power.aim if power else None
    response = (
        "response" if aim is None or isinstance(aim, Dunnett) else "logarithm of the response"
    )
    sentences = [
        f"This is a crossover trial of {joined(given or labels[1:])}, with {labels[0]} as the "
        f"control, in {design.periods} periods.",
        f"In all, {counted(design.subjects, 'subject')} will be randomised to sequences of "
        "treatments.",
        *sequence_sentences(design),
        *[f"{who}, {'; '.join(ordering)}."] * bool(ordering),
        f"The {response} will be analysed by {_model(assumptions)}",
        f"The analysis will compare {_compared(labels, assumptions)}"
        + (f" by {_test(aim, assumptions, count)}." if aim else "."),
    ]
    if analysed_apart(aim):
        sentences.append("Each comparison will use only the data of its own two treatments.")
    if assumptions.dropout:
        sentences.append("Subjects who leave will contribute the periods that they completed.")
    if power:
        sentences.append(_power_sentence(design, power, target))
    return " ".join(sentences)
