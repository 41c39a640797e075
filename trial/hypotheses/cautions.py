"""Where a procedure's error rate is not what its level says. Powers and analyses both tell."""

from __future__ import annotations

from collections.abc import Iterator

from tcdesign.model.arguments import argument

from .procedure import DUNNETT, EMA, FDA, NONE, Procedure

MOST_EQUIVALENCES = 5
"""With more hypotheses of two limits than this, Bonferroni's adjustment takes the place of
Dunnett's. The ways for them to be false are then too many, and the worst gains little over it.
"""
_FEW_FOR_RANDOM, _FEW_FOR_CORRELATED = 50, 100
"""With more degrees of freedom within subjects, simulated tests at 5% erred in 5.5% or so."""
_SCALED = {
    EMA: "EMA allows the wider limits for Cmax only: AUC keeps 80% to 125%. Its method does not "
    "hold its level near a CV of 30%: there, the chance of a false finding of bioequivalence is "
    "8% to 9% for a level of 5%.",
    FDA: "FDA's method does not hold its level at a CV of 30% or a little less: there, the chance "
    "of a false finding of bioequivalence is 13% with 24 subjects, and grows with more, for a "
    "level of 5%.",
}


def has_too_many_equivalences(procedure: Procedure) -> bool:
    """Whether Bonferroni's adjustment must stand in for Dunnett's."""
    return sum(each.is_equivalence for each in procedure.hypotheses) > MOST_EQUIVALENCES


def reml_cautions(random: bool, correlated: bool, df_within: float) -> Iterator[str]:
    """Yield a sentence if these degrees of freedom within subjects are few for REML."""
    if (random and df_within < _FEW_FOR_RANDOM) or (correlated and df_within < _FEW_FOR_CORRELATED):
        what = "the errors' correlation" if correlated else "the variance between subjects"
        yield (
            f"The analysis estimates {what}, so its tests are approximate. In a trial this small, "
            "the chance of a false finding can be about 7% for a level of 5%."
        )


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
            "No adjustment is made, which is right if every comparison must succeed. If any one is "
            f"enough, the level may need one{source} ({argument('adjust')})."
        )
