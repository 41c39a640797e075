"""The words for each field of `Assumptions`.

The terminal's list, the report's table and the protocol's paragraph are all built from
`statements`. To word a new assumption, write a function that returns its `Statement`, and add the
function to `_STATEMENTS`. Until then, `statements` refuses any value of it but the paper's.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from tcdesign.model.assumptions import CONTROL, MV, PAIRS, TRACE, Assumptions
from tcdesign.model.carryover import NO_CARRYOVER, STANDARD
from tcdesign.model.scopes import Scope

from .grammar import joined
from .rounding import stated, stated_percent

# The carryover model

SELF_CARRYOVER_CAVEAT = (
    "A gain from letting a treatment follow itself leans on the model, which takes a treatment's "
    "carryover into itself to be like its carryover into any other."
)
_MODEL_TITLES = {
    NO_CARRYOVER: "No carryover",
    STANDARD: "Carryover into the next period",
    "self-and-mixed": "Carryover that differs when a treatment follows itself",
    "second-order": "Carryover into the next two periods",
}


def model_title(model: str) -> str:
    """Return a title for a carryover model, for a reader who does not know the models' names."""
    return _MODEL_TITLES.get(model, f"Carryover model “{model}”")


def with_carryover(model: str) -> str:
    """Return "without carryover", or a phrase such as "with standard carryover"."""
    return "without carryover" if model == NO_CARRYOVER else f"with {model} carryover"


def carryover_meaning(assumptions: Assumptions) -> str:
    """Explain the analysis's carryover model in a clause, with its ratio if it has one."""
    model, ratio = assumptions.analysis, assumptions.carryover_ratio
    if model.takes_ratio and ratio is not None:
        return f"{model.meaning} ({stated_percent(ratio)})"
    return model.meaning


# The contrasts


def comparison_names(labels: Sequence[str], assumptions: Assumptions) -> list[str]:
    """Name each comparison by both of its treatments, as in "A vs B"."""
    return [f"{labels[i]} vs {labels[j]}" for i, j in assumptions.compared(len(labels) - 1)]


def comparison_heading(control: str, assumptions: Assumptions) -> str:
    """Return the heading for a column of `Assumptions.contrast_names`."""
    return f"Against {control}" if assumptions.contrasts == CONTROL else "Comparison"


def compared_words(labels: Sequence[str], assumptions: Assumptions) -> str:
    """Return what follows "the analysis compares", such as "each test treatment with Placebo"."""
    if len(labels) == 2:
        return f"{labels[1]} with {labels[0]}"
    if assumptions.contrasts == CONTROL:
        return f"each test treatment with {labels[0]}"
    if assumptions.contrasts == PAIRS:
        return "each treatment with every other"
    return joined(f"{labels[i]} with {labels[j]}" for i, j in assumptions.compared(len(labels) - 1))


def differences_words(control: str, assumptions: Assumptions) -> str:
    """Return the contrasts as a noun, such as "the differences from Placebo"."""
    if assumptions.contrasts == CONTROL:
        return f"the differences from {control}"
    if assumptions.contrasts == PAIRS:
        return "the differences between all pairs"
    return "the listed differences"


# The criterion


@dataclass(frozen=True)
class CriterionWords:
    """The names of a criterion, from the theorist's to the plainest."""

    symbol: str
    name: str
    meaning: str
    summary: str
    """The summary of the variances that the criterion minimises, as in "the mean variance"."""
    error: str
    """The name of the square root of that summary."""


CRITERIA = {
    TRACE: CriterionWords(
        symbol="Tr(M⁻¹)",
        name="trace",
        meaning="sum of the variances",
        summary="mean",
        error="root mean square standard error",
    ),
    MV: CriterionWords(
        symbol="MV",
        name="MV value",
        meaning="largest variance",
        summary="maximum",
        error="largest standard error",
    ),
}


def criterion_words(assumptions: Assumptions) -> CriterionWords:
    """Return the names of the criterion by which designs are judged."""
    return CRITERIA[assumptions.criterion]


# What the analysis assumes of the data


@dataclass(frozen=True)
class Statement:
    """One assumption in words.

    The terminal prints the `clause`. The report's table prints the `entry` beside the `topic`. The
    protocol's sentence on power lists the `premise`.
    """

    topic: str
    lead: str
    """The first words of the clause. A table leaves them out, since the topic stands for them."""
    text: str
    remark: str = ""
    """What a table adds after the text, with its own punctuation."""
    technical_term: str = ""
    """A noun phrase that a protocol uses in place of the clause, if statisticians expect one."""

    @property
    def clause(self) -> str:
        """The statement as a clause, such as "subjects are fixed effects"."""
        return f"{self.lead} {self.text}".strip()

    @property
    def entry(self) -> str:
        """The statement as it stands beside its topic in a table."""
        return self.text + self.remark

    @property
    def premise(self) -> str:
        """The statement as it follows the word "assuming"."""
        return self.technical_term or f"that {self.clause}"


