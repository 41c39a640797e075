"""Written proofs that a design is optimal, or that no design is estimable.

The claims must have passed the referee. Each figure is computed anew, never read from evidence.
"""

from __future__ import annotations

from fractions import Fraction

from tcdesign.evaluate.bounds.lower_bound import attains_lemma_5
from tcdesign.evaluate.bounds.paper.lemmas import lambda_controls, lemma_5_bound
from tcdesign.evaluate.conflicts import obstacle
from tcdesign.evaluate.variance.estimability import fewest_subjects
from tcdesign.evaluate.variance.exact import contrast_variances
from tcdesign.model.assumptions import MV
from tcdesign.model.design import Design
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.views.text_layout import columns
from tcdesign.views.wording.questions import LAMBDA_MEANING, at_r0, qualified_class

from .passage import Passage

_MOST_DIGITS = 30
"""A fraction is printed in full if numerator and denominator each have at most this many digits."""
_NEARBY = 2
"""How many values of r0 have their bounds shown, on each side of the design's own r0."""

_LEMMA_5 = (
    f"{LAMBDA_MEANING} By inequality (4.1) and Proposition A.6 of Hedayat and Yang (2005), the "
    "trace of a design in Λ is at least a fraction that depends only on t, p, n and r0."
)
_TWO_PERIODS = {
    DesignClass.ALL: "There is at least one first treatment, so that takes t + 1 edges.",
    DesignClass.NO_REPEATS: (
        "No treatment follows itself, so there are at least two first ones, and that takes t + 2 "
        "edges."
    ),
    DesignClass.EQUAL_PERIODS: (
        "The control comes first as often as second, so for some subjects but not for all. There "
        "are thus at least two first treatments, and that takes t + 2 edges."
    ),
    DesignClass.LAMBDA: (
        "No treatment follows itself, so there are at least two first ones, and t + 2 edges could "
        "only form a tree with just two. In Λ the control comes first as often as second, so these "
        "are the control and a test a. The control leads to a, and to a treatment that it shares "
        "with a; so it also comes second twice, both times after a. A tree has no such double "
        "edge, so that takes t + 3 edges."
    ),
}
"""For each class, the last step of the proof of how many subjects two periods need."""


def no_estimable_design(question: Question) -> Passage:
    """Prove that no design answers the question, by counting or by listing the sequences."""
    evidence, size = obstacle(question), question.size
    assert evidence is not None
    t, p, n = size.tests, size.periods, size.subjects
    reason = f"{evidence['reason'][0].upper()}{evidence['reason'][1:]}."
    if evidence["kind"] == "rules":
        return Passage.of(
            reason,
            "tcdesign finds this with no search: by counting, or by listing the allowed sequences "
            "and eliminating in exact arithmetic. A design can estimate no more than all the "
            "allowed sequences together can.",
            by_hand=False,
        )
    if n >= (needed := fewest_subjects(size, question.design_class)):
        return Passage.of(reason)
    if p == 2:
        why = (
            "A subject who gets a and then b tells only α + τ_b + (ρ_a − τ_a), where α is the "
            "difference of the periods. So draw it as an edge from a, among the first treatments, "
            "to b, among the second. The contrasts are estimable only if this graph connects all "
            f"t + 1 second treatments. {_TWO_PERIODS[question.design_class]}"
        )
    else:
        why = (
            "Subjects and periods leave (n − 1)(p − 1) degrees of freedom, of which the contrasts "
            "take t: so n − 1 ≥ t/(p − 1). Comparisons within periods must link all t + 1 "
            "treatments, which takes t links, and the last period gives at most n − 1. The other "
            "links recur one period later among the carryover effects, which thus take at least "
            "t − (n − 1) more degrees of freedom: so n − 1 ≥ 2t/p."
        )
    return Passage.of(f"{why} With t = {t} and p = {p} that is n ≥ {needed}, but n = {n}.")


def _exact(value: Fraction) -> str:
    """Return a fraction with its decimal value, or only the decimal if the fraction is long."""
    decimal = f"{float(value):.9f}"
    short = max(value.numerator, value.denominator) < 10**_MOST_DIGITS
    return f"{value} ≈ {decimal}" if short else f"about {decimal}"


