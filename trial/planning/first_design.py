"""The pilot: a first design from which to guess a plan's n, or a proof that no n has a design."""

from __future__ import annotations

from dataclasses import replace
from math import ceil, lcm

from tcdesign.evaluate.conflicts import obstacle, rules_clause
from tcdesign.model.parameters import MAX_SEARCH_SUBJECTS, DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import EqualGroups, InClass
from tcdesign.search.result import Status

from .choice_record import Choice
from .design_at_size import Chooser
from .related_questions import with_models, with_subjects
from .tuning import TUNING


def pilot(chooser: Chooser) -> tuple[Choice, bool]:
    """Return a quick choice under the analysis model alone, and whether no n can have a design.

    The second value is True only if that is proved.
    """
    question = chooser.question.without(EqualGroups())
    question = with_models(question, question.assumptions.carryover[:1])
    # Without equal groups, what counting rules out at a large even n it rules out at any other.
    if obstacle(largest := with_subjects(question, MAX_SEARCH_SUBJECTS)):
        return chooser.briefly(largest), True
    question = with_subjects(question, pilot_subjects(question))
    choice = chooser.briefly(question)
    if choice.chosen is None and question.tally_table.size:
        choice = chooser.briefly(_without_tallies(question))
    is_impossible = choice.search.status is Status.IMPOSSIBLE
    if not (is_impossible and _has_room_for_enough_sequences(choice.question)):
        return choice, False
    rules = choice.question.rules
    reason = (
        f"{rules_clause(rules, chooser.labels)}no set of sequences can estimate the comparisons "
        f"under --carryover {question.assumptions.carryover[0]}"
    )
    assert choice.search.evidence is not None
    evidence = choice.search.evidence.copy()
    evidence["reason"] = reason
    return replace(choice, search=replace(choice.search, evidence=evidence)), True


def pilot_subjects(question: Question) -> int:
    """Return the pilot's n: a modest one that the numbers of periods and of treatments divide."""
    treatments = question.size.tests + 1
    unit = lcm(question.size.periods, treatments)
    new_subjects = TUNING.pilot_subjects + TUNING.pilot_subjects_per_treatment * treatments
    subjects = len(question.enrolled) + new_subjects
    return min(MAX_SEARCH_SUBJECTS, ceil(subjects / unit) * unit)


def _without_tallies(question: Question) -> Question:
    """Return the question without its rules on totals, such as equal controls in each period.

    Such a rule may hold at one n and fail at the next, so its failure says nothing of every n.
    """
    shape = question.size.tests + 1, question.size.periods
    rules = [rule for rule in question.rules if not rule.tallies(*shape).size]
    if question.no_repeats:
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
