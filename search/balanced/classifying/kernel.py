"""The compiled enumeration: an exact cover with repeats that rejects isomorphic partial designs.

A *node* is a partial design, with the sequences that may still be added, which are *live*. Its
children add each live sequence of one equation in turn. A child forbids the sequences of the
children before it, so no multiset is met twice.

Subjects are added in *stages*. The first stage is the subjects who get the control in period 1.
Renaming the tests maps these subjects to one another, so isomorphic designs have isomorphic first
stages, and only the least image of a first stage is kept. The renamings that fix it are its group.
While that group is large, the other subjects with the control in period 2 are the next stage, and
so on. The last stage is all the remaining subjects. So each class is reached exactly once.

The walk counts every way to finish a stage, rejected or not, as `MET`. It also adds up the lengths
of the orbits of those that it keeps, as `KEPT`. These agree only if no orbit is lost or repeated.
A long stage is cut off at dead ends. Both counts then leave out each way to finish it that is a
dead end, which is a property of its whole orbit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import RandomState, below, kernel, step

# The columns of `Tree.nodes`. The node's live sequences are `live[START:_END]`, and its children
# that are still to be tried are `live[NEXT:STOP]`. Its stage begins at the depth `_FIRST` and
# ends at `_LAST`, and takes the sequences of the equation `_STAGE`, or any if that is `_FREE`.
# `_ORDER` is the order of the group that fixes the earlier stages.
START, _END, NEXT, STOP, _FIRST, _LAST, _STAGE, _ORDER = range(8)
NODE_COLUMNS = 8
_FREE = -1

# The entries of `Tree.totals`. `DEPTH` is −1 once the walk is over. `LABELLED` counts the designs
# met, each as often as the orbit of its earlier stages is long.
DEPTH, WORK, MET, KEPT, LABELLED = range(5)
TOTALS = 5

_STAGE_ORDER = 4
"""A smaller group saves less than a stage costs, since a stage cannot choose where to branch."""
_LONG_STAGE = 3
"""From this many subjects on, cutting a stage off saves more than its exact test costs."""
_NODE_WORK = 20
"""Work is counted in live sequences looked at. A node costs about this many more."""


class CoverTables(NamedTuple):
    """The equations and the renamings of one size. Every coefficient is 0 or 1."""

    sequences: NDArray[np.uint8]
    """[sequence, period]: the treatment. The sequences are in dictionary order."""
    codes: Ints
    """[sequence]: its treatments as the digits of a number in base t + 1."""
    rows: NDArray[np.uint8]
    """[sequence, equation]: the coefficient."""
    masks: NDArray[np.uint64]
    """[word, sequence]: the same as bits, with 64 equations to a word."""
    targets: NDArray[np.int32]
    """[equation]: the count that a design must reach."""
    control_equations: Ints
    """[period]: the equation that counts the control in that period."""
    renamings: NDArray[np.uint8]
    """[renaming, treatment]: the image, for each of the t! renamings of the tests."""


class Tree(NamedTuple):
    """The path from the root to the present node, from which the walk can go on."""

    nodes: Ints
    """[depth, column]: see the columns above."""
    need: NDArray[np.int32]
    """[depth, equation]: what the equation still lacks."""
    unmet: NDArray[np.uint64]
    """[depth, word]: a bit for each equation that lacks anything."""
    nearly_met: NDArray[np.uint64]
    """[depth, word]: a bit for each equation that lacks exactly one."""
    live: NDArray[np.uint32]
    """The live sequences of the nodes on the path, one list after another."""
    chosen: NDArray[np.uint32]
    """[depth]: the sequence that was added to that node."""
    group: NDArray[np.uint32]
    """The renamings, so ordered that the group of each node on the path comes first."""
    supply: NDArray[np.int32]
    """[equation]: room to count its live sequences."""
    surplus: NDArray[np.int32]
    """[sequence]: room to compare a stage with its image. It is all zero between comparisons."""
    images: NDArray[np.uint32]
    """[depth]: room for the image of `chosen`."""
    totals: Ints


@step
def _image(tables: CoverTables, renaming: int, sequence: int) -> int:
    """The number of the sequence that a renaming makes of this one."""
    code = 0
    for period in range(tables.sequences.shape[1]):
        treatment = tables.renamings[renaming, tables.sequences[sequence, period]]
        code = code * tables.renamings.shape[1] + treatment
    low, high = 0, len(tables.codes) - 1
    while low < high:
        middle = (low + high) >> 1
        if tables.codes[middle] < code:
            low = middle + 1
        else:
            high = middle
    return low


@step
def _compare(tables: CoverTables, tree: Tree, renaming: int, first: int, last: int) -> int:
    """Compare a stage's image with the stage: positive if it is less, and 0 if it is the same.

    Of two multisets, the lesser has more copies of the first sequence on which they differ.
    """
    for depth in range(first, last):
        tree.images[depth] = _image(tables, renaming, tree.chosen[depth])
        tree.surplus[tree.images[depth]] += 1
        tree.surplus[tree.chosen[depth]] -= 1
    least, difference = len(tree.surplus), 0
    for depth in range(first, last):
        for sequence in (tree.images[depth], tree.chosen[depth]):
            if tree.surplus[sequence] != 0 and sequence < least:
                least, difference = int(sequence), tree.surplus[sequence]
            tree.surplus[sequence] = 0
    return difference


@step
def _stabiliser(tables: CoverTables, tree: Tree, depth: int) -> int:
    """The order of the group of the stage that a child of this node ends, or 0 to reject it."""
    order, first, fixing = tree.nodes[depth, _ORDER], tree.nodes[depth, _FIRST], 0
    if order == 1:
        return 1
    for place in range(order):
        renaming = tree.group[place]
        tree.totals[WORK] += _NODE_WORK * (depth + 1 - first)
        difference = _compare(tables, tree, renaming, first, depth + 1)
        if difference > 0:
            return 0
        if difference == 0:
            tree.group[place] = tree.group[fixing]
            tree.group[fixing] = renaming
            fixing += 1
    return fixing


@step
def _begin_stage(tables: CoverTables, tree: Tree, depth: int, order: int) -> None:
    """Decide which subjects make up the stage that begins at this node."""
    nodes = tree.nodes
    nodes[depth, _FIRST], nodes[depth, _ORDER] = depth, order
    nodes[depth, _LAST], nodes[depth, _STAGE] = len(tree.chosen), _FREE
    if order >= _STAGE_ORDER:
        for period in range(len(tables.control_equations)):
            equation = tables.control_equations[period]
            if tree.need[depth, equation] > 0:
                nodes[depth, _LAST] = depth + tree.need[depth, equation]
                nodes[depth, _STAGE] = equation
                return


@step
def _tightest_equation(tables: CoverTables, tree: Tree, depth: int) -> int:
    """The unmet equation that has the fewest live sequences for what it lacks."""
    supply, equations = tree.supply, len(tree.supply)
    for equation in range(equations):
        supply[equation] = 0
    for place in range(np.uint64(tree.nodes[depth, START]), np.uint64(tree.nodes[depth, _END])):
        sequence = tree.live[place]
        for equation in range(equations):
            supply[equation] += tables.rows[sequence, equation]
    best, least = 0, 1e300
    for equation in range(equations):
        need = tree.need[depth, equation]
        if need > 0:
            score = supply[equation] * 1.0 - 0.01 * need
            if score < least:
                best, least = equation, score
    return best


@step
def _open(tables: CoverTables, tree: Tree, depth: int) -> None:
    """Make a node ready to be walked: choose its equation, and put those sequences first."""
    equations = len(tree.supply)
    for word in range(len(tables.masks)):
        unmet = nearly_met = np.uint64(0)
        for bit in range(np.uint64(min(64, equations - 64 * word))):
            need = tree.need[depth, np.uint64(64 * word) + bit]
            unmet |= np.uint64(need > 0) << bit
            nearly_met |= np.uint64(need == 1) << bit
        tree.unmet[depth, word], tree.nearly_met[depth, word] = unmet, nearly_met
    equation = tree.nodes[depth, _STAGE]
    if equation == _FREE:
        equation = _tightest_equation(tables, tree, depth)
    start = stop = np.uint64(tree.nodes[depth, START])
    for place in range(start, np.uint64(tree.nodes[depth, _END])):
        sequence = tree.live[place]
        counted = tables.rows[sequence, np.uint64(equation)]
        tree.live[place] = tree.live[stop]
        tree.live[stop] = sequence
        stop += counted
    tree.nodes[depth, NEXT], tree.nodes[depth, STOP] = start, stop


@step
def _is_cut_off(tree: Tree, depth: int) -> bool:
    """Whether this node's stage stops at dead ends, as a long stage and the last one do."""
    length = tree.nodes[depth, _LAST] - tree.nodes[depth, _FIRST]
    return bool(length >= _LONG_STAGE or tree.nodes[depth, _STAGE] == _FREE)


