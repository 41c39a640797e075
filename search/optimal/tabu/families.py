"""The allowed sequences in *families*, whose members differ only in the names of alike tests."""

from __future__ import annotations

from math import perm

import numpy as np

from tcdesign.model.arrays import Floats, Ints

_MOST_MEMBERS = 2**40
"""Only so many members of a family are ever drawn, so that their numbers fit in 64 bits."""


def _quotas(sizes: Ints, weights: Floats, most: int) -> Floats:
    """Share out `most` in proportion to the weights, giving no family more than its size."""
    order = np.argsort(sizes / weights, kind="stable")
    taken = np.cumsum(sizes[order]) - sizes[order]
    level = ((most - taken) / np.cumsum(weights[order][::-1])[::-1]).max()
    quotas: Floats = np.minimum(sizes, level * weights)
    return quotas


class Families:
    """All the families. Each has a *leader*: the member whose alike tests first appear in order."""

    def __init__(self, leaders: Ints, alike: tuple[int, ...], treatments: int) -> None:
        self.leaders, self.alike, self._treatments = leaders, alike, treatments
        turn = np.zeros(treatments, dtype=np.int64)
        turn[list(alike)] = np.arange(1, len(alike) + 1)
        named = turn[leaders].max(axis=1)
        self._most_named = int(named.max())
        sizes = [min(perm(len(alike), k), _MOST_MEMBERS) for k in range(self._most_named + 1)]
        self.sizes: Ints = np.array(sizes)[named]

    def members(self, families: Ints, numbers: Ints) -> Ints:
        """For each of these families, its member with the corresponding number."""
        names = np.tile(np.arange(self._treatments), (len(families), 1))
        each, alike = np.arange(len(families)), np.array(self.alike)
        for k in range(self._most_named):  # a shuffle, whose choices are the number's digits
            numbers, digit = np.divmod(numbers, len(alike) - k)
            other = alike[k + digit]
            names[each, other], names[:, alike[k]] = names[:, alike[k]].copy(), names[each, other]
        rows: Ints = names[each[:, None], self.leaders[families]]
        return rows

    def renamings(self, elements: Ints) -> Ints:
        """Turn a group on the control and the alike tests alone into one on all the treatments."""
        names = np.tile(np.arange(self._treatments), (len(elements), 1))
        alike = np.array(self.alike)
        names[:, alike] = alike[elements[:, 1:] - 1]
        return names

    def draw(self, weights: Floats, most: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Draw about `most` distinct sequences, or all if they are fewer, by the family weights.

        Returns the sequences, and the family of each.
        """
        wanted = np.flatnonzero(weights)
        quotas = sizes = self.sizes[wanted]
        if sizes.sum() > most:
            exact = _quotas(sizes, weights[wanted], most)
            quotas = np.minimum(sizes, (exact + rng.random(len(exact))).astype(np.int64))
        firsts = np.cumsum(quotas) - quotas
        numbers = np.arange(quotas.sum()) - np.repeat(firsts, quotas)
        for i in np.flatnonzero((quotas > 0) & (quotas < sizes)).tolist():
            numbers[firsts[i] :][: quotas[i]] = rng.choice(sizes[i], quotas[i], replace=False)
        families = np.repeat(wanted, quotas)
        return self.members(families, numbers), families
