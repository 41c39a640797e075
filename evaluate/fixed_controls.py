"""What counting shows of a question that fixes r0, such as that it has no estimable design."""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.labels.names import counted
from tcdesign.model.question import Question
from tcdesign.model.rules.automata import Automaton


def surplus_controls(question: Question, rows: Ints) -> Ints:
    """For each sequence, by how much r0 would be exceeded if all the new subjects got it.

    Over the new subjects of any design its mean is 0. Where r0 is free, it is 0 throughout.
    """
    if question.controls is None:
        return np.zeros(len(rows), dtype=np.int64)
    new = question.size.subjects - len(question.enrolled)
    wanted = question.controls - np.count_nonzero(question.enrolled == 0)
    surplus: Ints = new * np.count_nonzero(rows == 0, axis=1) - wanted
    return surplus


def controls_conflict(question: Question) -> str | None:
    """A clause on why the question's r0 leaves it no estimable design, if a cause is found."""
    if (r0 := question.controls) is None:
        return None
    causes = _too_few_test_cells, _beyond_the_subjects, _unfit_for_equal_periods
    return next(filter(None, (cause(question, r0) for cause in causes)), None)


def _too_few_test_cells(question: Question, r0: int) -> str | None:
    size, assumptions = question.size, question.assumptions
    left = size.periods * size.subjects - r0
    compared = {treatment for pair in assumptions.compared(size.tests) for treatment in pair} - {0}
    codings = (assumptions.under(model).coding(size) for model in assumptions.carryover)
    if left < len(compared) and any(coding.acts_only_if_given for coding in codings):
        cells = counted(left, "cell")
        return f"the {len(compared)} tests to compare share {cells}, so one is left out"
    return None


def _beyond_the_subjects(question: Question, r0: int) -> str | None:
    """The clause for an r0 that is too large or too small for the sequences that are allowed."""
    ranges = [_control_counts(each) for each in question.sequences.automata]
    if not all(ranges):  # No sequence is allowed, whatever r0 is.
        return None
    fewest, most = max(map(min, ranges)), min(map(max, ranges))
    new = question.size.subjects - len(question.enrolled)
    given = int(np.count_nonzero(question.enrolled == 0))
    if given + new * fewest <= r0 <= given + new * most:
        return None
    limit, each = ("at most", most) if r0 > given + new * most else ("at least", fewest)
    who = "each subject"
    if len(question.enrolled):
        who = f"the enrolled subjects have {counted(given, 'control')}, and each other subject"
    return (
        f"{who} gets the control in {limit} {counted(each, 'period')}, so r0 is {limit} "
        f"{given + new * each:,}"
    )


def _control_counts(automaton: Automaton) -> set[int]:
    """The numbers of controls that the sequences of an automaton have."""
    reached = {(1, 0)}  # a state, and the number of controls on a way to it
    for table in automaton.tolist():
        reached = {
            (following, controls + (treatment == 0))
            for state, controls in reached
            for treatment, following in enumerate(table[state])
            if following
        }
    return {controls for _, controls in reached}


def _unfit_for_equal_periods(question: Question, r0: int) -> str | None:
    size = question.size
    if not question.even_periods:
        return None
    in_a_period, left_over = divmod(r0, size.periods)
    if left_over:
        return (
            f"the control cannot be equally often in each of the {size.periods} periods, as r0 is "
            f"no multiple of {size.periods}"
        )
    if not question.no_repeats or len(question.enrolled):  # Enrolled subjects may have repeats.
        return None
    share = f"{in_a_period:,} of the {size.subjects:,} subjects get the control in each period"
    if 2 * in_a_period > size.subjects:
        return f"{share}, which is over half, so it follows itself"
    if 2 * in_a_period < size.subjects and size.tests == 1:
        return f"{share}, which is under half, so the one test follows itself"
    return None
