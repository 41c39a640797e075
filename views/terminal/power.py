"""The answer of `tcdesign power` as text for a terminal, with all that it assumes."""

from __future__ import annotations

from tcdesign.model.labels.names import counted
from tcdesign.trial.power.compute_power import ALL, ANY, EACH, Power
from tcdesign.trial.power.target import PowerTarget
from tcdesign.views.text_layout import bullets, number_columns, wrapped
from tcdesign.views.wording.aims import aim_words
from tcdesign.views.wording.assumptions import comparison_heading
from tcdesign.views.wording.guideline import guideline_aside, guideline_columns, guideline_sentences
from tcdesign.views.wording.rounding import power_percent, rounded_up, stated_percent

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


def power_table(power: Power, control: str) -> str:
    """Tabulate each comparison's power, then give the joint powers and degrees of freedom."""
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
    lines.append(
        f"Degrees of freedom: {power.df:,}{fewest}. Critical value of t: "
        f"{power.critical_value:.3f}."
    )
    lines += map(wrapped, guideline_sentences(power))
    return "\n".join(lines)


def equal_groups_sentence(needed: Power, target: PowerTarget, sequences: int) -> str:
    """State the least n that reaches the target with equally many subjects on each sequence."""
    return (
        f"With equal groups on these {sequences:,} sequences, "
        f"{target_words(target, len(needed.power_each))} takes {needed.subjects:,} subjects, who "
        f"give {power_percent(needed.of(target.power_for) or 0)}{guideline_aside(needed)}."
    )


def power_text(power: Power, control: str) -> str:
    """Return what `tcdesign power` prints."""
    assumed = [
        aim_words(power.aim, power.assumptions).with_flags(len(power.power_each)),
        *assumption_sentences(power.assumptions),
        *power.notes,
    ]
    weakest = " for the weakest comparison" if len(power.power_each) > 1 else ""
    least = power_percent(min(power.power_each.values()))
    heading = f"Power with {counted(power.subjects, 'subject')}: {least}{weakest}."
    return f"{heading}\n\n{power_table(power, control)}\n\nIt assumes:\n{bullets(assumed)}"
