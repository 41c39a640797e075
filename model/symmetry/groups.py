"""The permutation groups on the treatments that the searches try.

A search under a group chooses only a few *base sequences*. The design is then *developed* from
them: it holds the image of each base sequence under every element of the group.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from itertools import combinations, product
from math import gcd, isqrt, lcm, prod

import numpy as np

from tcdesign.model.arrays import Ints

from .finite_fields import prime_power, primitive_multiplication
from .permutations import Generators, permutation

_MOST_FIXED = 7
"""The most treatments that a candidate group may leave outside its long orbits."""


@dataclass(frozen=True)
class Group:
    """A permutation group on the treatments 0..t. Its elements are built when first needed."""

    name: str
    """A name for people to read. Code should use the properties below, and never parse it."""
    order: int
    symbols: int
    """The number of treatments, t + 1."""
    generators: Callable[[], Sequence[Ints]] = field(compare=False, repr=False)
    """Builds the generators. One of length k permutes the last k treatments and fixes the rest."""

    @cached_property
    def _full_generators(self) -> Ints:
        """The generators as permutations of all the symbols, one in each row."""
        rows = []
        for generator in self.generators():
            fixed = self.symbols - len(generator)
            rows.append([*range(fixed), *(generator + fixed).tolist()])
        return np.array(rows, dtype=np.int64).reshape(-1, self.symbols)

    @property
    def permutations(self) -> Generators:
        """The generators, in the form of `permutations.py`."""
        return tuple(map(permutation, self._full_generators.tolist()))

    @property
    def fixed_tests(self) -> int:
        """How many of the test treatments every element leaves in place."""
        return int((self._full_generators == np.arange(self.symbols)).all(axis=0)[1:].sum())

    @property
    def is_abelian(self) -> bool:
        """Whether all elements of the group commute."""
        pairs = combinations(self._full_generators, 2)
        return all((first[second] == second[first]).all() for first, second in pairs)

    @cached_property
    def elements(self) -> Ints:
        """One row for each element, the identity first: row[s] is the image of symbol s."""
        steps = self._full_generators.tolist()
        found = [tuple(range(self.symbols))]
        seen = set(found)
        for element in found:
            for step in steps:
                if (image := tuple([step[s] for s in element])) not in seen:
                    seen.add(image)
                    found.append(image)
        return np.array(found, dtype=np.int64)


def trivial_group(tests: int) -> Group:
    """Return the group that moves nothing. A search under it can reach every design."""
    return Group("trivial", 1, tests + 1, list)


def cyclic_subgroups(group: Group) -> list[Group]:
    """One cyclic subgroup of each order above 1 that the group's elements have."""
    found = {}
    for element in group.elements[1:]:
        power, order = element, 1
        while (power != group.elements[0]).any():
            power, order = element[power], order + 1
        found[order] = Group(f"Z{order}", order, group.symbols, partial(list, [element]))
    return list(found.values())


def _cycle(length: int) -> Ints:
    return (np.arange(length) + 1) % length


def _join(parts: Sequence[Ints]) -> Ints:
    """Combine permutations into one, which applies each to its own stretch of points."""
    offsets = np.cumsum([0, *map(len, parts)])
    return np.concatenate([part + offset for part, offset in zip(parts, offsets, strict=False)])


def _translations(factors: Sequence[int]) -> list[Ints]:
    """Return generators of a product of cyclic groups, acting on itself by addition."""
    grid = np.arange(prod(factors)).reshape(factors)
    return [np.roll(grid, -1, axis).ravel() for axis in range(len(factors))]


def _abelian(factors: Sequence[int], copies: int, short_cycle: int) -> list[Ints]:
    """Return generators of an abelian group that acts by addition on `copies` copies of itself.

    The first generator also rotates `short_cycle` further points.
    """
    extra = [_cycle(short_cycle)] + [np.arange(short_cycle)] * (len(factors) - 1)
    return [
        _join([short, *[step] * copies])
        for short, step in zip(extra, _translations(factors), strict=True)
    ]


def _affine(
    factors: Sequence[int], multiplier: Ints, copies: int, turned: int, short_cycle: int
) -> list[Ints]:
    """Return generators of the maps x → ax + b, acting on `copies` copies of an abelian group.

    `multiplier` is the map x → ax. It also rotates `short_cycle` further points, and rotates the
    copies among themselves in sets of `turned`. Copies that do not fill such a set keep their
    places.
    """
    points, (sets, left) = len(multiplier), divmod(copies, turned)
    twist = (_cycle(turned)[:, None] * points + multiplier).ravel()
    return [
        _join([_cycle(short_cycle), *[twist] * sets, *[multiplier] * left]),
        *(_join([step] * copies) for step in _translations(factors)),
    ]


