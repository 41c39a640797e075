"""Pieces of the steps of a proof, as a certificate holds them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import lcm
from typing import Any

import numpy as np
from flint import fmpq

from tcdesign.evaluate.checker import MOST_BYTES
from tcdesign.model.arrays import Ints
from tcdesign.model.question import Question

from .claims import Json, NoCertificate

MOST_STEPS = 1_000_000
TOO_LONG = f"it would pass the checker's limit of {MOST_BYTES // 10**6} MB"


def require_room(steps: int, size: int = 0) -> None:
    """Raise `NoCertificate` once a proof has too many steps, or too large a `size` in bytes."""
    if steps > MOST_STEPS or size > MOST_BYTES:
        raise NoCertificate(TOO_LONG)


def effect_names(question: Question) -> list[list[str | int]]:
    """The name of each column of the model matrix, and so of each row of a U."""
    effects = question.assumptions.coding(question.size).effects
    periods = ((f"period {k + 1}",) for k in range(question.size.periods))
    return [list(effect) for effect in (*effects, *periods)]


def whole_rows(solution: Any, scale: int) -> list[list[int]]:
    """A FLINT matrix times a `scale` that makes it whole."""
    return [[int(entry * scale) for entry in row] for row in solution.tolist()]


def exact_bound(solution: Any, multipliers: Mapping[int, Any]) -> Json:
    """A step's `U` and `multipliers`, from a FLINT matrix and a fraction for each variable.

    The bound does not change if U is scaled, and the multipliers by the square of that.
    """
    exact = {variable: fmpq(*_ratio(x)) for variable, x in multipliers.items() if x}
    scale = lcm(int(solution.numer_denom()[1]), *(int(x.q) for x in exact.values()))
    scaled = [[int(variable), int(x * scale**2)] for variable, x in exact.items()]
    return {"U": whole_rows(solution, scale), "multipliers": scaled}


def _ratio(number: Any) -> tuple[int, int]:
    return int(number.numerator), int(number.denominator)


def new_limits(old: Ints, new: Ints) -> Json:
    """A step's `at_least` and `at_most`: each new limit, followed by the variables that get it."""
    keys = {}
    for side, key in enumerate(("at_least", "at_most")):
        changed = np.flatnonzero(old[side] != new[side])
        if lists := _by_limit(zip(changed.tolist(), new[side, changed].tolist(), strict=True)):
            keys[key] = lists
    return keys


def _by_limit(changes: Iterable[tuple[int, int]]) -> list[list[int]]:
    variables = defaultdict(list)
    for variable, limit in changes:
        variables[limit].append(variable)
    return [[limit, *own] for limit, own in variables.items()]
