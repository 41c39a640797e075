"""Permuted blocks, for any numbers of subjects on the sequences.

Where every block can hold the exact proportions, these are the textbook's permuted blocks: the
sequences are dealt in turn, cut into blocks, and each block is shuffled. Otherwise that would give
some subjects the same sequence under every seed, so `block_shares.py` draws what each block holds.
Either way, every subject has the design's odds of each sequence.

A seed's schedule depends on every choice and constant here: none may change.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from random import Random

import numpy as np

from tcdesign.model.reporting import report_stage

from .block_shares import rounded_shares
from .seeded_draws import one_of, shuffled

Treatments = tuple[int, ...]
"""One subject's treatments, period by period."""
Counts = Mapping[Treatments, int]
"""The number of subjects on each distinct sequence."""

_LARGEST_UNIT = 16
"""The most subjects in the smaller automatic block. A larger block leaves a trial that stops early
with too much of it unfilled. The Williams designs for up to eight treatments fit.
"""
_CANDIDATES = 16
"""How many of the sequences that may come next are compared. This many include a good one."""
_MOST_LOTS = 100_000
"""The most blocks × sequences for which `rounded_shares` is used. It then takes some seconds."""


def balancing_size(counts: Counts) -> int:
    """The least number of subjects that holds the sequences in their exact proportions."""
    return sum(counts.values()) // math.gcd(*counts.values())


def automatic_sizes(counts: Counts, sites: int) -> tuple[int, ...]:
    """Return the block sizes for "auto": a unit, and twice that if each site has room for three.

    The unit is the first of these that is small and that fills a block at every site:

    1. the `balancing_size`, if the trial is a multiple of it;
    2. the number of sequences;
    3. the number of treatments. This balances too little to be worth sites of uneven size, so
       with several sites it must fit twice into each.

    Failing all three, the unit is a site's even share, up to `_LARGEST_UNIT`.
    """
    subjects, exact = sum(counts.values()), balancing_size(counts)
    share, over = divmod(subjects, sites)
    room = max(2, min(_LARGEST_UNIT, share))
    # Long exact proportions are not worth it. The counts 12, 12, 10, 10 need a block of 22, while
    # blocks of four are as even, and are complete sooner.
    units = [exact] if exact < subjects and exact <= max(2 * len(counts), 10) else []
    treatments = len({treatment for each in counts for treatment in each})
    units.append(len(counts))
    if sites == 1 or 2 * treatments <= share:
        units.append(treatments)
    unit = next((unit for unit in units if 2 <= unit <= room), None)
    if unit is None and over and share == room:
        return share, share + 1
    unit = unit or room
    return (unit, 2 * unit) if share >= 3 * unit else (unit,)


def _fillable(sizes: Sequence[int], most: int) -> list[bool]:
    """For each number of subjects up to `most`, whether whole blocks add up to it."""
    fillable = [True]
    for total in range(1, most + 1):
        fillable.append(any(size <= total and fillable[total - size] for size in sizes))
    return fillable