@step
def _is_dead_end(tables: CoverTables, tree: Tree, depth: int, child: int) -> bool:
    """Whether adding `live[child]` leaves an unmet equation with no live sequence.

    The quicker test of `_descend` misses some, and which it misses depends on the tests' names.
    """
    masks, added = tables.masks, tree.live[child]
    for word in range(len(masks)):
        lacking = tree.unmet[depth, word] & ~(masks[word, added] & tree.nearly_met[depth, word])
        for place in range(child, tree.nodes[depth, _END]):
            sequence, clash = tree.live[place], np.uint64(0)
            for other in range(len(masks)):
                clash |= (
                    masks[other, sequence] & masks[other, added] & tree.nearly_met[depth, other]
                )
            if clash == 0:
                lacking &= ~masks[word, sequence]
        if lacking:
            return True
    return False


@step
def _descend(tables: CoverTables, tree: Tree, depth: int, child: int, order: int) -> bool:
    """Add `live[child]` to this node, and open the next. Return False if that is a dead end.

    `order` is that of the next node's group.
    """
    nodes, live, added = tree.nodes, tree.live, tree.live[child]
    ends_stage = depth + 1 == nodes[depth, _LAST]
    may_prune = ends_stage or _is_cut_off(tree, depth)
    source, start = np.uint64(child), np.uint64(nodes[depth, _END])
    end = start
    for word in range(len(tables.masks)):
        met = tables.masks[word, added] & tree.nearly_met[depth, word]
        covered, kept = np.uint64(0), start
        for place in range(source, end):
            sequence = live[place]
            mask = tables.masks[word, sequence]
            fits = np.uint64(mask & met == 0)
            live[kept] = sequence
            kept += fits
            covered |= mask * fits
        if may_prune and tree.unmet[depth, word] & ~(met | covered):
            return False
        source, end = start, kept
    for equation in range(len(tree.supply)):
        tree.need[depth + 1, equation] = tree.need[depth, equation] - tables.rows[added, equation]
    nodes[depth + 1, START], nodes[depth + 1, _END] = start, end
    if ends_stage:
        _begin_stage(tables, tree, depth + 1, order)
    else:
        for column in range(_FIRST, NODE_COLUMNS):
            nodes[depth + 1, column] = nodes[depth, column]
    _open(tables, tree, depth + 1)
    return True


