"""Rules as users give them: with the treatments' names."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.doses import rising_warning
from tcdesign.model.labels.names import shown, splits, treatment_number, treatment_pair

from .built_in import (
    EqualGroups,
    Extend,
    MaxSequences,
    NeverIn,
    NeverThen,
    Once,
    OnlySequences,
    Rising,
    Rule,
    Sequences,
)

Listed = Design | Iterable[Sequence[str | int]]
"""A design, or a sequence of names or numbers for each subject."""


def parse_rules(
    labels: Sequence[str],
    *,
    once: bool = False,
    rising: bool = False,
    never: str | Iterable[str] = (),
    sequences: Listed | None = None,
    max_sequences: int | None = None,
    equal_groups: bool = False,
    extend: Listed | None = None,
) -> tuple[Rule, ...]:
    """The rules of the options with these names. `labels` lists the control, then the tests.

    `never` holds texts such as "High then Low" and "High in 1". `rising` goes by the order of
    `labels`, with a warning to the logger "tcdesign" if their doses say otherwise. `sequences` and
    `extend` are designs, DataFrames or lists of sequences, in the same labels.
    """
    if rising and (warning := rising_warning(labels)):
        logging.getLogger("tcdesign").warning(warning)
    switches = {Once(): once, Rising(): rising, EqualGroups(): equal_groups}
    rules: list[Rule] = [rule for rule, is_wanted in switches.items() if is_wanted]
    rules += (_never(text, labels) for text in ([never] if isinstance(never, str) else never))
    if sequences is not None:
        allowed = set(_numbers(sequences, labels, argument("sequences")))
        rules.append(OnlySequences(tuple(sorted(allowed))))
    if max_sequences is not None:
        rules.append(MaxSequences(max_sequences))
    if extend is not None:
        rules.append(Extend(_numbers(extend, labels, argument("extend"))))
    return tuple(rules)


def _never(text: str, labels: Sequence[str]) -> Rule:
    where = f"{argument('never')} {shown(text)}"
    if splits(text, "then"):
        return NeverThen(*treatment_pair(text, "then", labels, where))
    for name, rest in splits(text, "in")[-1:]:
        period = rest.lower().removeprefix("period").strip()
        if period.isdecimal() and len(period) < 10:
            return NeverIn(treatment_number(name, labels, where), int(period))
    raise InputError(f'cannot read {where}: write "High then Low", or "High in 1" for a period')


def _numbers(listed: Listed, labels: Sequence[str], option: str) -> Sequences:
    """The listed sequences, with treatment numbers in place of names."""
    if isinstance(listed, Design):
        listed = np.array(listed.labels, dtype=object)[listed.array.T].tolist()
    rows = [tuple(row) for row in listed]
    names = dict.fromkeys(name for row in rows for name in row)
    number = {name: treatment_number(name, labels, option) for name in names}
    if len(set(number.values())) < len(number):
        raise InputError(f"{option} has two names for one treatment")
    return tuple(tuple(number[name] for name in row) for row in rows)
