"""A power calculation in plain words, with all that it assumes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from textwrap import fill

from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.labels.names import counted
from tcdesign.trial.power.aims import Aim, Dunnett, difference_factor
from tcdesign.trial.power.compute_power import ALL, ANY, EACH, Power
from tcdesign.trial.power.target import PowerTarget
from tcdesign.views.wording.guideline import guideline_aside, guideline_columns, guideline_sentences
from tcdesign.views.wording.rounding import chance, rounded_up

from .evaluation import _aligned

WIDTH = 100
_WHICH = {
    EACH: " for each comparison",
    ANY: " for at least one comparison",
    ALL: " for all at once",
}


def share(fraction: float) -> str:
    """A fraction that the user gave, as a percentage."""
    return f"{100 * fraction:.10g}%"


def bullets(sentences: Iterable[str]) -> str:
    """A wrapped list."""
    wrapped = (
        fill(each, WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
        for each in sentences
    )
    return "\n".join(wrapped)


def which_words(power_for: str, comparisons: int) -> str:
    """Such as " for each comparison"; nothing if there is only one."""
    return _WHICH[power_for] * (comparisons > 1)


def target_words(target: PowerTarget, comparisons: int) -> str:
    """Such as "90% power for each comparison"."""
    return f"{share(target.power)} power{which_words(target.power_for, comparisons)}"


def _spread_sentence(aim: Dunnett, assumptions: Assumptions) -> str:
    """The standard deviation that was given, and the other one where that is not obvious."""
    sd, within = aim.sd_within(assumptions), "standard deviation within a subject is"
    between = "standard deviation of a difference between neighbouring periods is"
    errors = f"--ar1 {assumptions.ar1:g}" if assumptions.ar1 else "independent errors"
    if aim.sd_of_difference is not None:
        return (
            f"The {between} {aim.sd_of_difference:g} (--sd-of-difference), so with {errors} the "
            f"{within} {sd:.4g}."
        )
    if assumptions.ar1:
        implied = sd * difference_factor(assumptions)
        return (
            f"The {within} {sd:g} (--sd), so with {errors} the {between} {implied:.4g} (see "
            "--sd-of-difference)."
        )
    return f"The {within} {sd:g} (--sd)."


def aim_sentence(aim: Aim, assumptions: Assumptions, comparisons: int) -> str:
    """The test and its inputs, each with its option."""
    if isinstance(aim, Dunnett):
        sides = "two-sided" if aim.sides == 2 else "one-sided, in the direction of the difference"
        test = "Dunnett's test" if comparisons > 1 else "A t test"
        together = f" for the {comparisons} comparisons together" * (comparisons > 1)
        return (
            f"{test}, {sides} (--sides), at level {aim.alpha:g}{together} (--alpha). "
            f"{_spread_sentence(aim, assumptions)}"
        )
    data = "only the two treatments' data" if aim.two_at_a_time else "all the data"
    option = "--pooled" if aim.two_at_a_time else "--two-at-a-time"
    return (
        f"Equivalence: the {share(1 - 2 * aim.alpha)} confidence interval of a ratio (--alpha "
        f"{aim.alpha:g}) must lie within {aim.limits[0]:g} to {aim.limits[1]:g} (--limits). The "
        f"true ratio is {', '.join(f'{x:g}' for x in aim.ratio)} (--ratio), and the CV within a "
        f"subject {share(aim.cv)} (--cv)."
        + f" Each comparison uses {data} (see {option})."
        * (comparisons > 1 or aim.two_at_a_time)
    )


def analysis_sentence(assumptions: Assumptions) -> str:
    """The carryover model of the analysis, without a full stop."""
    model = assumptions.analysis
    if model.name == NO_CARRYOVER:
        return "The analysis has no carryover"
    ratio = f" ({share(assumptions.carryover_ratio or 0)})" * model.takes_ratio
    return f"The analysis has {model.name} carryover: {model.meaning}{ratio}"


def error_sentences(assumptions: Assumptions) -> Iterator[str]:
    """Subjects, errors and dropout, each with its option."""
    subjects, errors = "Subjects are fixed effects", "errors are independent"
    if assumptions.icc is not None:
        subjects = (
            f"Subjects are random, with {share(assumptions.icc)} of the variance between them"
        )
    if assumptions.ar1:
        errors = f"errors in neighbouring periods have the correlation {assumptions.ar1:g}"
    yield f"{subjects} (--icc), and {errors} (--ar1)."
    if not assumptions.dropout:
        yield "Every subject finishes (--dropout)."
    elif len(assumptions.dropout) == 1:
        yield f"{share(assumptions.dropout[0])} of the subjects do not finish (--dropout)."
    else:
        gone = (f"{share(x)} before period {k}" for k, x in enumerate(assumptions.dropout, start=2))
        yield f"The subjects who have left are {', '.join(gone)} (--dropout)."


def power_table(power: Power, control: str) -> str:
    """Each comparison's standard error and power, then the joint powers and degrees of freedom."""
    differs = isinstance(power.aim, Dunnett)
    first = f"Against {control}" if power.assumptions.contrasts == "control" else "Comparison"
    columns = ("true difference", "standard error") if differs else ("true ratio", "SE of its log")
    more = guideline_columns(power)
    rows = [(first, *columns, "power", *more)] + [
        (
            name,
            f"{power.true_values[name]:.6g}",
            rounded_up(power.standard_errors[name]),
            chance(each),
            *(column[k] for column in more.values()),
        )
        for k, (name, each) in enumerate(power.power_each.items())
    ]
    lines = [_aligned(rows)]
    if len(rows) > 2 and power.power_any is not None and power.power_all is not None:
        lines.append(
            f"Power for at least one: {chance(power.power_any)}; for all at once: "
            f"{chance(power.power_all)}."
        )
    fewest = " or more" * (len(set(power.df_each.values())) > 1)
    lines.append(
        f"Degrees of freedom: {power.df:,}{fewest}. Critical value of t: "
        f"{power.critical_value:.3f}."
    )
    lines += [fill(each, WIDTH, break_on_hyphens=False) for each in guideline_sentences(power)]
    return "\n".join(lines)


def equal_groups_sentence(needed: Power, target: PowerTarget, sequences: int) -> str:
    """The least n with as many subjects on each sequence."""
    return (
        f"With equal groups on these {sequences:,} sequences, "
        f"{target_words(target, len(needed.power_each))} takes {needed.subjects:,} subjects, who "
        f"give {chance(needed.of(target.power_for) or 0)}{guideline_aside(needed)}."
    )


def power_text(power: Power, control: str) -> str:
    """What `tcdesign power` prints."""
    assumed = [
        aim_sentence(power.aim, power.assumptions, len(power.power_each)),
        f"{analysis_sentence(power.assumptions)} (--carryover).",
        *error_sentences(power.assumptions),
        *power.notes,
    ]
    weakest = " for the weakest comparison" * (len(power.power_each) > 1)
    least = chance(min(power.power_each.values()))
    heading = f"Power with {counted(power.subjects, 'subject')}: {least}{weakest}."
    return f"{heading}\n\n{power_table(power, control)}\n\nIt assumes:\n{bullets(assumed)}"
