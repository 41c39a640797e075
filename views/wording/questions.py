"""The words for the designs that compete in a question: their class, and the rules they obey."""

from __future__ import annotations

from collections.abc import Sequence

from tcdesign.model.labels.names import counted
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules import built_in

CLASS_NAMES = {
    DesignClass.LAMBDA: "in Λ",
    DesignClass.NO_REPEATS: "among designs without repeats",
    DesignClass.EQUAL_PERIODS: "among designs with equal periods",
    DesignClass.ALL: "among all designs",
}
LAMBDA_MEANING = (
    "Λ holds the designs with the control equally often in each period and no treatment after "
    "itself."
)


def qualified_class(name: str, question: Question, *, brief: bool = False) -> str:
    """Return the name of the question's class, marked if every subject must get the control.

    The `brief` mark is for a table's cell.
    """
    if not question.control_for_all:
        return name
    return f"{name}, control for all" if brief else f"{name} with the control for all"


def at_r0(question: Question) -> str:
    """Return the words that limit a claim to the question's r0, or nothing if r0 is free."""
    return "" if question.controls is None else f" at r0 = {question.controls}"


def among_competitors(question: Question) -> str:
    """Say which designs a claim of optimality or efficiency is about, as in "in Λ"."""
    text = CLASS_NAMES[question.design_class] + at_r0(question)
    if question.control_for_all:
        text += " that give every subject the control"
    if not question.at_any_r0.is_paper:
        text += ", for these assumptions and rules"
    return text


def rule_words(rule: built_in.Rule, labels: Sequence[str]) -> str:
    """State a rule as a clause. A rule that is not built in is shown as its flag."""
    match rule:
        case built_in.Once():
            return "no subject gets a treatment twice"
        case built_in.Rising():
            return f"within a subject the tests come in rising order ({', '.join(labels[1:])})"
        case built_in.ControlForAll():
            return f"every subject gets {labels[0]}"
        case built_in.InClass(design_class=DesignClass.NO_REPEATS):
            return "no treatment follows itself"
        case built_in.InClass(design_class=DesignClass.EQUAL_PERIODS):
            return f"{labels[0]} is equally common in each period"
        case built_in.InClass(design_class=DesignClass.LAMBDA):
            return f"no treatment follows itself, and {labels[0]} is equally common in each period"
        case built_in.FixedControls():
            return f"{labels[0]} is given {counted(rule.controls, 'time')} in all"
        case built_in.NeverThen():
            return f"{labels[rule.then]} never comes right after {labels[rule.first]}"
        case built_in.NeverIn():
            return f"{labels[rule.treatment]} is never given in period {rule.period}"
        case built_in.OnlySequences():
            return f"the sequences come from a list of {len(rule.sequences):,}"
        case built_in.MaxSequences():
            return f"at most {counted(rule.most, 'sequence')}"
        case built_in.EqualGroups():
            return "each sequence has the same number of subjects"
        case built_in.Extend():
            return f"the design includes {counted(len(rule.enrolled), 'subject')} already enrolled"
    return rule.option(labels)
