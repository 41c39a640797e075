"""The answer of `tcdesign compare` as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from textwrap import fill, indent

from tcdesign.trial.comparing.comparison import ComparedPlan, Comparison
from tcdesign.trial.plan import sequence_counts
from tcdesign.trial.power.aims import analysed_apart, error_scale
from tcdesign.trial.power.compute_power import ALL, ANY, EACH
from tcdesign.trial.under_way import courses_matter, courses_of
from tcdesign.views.text_layout import WIDTH, bullets, number_columns, wrapped
from tcdesign.views.wording.aims import AimWords, error_unit
from tcdesign.views.wording.assumptions import comparison_names, with_carryover
from tcdesign.views.wording.guideline import guideline_sentences
from tcdesign.views.wording.protocol import simulation_sentence
from tcdesign.views.wording.questions import rule_words
from tcdesign.views.wording.rounding import error_text, percent_at_least, power_cell
from tcdesign.views.wording.sequences import sequence_sentences
from tcdesign.views.wording.under_way import AS_IF_NEW

from .assumptions import assumption_sentences
from .comparison_advice import most_precise_sentences, replacement_advice
from .design import counted_lines


def _table(comparison: Comparison) -> str:
    """Tabulate the plans side by side, with a block of rows for each carryover model."""
    plans, aim = comparison.plans, comparison.aim
    assumptions = plans[0].evaluation.assumptions
    names, sd = comparison_names(plans[0].design.labels, assumptions), error_scale(aim, assumptions)
    rows = [
        ("", *(each.name for each in plans)),
        ("Subjects", *(f"{each.design.subjects:,}" for each in plans)),
        ("Periods", *(str(each.design.periods) for each in plans)),
        ("Sequences", *(f"{len(sequence_counts(each.design)):,}" for each in plans)),
    ]
    blank = [""] * len(plans)
    for model in plans[0].prospects:
        prospects = [each.prospects[model] for each in plans]
        analysis = model == assumptions.carryover[0]
        heading = with_carryover(model).capitalize() + (" (the analysis)" if analysis else "")
        rows += [("", *blank), (heading, *blank)]
        errors = ([error_text(x, sd) for x in each.errors.values()] for each in prospects)
        rows += zip((f"  SE, {name}" for name in names), *errors, strict=True)
        if aim:
            kinds = {EACH: "power, weakest comparison" if len(names) > 1 else "power"}
            if analysis and len(names) > 1:
                kinds |= {ANY: "power for at least one", ALL: "power for all at once"}
            for which, title in kinds.items():
                powers = [each.power.of(which) if each.power else None for each in prospects]
                rows.append((f"  {title}", *map(power_cell, powers)))
        if model in assumptions.carryover:
            shares = (each.evaluation.appraisal.by_model[model].efficiency for each in plans)
            rows.append(
                ("  efficiency is at least", *(percent_at_least(x) if x else "–" for x in shares))
            )
    return number_columns(rows)


def _sequences(plan: ComparedPlan) -> str:
    """Describe and list one plan's sequences, with any rule it breaks or comparison it lacks."""
    design = plan.design
    lines = [fill(f"{plan.name}: {' '.join(sequence_sentences(design))}", WIDTH)]
    lines += counted_lines(design, "`--json` lists them all.")
    if power := plan.prospects[plan.evaluation.assumptions.carryover[0]].power:
        lines += [indent(fill(each, WIDTH - 2), "  ") for each in guideline_sentences(power)]
    if plan.broken:
        lines.append(f"  It breaks {', '.join(plan.broken)}.")
    if reason := plan.evaluation.reason:
        lines.append(
            fill(f"Not estimable: {reason}.", WIDTH, initial_indent="  ", subsequent_indent="  ")
        )
    return "\n".join(lines)


def _assumed(comparison: Comparison) -> Iterator[str]:
    """Yield the sentences on what the table assumes."""
    plans, aim = comparison.plans, comparison.aim
    evaluation = plans[0].evaluation
    yield f"Standard errors (SE) are {error_unit(aim, evaluation.assumptions)}."
    yield from assumption_sentences(evaluation.assumptions)
    if aim:
        yield AimWords(aim, evaluation.assumptions, evaluation.design.labels).with_flags()
    else:
        yield "For power, give --difference and --sd, or --cv."
    if evaluation.rules:
        words = (rule_words(rule, evaluation.design.labels) for rule in evaluation.rules)
        yield f"The rules: {'; '.join(words)}."
    obeying = " that obey the rules" if evaluation.rules else ""
    yield (
        "Efficiency is against a proven bound for all designs of the plan's own size"
        f"{obeying}, which may be out of reach."
    )
    if analysed_apart(aim):
        yield "The efficiency is for an analysis of all the data together."
    if any(courses_matter(courses_of(each.design), evaluation.assumptions) for each in plans):
        yield f"Standard errors and powers use what was observed; efficiencies have {AS_IF_NEW}."
    found = (each.prospects[evaluation.assumptions.carryover[0]].power for each in plans)
    powers = [power for power in found if power]
    yield from dict.fromkeys(simulation_sentence(power) for power in powers if power.simulation)
    yield from dict.fromkeys(note for power in powers for note in power.notes)
    yield from comparison.notes


def comparison_text(comparison: Comparison) -> str:
    """Return what `tcdesign compare` prints: the answer, a table, sequences and assumptions."""
    plans = comparison.plans
    advice = (
        replacement_advice(comparison) if comparison.search else most_precise_sentences(comparison)
    )
    if comparison.gain and plans[0].design == plans[1].design:
        comparison = replace(comparison, plans=plans[:1])
    blocks = [
        "\n".join(map(wrapped, advice)),
        _table(comparison),
        *map(_sequences, comparison.plans),
        bullets(_assumed(comparison)),
    ]
    return "\n\n".join(filter(None, blocks))
