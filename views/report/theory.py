"""The report's folded section on the paper's theory."""

from __future__ import annotations

from typing import Any

from tcdesign.evaluate.evaluation import Evaluation, evaluate_design
from tcdesign.model.parameters import DesignClass
from tcdesign.views.plots.scores import plot_bound
from tcdesign.views.wording.assumptions import SELF_CARRYOVER_CAVEAT
from tcdesign.views.wording.evaluation_tables import (
    CONDITION_TITLES,
    bound_table,
    model_table,
    size_sentence,
)
from tcdesign.views.wording.questions import LAMBDA_MEANING
from tcdesign.views.wording.rounding import variance_text
from tcdesign.views.wording.verdict import verdict


def theory_values(evaluation: Evaluation) -> dict[str, Any] | None:
    """Return the template's values for the section on theory, which needs the paper's model."""
    if not evaluation.assumptions.is_paper:
        return None
    # The paper's claims are about classes of designs, so the user's rules are left out.
    plain = evaluate_design(evaluation.design) if evaluation.rules else evaluation
    has_bound = plain.estimable and plain.bounds[DesignClass.LAMBDA] is not None
    return {
        "evaluation": plain,
        "size": size_sentence(plain.design),
        "verdict": verdict(plain),
        "trace": plain.trace and variance_text(plain.trace),
        "mv": plain.mv and variance_text(plain.mv),
        "bounds": bound_table(plain),
        "models": model_table(plain),
        "conditions": CONDITION_TITLES,
        "meaning": f"{LAMBDA_MEANING} {SELF_CARRYOVER_CAVEAT}",
        "figure": plot_bound(plain) if has_bound else None,
    }
