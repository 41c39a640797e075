"""The answer of `tcdesign plan` as text for a terminal.

The sequences come first, then the power, the remarks and the assumptions. The details add more
remarks, and each default with its flag.
"""

from __future__ import annotations

from collections.abc import Iterator

from tcdesign.evaluate.evidence import reason_of
from tcdesign.model.labels.names import counted
from tcdesign.model.rules.built_in import Once
from tcdesign.model.tabular import period_headings
from tcdesign.search.result import Status
from tcdesign.trial.comparing.sensitivity import prospect
from tcdesign.trial.plan import TrialPlan, sequence_counts
from tcdesign.trial.planning.plan_result import PlanResult
from tcdesign.trial.power.aims import analysed_apart
from tcdesign.trial.textbook import textbook_name
from tcdesign.trial.under_way import courses_of
from tcdesign.views.text_layout import bullets, number_columns, wrapped
from tcdesign.views.wording.aims import AimWords
from tcdesign.views.wording.assumptions import (
    comparison_heading,
    criterion_words,
    differences_words,
)
from tcdesign.views.wording.grammar import capitalised, with_article
from tcdesign.views.wording.questions import rule_words
from tcdesign.views.wording.rounding import error_text, percent_at_most, stated_percent
from tcdesign.views.wording.under_way import observed_sentence, observed_words, to_randomise

from .assumptions import assumption_sentences, assumptions_in_brief
from .design import MOST_LINES, WHOLE_DESIGN, counted_lines, design_text
from .plan_remarks import plan_remarks
from .power import power_table

_MORE = "--details says how the design was chosen, and how to change each assumption."


def plan_heading(plan: TrialPlan) -> str:
    """Say how many subjects the plan has, and on which kind of sequences."""
    whole = plan.design
    design = to_randomise(whole, plan.question) or whole
    count, name = len(sequence_counts(design)), textbook_name(design)
    total = counted(whole.subjects, "subject")
    sequences = f"on {counted(count, 'sequence')} of {design.periods} periods"
    if enrolled := whole.subjects - design.subjects:
        fared = f" ({observed_words(whole)})" if courses_of(whole) else ""
        added = f"add {design.subjects:,} {sequences}"
        return f"Plan: {total} in all. To the {enrolled:,} enrolled{fared}, {added}."
    return f"Plan: {total} {sequences}{f', {with_article(name)}' if name else ''}."


def _sequences(plan: TrialPlan, compact: bool) -> str:
    """Return the heading of the plan, and the table of the sequences that are to be randomised."""
    whole, heading = plan.design, plan_heading(plan)
    design = to_randomise(whole, plan.question) or whole
    counts = sequence_counts(design)
    if design.subjects < whole.subjects:
        heading = wrapped(heading)
    if compact:
        return f"{heading}\n\n{design_text(whole, compact=True)}"
    if len(counts) > MOST_LINES:
        key = "\nSubjects × the treatments in order:"
        return "\n".join([heading, key, *counted_lines(design, WHOLE_DESIGN)])
    rows = [("Sequence", *period_headings(design), "Subjects")]
    rows += [(str(k), *labels, f"{n:,}") for k, (labels, n) in enumerate(counts, start=1)]
    return f"{heading}\n\n{number_columns(rows)}"


def _standard_errors(plan: TrialPlan) -> str:
    """Tabulate the standard errors in SDs, for a plan that has no power to show."""
    design, assumptions = plan.design, plan.question.assumptions
    rows = [(comparison_heading(design.labels[0], assumptions), "standard error")]
    rows += [
        (name, error_text(x)) for name, x in prospect(design, assumptions, None).errors.items()
    ]
    return (
        f"{number_columns(rows)}\nMultiply by the standard deviation within a subject.\n"
        "For a power, give --difference and --sd, or --cv."
    )


def _assumed(result: PlanResult, plan: TrialPlan, details: bool) -> Iterator[str]:
    """Yield the sentences on the aim and on what the analysis assumes."""
    design, assumptions, power = plan.design, plan.question.assumptions, result.power
    under_way = bool(courses_of(design))
    if plan.aim and power:
        yield AimWords(plan.aim, assumptions, design.labels).with_flags()
    if details:
        yield from assumption_sentences(assumptions, searched=True, under_way=under_way)
        yield from filter(None, [observed_sentence(design)])
    else:
        yield assumptions_in_brief(assumptions, under_way)
    yield from power.notes if power else ()


