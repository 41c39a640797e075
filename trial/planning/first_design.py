"""A first design for a plan whose n is still to be found, or a proof that no n has one."""

from __future__ import annotations

from dataclasses import replace
from math import lcm

from tcdesign.evaluate.conflicts import obstacle, rules_clause
from tcdesign.model.parameters import MAX_SEARCH_SUBJECTS, DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import EqualGroups, InClass
from tcdesign.search.result import Status

from .choice_record import Choice
from .design_at_size import Chooser
from .related_questions import with_models, with_subjects

_SUBJECTS = 24
"""With at least four more for each treatment, enough for a design in good proportions."""


def pilot(chooser: Chooser) -> tuple[Choice, bool]:
    """A design for the analysis alone. If there is none: whether that is proved for every n."""
    question = chooser.question.without(EqualGroups())
    question = with_models(question, question.assumptions.carryover[:1])
    # Without equal groups, what counting rules out at a large even n it rules out at any other.
    if obstacle(largest := with_subjects(question, MAX_SEARCH_SUBJECTS)):
        return chooser.trial(largest), True
    question = with_subjects(question, pilot_subjects(question))
    choice = chooser.trial(question)
    if choice.chosen is None and question.tally_table.size:
        choice = chooser.trial(_without_tallies(question))
    is_impossible = choice.search.status is Status.IMPOSSIBLE
    if not (is_impossible and _has_room_for_enough_sequences(choice.question)):
        return choice, False
    rules = choice.question.rules
    reason = (
        f"{rules_clause(rules, chooser.labels)}no set of sequences can estimate the comparisons "
        f"under --carryover {question.assumptions.carryover[0]}"
    )
    evidence = (choice.search.evidence or {}) | {"reason": reason}
    return replace(choice, search=replace(choice.search, evidence=evidence)), True


def pilot_subjects(question: Question) -> int:
    """A modest n that the periods and the treatments divide."""
    treatments = question.size.tests + 1
    unit = lcm(question.size.periods, treatments)
    subjects = len(question.enrolled) + _SUBJECTS + 4 * treatments
    return min(MAX_SEARCH_SUBJECTS, -(-subjects // unit) * unit)


def _without_tallies(question: Question) -> Question:
    """Rules on counts may hold at some n and fail at the next, so they say nothing of every n."""
    shape = question.size.tests + 1, question.size.periods
    rules = [rule for rule in question.rules if not rule.tallies(*shape).size]
    if question.even_periods:
        rules.append(InClass(DesignClass.NO_REPEATS))
    return replace(question, rules=tuple(rules))


def _has_room_for_enough_sequences(question: Question) -> bool:
    """Whether n leaves room for any set of sequences that estimability could need.

    Estimability hangs only on which sequences are in use. A sequence that is needed raises the
    rank, so no more are needed than the model has effects.
    """
    needed = question.assumptions.coding(question.size).width
    most = with_subjects(question, MAX_SEARCH_SUBJECTS).most_sequences
    return question.size.subjects - len(question.enrolled) >= min(needed, most)
