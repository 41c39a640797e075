"""Matching an aim's true differences or ratios with the comparisons to which they belong."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import PAIRS, Assumptions, Contrast, difference_matrix
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, shown, split_names

from .aims import Aim
from .measure import Measure

_ROUNDING = 0.02
"""How far the user's rounding may leave an effect from consistency, as a share of the largest."""


def _are_consistent(matrix: Ints, effects: Floats) -> bool:
    """Whether the contrasts in the matrix's rows can have these effects all at once.

    For example, A − P = 1, B − P = 1 and A − B = 1 cannot.
    """
    misfit = matrix @ np.linalg.lstsq(matrix, effects)[0] - effects
    return bool(np.abs(misfit).max() <= _ROUNDING * np.abs(effects).max())


def true_effects(aim: Aim, assumptions: Assumptions, tests: int) -> tuple[Floats, bool]:
    """Return each comparison's true effect, and whether the effects can all hold at once."""
    given = aim.measure.to_effects(aim.true_values)
    matrix = assumptions.contrast_matrix(tests)
    all_pairs = assumptions.contrasts == PAIRS
    if len(given) in (1, len(matrix)):
        effects = np.resize(given, len(matrix))
    elif len(given) == tests and all_pairs:
        effects = matrix[:, 1:] @ given
    else:
        by_test = f", or {tests} (each test against the control)" if all_pairs else ""
        raise InputError(
            f"{argument(aim.measure.value)} has {len(given)} values for "
            f"{counted(len(matrix), 'comparison')}: give one for all, or one for each{by_test}"
        )
    aim.check_effects(effects)
    return effects, _are_consistent(matrix, effects)


def _compared_pairs(contrasts: Any, labels: Sequence[str]) -> tuple[Contrast, ...]:
    """Return the pairs of treatments that a value of `Assumptions.contrasts` stands for."""
    assumptions = Assumptions(contrasts=contrasts)
    return assumptions.fitted(labels, periods=2).compared(len(labels) - 1)


def _implied_values(
    measure: Measure,
    known: Mapping[Contrast, float],
    assumptions: Assumptions,
    labels: Sequence[str],
) -> tuple[float, ...]:
    """Return each comparison's true value, from the `known` effects of some pairs.

    A pair need not be known itself: A − B follows from A − P and B − P.
    """
    tests, compared = len(labels) - 1, _compared_pairs(assumptions.contrasts, labels)
    matrix, effects = difference_matrix(list(known), tests), np.array(list(known.values()))
    consistent, implied = _are_consistent(matrix, effects), []
    for (i, j), contrast in zip(compared, difference_matrix(compared, tests), strict=True):
        weights = np.linalg.lstsq(matrix.T, contrast)[0]
        if (i, j) in known or (j, i) in known:
            implied.append(known[i, j] if (i, j) in known else -known[j, i])
        elif consistent and np.allclose(weights @ matrix, contrast):
            effect = weights @ effects
            implied.append(effect if abs(effect) > 1e-12 * np.abs(effects).max() else 0)
        else:
            raise InputError(
                f"no {measure} is known for {labels[i]} vs {labels[j]}: see "
                f"{argument(measure.value)}"
            )
    return tuple(float(f"{value:.10g}") for value in measure.to_values(implied))


def values_by_name(
    name: str, text: str, assumptions: Assumptions, labels: Sequence[str]
) -> tuple[float, ...]:
    """Return each comparison's true value, from text such as `Low=2,High=8` or `High vs Low=6`.

    `name` is the `Measure` of the values. A treatment named alone is compared with the control.
    """
    measure, option = Measure(name), argument(str(name))
    known: dict[Contrast, float] = {}
    for item in split_names(text):
        key, _, value = (part.strip() for part in item.rpartition("="))
        if not key:
            raise InputError(f"{option} names some values, but not {shown(item)}")
        is_one_treatment = key in labels or " vs" not in key.lower()
        try:
            (pair,) = _compared_pairs([(key, labels[0]) if is_one_treatment else key], labels)
        except InputError as error:
            raise InputError(str(error).replace(argument("contrasts"), option)) from None
        if pair in known or pair[::-1] in known:
            raise InputError(f"{option} has two values for {shown(key)}")
        known[pair] = measure.to_effects(measure.parse(value))[0]
    compared = _compared_pairs(assumptions.contrasts, labels)
    has_other_pairs = any(pair not in compared and pair[::-1] not in compared for pair in known)
    matrix = difference_matrix(list(known), len(labels) - 1)
    if has_other_pairs and not _are_consistent(matrix, np.array(list(known.values()))):
        raise InputError(f"the values of {option} contradict each other: {shown(text)}")
    return _implied_values(measure, known, assumptions, labels)


def for_other_contrasts(aim: Aim, old: Assumptions, new: Assumptions, labels: Sequence[str]) -> Aim:
    """Restate an aim that was given for the contrasts of `old`, for the contrasts of `new`.

    Each true value stays with its two treatments. One value for all comparisons stays as it is.
    """
    pairs = _compared_pairs(old.contrasts, labels)
    if len(aim.true_values) == 1 < len(pairs) or pairs == _compared_pairs(new.contrasts, labels):
        return aim
    effects = true_effects(aim, old, len(labels) - 1)[0].tolist()
    known = dict(zip(pairs, effects, strict=True))
    return aim.with_true_values(_implied_values(aim.measure, known, new, labels))
