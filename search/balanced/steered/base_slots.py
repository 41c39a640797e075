"""What is given of each base sequence under a group, and random ways to fill in the rest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Slot
from tcdesign.model.symmetry.groups import Group


def _implies(slot: Slot, other: Slot) -> bool:
    """Whether `other` takes every sequence that `slot` takes."""
    cells = zip(other.cells, slot.cells, strict=True)
    return other.block == slot.block and all(theirs in (None, own) for theirs, own in cells)


def base_slots(slots: Sequence[Slot], group: Group) -> list[Slot] | None:
    """Slots for base sequences whose full orbits would give each subject a sequence that it takes.

    They are chosen greedily, so None does not show that there are none.
    """
    rows, rest = divmod(len(slots), group.order)
    left = Counter(slot for slot in slots if not slot.is_free)
    bases: list[Slot] = []
    for slot in sorted(left, key=lambda slot: slot.cells.count(None)):
        while left[slot] > 0 and len(bases) <= rows:
            bases.append(slot)
            for element in group.elements.tolist():
                image = Slot(
                    slot.block and tuple(sorted(element[x] for x in slot.block)),
                    tuple(None if x is None else element[x] for x in slot.cells),
                )
                takers = (x for x in (image, *left) if left[x] > 0 and _implies(image, x))
                left[image if left[image] > 0 else next(takers, image)] -= 1
    if rest or len(bases) > rows:
        return None
    return bases + [Slot(None, (None,) * len(slots[0].cells))] * (rows - len(bases))


def repeats_a_test(slot: Slot) -> bool:
    """Whether the slot gives some test twice."""
    tests = [x for x in slot.block or slot.cells if x]
    return len(set(tests)) < len(tests)


def random_rows(parameters: Parameters, slots: Sequence[Slot], rng: np.random.Generator) -> Ints:
    """A random sequence for each slot, with no test twice and about the right controls."""
    rows = []
    for slot in slots:
        given = Counter(cell for cell in slot.cells if cell is not None)
        free = slot.cells.count(None)
        if slot.block is not None:
            filling = list((Counter(slot.block) - given).elements())
        else:
            controls = [0] * (parameters.controls // parameters.subjects - given[0])
            tests = [x for x in (1 + rng.permutation(parameters.tests)).tolist() if not given[x]]
            filling = [*controls, *tests, *[0] * free][:free]
        shuffled = iter(rng.permutation(filling).tolist())
        rows.append([next(shuffled) if cell is None else cell for cell in slot.cells])
    return np.array(rows)
