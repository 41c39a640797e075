"""The answer of `tcdesign power` as text for a terminal, with all that it assumes."""

from __future__ import annotations

from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted
from tcdesign.trial.hypotheses.procedure import HOLM
from tcdesign.trial.power.compute_power import ALL, ANY, EACH, Power
from tcdesign.trial.power.expected_data import sequences_for_newcomers
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.under_way import courses_of
from tcdesign.views.text_layout import bullets, number_columns, wrapped
from tcdesign.views.wording.aims import AimWords
from tcdesign.views.wording.assumptions import comparison_heading
from tcdesign.views.wording.guideline import guideline_aside, guideline_columns, guideline_sentences
from tcdesign.views.wording.protocol import simulation_sentence
from tcdesign.views.wording.rounding import power_percent, rounded_up, stated_percent
from tcdesign.views.wording.under_way import observed_sentence

from .assumptions import assumption_sentences

_WHICH = {
    EACH: " for each comparison",
    ANY: " for at least one comparison",
    ALL: " for all at once",
}


def which_words(power_for: str, comparisons: int) -> str:
    """Say which power is meant, as in " for each comparison". One comparison needs no words."""
    return _WHICH[power_for] if comparisons > 1 else ""


def target_words(target: PowerTarget, comparisons: int) -> str:
    """Return a phrase such as "90% power for each comparison"."""
    return f"{stated_percent(target.power)} power{which_words(target.power_for, comparisons)}"


def power_table(power: Power, control: str, *, details: bool = True) -> str:
    """Tabulate each comparison's power, then the joint powers, and with `details` the test's df."""
    first = comparison_heading(control, power.assumptions)
    errors = "SE of its log" if power.aim.measure.is_log else "standard error"
    more = guideline_columns(power)
    rows = [(first, f"true {power.aim.measure}", errors, "power", *more)] + [
        (
            name,
            f"{power.true_values[name]:.6g}",
            rounded_up(power.standard_errors[name]),
            power_percent(each),
            *(column[k] for column in more.values()),
        )
        for k, (name, each) in enumerate(power.power_each.items())
    ]
    lines = [number_columns(rows)]
    if len(rows) > 2 and power.power_any is not None and power.power_all is not None:
        lines.append(
            f"Power for at least one: {power_percent(power.power_any)}; for all at once: "
            f"{power_percent(power.power_all)}."
        )
    fewest = " or more" if len(set(power.df_each.values())) > 1 else ""
    if details:
        first_step = " in the first step" if power.procedure.sharing == HOLM else ""
        lines.append(
            f"Degrees of freedom: {power.df:,}{fewest}. Critical value of t: "
            f"{power.critical_value:.3f}{first_step}."
        )
    if power.simulation:
        lines.append(wrapped(simulation_sentence(power)))
    lines += map(wrapped, guideline_sentences(power))
    return "\n".join(lines)


def equal_groups_sentence(needed: Power, target: PowerTarget, design: Design) -> str:
    """State the least n that reaches the target with equally many new subjects on each sequence."""
    sequences, observed = len(sequences_for_newcomers(design)[0]), len(courses_of(design))
    reached = f"{power_percent(needed.of(target.power_for) or 0)}{guideline_aside(needed)}"
    wanted = target_words(target, len(needed.power_each))
    if needed.subjects == observed:
        return f"The {observed:,} subjects who were observed already have {wanted}: {reached}."
    more = f" in all ({needed.subjects - observed:,} beyond those observed)" if observed else ""
    return (
        f"With equal groups on these {sequences:,} sequences, {wanted} takes {needed.subjects:,} "
        f"subjects{more}, who give {reached}."
    )


def power_text(power: Power, design: Design) -> str:
    """Return what `tcdesign power` prints."""
    assumed = [
        AimWords(power.aim, power.assumptions, design.labels).with_flags(),
        *assumption_sentences(power.assumptions, under_way=bool(courses_of(design))),
        *filter(None, [observed_sentence(design)]),
        *power.notes,
    ]
    weakest = " for the weakest comparison" if len(power.power_each) > 1 else ""
    least = power_percent(min(power.power_each.values()))
    heading = f"Power with {counted(power.subjects, 'subject')}: {least}{weakest}."
    return f"{heading}\n\n{power_table(power, design.labels[0])}\n\nIt assumes:\n{bullets(assumed)}"
