"""Which questions branch and bound takes, and where it tends to be quick."""

from __future__ import annotations

from tcdesign.evaluate.evidence import ExhaustionEvidence
from tcdesign.evaluate.proof.allocations import proof_sequences
from tcdesign.model.assumptions import MV
from tcdesign.model.question import Question

from .tuning import PROMISE

METHOD = "branch-and-bound"
"""The name of branch and bound among the `methods` of stored evidence."""
BRANCHED_EVIDENCE: ExhaustionEvidence = {
    "kind": "exhaustion",
    "reason": "branch and bound ruled out every smaller trace",
    "methods": [METHOD],
}

# Stored proofs are repeated within these two limits, so neither may ever be lowered.
MOST_SEQUENCES = 4_096
_MOST_UNKNOWNS = 600
"""The most effects × tests, which is the size of Newton's system. A box can then take seconds."""


def proof_obstacle(question: Question) -> str | None:
    """Why branch and bound cannot take the question, if it cannot."""
    size, assumptions = question.size, question.assumptions
    if assumptions.criterion == MV:
        return "it proves the least trace, and not the least MV value"
    if len(assumptions.carryover) > 1:
        return "it takes one carryover model, and not a list"
    if (rows := proof_sequences(question, MOST_SEQUENCES)) is None or len(rows) > MOST_SEQUENCES:
        return f"there are more than {MOST_SEQUENCES:,} sequences to choose from"
    if (unknowns := assumptions.coding(size).width * size.tests) > _MOST_UNKNOWNS:
        return f"the effects times the tests are {unknowns:,}, past the limit of {_MOST_UNKNOWNS}"
    return None


def is_promising(question: Question) -> bool:
    """Whether such proofs often take only a second or two, as `benchmarks/proofs.py` shows."""
    size = question.size
    if question.most_sequences < size.subjects or question.equal_groups:
        most = PROMISE.with_rules_on_groups
    elif size.tests <= PROMISE.few_tests:
        most = PROMISE.with_few_tests
    else:
        most = PROMISE.with_two_periods if size.periods == 2 else PROMISE.otherwise
    return question.sequences.listed(most) is not None and not proof_obstacle(question)
