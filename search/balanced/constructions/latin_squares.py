"""Row-complete Latin squares: each symbol comes once in each period, and once after each other.

None exists of order 3, 5 or 7, and existence is open for the larger primes. Every other order has
one. Unless stated otherwise, arrays here are periods × subjects, so the "rows" of the literature
are their columns.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from itertools import pairwise, permutations

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.symmetry.finite_fields import addition, prime_power, primitive_multiplication


def williams_sequences(treatments: int) -> Ints:
    """Return Williams's design as subjects × periods, on the symbols 0 to `treatments` − 1.

    It is one Latin square, followed by its mirror image if the number of treatments is odd.
    """
    k = np.arange(treatments)
    square: Ints = np.add.outer(k, np.where(k % 2, (k + 1) // 2, -k // 2)) % treatments
    return np.vstack([square, square[:, ::-1]]) if treatments % 2 else square


def williams(symbols: int, subjects: int) -> Ints | None:
    """Repeat Williams's design for `subjects` subjects, or return None if it does not fit."""
    unit = williams_sequences(symbols).T
    copies, rest = divmod(subjects, unit.shape[1])
    return None if rest else np.tile(unit, copies)


@cache
def row_complete_square(order: int) -> Ints | None:
    """Return Williams's square for an even order, or one by Higham's theorem for an odd composite.

    The result is None for an odd prime. It is also None for 9, since the construction needs a
    proper factor of at least 5 that is a prime power; that order is left to a search.
    """
    if order % 2 == 0:
        return williams(order, order)
    fields = [q for q in range(5, order) if order % q == 0 and prime_power(q)]
    # The largest field leaves the fewest classes, whose cycles are found by trying every order.
    return _composite_square(max(fields), order // max(fields)) if fields else None


def _composite_square(q: int, m: int) -> Ints:
    """Build the square on the symbols (x, y) of GF(q) × Z_m, from m base sequences shifted in x.

    The symbols with the same y form a *class*. For each pair of classes y, y′ the base sequences
    must step from y to y′ by every difference in x once. Sequence i has four parts:

    1. A run in class i.
    2. q − 1 turns of a cycle through the other classes, each turn scaled by a primitive element.
       Over all i, these give the non-zero differences between classes.
    3. One turn of a second such cycle at x = 0, for the zero differences.
    4. The rest of class i. With part 1, it gives the differences within the class.

    Parts 2 and 3 each lack the step that would close them. The joins 3–4 and 1–2 of other
    sequences supply these steps, and the join 2–3 supplies the one difference that the runs lack.
    """
    prime, exponent = prime_power(q) or (q, 1)
    plus, times = addition(prime, exponent), primitive_multiplication(prime, exponent)
    minus = np.argsort(plus, axis=1).T  # minus[a, b] = a − b
    long_cycle, short_cycle = _class_cycles(m)
    split = q // 2
    bases = []
    for i, (run, first, last) in enumerate(_runs(minus, times, long_cycle, split)):
        # The turn's entries need only be non-zero, with no two neighbours equal.
        turn = [first, *[0] * (m - 3), int(times[last])]
        for j in range(1, m - 2):
            turn[j] = next(x for x in range(1, q) if x not in (turn[j - 1], turn[j + 1]))
        turns = [np.array(turn)]
        for _ in range(q - 2):
            turns.append(times[turns[-1]])
        xs = np.concatenate([run[:split], *turns, [0] * (m - 1), run[split:]])
        ys = np.array([0] * split + long_cycle * (q - 1) + short_cycle + [0] * (q - split))
        bases.append(plus[xs] + q * ((ys + i) % m)[:, None])
    return np.hstack(bases)


def _class_cycles(m: int) -> tuple[list[int], list[int]]:
    """Find the cycles of classes for parts 2 and 3 of `_composite_square`.

    Each runs through 1..m − 1 and has all non-zero differences modulo m as its steps. For the parts
    to join, the second must start at the first's last entry, which must equal the first's first
    entry plus the second's last.
    """
    cycles = [
        list(cycle)
        for cycle in permutations(range(1, m))
        if len({(b - a) % m for a, b in pairwise([*cycle, cycle[0]])}) == m - 1
    ]
    return next(
        (long, short)
        for long in cycles
        for short in cycles
        if short[0] == long[-1] == (long[0] + short[-1]) % m
    )


def _runs(minus: Ints, times: Ints, cycle: list[int], split: int) -> list[tuple[Ints, int, int]]:
    """For each base sequence, choose the x of parts 1 and 4, and the first and last x of part 2.

    The ends of part 2 are drawn at random, and drawn again wherever they leave parts 1 and 4
    impossible. They must differ between the sequences, since no abelian group of odd order has an
    ordering whose steps are all different.
    """
    q, m, rng = len(minus), len(cycle) + 1, np.random.default_rng(0)
    pairs = [(a, b) for a, b in permutations(range(1, q), 2) if a != times[b]]
    ends = rng.choice(pairs, m)
    find = cache(partial(_run, minus, split))
    runs: list[tuple[Ints, int, int]] = []
    while (i := len(runs)) < m:
        # The join 3–4 of sequence i must supply the step that part 2 of sequence `lacking` lacks.
        # The join 2–3 of sequence `visiting` lies in class i, and supplies one difference there.
        lacking, visiting = (i - cycle[0]) % m, (i - cycle[-1]) % m
        run = find(ends[i, 0], minus[*ends[lacking]], minus[0, ends[visiting, 1]])
        if run is None:
            ends[rng.choice([i, lacking, visiting])], runs = rng.choice(pairs), []
        else:
            runs.append((run, int(ends[i, 0]), int(ends[i, 1])))
    return runs


def _run(minus: Ints, split: int, paused: int, resumed: int, spared: int) -> Ints | None:
    """Order GF(q) so that `paused` is at index `split` − 1, and `resumed` comes next.

    The other steps between neighbours must be all the non-zero differences except `spared`. Returns
    None if there is no such order.
    """
    q, difference = len(minus), minus.tolist()

    def extend(before: list[int], after: list[int], used: set[int]) -> Iterator[list[int]]:
        if len(before) + len(after) == q:
            yield before + after
        backwards = len(before) < split
        for x in sorted(set(range(q)).difference(before, after)):
            gap = difference[before[0]][x] if backwards else difference[x][after[-1]]
            if gap not in used:
                longer = ([x, *before], after) if backwards else (before, [*after, x])
                yield from extend(*longer, used | {gap})

    # All differences sum to 0, so a step of `spared` at the pause would make the run's ends equal.
    if difference[resumed][paused] in (0, spared):
        return None
    return next(map(np.array, extend([paused], [resumed], {spared})), None)