def site_shares(subjects: int, sites: int, sizes: Sequence[int]) -> list[int]:
    """Each site's number of subjects: as even as whole blocks allow, and the largest first.

    What fills no block goes to one of the smallest sites. Where the blocks are too few
    to give each site some subjects, the shares are simply even.
    """
    if subjects <= (sites - 1) * min(sizes):
        return [subjects // sites + (site < subjects % sites) for site in range(sites)]
    shares, left = [0] * sites, subjects
    for total, whole in enumerate(_fillable(sizes, subjects)):
        if whole and total:
            step = total - shares[0]
            raised = min(sites, left // step)
            shares[:raised] = [total] * raised
            left -= raised * step
            if raised < sites:
                break
    shares[-1] += left
    return sorted(shares, reverse=True)


def _block_sizes(subjects: int, sizes: Sequence[int], source: Random) -> Iterator[int]:
    """Draw the sizes of one site's blocks. As few subjects as possible form a short last block."""
    fillable = _fillable(sizes, subjects)
    left = whole = max(total for total in range(subjects + 1) if fillable[total])
    while left:
        size = one_of([size for size in sizes if size <= left and fillable[left - size]], source)
        left -= size
        yield size
    if whole < subjects:
        yield subjects - whole


class _Dealer:
    """Deals out the sequences in an order in which none is ever a whole subject from its share.

    If a sequence has c of the n subjects, its jth subject may come once (j − 1)/c of the places are
    filled, and has a deadline at j/c. Always dealing the sequence with the first deadline meets
    every deadline. So does dealing another, if that leaves enough places for the earlier ones.

    With `in_turn`, only the sequences with the very first deadline may come next.
    """

    def __init__(self, counts: Counts, in_turn: bool, source: Random) -> None:
        self._in_turn, self._source = in_turn, source
        self._counts = np.array(list(counts.values()), dtype=np.int64)
        self._subjects, self._dealt = int(self._counts.sum()), 0
        self._next = np.ones_like(self._counts)
        self._opens, self._due = np.zeros_like(self._counts), -(-self._subjects // self._counts)
        deadlines = [-(-j * self._subjects // c) for c in counts.values() for j in range(1, c + 1)]
        # Entry d counts the first d places that are neither taken nor needed for a deadline by d.
        self._spare = np.arange(self._subjects + 1) - np.bincount(deadlines).cumsum()
        # A cell is a treatment in a period; one more row of cells counts it over all periods.
        treatments = np.array(list(counts), dtype=np.int64)
        periods, width = treatments.shape[1], int(treatments.max()) + 1
        self._cells = np.hstack([treatments + width * np.arange(1, periods + 1), treatments])
        self._totals = np.zeros(width * (periods + 1), dtype=np.int64)
        np.add.at(self._totals, self._cells, self._counts[:, None])

    def _candidates(self) -> list[int]:
        """Draw some of the sequences that may come next, as indices into the counts."""
        place = self._dealt + 1
        horizon = place + int(self._spare[place:].argmin())
        ready = np.flatnonzero((self._opens < place) & (self._due <= horizon))
        if self._in_turn:
            deadlines = self._next[ready] / self._counts[ready]
            ready = ready[deadlines == deadlines.min()]
            ready = ready[self._next[ready] == self._next[ready].min()]
        if len(ready) <= _CANDIDATES:
            return shuffled(ready.tolist(), self._source)
        return [int(ready[one_of(range(len(ready)), self._source)]) for _ in range(_CANDIDATES)]

    def deal(self, subjects: int) -> list[int]:
        """Deal the next site's subjects, as indices into the counts.

        Each subject gets the candidate whose treatments the site lacks most.
        """
        hand: list[int] = []
        excess = np.zeros_like(self._totals)  # for each cell: (dealt − the site's share) × n
        for _ in range(subjects):
            report_stage("dealing the sequences")
            excess -= self._totals
            candidates = self._candidates()
            chosen = candidates[excess[self._cells[candidates]].sum(axis=1).argmin()]
            np.add.at(excess, self._cells[chosen], self._subjects)
            hand.append(chosen)
            self._dealt += 1
            self._spare[self._dealt : self._due[chosen]] -= 1
            j, count = self._next[chosen], self._counts[chosen]
            self._next[chosen] += 1
            self._opens[chosen] = j * self._subjects // count
            self._due[chosen] = -(-(j + 1) * self._subjects // count)
        return hand


def _drawn(counts: Counts, sizes: list[int], source: Random) -> Iterator[Treatments]:
    """Yield every subject's sequence, block by block, for blocks without exact proportions."""
    if len(sizes) * len(counts) <= _MOST_LOTS:
        firsts = [sequence[0] for sequence in counts]
        for numbers in rounded_shares(sizes, list(counts.values()), firsts, source):
            yield from Counter(dict(zip(counts, numbers, strict=True))).elements()
        return
    # A dealt order that starts at a random place gives each subject the same odds, more quickly.
    # But a sequence's running total may then stray twice as far from its share.
    hand = _Dealer(counts, len(counts) <= max(sizes), source).deal(sum(sizes))
    start = one_of(range(len(hand)), source)
    yield from map(list(counts).__getitem__, hand[start:] + hand[:start])


def permuted_blocks(
    counts: Counts, sizes: Sequence[int], shares: Sequence[int], source: Random
) -> Iterator[tuple[int, list[Treatments]]]:
    """Yield each block as its site's index, and its sequences in the order of enrolment.

    `sizes` has the block sizes to draw from, and `shares` each site's number of subjects.
    """
    blocks: Iterable[tuple[int, int]]  # (site, size); lazy, which fixes the order of the draws
    blocks = ((site, x) for site, n in enumerate(shares) for x in _block_sizes(n, sizes, source))
    if any(size % balancing_size(counts) for size in (*sizes, *shares)):
        blocks = list(blocks)
        order = iter(list(_drawn(counts, [size for _, size in blocks], source)))
    else:
        dealer, whole = _Dealer(counts, True, source), _fillable(sizes, max(shares))
        turns = sorted(range(len(shares)), key=lambda site: not whole[shares[site]])
        hands = sorted((site, dealer.deal(shares[site])) for site in turns)
        order = map(list(counts).__getitem__, (each for _, hand in hands for each in hand))
    for site, size in blocks:
        yield site, shuffled(list(islice(order, size)), source)
