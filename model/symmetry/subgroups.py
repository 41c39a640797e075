"""Find subgroups of a permutation group, by adding random elements to smaller subgroups."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np

from tcdesign.model.arrays import Ints

from .groups import Group

_DRAWS = 12
"""How many random elements are tried as a further generator of each subgroup. A rare subgroup may
be missed, which only gives a search one choice fewer.
"""


class _Products:
    """Multiplies a group's elements, each of which is known by its row in `Group.elements`."""

    def __init__(self, group: Group) -> None:
        self._elements = elements = group.elements
        self._keys = np.random.default_rng(0).integers(0, 2**55, elements.shape[1])
        self._hashes = elements @ self._keys
        self._order = np.argsort(self._hashes)
        self._columns: dict[int, list[int]] = {}
        # The elements are listed breadth first, so the generators come first.
        self._conjugations = [
            self._numbers(g[elements[:, np.argsort(g)]]).tolist()
            for g in elements[1 : 1 + len(group.generators())]
        ]

    def _numbers(self, permutations: Ints) -> Ints:
        """Look up the row of each permutation in `Group.elements`, by its hash."""
        places = np.searchsorted(self._hashes, permutations @ self._keys, sorter=self._order)
        return self._order[places]

    def span(self, generators: Sequence[int]) -> frozenset[int]:
        """The subgroup that these elements generate."""
        for g in set(generators) - set(self._columns):
            self._columns[g] = self._numbers(self._elements[:, self._elements[g]]).tolist()
        columns = [self._columns[g] for g in generators]
        found, seen = [0], {0}
        for element in found:
            fresh = {column[element] for column in columns} - seen
            seen |= fresh
            found += fresh
        return frozenset(seen)

    def conjugates(self, members: frozenset[int]) -> set[frozenset[int]]:
        """Return every conjugate of the subgroup with these members, itself included."""
        found, seen = [members], {members}
        for subgroup in found:
            fresh = {frozenset([map_[x] for x in subgroup]) for map_ in self._conjugations} - seen
            seen |= fresh
            found += fresh
        return seen


@lru_cache(maxsize=256)
def subgroups(group: Group, most: int = 40) -> tuple[Group, ...]:
    """Return up to `most` subgroups, no two of which are conjugate.

    The trivial group comes first and the whole group second. Each of the rest is an earlier
    subgroup with one more generator.
    """
    elements, rng = group.elements, np.random.default_rng(0)
    products = _Products(group)
    found: list[list[int]] = [[]]
    seen = {products.span([]), frozenset(range(len(elements)))}
    made = [Group("trivial", 1, group.symbols, list), group]
    for generators in found:
        draws = rng.permutation(len(elements))[: _DRAWS if generators else 8 * _DRAWS]
        for element in draws.tolist():
            members = products.span([*generators, element])
            if members not in seen and len(made) < most:
                seen |= products.conjugates(members)
                found.append([*generators, element])
                name = f"subgroup {len(made)}, of order {len(members)}, in {group.name}"
                build: Callable[[], list[Ints]] = partial(list, elements[found[-1]])
                made.append(Group(name, len(members), group.symbols, build))
    return tuple(made)
