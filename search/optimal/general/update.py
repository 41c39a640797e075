"""Low-rank updates of the inverse information, for any model.

When subjects go from X to X + D, the information gains D′WX̄ + X̄′WD, with X̄ halfway between. The
rows of D are made of a few *directions* d, each one column less another, so the gain is
Σ (dg′ + gd′) = ½ Σ [(d + g)(d + g)′ − (d − g)(d − g)′]. Woodbury's identity then gives the new
variances at a cost that does not depend on n. The gains go first, so no pivot can vanish.
"""

from __future__ import annotations

from ....model.arrays import Ints
from ...compiled import step
from .state import MOST_DIRECTIONS, Groups, Models, Scratch


@step
def invert(models: Models, groups: Groups, scratch: Scratch, m: int) -> None:
    """Set the inverse and the variances afresh, by Gauss–Jordan elimination."""
    d, k = models.widths[m], models.contrasts.shape[2]
    inverse = scratch.inverse[m]
    for i in range(1, d):
        for j in range(k):
            inverse[i, j] = models.contrasts[m, i, j]
        for j in range(1, d):
            inverse[i, k + j] = groups.information[m, i, j]
    for row in range(1, d):
        pivot = 1 / inverse[row, k + row]
        inverse[row, k + row] = 1.0
        for j in range(k + d):
            inverse[row, j] *= pivot
        for i in range(1, d):
            factor = inverse[i, k + row]
            if i != row and factor != 0:
                inverse[i, k + row] = 0.0
                for j in range(k + d):
                    inverse[i, j] -= factor * inverse[row, j]
    for j in range(k):
        variance = 0.0
        for i in range(1, d):
            variance += models.contrasts[m, i, j] * inverse[i, j]
        scratch.variances[m, j] = variance


@step
def set_windows(places: Ints, row: Ints, names: Ints, windows: Ints) -> None:
    """The windows of a sequence whose treatments are renamed."""
    for k in range(len(row)):
        window = names[row[k]]
        for lag in range(1, min(len(places), k + 1)):
            window += places[lag] * (names[row[k - lag]] + 1)
        windows[k] = window


@step
def _load(models: Models, scratch: Scratch, m: int, k: int, x: int, y: int, amount: float) -> int:
    """Note that period k moves `amount` from column x to y. Gives a bit for that direction."""
    if x == y:
        return 0
    if x > y:
        x, y, amount = y, x, -amount
    j = 0
    while j < scratch.ranks[m] and (scratch.ends[m, j, 0] != x or scratch.ends[m, j, 1] != y):
        j += 1
    if j == MOST_DIRECTIONS:
        return 1 << j
    if j == scratch.ranks[m]:
        scratch.ranks[m] += 1
        scratch.ends[m, j, 0], scratch.ends[m, j, 1] = x, y
        for i in range(models.widths[m]):
            scratch.partners[m, j, i] = 0.0
    for i in range(len(models.weights)):
        scratch.loads[j, i] += amount * models.weights[k, i]
    return 1 << j


@step
def add_change(models: Models, scratch: Scratch, m: int, subjects: int) -> bool:
    """Add what the subjects who go between `windows` do to each g. False if it is too much."""
    columns, multipliers, p = models.columns[m], models.multipliers[m], len(models.weights)
    touched = 0
    for k in range(p):
        old, new = scratch.windows[0, k], scratch.windows[1, k]
        for slot in range(columns.shape[1] if old != new else 0):
            x, y = columns[old, slot], columns[new, slot]
            lost, gained = multipliers[old, slot], multipliers[new, slot]
            if x and y and lost != gained:  # by way of the sink
                touched |= _load(models, scratch, m, k, x, x - x, subjects * lost)
                x -= x
            touched |= _load(models, scratch, m, k, x, y, subjects * (gained if y else lost))
    for j in range(scratch.ranks[m]):
        for k in range(p if touched >> j & 1 else 0):
            load, scratch.loads[j, k] = scratch.loads[j, k], 0.0
            old, new = scratch.windows[0, k], scratch.windows[1, k]
            scratch.partners[m, j, models.period_columns[m, k]] += load
            for slot in range(columns.shape[1]):
                scratch.partners[m, j, columns[old, slot]] += 0.5 * load * multipliers[old, slot]
                scratch.partners[m, j, columns[new, slot]] += 0.5 * load * multipliers[new, slot]
    return touched >> MOST_DIRECTIONS == 0


