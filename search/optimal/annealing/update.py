"""Low-rank updates of the inverse information, for any model.

When the model matrix of some subjects goes from X to X + D, the information gains D′WX̄ + X̄′WD,
with X̄ halfway between. The rows of D are made of a few *directions* d, each of which is one effect
less another. So, with a *partner* vector g for each direction, the gain is
Σ (dg′ + gd′) = ½ Σ [(d + g)(d + g)′ − (d − g)(d − g)′]. Woodbury's identity then gives the new
variances at a cost that does not depend on n. The positive terms are applied first, so that no
pivot can vanish on the way.
"""

from __future__ import annotations

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import step
from tcdesign.search.jit.simd import LANES, load, spread, store, total

from .state import MOST_DIRECTIONS, Groups, Models, Scratch


@step
def _subtract(matrix: Floats, row: int, factor: float, other: int, start: int, end: int) -> None:
    """Take a multiple of another row from a row, in the lanes from `start` that reach `end`."""
    for w in range(start, end, LANES):
        store(matrix, row, w, load(matrix, row, w) - factor * load(matrix, other, w))


@step
def invert(models: Models, groups: Groups, scratch: Scratch, m: int) -> None:
    """Set the inverse and the variances afresh, by Gauss–Jordan elimination."""
    d, k, inverse = models.widths[m], scratch.variances.shape[1], scratch.inverse[m]
    contrasts, information = models.contrasts[m], groups.information[m]
    for i in range(1, d):
        for j in range(contrasts.shape[1]):
            inverse[i, j] = contrasts[i, j]
        for j in range(1, d):
            inverse[i, k + j] = information[i, j]
    for row in range(1, d):
        pivot, inverse[row, k + row] = 1 / inverse[row, k + row], 1.0
        for w in range(0, k + d, LANES):
            store(inverse, row, w, pivot * load(inverse, row, w))
        for i in range(1, d):
            factor = inverse[i, k + row]
            if i != row and factor != 0:
                inverse[i, k + row] = 0.0
                _subtract(inverse, i, factor, row, 0, k + d)
    for j in range(contrasts.shape[1]):
        variance = 0.0
        for i in range(1, d):
            variance += contrasts[i, j] * inverse[i, j]
        scratch.variances[m, j] = variance


@step
def set_windows(places: Ints, row: Ints, names: Ints, windows: Ints) -> None:
    """Set `windows` to those of the sequence `row`, after renaming its treatments by `names`."""
    for k in range(len(row)):
        window = names[row[k]]
        for lag in range(1, min(len(places), k + 1)):
            window += places[lag] * (names[row[k - lag]] + 1)
        windows[k] = window


@step
def _load(models: Models, scratch: Scratch, m: int, k: int, x: int, y: int, amount: float) -> int:
    """Note that period k moves `amount` from column x to y. Returns its direction as a bit."""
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
        for w in range(0, models.widths[m], LANES):
            store(scratch.partners[m], j, w, spread(0.0))
    for i in range(len(models.weights)):
        scratch.loads[j, i] += amount * models.weights[k, i]
    return 1 << j


@step
def add_change(models: Models, scratch: Scratch, m: int, subjects: int) -> bool:
    """Add a change between the two `windows` to the partners. False if it needs too many."""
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
            share, scratch.loads[j, k] = scratch.loads[j, k], 0.0
            old, new = scratch.windows[0, k], scratch.windows[1, k]
            scratch.partners[m, j, models.period_columns[m, k]] += share
            for slot in range(columns.shape[1]):
                scratch.partners[m, j, columns[old, slot]] += 0.5 * share * multipliers[old, slot]
                scratch.partners[m, j, columns[new, slot]] += 0.5 * share * multipliers[new, slot]
    return touched >> MOST_DIRECTIONS == 0


