"""The order of a permutation group, and few generators for it, without listing a large group."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from math import factorial, lcm, prod
from random import Random

from tcdesign.model.parameters import MAX_TESTS

from .permutations import IDENTITY, Generators, Permutation, cycles_of, from_cycles, orbit_of

_MOST_LISTED = 2_000
"""Up to this order, generators are chosen from all of a group's elements."""
_MOST_TRIED = 24
"""How many of those elements are tried as each further generator."""
_SAMPLE, _SAMPLE_TRIED = 100, 3
"""For a larger group: how many elements are drawn at random, and how many of them are tried."""


class StabiliserChain:
    """A group as the chain of its subgroups that fix the treatments below 0, 1, 2 and so on.

    This is the method of Schreier and Sims. Level k holds generators of the subgroup that fixes
    the treatments below k. For each treatment to which that subgroup can take k, it also holds an
    element that does so, with its inverse.
    """

    def __init__(self, generators: Iterable[Permutation]) -> None:
        levels = range(MAX_TESTS + 1)
        self._generators: list[list[Permutation]] = [[] for _ in levels]
        self._cosets = [{k: (IDENTITY, IDENTITY)} for k in levels]
        for generator in generators:
            self._add(generator, 0)

    @property
    def order(self) -> int:
        """The number of elements."""
        return prod(map(len, self._cosets))

    def random_element(self, draws: Random) -> Permutation:
        """An element of the group, each with the same chance."""
        factors = (draws.choice(list(cosets.values()))[0] for cosets in reversed(self._cosets))
        return reduce(bytes.translate, factors)

    def holds(self, element: Permutation, level: int = 0) -> bool:
        """Whether the group holds an element that fixes the treatments below `level`."""
        while element != IDENTITY:
            if (image := element[level]) != level:
                if image not in self._cosets[level]:
                    return False
                element = element.translate(self._cosets[level][image][1])
            level += 1
        return True

    def _add(self, generator: Permutation, level: int) -> None:
        if self.holds(generator, level):
            return
        generators, cosets = self._generators[level], self._cosets[level]
        generators.append(generator)
        waiting = [element.translate(generator) for element, _ in cosets.values()]
        for element in waiting:
            if (image := element[level]) in cosets:
                self._add(element.translate(cosets[image][1]), level + 1)
            else:
                cosets[image] = element, bytes.maketrans(element, IDENTITY)
                waiting += (element.translate(each) for each in generators)


def group_order(generators: Iterable[Permutation]) -> int:
    """The number of elements of the group that these permutations generate."""
    return StabiliserChain(generators).order


def element_order(element: Permutation) -> int:
    """The least power of a permutation that is the identity."""
    return lcm(*map(len, cycles_of(element)))


def few_generators(generators: Generators) -> Generators:
    """Generators of the same group for people to read. They are few, but not always the fewest.

    Elements of high order are preferred, and then those that count upwards, as (1 2 3 4 5) does.
    """
    order = (group := StabiliserChain(generators)).order
    moved = sorted({x for generator in generators for cycle in cycles_of(generator) for x in cycle})
    if len(moved) > 2 and order == factorial(len(moved)):  # the symmetric group, as books give it
        return from_cycles([moved]), from_cycles([moved[:2]])
    if order <= _MOST_LISTED:
        elements, most = orbit_of(IDENTITY, generators, order), _MOST_TRIED
    else:
        draws = Random(0)
        elements, most = [group.random_element(draws) for _ in range(_SAMPLE)], _SAMPLE_TRIED
    ranked = sorted(elements, key=lambda element: (-element_order(element), element))
    ranked += generators  # in case a sample does not generate the group
    chosen: Generators = ()
    while (chain := StabiliserChain(chosen)).order < order:
        ranked = [element for element in ranked if not chain.holds(element)]
        chosen = max(((*chosen, element) for element in ranked[:most]), key=group_order)
    return chosen