def _chosen(result: PlanResult, plan: TrialPlan) -> Iterator[str]:
    """Yield the sentences on the rules, the criterion and the preferences that chose the design."""
    question, labels = plan.question, plan.design.labels
    preferences, choice, assumptions = result.preferences, result.choice, question.assumptions
    for rule in question.rules:
        undo = "; see --no-once" if rule == Once() else ""
        yield f"{capitalised(rule_words(rule, labels))} ({rule.option(labels)}{undo})."
    what = f"{criterion_words(assumptions).meaning} (--criterion)"
    if preferences.favour_weakest:
        what = "weakest (--favour-weakest)"
    yield (
        f"Designs are judged by the {what} of "
        f"{differences_words(labels[0], assumptions)} (--contrasts)"
        + (", each from its own two treatments' data." if analysed_apart(plan.aim) else ".")
    )
    sentence = (
        f"Of the designs within {stated_percent(preferences.within)} of the best found (--within), "
        "it has the fewest sequences."
    )
    if choice.chosen and choice.best and choice.best.sequences > choice.chosen.sequences:
        gain = max(1 - x / y for x, y in zip(choice.best.values, choice.chosen.values, strict=True))
        sentence += (
            f" The best has {choice.best.sequences:,}, and gains {percent_at_most(float(gain))}."
        )
    yield sentence
    if choice.williams:
        models = " under each model" if len(assumptions.carryover) > 1 else ""
        williams = f"an evenly filled Williams design{models}"
        yield f"It is at least as good as {williams} (--williams; see --no-williams)."
    yield f"The search had --seed {preferences.seed} and --effort {preferences.effort:g}."


def _without_plan(result: PlanResult) -> str:
    """Say why there is no plan: either none is possible, or none was found."""
    answer = result.answer
    subjects = counted(answer.size.subjects, "subject")
    if len(tried := result.sizes_tried) > 1:
        subjects = f"{tried[0]:,} to {tried[-1]:,} subjects"
    if answer.status is Status.IMPOSSIBLE:
        reason = reason_of(answer.evidence)
        scope = "any number of subjects" if result.for_every_n else subjects
        text = f"Impossible with {scope}: {reason}."
    elif result.cut_short:
        cause = "it was interrupted" if answer.interrupted else "the time ran out"
        return f"Unknown: {cause} before a plan was found."
    elif tried:
        text = (
            f"Unknown: of the sizes tried, with {subjects}, none had a plan that obeys the rules "
            "and reaches the power. Other sizes are not ruled out. Try fewer rules, another "
            "--multiple-of, or a higher --effort."
        )
    else:
        text = (
            f"Unknown: no design with {subjects} was found that "
            "obeys the rules and estimates the comparisons, but none is ruled out. Try a higher "
            "--effort, more subjects or periods, or fewer rules."
        )
    by_default = answer.question.rule(Once) and answer.size.periods <= answer.size.tests + 1
    evidence = answer.evidence
    may_be_to_blame = not evidence or evidence["kind"] != "rules" or "--once" in evidence["rules"]
    if by_default and may_be_to_blame:
        text += " --once is a default: see --no-once."
    return wrapped(text)


def plan_sentences(result: PlanResult) -> list[str]:
    """Return the remarks on a result that has a plan, and its assumptions, without the details."""
    plan, evaluation = result.plan, result.answer.evaluation
    assert plan is not None and evaluation is not None
    remarks = plan_remarks(result, plan, evaluation, details=False)
    return [*remarks, *_assumed(result, plan, details=False)]


def plan_text(result: PlanResult, *, compact: bool = False, details: bool = False) -> str:
    """Return what `tcdesign plan` prints.

    `compact` shows the design by its base sequences. `details` adds how the design and its size
    were chosen, and the flag that changes each default.
    """
    plan, evaluation = result.plan, result.answer.evaluation
    if plan is None or evaluation is None:
        return _without_plan(result)
    control, power = plan.design.labels[0], result.power
    blocks = [
        _sequences(plan, compact),
        power_table(power, control, details=details) if power else _standard_errors(plan),
    ]
    if not details:
        return "\n\n".join([*blocks, f"{bullets(plan_sentences(result))}\n{_MORE}"])
    blocks += [
        bullets(plan_remarks(result, plan, evaluation, details=True)),
        f"It assumes:\n{bullets(_assumed(result, plan, details=True))}",
        f"How the design was chosen:\n{bullets(_chosen(result, plan))}",
    ]
    return "\n\n".join(filter(None, blocks))