def _invariant_factors(order: int, dividing: int = 0) -> Iterator[tuple[int, ...]]:
    """Yield each abelian group of this order, as the orders of its cyclic factors.

    Each factor divides the one before it, and the first divides `dividing` unless that is 0.
    """
    if order == 1:
        yield ()
    for factor in range(order, 1, -1):
        if order % factor == 0 and dividing % factor == 0:
            for rest in _invariant_factors(order // factor, factor):
                yield factor, *rest


def _multipliers(points: int) -> Iterator[tuple[str, tuple[int, ...], Ints, int]]:
    """Yield the maps x → ax on the field, and on the ring of residues, with `points` elements.

    Each item has the name of the field or ring, the cyclic factors of its additive group, the map
    as a permutation, and the map's order. Of maps that generate the same group, only one is given.
    """
    if power := prime_power(points):
        generator, image = primitive_multiplication(*power), np.arange(points)
        for exponent in range(1, points - 1):
            image = generator[image]
            if (points - 1) % exponent == 0:
                yield f"GF({points})", (power[0],) * power[1], image, (points - 1) // exponent
        if power[1] == 1:
            return
    subgroups = set()
    for unit in range(2, points):
        powers = frozenset(pow(unit, k, points) for k in range(points))
        if gcd(unit, points) == 1 and powers not in subgroups:
            subgroups.add(powers)
            yield f"Z{points}[{unit}]", (points,), np.arange(points) * unit % points, len(powers)


def _divisors(number: int, most: int) -> list[int]:
    return [d for d in range(1, min(number, most) + 1) if number % d == 0]


def _orbit_lengths(points: int, copies: int, turned: int, short_cycle: int, spare: int) -> str:
    """Write a group's orbit lengths for its name, as in "5+5+1".

    `spare` is the number of points outside the copies, those of the short cycle included.
    """
    sets, left = divmod(copies, turned)
    short = [short_cycle] if short_cycle > 1 else []
    fixed = spare - sum(short)
    lengths = [points * turned] * sets + [points] * left + short + [1] * fixed
    return "+".join(map(str, lengths))


@lru_cache(maxsize=64)
def candidate_groups(tests: int, move_control: bool = False) -> tuple[Group, ...]:
    """Return the groups to try on this many tests, with the trivial group first.

    They are abelian or affine, with one or several long orbits, and perhaps a short cycle and fixed
    points. A name gives the group and its orbit lengths, as in `Z5 on 5+5+1` or `GF(7):3 on 7`. The
    groups fix the control, unless `move_control` lets them act on all t + 1 treatments alike.
    """
    groups, moved = [trivial_group(tests)], tests + move_control
    for points in range(moved, 1, -1):
        multipliers = list(_multipliers(points))
        for copies in range(moved // points, 0, -1):
            spare = moved - copies * points
            if spare > _MOST_FIXED:
                break
            for factors in _invariant_factors(points):
                for short in _divisors(factors[0], max(1, min(spare, points - 1))):
                    orbits = _orbit_lengths(points, copies, 1, short, spare)
                    name = f"{'x'.join(f'Z{factor}' for factor in factors)} on {orbits}"
                    build = partial(_abelian, factors, copies, short if spare else 0)
                    groups.append(Group(name, points, tests + 1, build))
            for base, factors, multiplier, order in multipliers:
                for turned in _divisors(order, copies):
                    for short in _divisors(order, max(1, spare)):
                        orbits = _orbit_lengths(points, copies, turned, short, spare)
                        build = partial(
                            _affine, factors, multiplier, copies, turned, short if spare else 0
                        )
                        name = f"{base}:{order} on {orbits}"
                        groups.append(Group(name, points * order, tests + 1, build))
    return tuple(groups)


def _product_multipliers(points: int) -> Iterator[tuple[str, tuple[int, ...], Ints, int]]:
    """Yield the maps x → ax on each product of two fields that has `points` elements.

    The items are like those of `_multipliers`. A product of two different prime fields is left out,
    since it is a ring of residues and `_multipliers` covers it.
    """
    for first in _divisors(points, isqrt(points))[1:]:
        second = points // first
        one, other = prime_power(first), prime_power(second)
        if not (one and other) or (one[1] == other[1] == 1 and first != second):
            continue
        factors, seen = (one[0],) * one[1] + (other[0],) * other[1], set()
        for a, b in product(range(first - 1), range(second - 1)):
            order = lcm((first - 1) // gcd(a, first - 1), (second - 1) // gcd(b, second - 1))
            powers = frozenset((a * k % (first - 1), b * k % (second - 1)) for k in range(order))
            if order > 1 and powers not in seen:
                seen.add(powers)
                image = _power(*one, a)[:, None] * second + _power(*other, b)
                yield f"GF({first})xGF({second})[{a},{b}]", factors, image.ravel(), order


def _power(prime: int, exponent: int, power: int) -> Ints:
    """Return the permutation x → g^power · x of GF(prime^exponent), for its primitive element g."""
    image = np.arange(prime**exponent)
    for _ in range(power):
        image = primitive_multiplication(prime, exponent)[image]
    return image


@lru_cache(maxsize=64)
def product_groups(tests: int) -> tuple[Group, ...]:
    """Return the affine groups on a product of two fields, which fix one test or none.

    `GF(4)xGF(7)[1,2]:3` multiplies by the primitive element in GF(4) and by the square of the
    primitive element in GF(7), a map of order 3.
    """
    return tuple(
        Group(
            f"{base}:{order} on {_orbit_lengths(points, 1, 1, 1, tests - points)}",
            points * order,
            tests + 1,
            partial(_affine, factors, multiplier, 1, 1, 0),
        )
        for points in (tests, tests - 1)
        for base, factors, multiplier, order in _product_multipliers(points)
    )
