"""The words for a trial of which some subjects have already been enrolled or observed."""

from __future__ import annotations

from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted
from tcdesign.model.question import Question
from tcdesign.trial.under_way import courses_of, still_to_come

AS_IF_NEW = "every enrolled subject counted like a new one"
"""What the referee's variances and bounds take for granted of a trial under way."""


def to_randomise(design: Design, question: Question) -> Design | None:
    """Return the subjects who are not enrolled yet, as a design; or None if there are none."""
    rows = question.added(design.array.T) if len(question.enrolled) else still_to_come(design)
    if rows is None:  # the design breaks the question's rule, so it extends nothing
        return design
    return Design(rows.T, design.tests, design.labels) if len(rows) else None


def observed_words(design: Design) -> str:
    """Say how the observed subjects fared, as in "19 finished, and 5 lack some periods"."""
    courses = courses_of(design)
    incomplete = sum(not course.is_complete for course in courses)
    if not incomplete:
        return f"{len(courses):,} finished"
    lack = "lacks" if incomplete == 1 else "lack"
    return f"{len(courses) - incomplete:,} finished, and {incomplete:,} {lack} some periods"


def enrolment_sentence(design: Design, question: Question) -> str:
    """Say how many subjects there are in all, and how many of them are still to be randomised."""
    new, total = to_randomise(design, question), counted(design.subjects, "subject")
    if new and new.subjects == design.subjects:
        return f"In all, {total} will be randomised to sequences of treatments."
    if new is None:
        return f"The trial has {total}, of whom {observed_words(design)}."
    fared = f" ({observed_words(design)})" if courses_of(design) else ""
    return (
        f"The trial will have {total} in all: {design.subjects - new.subjects:,} already "
        f"enrolled{fared}, and {new.subjects:,} more to be randomised to sequences of treatments."
    )


def observed_sentence(design: Design) -> str | None:
    """Say what a power takes from the observed subjects, or return None if there are none."""
    if not (courses := courses_of(design)):
        return None
    return (
        f"Of the {counted(len(courses), 'subject')} observed, {observed_words(design)}. They count "
        "with the periods that they have, and dropout applies only to any others."
    )
