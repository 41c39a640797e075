"""Matching what a user says of named treatments with the comparisons to which it belongs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions, Contrast
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown, split_names

from .limits import (
    GivenLimits,
    Interval,
    StatedLimits,
    for_each_comparison,
    intervals_of,
    parse_interval,
    parse_limits,
    reversed_interval,
)
from .measure import Measure


def compared_pairs(contrasts: Any, labels: Sequence[str]) -> tuple[Contrast, ...]:
    """Return the pairs of treatments that a value of `Assumptions.contrasts` stands for."""
    assumptions = Assumptions(contrasts=contrasts)
    return assumptions.fitted(labels, periods=2).compared(len(labels) - 1)


def named_pair(name: str, labels: Sequence[str], option: str) -> Contrast:
    """Return the comparison "A vs B", or that of one treatment with the control.

    `option` is what an error says gave the name.
    """
    is_one_treatment = name in labels or " vs" not in name.lower()
    try:
        (pair,) = compared_pairs([(name, labels[0]) if is_one_treatment else name], labels)
    except InputError as error:
        raise InputError(str(error).replace(argument("contrasts"), option)) from None
    return pair


def _looked_up(
    known: Mapping[Contrast, Interval],
    measure: Measure,
    pairs: Sequence[Contrast],
    labels: Sequence[str],
    for_the_rest: Interval | None = None,
) -> StatedLimits:
    """Return the limits of each pair. Those known for B against A also serve A against B."""
    turned = {pair[::-1]: reversed_interval(x, measure) for pair, x in known.items()}
    found = []
    for i, j in pairs:
        if (interval := known.get((i, j)) or turned.get((i, j)) or for_the_rest) is None:
            raise InputError(
                f"{argument('limits')} has none for {labels[i]} vs {labels[j]}: give them, or "
                f"leave that comparison out with {argument('contrasts')}"
            )
        found.append(interval)
    return parse_limits(found, measure)


def limits_by_name(
    given: GivenLimits, measure: Measure, pairs: Sequence[Contrast], labels: Sequence[str]
) -> StatedLimits:
    """Return the comparisons' limits, also from text such as "Supra=-inf:10,Moxi=5:inf".

    One item of such a text may lack a name. It is for every comparison that is not named.
    """
    if not (isinstance(given, str) and "=" in given):
        return parse_limits(given, measure)
    option, known, for_the_rest = argument("limits"), dict[Contrast, Interval](), None
    for item in split_names(given):
        name, _, text = (part.strip() for part in item.rpartition("="))
        if ":" not in text or (not name and for_the_rest):
            raise InputError(
                f"with names, {option} is written as High=-inf:10,Low=-2:2, not {shown(item)}"
            )
        if not name:
            for_the_rest = parse_interval(text, measure)
            continue
        pair = named_pair(name, labels, option)
        if pair in known or pair[::-1] in known:
            raise InputError(f"{option} names {shown(name)} twice")
        if pair not in pairs and pair[::-1] not in pairs:
            raise InputError(f"{option} names {shown(name)}, which {argument('contrasts')} lacks")
        known[pair] = parse_interval(text, measure)
    return _looked_up(known, measure, pairs, labels, for_the_rest)


def restated_limits(
    limits: StatedLimits,
    measure: Measure,
    old: Sequence[Contrast],
    new: Sequence[Contrast],
    labels: Sequence[str],
) -> StatedLimits:
    """Return limits that were given for the comparisons `old`, for the comparisons `new`."""
    known = dict(zip(old, for_each_comparison(limits, len(old)), strict=True))
    first, *others = intervals_of(limits)
    if not others and not any(pair[::-1] in known for pair in new):
        return first
    return _looked_up(known, measure, new, labels, None if others else first)
