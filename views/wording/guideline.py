"""What goes beside every power of equivalence: how the trial stands under ICH M13A."""

from __future__ import annotations

from collections.abc import Iterator
from math import floor

from tcdesign.model.labels.names import listed
from tcdesign.trial.power.compute_power import Power
from tcdesign.trial.power.guideline import FEWEST_EVALUABLE

from .rounding import chance


def _subjects(expected: float) -> str:
    """Rounded down to a tenth: 11.96 must not pass for 12."""
    return f"{floor(expected * 10 + 1e-9) / 10:,.1f}".removesuffix(".0")


def guideline_columns(power: Power) -> dict[str, list[str]]:
    """More columns for a table of the comparisons, by heading. A test of differences has none."""
    columns = {}
    if apart := power.power_two_at_a_time:
        columns["two at a time"] = ["no test" if x is None else chance(x) for x in apart.values()]
    if evaluable := power.evaluable_subjects:
        columns["evaluable"] = [_subjects(x) for x in evaluable.values()]
    return columns


def _two_at_a_time(powers: dict[str, float | None]) -> str:
    if lost := [name for name, each in powers.items() if each is None]:
        return f"no power at all for {listed(lost)}, as too few data are left for a test"
    weakest = " for the weakest comparison" if len(powers) > 1 else ""
    return f"{chance(min(each or 0 for each in powers.values()))} power{weakest}"


def _too_few(power: Power) -> str | None:
    counts = power.evaluable_subjects or {}
    if not (short := [name for name, count in counts.items() if count < FEWEST_EVALUABLE]):
        return None
    fewest = _subjects(min(counts.values()))
    if len(counts) == 1:
        return f"only {fewest}"
    equal = len({_subjects(counts[name]) for name in short}) == 1
    return f"{'only' if equal else 'as few as'} {fewest} for {listed(short)}"


def guideline_sentences(power: Power) -> Iterator[str]:
    """The power of the guideline's own analysis, and any lack of evaluable subjects."""
    if apart := power.power_two_at_a_time:
        yield (
            "ICH M13A analyses each comparison without the other treatments' data "
            f"(--two-at-a-time). That has {_two_at_a_time(apart)}."
        )
    if too_few := _too_few(power):
        yield (
            f"ICH M13A asks for {FEWEST_EVALUABLE} evaluable subjects, who get both treatments of "
            f"a comparison. The trial can expect {too_few}."
        )


def guideline_aside(power: Power) -> str:
    """The same in brackets, for another number of subjects that is mentioned in passing."""
    remarks = []
    if apart := power.power_two_at_a_time:
        remarks.append(f"two at a time, {_two_at_a_time(apart)}")
    if too_few := _too_few(power):
        remarks.append(f"of the {FEWEST_EVALUABLE} evaluable subjects needed, {too_few}")
    return f" ({'; '.join(remarks)})" if remarks else ""
