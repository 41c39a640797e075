"""Proofs that a design is optimal, or that none is estimable, written out.

The claims must have passed the referee. Each figure is computed anew, never read from evidence.
"""

from __future__ import annotations

from collections.abc import Sequence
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
from tcdesign.views.columns import columns
from tcdesign.views.wording.figures import LAMBDA_MEANING

from .argument import Argument

_MOST_DIGITS = 60
"""Of a fraction that is worth printing."""
_NEARBY = 2
"""Values of r0 on each side of the best, whose bounds are shown."""

_TWO_PERIODS = {
    DesignClass.ALL: "There is at least one first treatment, so that takes t + 1 edges.",
    DesignClass.NO_REPEATS: (
        "No treatment follows itself, so there are at least two first ones, and that takes t + 2 "
        "edges."
    ),
    DesignClass.LAMBDA: (
        "No treatment follows itself, so there are at least two first ones, and t + 2 edges could "
        "only form a tree with just two. In Λ the control comes first as often as second, so these "
        "are the control and a test a. The control leads to a, and to a treatment that it shares "
        "with a; so it also comes second twice, both times after a. A tree has no such double "
        "edge, so that takes t + 3 edges."
    ),
}


def no_estimable_design(question: Question) -> Argument:
    """Why counting or listing leaves the question no design."""
    evidence, size = obstacle(question), question.size
    assert evidence is not None
    t, p, n = size.tests, size.periods, size.subjects
    reason = f"{evidence['reason'][0].upper()}{evidence['reason'][1:]}."
    if evidence["kind"] == "rules":
        return Argument.of(
            reason,
            "tcdesign finds this with no search: by counting, or by listing the allowed sequences "
            "and eliminating in exact arithmetic. A design can estimate no more than all the "
            "allowed sequences together can.",
            by_hand=False,
        )
    if n >= (needed := fewest_subjects(size, question.design_class)):
        return Argument.of(reason)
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
    return Argument.of(f"{why} With t = {t} and p = {p} that is n ≥ {needed}, but n = {n}.")


def _exact(value: Fraction) -> str:
    decimal = f"{float(value):.9f}"
    short = max(value.numerator, value.denominator) < 10 ** (_MOST_DIGITS // 2)
    return f"{value} ≈ {decimal}" if short else f"about {decimal}"


def _by_lemma_5(question: Question, design: Design, trace: Fraction, balanced: bool) -> Argument:
    size = question.size
    fewest = size.subjects * question.control_for_all
    possible = [r0 for r0 in lambda_controls(size) if r0 >= fewest]
    rows = [["r0", "(4.1)"]]
    for r0 in possible:
        if abs(r0 - design.controls) <= _NEARBY * size.periods:
            bound = lemma_5_bound(size, r0)
            rows.append([f"  {r0}", "none is estimable" if bound is None else _exact(bound)])
    verdict = "So no design in Λ" + " with the control for all" * question.control_for_all
    verdict += " has a smaller trace."
    if balanced:
        verdict += " The design is totally balanced, so by Theorem 1 it is A- and MV-optimal in Λ."
    else:
        verdict += " A computer found the design's trace, in rational arithmetic."
    return (
        Argument.of(
            f"{LAMBDA_MEANING} By inequality (4.1) and Proposition A.6 of Hedayat and Yang (2005), "
            "the trace of a design in Λ is at least a fraction that depends only on t, p, n and "
            f"r0. Here r0 can be any multiple of {size.periods} from {possible[0]} to "
            f"{possible[-1]}. All were compared as exact fractions; those near the design's are:"
        )
        + Argument((columns(rows, right=[0]),))
        + Argument.of(
            f"The least of all is {_exact(trace)}. That is exactly the trace of this design, which "
            f"has r0 = {design.controls}. {verdict}",
            by_hand=balanced,  # total balance gives the trace by a formula
        )
    )


def attained_bound(question: Question, design: Design, balanced: bool = False) -> Argument:
    """Why a design whose criterion equals a lower bound, under each model, is optimal."""
    argument, models = Argument(), question.assumptions.carryover
    for model in models:
        assumptions = question.assumptions.under(model)
        trace = sum(filter(None, contrast_variances(design, assumptions)), Fraction())
        if len(models) > 1:
            argument += Argument((f"Under --carryover {model}.",))
        if attains_lemma_5(question.under(model), trace):
            argument += _by_lemma_5(question, design, trace, balanced)
        else:
            argument += Argument.of(
                "Let a subject on the sequence s have the information Mₛ, and let K hold the "
                "contrasts. By Cauchy–Schwarz, for every matrix U and every design, trace ≥ "
                "(tr K′U)² / Σ tr U′MₛU, where the sum is over the subjects. So putting in the "
                "largest sum that the allowed sequences can give bounds all designs at once. For a "
                "U made from this design's own information, a computer finds, in rational "
                f"arithmetic, that this bound equals the design's trace, {_exact(trace)}.",
                by_hand=False,
            )
    if question.assumptions.criterion == MV:
        argument += Argument.of(
            "The design's variances are equal, and the largest variance of any design is at least "
            "their mean. So none has a smaller MV value."
        )
    return argument


def class_search(methods: Sequence[object], found: bool) -> Argument:
    """What a proof by enumeration, or by branch and bound, did."""
    if list(methods) == ["enumeration"]:
        outcome = "is better than this one" if found else "can estimate the contrasts"
        how = f"It enumerated the designs of this size that obey the rules, and none {outcome}."
    else:
        how = (
            "Branch and bound split the designs into boxes, by limits on the number of subjects on "
            "each sequence, and closed every box: by a lower bound that reaches this design's "
            "trace, with an allowance for all rounding, or in exact arithmetic. The boxes are not "
            "stored, so checking the proof means running it again."
        )
    return Argument.of(
        f"This is a computer search, with no certificate to check by hand. {how}", by_hand=False
    )