@kernel
def plant(tables: CoverTables, tree: Tree, order: int) -> None:
    """Open the root, under a group of the first `order` renamings of `tree.group`."""
    for sequence in range(len(tables.codes)):
        tree.live[sequence] = sequence
    for equation in range(len(tables.targets)):
        tree.need[0, equation] = tables.targets[equation]
    tree.nodes[0, START], tree.nodes[0, _END] = 0, len(tables.codes)
    _begin_stage(tables, tree, 0, order)
    _open(tables, tree, 0)


@kernel
def walk(
    tables: CoverTables,
    tree: Tree,
    found: NDArray[np.uint32],
    orders: Ints,
    end: Ints,
    work: int,
) -> int:
    """Go on for about this much work, or until `found` is full. Return how many classes it holds.

    Each class fills a row of `found` with its sequences, and an entry of `orders` with the order of
    its group. The walk is over when it reaches the position `end` (see stretches.py).
    """
    nodes, totals, subjects = tree.nodes, tree.totals, len(tree.chosen)
    depth, count, everything = totals[DEPTH], 0, len(tree.group)
    limit = totals[WORK] + work
    along = 0  # down to this depth, the path is the way to `end`
    while along < depth and nodes[along, NEXT] - nodes[along, START] - 1 == end[along]:
        along += 1
    while depth >= 0 and count < len(found) and totals[WORK] < limit:
        child = nodes[depth, NEXT]
        if child == nodes[depth, STOP]:
            depth -= 1
            continue
        if along >= depth:
            ahead = end[depth] - (child - nodes[depth, START])
            if ahead < 0 or (ahead == 0 and depth + 1 == len(end)):
                depth = -1
                break
            along = depth + (ahead == 0)
        nodes[depth, NEXT] += 1
        tree.chosen[depth] = tree.live[child]
        totals[WORK] += _NODE_WORK
        order = nodes[depth, _ORDER]
        if depth + 1 == nodes[depth, _LAST]:
            if depth + 1 < subjects and _is_cut_off(tree, depth):
                totals[WORK] += nodes[depth, _END] - child
                if _is_dead_end(tables, tree, depth, child):
                    continue
            totals[MET] += everything // order
            if depth + 1 == subjects:
                totals[LABELLED] += everything // order
            order = _stabiliser(tables, tree, depth)
            if order == 0:
                continue
            totals[KEPT] += everything // order
        if depth + 1 == subjects:
            for subject in range(subjects):
                found[count, subject] = tree.chosen[subject]
            orders[count] = order
            count += 1
            continue
        totals[WORK] += nodes[depth, _END] - child
        if _descend(tables, tree, depth, child, order):
            depth += 1
    totals[DEPTH] = depth
    return count


@kernel
def probe(tables: CoverTables, tree: Tree, state: RandomState, sums: Floats, work: int) -> int:
    """Estimate the work of the whole walk from random paths down a planted tree, as Knuth does.

    A node on a path stands for as many nodes as the product of the numbers of children above it.
    The walk keeps one node of each orbit, so that weight is divided by the orbit's length. Each
    path adds its estimate of the work at each depth to `sums`. Returns the number of paths.
    """
    nodes, subjects = tree.nodes, len(tree.chosen)
    limit, paths = tree.totals[WORK] + work, 0
    while tree.totals[WORK] < limit:
        tree.totals[WORK] += _NODE_WORK
        paths += 1
        weight = 1.0
        for depth in range(subjects):
            children = nodes[depth, STOP] - nodes[depth, START]
            if children == 0:
                break
            weight *= children
            child = nodes[depth, START] + below(state, children)
            sums[depth] += weight * _NODE_WORK
            if depth + 1 == subjects:
                break
            if depth + 1 == nodes[depth, _LAST]:
                sums[depth] += weight * _NODE_WORK * subjects  # for the test of the stage
                weight /= nodes[depth, _ORDER]
            sums[depth] += weight * (nodes[depth, _END] - child)
            tree.totals[WORK] += _NODE_WORK + nodes[depth, _END] - child
            if not _descend(tables, tree, depth, child, 1):
                break
    return paths
