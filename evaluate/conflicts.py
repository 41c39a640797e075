"""Proofs, with no search, that the rules leave no design or no estimable one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from math import ceil

import numpy as np

from tcdesign.evaluate.variance.estimability import class_obstacle
from tcdesign.evaluate.variance.exact import estimable_contrasts
from tcdesign.model.arrays import Ints
from tcdesign.model.labels.names import counted, listed, numbered_labels
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import Extend, InClass, Rule
from tcdesign.model.scopes import CLASS_COUNTING, RANK_ARGUMENTS

from .evidence import ClassEvidence, RulesEvidence
from .fixed_controls import controls_conflict
from .fixed_draws import fixed_draws
from .sequence_listing import listing, usable

_MOST_LISTED = 100_000
_SAMPLE_PER_COLUMN = 8


def obstacle(
    question: Question, labels: Sequence[str] | None = None
) -> ClassEvidence | RulesEvidence | None:
    """Evidence that no design answers the question, if counting or listing sequences gives some.

    Where rules are to blame, it names a set of them that conflict, of which none can be spared.
    """
    if CLASS_COUNTING.covers(question.assumptions) and not question.rule(Extend):
        if reason := class_obstacle(question):
            return {"kind": "class", "reason": reason}
        if question.is_paper:
            return None
    RANK_ARGUMENTS.require(question.assumptions)
    names = tuple(labels or numbered_labels(question.size.tests))
    if _cause(question, names) is None:
        return None
    question = fewest_rules(question, lambda fewer: _cause(fewer, names) is not None)
    return {
        "kind": "rules",
        "reason": f"{rules_clause(question.rules, names)}{_cause(question, names)}",
        "rules": [rule.option(names) for rule in question.rules],
    }


def fewest_rules(question: Question, conflict: Callable[[Question], bool]) -> Question:
    """The question without each rule that the conflict does not need."""
    for rule in question.rules:
        if conflict(fewer := question.without(rule)):
            question = fewer
    return question


def rules_clause(rules: Sequence[Rule], labels: Sequence[str]) -> str:
    """The opening of a sentence on rules that conflict."""
    default = InClass(DesignClass.LAMBDA)
    options = [
        rule.option(labels) + (" (the default; see --class all)" if rule == default else "")
        for rule in rules
    ]
    return f"with {' and '.join(options)}, " if options else ""


def group_counts(question: Question) -> list[int]:
    """The numbers of distinct sequences that counting leaves possible."""
    n, most = question.size.subjects, question.most_sequences
    enrolled = Counter(map(tuple, question.enrolled.tolist()))
    if (rows := question.sequences.listed(most * question.size.periods)) is not None:
        most = min(most, len({*map(tuple, rows.tolist()), *enrolled}))
    counts = range(max(len(enrolled), _fewest_sequences(question)), most + 1)
    largest = max(enrolled.values(), default=0)
    is_equal = question.equal_groups
    return [k for k in counts if not is_equal or (n % k == 0 and n // k >= largest)]


def _fewest_sequences(question: Question) -> int:
    """The fewest distinct sequences that leave enough degrees of freedom for the contrasts.

    The period effects use up the first sequence. Each further one adds p, or p − 1 with fixed
    subjects.
    """
    size, assumptions = question.size, question.assumptions
    RANK_ARGUMENTS.require(assumptions)
    rank = int(np.linalg.matrix_rank(assumptions.contrast_matrix(size.tests)))
    each_adds = size.periods - 1 if assumptions.icc is None else size.periods
    return 1 + ceil(rank / each_adds)


@lru_cache(maxsize=256)
def _cause(question: Question, labels: tuple[str, ...]) -> str | None:
    """Why the question has no estimable design, as a clause; None if no cause is found."""
    size = question.size
    if clause := controls_conflict(question):
        return clause
    sample = question.sequences.sample(
        _SAMPLE_PER_COLUMN * question.assumptions.coding(size).width, fixed_draws()
    )
    if not len(sample) and (every := listing(question)) and not len(every.rows):
        return f"no sequence of {size.periods} periods is left for a subject"
    # A sample usually shows that all is estimable, unless a tally rules some of it out.
    doubtful = len(usable(question, sample)) < len(sample) or _inestimable_clause(
        question, sample, labels
    )
    if doubtful or not len(sample):
        rows = question.sequences.listed(_MOST_LISTED)
        if rows is not None:
            if not len(rows := usable(question, rows)):
                if question.controls is not None:
                    return "no design on the allowed sequences has this r0"
                return "no allowed sequences can give the periods equal counts"
            if lost := _inestimable_clause(question, rows, labels):
                return lost
    return None if group_counts(question) else _too_few_groups(question)


def _inestimable_clause(question: Question, rows: Ints, labels: Sequence[str]) -> str | None:
    """A clause on the contrasts that even a design with all these sequences cannot estimate."""
    rows = np.vstack([question.enrolled, rows])
    # Correlation and dropout change no null space.
    plain = replace(question.assumptions, ar1=None, dropout=None)
    for model in plain.carryover if len(rows) else ():
        estimable = estimable_contrasts(rows, question.size, plain.under(model))
        pairs = zip(plain.compared(question.size.tests), estimable, strict=True)
        if lost := [f"{labels[i]} vs {labels[j]}" for (i, j), is_kept in pairs if not is_kept]:
            return (
                f"even all the allowed sequences together cannot estimate {listed(lost, 4)} "
                f"under --carryover {model}"
            )
    return None


def _too_few_groups(question: Question) -> str:
    """A clause on why no number of distinct sequences is possible."""
    n, needed = question.size.subjects, _fewest_sequences(question)
    enrolled = len(np.unique(question.enrolled, axis=0))
    if enrolled > question.most_sequences:
        return f"the enrolled subjects already have {enrolled} sequences"
    if needed > question.most_sequences:
        return (
            f"{counted(question.most_sequences, 'sequence')} of {question.size.periods} periods "
            f"leave too few degrees of freedom for the contrasts; at least {needed} are needed"
        )
    return (
        f"{n:,} subjects cannot be split equally over a number of sequences that is allowed and "
        f"enough for the contrasts ({max(needed, enrolled)} or more); change n"
    )
