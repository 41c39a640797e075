"""The true differences or ratios of an aim, and the comparisons to which they belong."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import PAIRS, Assumptions, Contrast, difference_matrix
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, shown, split_names

from .aims import Aim, Dunnett, parse_numbers


def values_name(aim: Aim) -> str:
    """The field, and the option, that holds an aim's true values."""
    return "difference" if isinstance(aim, Dunnett) else "ratio"


def _agree(matrix: Ints, effects: Floats) -> bool:
    """Whether the contrasts can all have these values, give or take their rounding."""
    misfit = matrix @ np.linalg.lstsq(matrix, effects)[0] - effects
    return bool(np.abs(misfit).max() <= 0.02 * np.abs(effects).max())


def true_effects(aim: Aim, assumptions: Assumptions, tests: int) -> tuple[Floats, bool]:
    """Each contrast's true value, as a log for ratios, and whether they can all hold at once."""
    given = np.array(aim.difference) if isinstance(aim, Dunnett) else np.log(aim.ratio)
    matrix = assumptions.contrast_matrix(tests)
    if len(given) in (1, len(matrix)):
        effects = np.resize(given, len(matrix))
    elif len(given) == tests and assumptions.contrasts == PAIRS:
        effects = matrix[:, 1:] @ given
    else:
        by_test = f", or {tests} (each test against the control)" * (assumptions.contrasts == PAIRS)
        raise InputError(
            f"--{values_name(aim)} has {len(given)} values for "
            f"{counted(len(matrix), 'comparison')}: give one for all, or one for each{by_test}"
        )
    if isinstance(aim, Dunnett) and aim.sides == 1 and effects.min() < 0 < effects.max():
        raise InputError("--sides 1 tests in one direction, but the differences have both signs")
    return effects, _agree(matrix, effects)


def _compared(contrasts: Any, labels: Sequence[str]) -> tuple[Contrast, ...]:
    assumptions = Assumptions(contrasts=contrasts)
    return assumptions.fitted(labels, periods=2).compared(len(labels) - 1)


def _implied(
    name: str, known: Mapping[Contrast, float], assumptions: Assumptions, labels: Sequence[str]
) -> tuple[float, ...]:
    """The comparisons' values, from the `known` effects: A − B follows from A − P and B − P."""
    tests, compared = len(labels) - 1, _compared(assumptions.contrasts, labels)
    matrix, effects = difference_matrix(list(known), tests), np.array(list(known.values()))
    agree, values = _agree(matrix, effects), []
    for (i, j), contrast in zip(compared, difference_matrix(compared, tests), strict=True):
        weights = np.linalg.lstsq(matrix.T, contrast)[0]
        if (i, j) in known or (j, i) in known:
            values.append(known[i, j] if (i, j) in known else -known[j, i])
        elif agree and np.allclose(weights @ matrix, contrast):
            value = weights @ effects
            values.append(value if abs(value) > 1e-12 * np.abs(effects).max() else 0)
        else:
            raise InputError(f"no {name} is known for {labels[i]} vs {labels[j]}: see --{name}")
    return tuple(float(f"{np.exp(x) if name == 'ratio' else x:.10g}") for x in values)


def values_by_name(
    name: str, text: str, assumptions: Assumptions, labels: Sequence[str]
) -> tuple[float, ...]:
    """The "difference" or "ratio" of each comparison, from `Low=2,High=8` or `High vs Low=6`."""
    known: dict[Contrast, float] = {}
    for item in split_names(text):
        key, _, value = (part.strip() for part in item.rpartition("="))
        if not key:
            raise InputError(f"--{name} names some values, but not {shown(item)}")
        lone = key in labels or " vs" not in key.lower()
        try:
            (pair,) = _compared([(key, labels[0]) if lone else key], labels)
        except InputError as error:
            raise InputError(str(error).replace("--contrasts", f"--{name}")) from None
        if pair in known or pair[::-1] in known:
            raise InputError(f"--{name} has two values for {shown(key)}")
        if name == "ratio":
            known[pair] = np.log(parse_numbers("--ratio", value, 0)[0])
        else:
            known[pair] = parse_numbers("--difference", value)[0]
    compared = _compared(assumptions.contrasts, labels)
    spare = any(pair not in compared and pair[::-1] not in compared for pair in known)
    matrix = difference_matrix(list(known), len(labels) - 1)
    if spare and not _agree(matrix, np.array(list(known.values()))):
        raise InputError(f"the values of --{name} contradict each other: {shown(text)}")
    return _implied(name, known, assumptions, labels)


def carried_over(aim: Aim, old: Assumptions, new: Assumptions, labels: Sequence[str]) -> Aim:
    """The aim under other contrasts. A value stays with its treatments, unless it was for all."""
    name, pairs = values_name(aim), _compared(old.contrasts, labels)
    if len(getattr(aim, name)) == 1 < len(pairs) or pairs == _compared(new.contrasts, labels):
        return aim
    effects = true_effects(aim, old, len(labels) - 1)[0].tolist()
    values = _implied(name, dict(zip(pairs, effects, strict=True)), new, labels)
    changed: dict[str, Any] = {name: values}
    return replace(aim, **changed)
