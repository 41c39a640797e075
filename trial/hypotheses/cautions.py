"""Where a procedure's error rate is not what its level says. Powers and analyses both tell."""

from __future__ import annotations

from collections.abc import Iterator

from tcdesign.model.arguments import argument

from .procedure import DUNNETT, EMA, FDA, NONE, Procedure

MOST_EQUIVALENCES = 5
"""With more hypotheses of two limits than this, Bonferroni's adjustment takes the place of
Dunnett's. The ways for them to be false are then too many, and the worst gains little over it.
"""
_SCALED = {
    EMA: "EMA's method does not hold its level near a CV of 30%: there, the chance of a false "
    "finding of bioequivalence is about 8% for a level of 5%.",
    FDA: "FDA's method does not hold its level at a CV of 30% or a little less: there, the chance "
    "of a false finding of bioequivalence can pass 13% for a level of 5%.",
}


def has_too_many_equivalences(procedure: Procedure) -> bool:
    """Whether Bonferroni's adjustment must stand in for Dunnett's."""
    return sum(each.is_equivalence for each in procedure.hypotheses) > MOST_EQUIVALENCES


def error_rate_cautions(procedure: Procedure) -> Iterator[str]:
    """Yield a sentence for each way in which the chance of a false finding differs from `alpha`."""
    if procedure.scaled:
        yield _SCALED[procedure.scaled]
    if procedure.sharing == DUNNETT and has_too_many_equivalences(procedure):
        yield (
            f"With more than {MOST_EQUIVALENCES} hypotheses of two limits, Bonferroni's adjustment "
            "takes the place of Dunnett's."
        )
    if procedure.adjust == NONE and procedure.count > 1:
        is_bioequivalence = procedure.measure.is_log and procedure.hypotheses[0].is_equivalence
        source = ", as ICH M13A notes" if is_bioequivalence else ""
        yield (
            f"No adjustment is made, so if any one comparison is enough for success, the chance of "
            f"a false finding exceeds {argument('alpha')}{source}: see {argument('adjust')}."
        )