@step
def _set_images(scratch: Scratch, m: int, d: int) -> None:
    """Apply the inverse to d + g and to d − g, for each direction."""
    inverse, images, partners = scratch.inverse[m], scratch.images[m], scratch.partners[m]
    k, r, support = scratch.variances.shape[1], scratch.ranks[m], scratch.support
    for j in range(r):
        used = 0
        for i in range(1, d):  # most of a wide model's g is zero
            support[used] = i
            used += partners[j, i] != 0
        for w in range(0, k + d, LANES):
            across = spread(0.0)
            for i in range(used):
                across += partners[j, support[i]] * load(inverse, support[i], w)
            loses, gains = scratch.ends[m, j, 0], scratch.ends[m, j, 1]
            along = load(inverse, gains, w) - load(inverse, loses, w)
            store(images, j, w, along + across)
            store(images, r + j, w, along - across)


@step
def _set_core(scratch: Scratch, m: int, d: int) -> None:
    """Set the upper triangle of the core, the small matrix that Woodbury's identity inverts."""
    images, core, ends = scratch.images[m], scratch.core[m], scratch.ends[m]
    k, r, partners = scratch.variances.shape[1], scratch.ranks[m], scratch.partners[m]
    for i in range(2 * r):
        for j in range(i + 1 if i < r else r):
            products = spread(0.0)
            for w in range(0, d, LANES):
                products += load(images, i, k + w) * load(partners, j, w)
            along, across = images[i, k + ends[j, 1]] - images[i, k + ends[j, 0]], total(products)
            core[j, i], core[r + j, i] = along + across, along - across
        core[i, i] += 2 if i < r else -2


@step
def try_update(models: Models, scratch: Scratch, m: int) -> float:
    """Set `new_variances`. Returns the new determinant of M over the old, or 0 on a failure.

    Diagonalising the core leaves M⁻¹ − Σ yᵢyᵢ′ / core[i, i]. Only the contrasts' part of each y is
    brought along here, and the rest by `apply_update`.
    """
    _set_images(scratch, m, models.widths[m])
    _set_core(scratch, m, models.widths[m])
    images, core, variances = scratch.images[m], scratch.core[m], scratch.new_variances
    k, r, volume = variances.shape[1], scratch.ranks[m], 1.0
    for w in range(0, k, LANES):
        store(variances, m, w, load(scratch.variances, m, w))
    for i in range(2 * r):
        if (core[i, i] > 0) != (i < r):
            return 0.0
        reciprocal = 1 / core[i, i]
        volume *= abs(core[i, i]) / 2
        for w in range(0, k, LANES):
            image = load(images, i, w)
            store(variances, m, w, load(variances, m, w) - reciprocal * image * image)
        for later in range(i + 1, 2 * r):
            factor = core[i, later] * reciprocal
            _subtract(core, later, factor, i, later & -LANES, 2 * r)
            _subtract(images, later, factor, i, 0, k)
    return volume


@step
def update_information(groups: Groups, scratch: Scratch, m: int, d: int) -> None:
    """Add the move that was tried last to M."""
    information = groups.information[m]
    for j in range(scratch.ranks[m]):
        x, y = scratch.ends[m, j, 0], scratch.ends[m, j, 1]
        for i in range(d):
            partner = scratch.partners[m, j, i]
            information[y, i] += partner
            information[i, y] += partner
            information[x, i] -= partner
            information[i, x] -= partner


@step
def apply_update(scratch: Scratch, m: int, d: int) -> None:
    """Bring the inverse and the variances up to the move that was tried last."""
    inverse, images, core = scratch.inverse[m], scratch.images[m], scratch.core[m]
    k, r = scratch.variances.shape[1], scratch.ranks[m]
    for w in range(0, k, LANES):
        store(scratch.variances, m, w, load(scratch.new_variances, m, w))
    for i in range(2 * r):
        reciprocal = 1 / core[i, i]
        for later in range(i + 1, 2 * r):
            _subtract(images, later, core[i, later] * reciprocal, i, k, k + d)
        for w in range(0, k + d, LANES):
            image = reciprocal * load(images, i, w)
            for j in range(1, d):
                store(inverse, j, w, load(inverse, j, w) - images[i, k + j] * image)
