"""The kernel that walks on blocks as sets. `block_sets.py` defines atoms and roles."""

from __future__ import annotations

from tcdesign.model.arrays import Ints
from tcdesign.search.jit.decorators import RandomState, accepts, below, kernel, step


@step
def _move_atom(
    roles: Ints,
    ring: Ints,
    start: int,
    role: int,
    weight: int,
    pair: Ints,
    single: Ints,
    sums: Ints,
) -> None:
    """Give the atom of test `start` another role in its block, and update the residuals `sums`."""
    x, old = start, roles[start]
    while True:
        for y in range(1, len(roles)):
            if roles[y]:
                sums[pair[old, roles[y], x, y]] -= weight
                sums[pair[role, roles[y], x, y]] += weight
        sums[single[old, x]] -= weight
        sums[single[role, x]] += weight
        roles[x] = role
        x = ring[x]
        if x == start:
            return


@step
def _squared(sums: Ints) -> int:
    """Return the sum of the squared residuals, without the sink at index 0."""
    error = 0
    for e in range(1, len(sums)):
        error += sums[e] * sums[e]
    return error


@step
def _set_atom(roles: Ints, ring: Ints, start: int, role: int) -> None:
    """Give the atom of test `start` this role, without updating any residual."""
    x = start
    while roles[x] != role:
        roles[x] = role
        x = ring[x]


@kernel
def walk_sets(
    roles: Ints,
    rings: Ints,
    sizes: Ints,
    weights: Ints,
    pair: Ints,
    singles: Ints,
    residual: Ints,
    trial: Ints,
    temperature: float,
    uphill_share: float,
    steering: float,
    steps: int,
    state: RandomState,
) -> int:
    """Walk until the residual is zero or the steps are spent; return the least squared error.

    A move exchanges the roles of two atoms of the same size in one block. The temperature steers
    itself, at the rate `steering`, until the share `uphill_share` of uphill moves is accepted.

    - `roles[block, test]` is 0 outside the block, 1 in its head and 2 in its last period.
    - `rings[block, test]` is the next test of the same atom, and `sizes[block, test]` the atom's
      size.
    - `weights[block]` is the length of the block's orbit.
    - `pair[role of x, role of y, x, y]` and `singles[block, role, x]` are numbers of equations.
    - `residual` is each equation's count less its target, and `trial` is scratch of that length.
    """
    count, tests = roles.shape[0], roles.shape[1] - 1
    error = least = _squared(residual)
    for _ in range(steps):
        if error == 0:
            break
        block, x, y = below(state, count), 1 + below(state, tests), 1 + below(state, tests)
        own, ring = roles[block], rings[block]
        first, second = own[x], own[y]
        if first == second or sizes[block, x] != sizes[block, y]:
            continue
        for e in range(len(residual)):
            trial[e] = residual[e]
        # The atom with the higher role moves first, so that two tests are never both last.
        if first < second:
            x, y, first, second = y, x, second, first
        _move_atom(own, ring, x, second, weights[block], pair, singles[block], trial)
        _move_atom(own, ring, y, first, weights[block], pair, singles[block], trial)
        rise = _squared(trial) - error
        taken = accepts(state, rise, temperature)
        if rise > 0:
            temperature *= 1 + steering * (uphill_share - taken)
        if taken:
            error += rise
            least = min(least, error)
            for e in range(len(residual)):
                residual[e] = trial[e]
        else:
            _set_atom(own, ring, x, first)
            _set_atom(own, ring, y, second)
    return least