def _by_lemma_5(question: Question, design: Design, trace: Fraction, balanced: bool) -> Passage:
    """Prove that the design is optimal in Λ, because its trace is the least value of (4.1)."""
    size = question.size
    fewest = size.subjects if question.control_for_all else 0
    possible = [r0 for r0 in lambda_controls(size) if r0 >= fewest]
    rows = [["r0", "(4.1)"]]
    for r0 in possible:
        if abs(r0 - design.controls) <= _NEARBY * size.periods:
            bound = lemma_5_bound(size, r0)
            rows.append([f"  {r0}", "none is estimable" if bound is None else _exact(bound)])
    verdict = f"So no design {qualified_class('in Λ', question)} has a smaller trace."
    if balanced:
        verdict += " The design is totally balanced, so by Theorem 1 it is A- and MV-optimal in Λ."
    else:
        verdict += " A computer found the design's trace, in rational arithmetic."
    return (
        Passage.of(
            f"{_LEMMA_5} Here r0 can be any multiple of {size.periods} from {possible[0]} to "
            f"{possible[-1]}. All were compared as exact fractions; those near the design's are:"
        )
        + Passage((columns(rows, right=[0]),))
        + Passage.of(
            f"The least of all is {_exact(trace)}. That is exactly the trace of this design, which "
            f"has r0 = {design.controls}. {verdict}",
            by_hand=balanced,  # total balance gives the trace by a formula
        )
    )


def _by_lemma_5_at_one_r0(design: Design, trace: Fraction) -> Passage:
    """Prove that the design is optimal in Λ at its r0, because its trace is (4.1) at that r0."""
    return Passage.of(
        f"{_LEMMA_5} At r0 = {design.controls} it is {_exact(trace)}. A computer finds, in "
        "rational arithmetic, that this is exactly the trace of this design. So no design in Λ "
        "with this r0 has a smaller trace. One with another r0 may have.",
        by_hand=False,
    )


def attained_bound(question: Question, design: Design, balanced: bool = False) -> Passage:
    """Prove that a design is optimal, given that it attains a lower bound under each model."""
    passage, models = Passage(), question.assumptions.carryover
    for model in models:
        assumptions = question.assumptions.under(model)
        trace = sum(filter(None, contrast_variances(design, assumptions)), Fraction())
        if len(models) > 1:
            passage += Passage((f"Under --carryover {model}.",))
        by_lemma_5 = attains_lemma_5(question.under(model), trace)
        if by_lemma_5 and question.controls is None:
            passage += _by_lemma_5(question, design, trace, balanced)
        elif by_lemma_5:
            passage += _by_lemma_5_at_one_r0(design, trace)
        else:
            passage += Passage.of(
                "Let a subject on the sequence s have the information Mₛ, and let K hold the "
                "contrasts. By Cauchy–Schwarz, for every matrix U and every design, trace ≥ "
                "(tr K′U)² / Σ tr U′MₛU, where the sum is over the subjects. So putting in the "
                f"largest sum that the allowed sequences can give{at_r0(question)} bounds all "
                "designs at once. For a U made from this design's own information, a computer "
                "finds, in rational arithmetic, that this bound equals the design's trace, "
                f"{_exact(trace)}.",
                by_hand=False,
            )
    if question.assumptions.criterion == MV:
        passage += Passage.of(
            "The design's variances are equal, and the largest variance of any design is at least "
            "their mean. So none has a smaller MV value."
        )
    return passage


def class_search(*, branched: bool, found: bool) -> Passage:
    """Describe a proof by enumeration or by branch and bound. `found` says that it has a design."""
    if not branched:
        outcome = "is better than this one" if found else "can estimate the contrasts"
        how = f"It enumerated the designs of this size that obey the rules, and none {outcome}."
    else:
        how = (
            "Branch and bound split the designs into boxes, by limits on the number of subjects on "
            "each sequence, and closed every box: by a lower bound that reaches this design's "
            "trace, with an allowance for all rounding, or in exact arithmetic. "
            "--certificate writes the boxes for a separate program to check."
        )
    return Passage.of(
        f"This is a computer search, with no certificate to check by hand. {how}", by_hand=False
    )