def leaving_words(periods: int) -> str:
    """Say when subjects leave, if dropout is given as one share."""
    rate = " at a constant rate" if periods > 2 else ""
    return f"leave{rate} after the first period"


def _carryover(assumptions: Assumptions, periods: int | None) -> Statement:
    name, meaning = assumptions.analysis.name, carryover_meaning(assumptions)
    if name == NO_CARRYOVER:
        return Statement("Carryover", "the analysis has no carryover", "", remark=meaning)
    return Statement("Carryover", f"the analysis has {name} carryover:", meaning)


def _subjects(assumptions: Assumptions, periods: int | None) -> Statement:
    if (icc := assumptions.icc) is None:
        remark = ", so only differences within a subject count"
        return Statement("Subjects", "subjects are", "fixed effects", remark)
    text = f"random, with {stated_percent(icc)} of the variance between them"
    term = f"an intraclass correlation of {stated(icc)}"
    return Statement("Subjects", "subjects are", text, technical_term=term)


def _errors(assumptions: Assumptions, periods: int | None) -> Statement:
    if not assumptions.ar1:
        return Statement("Errors", "errors are", "independent", ", and of equal variance")
    text = f"correlated by {stated(assumptions.ar1)} in neighbouring periods"
    return Statement("Errors", "errors are", text, " (AR(1)), and of equal variance")


def _dropout(assumptions: Assumptions, periods: int | None) -> Statement:
    if not assumptions.dropout:
        return Statement("Dropout", "", "every subject finishes")
    shares = [stated_percent(share) for share in assumptions.dropout]
    if len(shares) == 1:
        fate = "do not finish" if periods is None else leaving_words(periods)
        text = f"{shares[0]} of the subjects {fate}"
    else:
        gone = (f"{share} before period {k}" for k, share in enumerate(shares, start=2))
        text = f"the share of subjects who have left is {joined(gone)}"
    return Statement("Dropout", "", text, ", for reasons unrelated to treatment or response")


_STATEMENTS: dict[str, Callable[[Assumptions, int | None], Statement]] = {
    "carryover": _carryover,
    "icc": _subjects,
    "ar1": _errors,
    "dropout": _dropout,
}
_WORDED_ABOVE = "carryover_ratio", "contrasts", "criterion"
"""The fields with no statement of their own. The ratio is part of `carryover_meaning`. The other
two say what is asked and not what the data are like, so each view has a special place for them."""

WORDED = Scope("a description", **dict.fromkeys([*_STATEMENTS, *_WORDED_ABOVE], lambda _: True))
"""The assumptions that this module can put into words."""


def statements(
    assumptions: Assumptions, periods: int | None = None, *, under_way: bool = False
) -> dict[str, Statement]:
    """Return what the analysis assumes of the data, keyed by the fields of `Assumptions`.

    Given the number of periods, the statement on dropout also says when subjects leave. In a trial
    `under_way`, it is about those still to come. Raises `InputError` rather than leave out an
    assumption that has no words.
    """
    WORDED.require(assumptions)
    stated_all = {name: words(assumptions, periods) for name, words in _STATEMENTS.items()}
    if under_way:
        dropout = stated_all["dropout"]
        stated_all["dropout"] = replace(dropout, text=f"among any still to come, {dropout.text}")
    return stated_all


def model_words(
    assumptions: Assumptions, random: bool, correlated: bool, covariates: Sequence[str] = ()
) -> str:
    """Describe the linear model and its fit, to end a sentence that has "analysed by".

    Of the assumptions, only the carryover model is read.
    """
    model = assumptions.analysis.name
    fixed = ["period", "treatment"] if random else ["subject", "period", "treatment"]
    if model == STANDARD:
        fixed.append("first-order carryover")
    text = f"a linear model with fixed effects for {joined([*fixed, *covariates])}"
    if random:
        text += ", and a random effect for subject"
    if correlated:
        text += "; a subject's errors follow a first-order autoregression"
    if random or correlated:
        text += ". It is fitted by REML, with Satterthwaite's degrees of freedom"
    if model == NO_CARRYOVER:
        return f"{text}. The model has no term for carryover."
    if model == STANDARD:
        return f"{text}."
    return f"{text}. In the model, {carryover_meaning(assumptions)}."
