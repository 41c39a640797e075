"""Listing the sequences that subjects may get, and their orbits under a group."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.parameters import Size
from tcdesign.model.steering import Slot
from tcdesign.model.symmetry.group_order import group_order
from tcdesign.model.symmetry.permutations import Cells, Generators

from .balance_program import TooLarge
from .requirements import Occurs


def as_keys(rows: Cells) -> NDArray[np.bytes_]:
    """One value for each row, such that the values sort as the rows do."""
    return np.ascontiguousarray(rows + 1).view(f"S{rows.shape[1]}").ravel()


def orbit_leaders(rows: Cells, generators: Generators) -> Ints:
    """For each of these sorted, distinct rows, the number of the first row of its orbit.

    It is −1 for a row that has an image outside the list.
    """
    keys, leaders, images = as_keys(rows), np.arange(len(rows)), []
    for generator in generators if len(rows) else ():
        wanted = as_keys(np.frombuffer(generator, dtype=np.uint8)[rows])
        found = np.minimum(np.searchsorted(keys, wanted), len(rows) - 1)
        is_listed = keys[found] == wanted
        leaders[~is_listed] = -1
        images.append(np.where(is_listed, found, np.arange(len(rows))))
    while True:
        before = leaders
        for image in images:
            leaders = np.minimum(leaders, leaders[image])
        leaders = np.where(leaders < 0, -1, leaders[leaders])
        if np.array_equal(before, leaders):
            return leaders


def _in_short_orbits(rows: Cells, generators: Generators, most: int) -> Bools:
    """Mark the rows whose orbits have at most `most` members. The rows must be whole orbits."""
    _, first, which = np.unique(as_keys(rows), return_index=True, return_inverse=True)
    leaders = orbit_leaders(rows[first], generators)
    is_short: Bools = (np.bincount(leaders)[leaders] <= most)[which]
    return is_short


def slot_sequences(
    size: Size,
    slots: Sequence[Slot],
    rules: Sequence[Occurs],
    generators: Generators,
    most: int,
    checkpoint: Callable[[], None],
) -> tuple[Cells, Ints]:
    """List the sequences that each slot takes, and that keep the rules.

    Returns them with the number of the slot of each. Raises `TooLarge` past `most` of them.
    """
    treatments = range(size.tests + 1)
    room = np.array(
        [
            [slot.block.count(i) if slot.block else size.periods for i in treatments]
            for slot in slots
        ]
    )
    given = np.array([[-1 if cell is None else cell for cell in slot.cells] for slot in slots])
    may_have_long_orbits = all(x.is_free for x in slots) and group_order(generators) > size.subjects
    rows, owners = np.zeros((len(slots), 0), dtype=np.uint8), np.arange(len(slots))
    for period in range(size.periods):
        longer, longer_owners = [], []
        for treatment in treatments:
            checkpoint()
            fits = np.isin(given[owners, period], (-1, treatment))
            fits &= (rows == treatment).sum(axis=1) < room[owners, treatment]
            for rule in rules:
                is_own = rule.treatment == treatment
                if rule.start <= period < rule.stop and (is_own or rule.least):
                    so_far = (rows[:, rule.start :] == rule.treatment).sum(axis=1) + is_own
                    later = given[owners, period + 1 : rule.stop]
                    fits &= so_far + (later == rule.treatment).sum(axis=1) <= rule.most
                    fits &= so_far + later.shape[1] >= rule.least
            longer.append(np.pad(rows[fits], [(0, 0), (0, 1)], constant_values=treatment))
            longer_owners.append(owners[fits])
            if sum(map(len, longer)) > most:
                raise TooLarge(f"there are more than {most:,} sequences to choose from")
        rows, owners = np.vstack(longer), np.concatenate(longer_owners)
        if may_have_long_orbits and len(rows):  # an orbit only grows as its sequences do
            is_short = _in_short_orbits(rows, generators, size.subjects)
            rows, owners = rows[is_short], owners[is_short]
    return rows, owners
