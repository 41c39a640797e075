"""A procedure in words: what is to be shown, at which level, and how the error is shared."""

from __future__ import annotations

import math
from collections.abc import Sequence

from tcdesign.model.assumptions import CONTROL, Assumptions
from tcdesign.trial.hypotheses.procedure import (
    ABOVE_ZERO,
    BELOW_ZERO,
    BONFERRONI,
    DIFFERS,
    DUNNETT,
    EMA,
    FDA,
    HOLM,
    NONE,
    SEQUENCE,
    Hypothesis,
    Procedure,
)

from .grammar import joined
from .rounding import stated, stated_percent

FDA_CONTRASTS = "contrasts within the subjects who have all the periods for them"
_SCALED = {
    EMA: "EMA's scaled method: {interval} for the ratio of geometric means must lie within 80% to "
    "125%, or, if the reference's within-subject CV exceeds 30%, within exp(±0.760 s), where s is "
    "its standard deviation on the log scale, up to 69.84% to 143.19%; and the estimated ratio "
    "must lie within 80% to 125%",
    FDA: "FDA's scaled method, on contrasts within subjects: if the reference's within-subject "
    "standard deviation s on the log scale is at least 0.294, the upper {one_sided} confidence "
    "limit of (T − R)² − (ln 1.25/0.25)² s² must be at most 0, and the estimated ratio must lie "
    "within 80% to 125%; otherwise {interval} for the ratio must lie within 80% to 125%",
}


def claim_words(hypothesis: Hypothesis, log: bool) -> str:
    """Say where the value is claimed to lie, as in "below 10" or "within 80% to 125%"."""

    def value(effect: float) -> str:
        return f"{round(100 * math.exp(effect), 2):.10g}%" if log else stated(effect)

    low, high = hypothesis
    if hypothesis == DIFFERS:
        return f"not {value(0)}"
    if hypothesis.is_equivalence:
        return f"within {value(low)} to {value(high)}"
    return f"below {value(high)}" if low == -math.inf else f"above {value(low)}"


def claims_words(procedure: Procedure, names: Sequence[str]) -> str:
    """Say where the values are claimed to lie, with the comparisons' names if the claims differ."""
    by_claim: dict[str, list[str]] = {}
    for hypothesis, name in zip(procedure.hypotheses, names, strict=True):
        by_claim.setdefault(claim_words(hypothesis, procedure.measure.is_log), []).append(name)
    if len(by_claim) == 1:
        return next(iter(by_claim))
    return ", and ".join(f"{claim} for {joined(own)}" for claim, own in by_claim.items())


def looks_for_differences(procedure: Procedure) -> bool:
    """Whether the procedure is a plain test of difference, two-sided or in one direction."""
    return set(procedure.hypotheses) in ({DIFFERS}, {ABOVE_ZERO}, {BELOW_ZERO})


def difference_procedure(assumptions: Assumptions, comparisons: int) -> str:
    """Name the default test of differences. Dunnett's compares tests with the control."""
    if comparisons == 1:
        return "a t test"
    return "Dunnett's test" if assumptions.contrasts == CONTROL else "a multivariate t test"


def adjustment_words(procedure: Procedure, assumptions: Assumptions, names: Sequence[str]) -> str:
    """Say how several comparisons share the error, in a phrase such as "with Holm's adjustment"."""
    if procedure.adjust == SEQUENCE:
        return f"in the fixed sequence {', then '.join(names)}, up to the first that fails"
    dunnett = "Dunnett's" if assumptions.contrasts == CONTROL else "the multivariate t"
    whose = {NONE: "no", DUNNETT: dunnett, BONFERRONI: "Bonferroni's", HOLM: "Holm's"}
    return f"with {whose[procedure.adjust]} adjustment"


def interval_words(procedure: Procedure) -> str:
    """Name the confidence interval that goes with a single-step test."""
    together = "simultaneous " if procedure.sharing in (DUNNETT, BONFERRONI, HOLM) else ""
    return f"{together}{stated_percent(procedure.confidence)} confidence interval"


def procedure_words(procedure: Procedure, assumptions: Assumptions, names: Sequence[str]) -> str:
    """Describe the procedure for a protocol, to follow "will compare A with B by"."""
    level, several, log = stated_percent(procedure.alpha), len(names) > 1, procedure.measure.is_log
    interval = f"the {stated_percent(procedure.confidence)} confidence interval"
    shared = ""
    if several:
        shared = f", {adjustment_words(procedure, assumptions, names)}"
        has_rate = procedure.adjust != NONE and not procedure.scaled
        shared += f", for a familywise error rate of {level}" if has_rate else ""
        shared += " for the number of comparisons" if procedure.adjust == NONE else ""
    if procedure.scaled:
        one_sided = stated_percent(1 - procedure.alpha)
        return _SCALED[procedure.scaled].format(interval=interval, one_sided=one_sided) + shared
    if looks_for_differences(procedure):
        sided = "two-sided" if procedure.tails == 2 else "one-sided"
        change = "a decrease" if procedure.hypotheses[0] == BELOW_ZERO else "an increase"
        way = "" if procedure.tails == 2 else f" for {change}"
        if procedure.sharing == DUNNETT:
            name = difference_procedure(assumptions, len(names))
            return f"{name} ({sided}{way}), with a familywise error rate of {level}"
        tests = f"{sided} t tests" if several else f"a {sided} t test"
        return f"{tests}{way} at the {level} level{shared}"
    value = "ratio of geometric means" if log else "difference"
    is_equivalence = all(each.is_equivalence for each in procedure.hypotheses)
    tests = "two one-sided tests" if is_equivalence else "one-sided tests"
    tests += " on the log scale" if log else ""
    claims = claims_words(procedure, names)
    if procedure.sharing not in (NONE, SEQUENCE):
        return f"{tests} that the {value} lies {claims}{shared}"
    success = "equivalence" if is_equivalence else "a hypothesis"
    return (
        f"{tests}, each at the {level} level: {success} is shown if {interval} for the {value} "
        f"lies {claims}{shared}"
    )