@step
def try_update(models: Models, scratch: Scratch, m: int) -> float:
    """Set the new variances. Gives the ratio of the determinants, or 0 if digits ran out."""
    d, k, r = models.widths[m], models.contrasts.shape[2], scratch.ranks[m]
    inverse, images, core = scratch.inverse[m], scratch.images[m], scratch.core[m]
    ends, partners = scratch.ends[m], scratch.partners[m]
    for j in range(r):
        plus, minus = images[j], images[r + j]
        for c in range(k + d):
            plus[c] = 0.0
        for i in range(1, d):
            if partners[j, i] != 0:
                factor, row = partners[j, i], inverse[i]
                for c in range(k + d):
                    plus[c] += factor * row[c]
        loses, gains = inverse[ends[j, 0]], inverse[ends[j, 1]]
        for c in range(k + d):
            along = gains[c] - loses[c]
            plus[c], minus[c] = along + plus[c], along - plus[c]
    for i in range(2 * r):
        image = images[i, k:]
        for j in range(min(i + 1, r)):
            along, across = image[ends[j, 1]] - image[ends[j, 0]], 0.0
            for c in range(d):
                across += image[c] * partners[j, c]
            core[i, j], core[i, r + j] = along + across, along - across
        core[i, i] += 2 if i < r else -2
    # Diagonalising the core leaves M⁻¹ − Σ yᵢyᵢ′ / core[i, i]. Only the contrasts' part of each y
    # is brought along here; the factors stay above the diagonal for `apply_update`.
    variances, volume = scratch.new_variances[m], 1.0
    for c in range(k):
        variances[c] = scratch.variances[m, c]
    for i in range(2 * r):
        if (core[i, i] > 0) != (i < r):
            return 0.0
        reciprocal = 1 / core[i, i]
        volume *= abs(core[i, i]) / 2
        for c in range(k):
            variances[c] -= images[i, c] * images[i, c] * reciprocal
        for later in range(i + 1, 2 * r):
            factor = core[i, later] = core[later, i] * reciprocal
            for j in range(i + 1, later + 1):
                core[later, j] -= factor * core[j, i]
            for c in range(k):
                images[later, c] -= factor * images[i, c]
    return volume


@step
def apply_update(models: Models, groups: Groups, scratch: Scratch, m: int, afresh: bool) -> None:
    """Make the update that was tried last."""
    d, k, r = models.widths[m], models.contrasts.shape[2], scratch.ranks[m]
    information, images, core = groups.information[m], scratch.images[m], scratch.core[m]
    for j in range(r):
        x, y = scratch.ends[m, j, 0], scratch.ends[m, j, 1]
        for i in range(d):
            partner = scratch.partners[m, j, i]
            information[y, i] += partner
            information[i, y] += partner
            information[x, i] -= partner
            information[i, x] -= partner
    if afresh:
        invert(models, groups, scratch, m)
        return
    for c in range(k):
        scratch.variances[m, c] = scratch.new_variances[m, c]
    for i in range(2 * r):
        image = images[i]
        for later in range(i + 1, 2 * r):
            for c in range(k, k + d):
                images[later, c] -= core[i, later] * image[c]
        for j in range(1, d):
            factor, row = image[k + j] / core[i, i], scratch.inverse[m, j]
            for c in range(k + d):
                row[c] -= factor * image[c]
