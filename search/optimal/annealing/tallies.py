"""Keep a walk's tallies up to date, and mend them with a kernel that ignores the score.

A *tally* is a sum over all the cells of a design that a rule requires to be zero, such as the
controls in period 2 less those in period 1. Their *excess* is the sum of their absolute values.
"""

from __future__ import annotations

from tcdesign.model.arrays import Ints
from tcdesign.search.jit.decorators import RandomState, accepts, kernel, step

from .moves import image_count, make, propose, repeats_a_group
from .state import Constraints, Groups, Scratch


@step
def tally(rules: Constraints, groups: Groups, scratch: Scratch, changes: int) -> None:
    """Set `new_tallies` to what the tallies would be after the move in `scratch`."""
    for i in range(len(groups.tallies)):
        scratch.new_tallies[i] = groups.tallies[i]
    for change in range(changes if len(groups.tallies) else 0):
        for image in range(image_count(groups, scratch, change)):
            names = groups.elements[image]
            for k in range(scratch.before.shape[1]):
                old, new = names[scratch.before[change, k]], names[scratch.after[change, k]]
                for i in range(len(groups.tallies) if old != new else 0):
                    shift = rules.tallies[k, new, i] - rules.tallies[k, old, i]
                    scratch.new_tallies[i] += scratch.move[change, 1] * shift


@step
def excess_of(tallies: Ints) -> int:
    """The sum of the absolute values of the tallies. It is 0 if the design obeys their rules."""
    excess = 0
    for i in range(len(tallies)):
        excess += abs(tallies[i])
    return excess


@kernel
def mend(
    rules: Constraints,
    groups: Groups,
    scratch: Scratch,
    state: RandomState,
    temperature: float,
    steps: int,
) -> int:
    """Walk in place until the tallies are zero or the steps are spent. Returns the excess."""
    excess = excess_of(groups.tallies)
    while excess and steps:
        steps -= 1
        changes = propose(rules, groups, scratch, state)
        if not changes:
            continue
        tally(rules, groups, scratch, abs(changes))
        new_excess = excess_of(scratch.new_tallies)
        if not accepts(state, float(new_excess - excess), temperature):
            continue
        if not (rules.distinct and repeats_a_group(groups, scratch, changes)):
            make(groups, scratch, changes)
            excess = new_excess
    return excess
