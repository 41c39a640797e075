"""Groups that hold a given one. A design that is found under one has the given symmetry too."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from math import lcm
from random import Random

import numpy as np

from .group_order import StabiliserChain, element_order
from .group_text import generators_text
from .groups import Group, candidate_groups
from .permutations import IDENTITY, Generators, Permutation, orbit_of, permutation

_DRAWS = 30
"""How many random elements are tried as a further generator of each subgroup."""
_ALIKE = 2
"""How many subgroups are kept whose elements have the same cycle lengths. Most are conjugate."""
_MOST_SUBGROUPS = 60
_MOST_LISTED = 20_000


def group_of(generators: Generators, tests: int, name: str | None = None) -> Group:
    """The group that these permutations generate. Its default name is their text."""
    arrays = [np.array(list(generator[: tests + 1])) for generator in generators]
    order = StabiliserChain(generators).order
    name = name or (generators_text(generators) if generators else "trivial")
    return Group(name, order, tests + 1, partial(list, arrays))


def _cycles(element: Permutation, tests: int) -> list[list[int]]:
    """The element's cycles on the tests, fixed points included, with the shortest first."""
    cycles: list[list[int]] = []
    left = set(range(1, tests + 1))
    while left:
        cycles.append([word[0] for word in orbit_of(bytes([min(left)]), [element], tests)])
        left -= set(cycles[-1])
    return sorted(cycles, key=len)


def _cycle_lengths(element: Permutation, tests: int) -> tuple[int, ...]:
    return tuple(map(len, _cycles(element, tests)))


def holds_conjugate(group: Group, generators: Generators) -> bool:
    """Whether the group plainly holds that of these generators, perhaps under other names.

    Other names are looked for only where there is a single generator, and the group is small.
    """
    if len(generators) != 1 or group.order > _MOST_LISTED:
        return generators == group.permutations
    tests = group.symbols - 1
    lengths = _cycle_lengths(generators[0], tests)
    if group.order % lcm(*lengths):
        return False
    fixed = (group.elements[:, 1:] == np.arange(1, tests + 1)).sum(axis=1)
    alike = group.elements[fixed == lengths.count(1)].tolist()
    return any(_cycle_lengths(permutation(row), tests) == lengths for row in alike)


def candidates_holding(
    generators: Generators, tests: int, checkpoint: Callable[[], None]
) -> Iterator[Group]:
    """Yield the given group, and then each larger candidate group that can be renamed to hold it.

    Only a group with at most one generator is looked for within the candidates.
    """
    if not generators:
        yield from candidate_groups(tests)
        return
    yield (given := group_of(generators, tests))
    if len(generators) > 1:
        return
    wanted = _cycles(generators[0], tests)
    lengths = tuple(map(len, wanted))
    for group in candidate_groups(tests):
        checkpoint()
        if group.order == given.order or group.order % given.order:
            continue
        fixed = (group.elements[:, 1:] == np.arange(1, tests + 1)).sum(axis=1)
        for row in group.elements[fixed == lengths.count(1)].tolist():
            if tuple(map(len, own := _cycles(permutation(row), tests))) == lengths:
                old, new = (bytes(x for cycle in each for x in cycle) for each in (own, wanted))
                there, back = bytes.maketrans(old, new), bytes.maketrans(new, old)
                renamed = tuple(back.translate(x).translate(there) for x in group.permutations)
                yield group_of(renamed, tests, f"{group.name}, renamed")
                break


def subgroups_holding(
    generators: Generators,
    whole: Generators,
    tests: int,
    most_order: int,
    checkpoint: Callable[[], None],
) -> list[Generators]:
    """Draw subgroups of `whole` that properly hold the given group, the largest first.

    `whole` may be far too large to list. A rare subgroup may be missed.
    """
    chain, draws = StabiliserChain(whole), Random(0)
    found: dict[frozenset[Permutation], Generators] = {}
    seen = {frozenset(orbit_of(IDENTITY, generators, most_order))}
    alike: Counter[tuple[tuple[int, ...], ...]] = Counter()
    waiting = [generators]
    for smaller in waiting:
        for _ in range(_DRAWS if smaller is not generators else 10 * _DRAWS):
            checkpoint()
            element = chain.random_element(draws)
            powers = orbit_of(IDENTITY, [element], order := element_order(element))
            steps = [step for step in range(1, order) if order % step == 0]
            larger = (*smaller, powers[draws.choice(steps or [0])])
            members = frozenset(orbit_of(IDENTITY, larger, most_order))
            if len(members) > most_order or members in seen or len(found) == _MOST_SUBGROUPS:
                continue
            seen.add(members)
            shape = tuple(sorted(_cycle_lengths(member, tests) for member in members))
            alike[shape] += 1
            if alike[shape] <= _ALIKE:
                found[members] = larger
                waiting.append(larger)
    return [found[members] for members in sorted(found, key=len, reverse=True)]
