"""The sentences that say what is approximate about a power, or left out of it."""

from __future__ import annotations

from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions
from tcdesign.trial.hypotheses.cautions import error_rate_cautions, reml_cautions
from tcdesign.trial.hypotheses.procedure import Procedure

_NOTABLE_SHARE = 0.0005
"""The least share of simulated trials without a test that is mentioned."""


def power_notes(
    procedure: Procedure,
    assumptions: Assumptions,
    *,
    df: int,
    expects_dropout: bool,
    consistent: bool,
    without_test: float | None,
) -> tuple[str, ...]:
    """Return `Power.notes`. Any reason for having no joint power comes last.

    `without_test` is None for a formula. For a simulation, it is the share of the trials in which
    some comparison could not be tested.
    """
    notes, simulate = [], argument("simulate", True)
    liberties = ["the expected data after dropout"] if expects_dropout else []
    if assumptions.icc is not None or assumptions.ar1:
        liberties.append("known correlations, with the degrees of freedom of fixed subjects")
    if liberties and without_test is None:
        notes.append(
            f"This power is approximate, as it takes {', and '.join(liberties)}. In a small trial "
            f"it can be 5 points too hopeful, which a simulation would show ({simulate})."
        )
    if without_test and without_test >= _NOTABLE_SHARE:
        notes.append(
            f"In {without_test:.1%} of the simulated trials, too few data were left to test some "
            "comparison. It counts as a failure there."
        )
    notes += reml_cautions(assumptions.icc is not None, bool(assumptions.ar1), df)
    notes += error_rate_cautions(procedure)
    if not consistent:
        notes.append(
            "The true values cannot hold in all the comparisons at once, so there is no power "
            "for any or for all."
        )
    elif procedure.two_at_a_time and procedure.count > 1 and without_test is None:
        notes.append(
            f"The comparisons are analysed apart, so the power for any or for all needs a "
            f"simulation ({simulate})."
        )
    return tuple(notes)
