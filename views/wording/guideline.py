"""How a bioequivalence trial stands under the guideline ICH M13A.

The guideline analyses each comparison without the other treatments' data ("two at a time"), and
wants enough *evaluable* subjects, who get both treatments of a comparison. Every power of
equivalence is shown with these two figures.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import floor

from tcdesign.model.labels.names import listed
from tcdesign.trial.power.compute_power import Power
from tcdesign.trial.power.guideline import FEWEST_EVALUABLE

from .rounding import power_percent


def _subjects_text(expected: float) -> str:
    """Round an expected number of subjects down to a tenth, so that 11.96 does not pass for 12."""
    return f"{floor(expected * 10 + 1e-9) / 10:,.1f}".removesuffix(".0")


def guideline_columns(power: Power) -> dict[str, list[str]]:
    """Return extra columns for a table of the comparisons, by heading. Other aims have none."""
    columns = {}
    if apart := power.power_two_at_a_time:
        columns["two at a time"] = [
            "no test" if x is None else power_percent(x) for x in apart.values()
        ]
    if evaluable := power.evaluable_subjects:
        columns["evaluable"] = [_subjects_text(x) for x in evaluable.values()]
    return columns


def _power_two_at_a_time(powers: dict[str, float | None]) -> str:
    """Return a phrase for the lowest of these powers, or for the comparisons that have none."""
    if lost := [name for name, each in powers.items() if each is None]:
        return f"no power at all for {listed(lost)}, as too few data are left for a test"
    weakest = " for the weakest comparison" if len(powers) > 1 else ""
    return f"{power_percent(min(each or 0 for each in powers.values()))} power{weakest}"


def _too_few_evaluable(power: Power) -> str | None:
    """Return a phrase such as "only 9" if evaluable subjects are too few, and otherwise None."""
    counts = power.evaluable_subjects or {}
    if not (short := [name for name, count in counts.items() if count < FEWEST_EVALUABLE]):
        return None
    fewest = _subjects_text(min(counts.values()))
    if len(counts) == 1:
        return f"only {fewest}"
    equal = len({_subjects_text(counts[name]) for name in short}) == 1
    return f"{'only' if equal else 'as few as'} {fewest} for {listed(short)}"


def guideline_sentences(power: Power) -> Iterator[str]:
    """Yield sentences on the power two at a time, and on any lack of evaluable subjects."""
    if apart := power.power_two_at_a_time:
        yield (
            "ICH M13A analyses each comparison without the other treatments' data "
            f"(--two-at-a-time). That has {_power_two_at_a_time(apart)}."
        )
    if too_few := _too_few_evaluable(power):
        yield (
            f"ICH M13A asks for {FEWEST_EVALUABLE} evaluable subjects, who get both treatments of "
            f"a comparison. The trial can expect {too_few}."
        )


def guideline_aside(power: Power) -> str:
    """Return the facts of `guideline_sentences` in brackets, for a size mentioned in passing."""
    remarks = []
    if apart := power.power_two_at_a_time:
        remarks.append(f"two at a time, {_power_two_at_a_time(apart)}")
    if too_few := _too_few_evaluable(power):
        remarks.append(f"of the {FEWEST_EVALUABLE} evaluable subjects needed, {too_few}")
    return f" ({'; '.join(remarks)})" if remarks else ""
