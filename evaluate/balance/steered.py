"""The referee of a steered search: does a design have the group, the blocks and the given cells?"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Slot, Steering

from .conditions import check_balance


def _seating(sequences: Counter[bytes], slots: Counter[Slot]) -> dict[Slot, list[bytes]] | None:
    """Give each subject of each slot a sequence that it takes, by a maximum flow; or None."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    words, first_word = list(sequences), 2 + len(slots)
    rows = np.array(list(map(list, words)))
    blocks = np.sort(rows, axis=1)
    edges = [(first_word + k, 1, copies) for k, copies in enumerate(sequences.values())]
    for node, (slot, subjects) in enumerate(slots.items(), start=2):
        given = [k for k, cell in enumerate(slot.cells) if cell is not None]
        fits = (rows[:, given] == [slot.cells[k] for k in given]).all(axis=1)
        if slot.block is not None:
            fits &= (blocks == slot.block).all(axis=1)
        edges.append((0, node, subjects))
        edges += [(node, first_word + k, subjects) for k in np.flatnonzero(fits).tolist()]
    starts, ends, capacities = np.array(edges, dtype=np.int32).T
    nodes = first_word + len(words)
    result = maximum_flow(csr_array((capacities, (starts, ends)), shape=(nodes, nodes)), 0, 1)
    if result.flow_value < slots.total():
        return None
    seats: dict[Slot, list[bytes]] = defaultdict(list)
    flow, owners = result.flow.tocoo(), list(slots)
    for start, end, copies in zip(flow.row, flow.col, flow.data, strict=True):
        if copies > 0 and end >= first_word:
            seats[owners[start - 2]] += [words[end - first_word]] * copies
    return seats


def in_slot_order(sequences: Sequence[bytes], slots: Sequence[Slot]) -> list[bytes] | None:
    """The sequences in an order in which each slot takes its own, or None if there is none."""
    if all(slot.takes(sequence) for slot, sequence in zip(slots, sequences, strict=True)):
        return list(sequences)
    seats = _seating(Counter(sequences), Counter(slots))
    return None if seats is None else [seats[slot].pop() for slot in slots]


def restricted_design(design: Design, asked: Parameters, steering: Steering) -> Design:
    """Check everything but the conditions, and return the design in the order of its slots.

    Raises `VerificationError` unless it has the asked size, r0, group, blocks and cells.
    """
    if design.size != asked.size or design.controls != asked.controls:
        raise VerificationError(f"it has {design.size}, r0 = {design.controls}, and not {asked}")
    if not steering.is_restricted:
        return design
    sequences = list(map(bytes, design.array.T.tolist()))
    copies = Counter(sequences)
    for generator in steering.generators(design.tests):
        if any(copies[word.translate(generator)] != count for word, count in copies.items()):
            raise VerificationError(f"it does not have the group {steering.group}")
    if (ordered := in_slot_order(sequences, steering.slots(design.size))) is None:
        raise VerificationError("it does not have the given blocks and cells")
    return Design(np.array(list(map(list, ordered))).T, design.tests)


def checked_design(design: Design, asked: Parameters, steering: Steering) -> Design:
    """Like `restricted_design`, and the design must also meet every condition that is kept."""
    design = restricted_design(design, asked, steering)
    if failed := [name for name in check_balance(design) if name not in steering.relax]:
        raise VerificationError(f"it is not totally balanced: it fails {', '.join(failed)}")
    return design
