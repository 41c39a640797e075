"""Matching an aim's true differences or ratios with the comparisons to which they belong."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import PAIRS, Assumptions, Contrast, difference_matrix
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, shown, split_names
from tcdesign.trial.hypotheses.by_name import compared_pairs, named_pair, restated_limits
from tcdesign.trial.hypotheses.measure import Measure
from tcdesign.trial.hypotheses.procedure import Procedure

from .aims import Aim

_ROUNDING = 0.02
"""How far the user's rounding may leave an effect from consistency, as a share of the largest."""


def _are_consistent(matrix: Ints, effects: Floats) -> bool:
    """Whether the contrasts in the matrix's rows can have these effects all at once.

    For example, A − P = 1, B − P = 1 and A − B = 1 cannot.
    """
    misfit = matrix @ np.linalg.lstsq(matrix, effects)[0] - effects
    return bool(np.abs(misfit).max() <= _ROUNDING * np.abs(effects).max())


def procedure_of(aim: Aim, assumptions: Assumptions, tests: int) -> Procedure:
    """Return how the aim tests the comparisons of these `fitted` assumptions."""
    return aim.procedure(true_effects(aim, assumptions, tests)[0])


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
    aim.procedure(effects)  # which refuses hypotheses that do not fit these comparisons
    return effects, _are_consistent(matrix, effects)


def _implied_values(
    measure: Measure,
    known: Mapping[Contrast, float],
    assumptions: Assumptions,
    labels: Sequence[str],
) -> tuple[float, ...]:
    """Return each comparison's true value, from the `known` effects of some pairs.

    A pair need not be known itself: A − B follows from A − P and B − P.
    """
    tests, compared = len(labels) - 1, compared_pairs(assumptions.contrasts, labels)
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
        pair = named_pair(key, labels, option)
        if pair in known or pair[::-1] in known:
            raise InputError(f"{option} has two values for {shown(key)}")
        known[pair] = measure.to_effects(measure.parse(value))[0]
    compared = compared_pairs(assumptions.contrasts, labels)
    has_other_pairs = any(pair not in compared and pair[::-1] not in compared for pair in known)
    matrix = difference_matrix(list(known), len(labels) - 1)
    if has_other_pairs and not _are_consistent(matrix, np.array(list(known.values()))):
        raise InputError(f"the values of {option} contradict each other: {shown(text)}")
    return _implied_values(measure, known, assumptions, labels)


def for_other_contrasts(
    aim: Aim,
    old: Assumptions,
    new: Assumptions,
    labels: Sequence[str],
    spared: Collection[str] = (),
) -> Aim:
    """Restate an aim that was given for the contrasts of `old`, for the contrasts of `new`.

    Each true value, and each pair of limits, stays with its two treatments. What was given once for
    all the comparisons holds for a new pair too. The fields named in `spared` stay as they are.
    """
    pairs, others = (compared_pairs(each.contrasts, labels) for each in (old, new))
    if pairs == others:
        return aim
    changes: dict[str, Any] = {}
    is_for_all = len(aim.true_values) == 1 < len(pairs)
    is_turned = any(pair[::-1] in pairs for pair in others)
    if aim.measure.value not in spared and (is_turned or not is_for_all):
        effects = true_effects(aim, old, len(labels) - 1)[0].tolist()
        known = dict(zip(pairs, effects, strict=True))
        if is_for_all:
            known |= {pair: effects[0] for pair in others if pair[::-1] not in known}
        changes[aim.measure.value] = _implied_values(aim.measure, known, new, labels)
    if aim.stated_limits is not None and "limits" not in spared:
        changes["limits"] = restated_limits(aim.stated_limits, aim.measure, pairs, others, labels)
    return aim.changed(**changes)
