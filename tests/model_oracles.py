"""Every model and rule written out again, literally, sharing nothing with the product."""

from collections import Counter
from functools import cache
from itertools import combinations, combinations_with_replacement, pairwise, product

import numpy as np

# From the treatment now (a) and those before it (b, c, d; None where there is none).
EFFECTS = {
    "standard": lambda a, b, c, d: {("rho", b): 1},
    "none": lambda a, b, c, d: {},
    "self-and-mixed": lambda a, b, c, d: {("phi" if a == b else "rho", b): 1},
    "not-into-self": lambda a, b, c, d: {("rho", b): a != b},
    "decay": lambda a, b, c, d: {("rho", b): -(a == b)},
    "placebo": lambda a, b, c, d: {("rho", b): b != 0},
    "proportional": lambda a, b, c, d: {("tau", b): 0.5},
    "second-order": lambda a, b, c, d: {("rho", b): 1, ("second", c): c is not None},
    "interactions": lambda a, b, c, d: {("gamma", a, b): 1},
    # The made-up one: carryover grows with the dose that follows, and lasts weakly for three.
    "made-up": lambda a, b, c, d: {("rho", b): 1 + a, ("tau", d): 0.25 * (d is not None)},
}


def model_rows(sequence, model):
    """For each observed period, its effects. A gap, which is -1, ends all carryover."""
    before = [None] * 3
    for k, a in enumerate(sequence):
        if a >= 0:
            row = Counter({("tau", a): 1, ("period", k): 1})
            row.update({} if before[0] is None else EFFECTS[model](a, *before))
            yield k, row
        before = [a, *before[:2]] if a >= 0 else [None] * 3


@cache
def columns(t, p, model):
    every = (row for s in product(range(t + 1), repeat=p) for _, row in model_rows(s, model))
    return list(
        dict.fromkeys([*(("tau", a) for a in range(t + 1)), *(x for r in every for x in r)])
    )


def _information(sequence, t, model, icc, ar1):
    """Generalised least squares for one subject, whose own effect is then eliminated."""
    periods, rows = zip(*model_rows(sequence, model), strict=True)
    x = np.array([[row[name] for name in columns(t, len(sequence), model)] for row in rows], float)
    covariance = float(ar1 or 0) ** np.abs(np.subtract.outer(periods, periods))
    if icc is not None:
        return x.T @ np.linalg.solve(covariance + icc / (1 - icc), x)
    x = np.column_stack([x, np.ones(len(x))])
    whole = x.T @ np.linalg.solve(covariance, x)
    return whole[:-1, :-1] - np.outer(whole[-1, :-1], whole[-1, :-1]) / whole[-1, -1]


def information(sequence, t, carryover="standard", icc=None, ar1=None, dropout=None, **_):
    p = len(sequence)
    if isinstance(dropout, tuple):
        there = [1, *(1 - share for share in dropout), 0]
    else:
        there = [*((1 - (dropout or 0)) ** (k / (p - 1)) for k in range(p)), 0]
    return sum(
        (now - later) * _information((*sequence[:k], *[-1] * (p - k)), t, carryover, icc, ar1)
        for k, (now, later) in enumerate(pairwise(there), start=1)
        if now != later
    )


def variances(informations, t, contrasts="control", **_):
    """For each matrix and contrast; infinite where it is not estimable."""
    named = {
        "control": [(i, 0) for i in range(1, t + 1)],
        "pairs": [(j, i) for i, j in combinations(range(t + 1), 2)],
    }
    identity = np.eye(informations.shape[-1])
    k = np.array([identity[i] - identity[j] for i, j in named.get(contrasts, contrasts)]).T
    scales, axes = np.linalg.eigh(informations)
    parts, seen = (np.swapaxes(axes, -1, -2) @ k) ** 2, (scales > 1e-9)[..., None]
    values = (parts * seen / np.maximum(scales, 1e-9)[..., None]).sum(axis=-2)
    return np.where((parts * ~seen).sum(axis=-2) > 1e-9, np.inf, values)


def design_variances(units, t, **assumed):
    return variances(sum(information(unit, t, **assumed) for unit in units), t, **assumed)


@cache
def every_design(t, p, n):
    return list(combinations_with_replacement(product(range(t + 1), repeat=p), n))


@cache
def every_value(t, p, n, **assumed):
    """The criterion of each of `every_design`."""
    each = np.array([information(s, t, **assumed) for s in product(range(t + 1), repeat=p)])
    chosen = np.array(list(combinations_with_replacement(range(len(each)), n)))
    found = variances(sum(each[column] for column in chosen.T), t, **assumed)
    return found.max(axis=1) if assumed.get("criterion") == "mv" else found.sum(axis=1)


def obeys(
    units,
    design_class="all",
    control_for_all=False,
    once=False,
    rising=False,
    never=(),
    sequences=None,
    max_sequences=None,
    equal_groups=False,
    extend=(),
    made_up=False,
    controls=None,
):
    counts = Counter(units)
    if Counter(extend) - counts or len(counts) > (max_sequences or len(units)):
        return False
    if equal_groups and len(set(counts.values())) > 1:
        return False
    by_period = [x.count(0) for x in zip(*units, strict=True)]
    if design_class in ("lambda", "equal-periods") and len(set(by_period)) > 1:
        return False
    if controls not in (None, sum(by_period)):
        return False
    return all(
        _allowed(s, design_class, control_for_all, once, rising, never, sequences, made_up)
        for s in (counts - Counter(extend) if extend else counts)
    )


@cache
def _allowed(s, design_class, control_for_all, once, rising, never, sequences, made_up):
    facts = {f"{a} then {b}" for a, b in pairwise(s)} | {f"{a} in {k + 1}" for k, a in enumerate(s)}
    return not (
        (design_class in ("lambda", "no-repeats") and any(a == b for a, b in pairwise(s)))
        or (control_for_all and 0 not in s)
        or (once and len(set(s)) < len(s))
        or (rising and any(a >= b for a, b in pairwise(filter(None, s))))
        or facts.intersection(never)
        or (sequences is not None and s not in sequences)
        or (made_up and sum(s) > 3)
    )


@cache
def every_verdict(t, p, n, **ruled):
    """Whether each of `every_design` obeys the rules."""
    return np.array([obeys(units, **ruled) for units in every_design(t, p, n)])
