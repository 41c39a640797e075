"""The textbook designs that could answer a question, with their subjects shared evenly."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from tcdesign.evaluate.alike_tests import alike_tests
from tcdesign.evaluate.appraisal import standing
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import OnlySequences
from tcdesign.trial.textbook import even_counts, relabellings, textbook_name, textbook_sequences

from .allocation import Allocator
from .tuning import TUNING


def textbook_candidates(question: Question) -> Iterator[Design]:
    """Yield each textbook design that obeys the rules and is estimable, in its best even filling.

    A filling is even if the sequences' counts differ by one at most.
    """
    size = question.size
    symmetric = len(alike_tests(question)) == size.tests
    families = [
        [rows] if symmetric else list(relabellings(rows, size.tests))
        for rows in textbook_sequences(size.tests, size.periods)
    ]
    listed = question.rule(OnlySequences)
    if listed and textbook_name(Design(np.transpose(listed.sequences), size.tests)):
        families.append([np.array(listed.sequences)])
    for family in families:
        if design := _best_filling(question, family):
            yield design


def _best_filling(question: Question, family: Iterable[Ints]) -> Design | None:
    """Return the best evenly filled design on any set of sequences in `family`, or None.

    A family holds one textbook design, under the orders of the tests that make a difference.
    """
    subjects, scored = question.size.subjects, []
    for rows in family:
        if len(rows) <= min(subjects, question.most_sequences) and (
            len(question.enrolled) or question.sequences.allows(rows).all()
        ):
            counts = even_counts(len(rows), subjects)
            width = question.assumptions.coding(question.size).width
            counts = counts[: max(1, int(TUNING.most_textbook_operations / width**3))]
            scores = Allocator(question, rows).scores(counts).tolist()
            scored += [(score, rows, each) for score, each in zip(scores, counts, strict=True)]
    for _, rows, counts in sorted(scored, key=lambda each: each[0]):
        design = Design(np.repeat(rows, counts, axis=0).T, question.size.tests)
        if question.admits(design):
            return design if standing(question, design) else None
    return None
