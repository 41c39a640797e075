"""Short reasons, with no search, why no design meets a steering at one r0."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from math import gcd

from tcdesign.evaluate.balance.conditions import direct_blocks
from tcdesign.evaluate.balance.equal_counts import FAMILY_WORDS, UNORDERED, EqualCounts, Member
from tcdesign.evaluate.counts import Counts
from tcdesign.model.balance.condition_names import (
    CARRYOVER_BLOCKS,
    DIRECT_BLOCKS,
    NEIGHBOURS,
    PERIODS,
)
from tcdesign.model.balance.counting import first_failure, subject_kinds
from tcdesign.model.balance.family_totals import (
    Spread,
    count_ranges,
    family_totals,
    known_families,
    passes_counting,
)
from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted, numbered_labels
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Steering
from tcdesign.model.symmetry.group_order import element_order, group_order
from tcdesign.model.symmetry.group_text import generators_text
from tcdesign.model.symmetry.permutations import IDENTITY, Generators, orbit_of

_MOST_LISTED = 50_000
"""The elements of a larger group are not listed, so nothing is deduced about its orbits."""


def steered_obstacle(parameters: Parameters, steering: Steering) -> str | None:
    """Say why no design has these parameters and this steering, or return None."""
    if not passes_counting(parameters, steering.kept):
        return _uneven_total(parameters, steering)
    return next(_reasons(parameters, steering), None)


def _reasons(parameters: Parameters, steering: Steering) -> Iterator[str]:
    if obstacle := restriction_obstacle(parameters, steering):
        yield obstacle
    if steering.blocks and DIRECT_BLOCKS in steering.kept:
        design = Design(list(zip(*steering.blocks, strict=True)), parameters.tests)
        for unequal in direct_blocks(design, Counts.of(design)):
            yield f"the blocks fail condition (i) in any order, in the {unequal}"
    if PERIODS in steering.kept:
        yield from _crowded_periods(parameters, steering)
    yield from _indivisible_counts(parameters, steering)


def restriction_obstacle(parameters: Parameters, steering: Steering) -> str | None:
    """Like `steered_obstacle`, but the reason holds even if the counts need not be equal."""
    n, r0 = parameters.subjects, parameters.controls
    if r0 not in steering.possible_controls(parameters.size):
        return f"the given cells leave no room for exactly {counted(r0, 'control')}"
    if (
        DIRECT_BLOCKS in steering.kept
        and (tests := parameters.periods - r0 // n) > parameters.tests
    ):
        return f"some subject needs {tests} different tests, and there are {parameters.tests}"
    if NEIGHBOURS in steering.kept and r0 > n * ((parameters.periods + 1) // 2):
        return f"in {r0} cells, the control must follow itself"
    if steering.has_slots and (fault := next(_slot_faults(parameters, steering), None)):
        return fault
    blocks = Counter(map(bytes, steering.blocks))
    for generator in steering.generators(parameters.tests):
        for block, copies in blocks.items():
            if blocks[image := bytes(sorted(block.translate(generator)))] != copies:
                return (
                    f"{generators_text((generator,))} takes the block {list(block)}, which is "
                    f"given {counted(copies, 'time')}, to {list(image)}, which is given "
                    f"{counted(blocks[image], 'time')}"
                )
    step = orbit_step(parameters, steering)
    for what, count in ("n", n), ("r0", r0):
        if count % step:
            return f"{_orbits_are_multiples(step)}, but {what} = {count} is not"
    return None


def _uneven_total(parameters: Parameters, steering: Steering) -> str:
    """Say why the parameters fail counting for the kept conditions."""
    if not steering.relax and (failure := first_failure(parameters)):
        return failure.reason
    if PERIODS in steering.kept:
        each = parameters.controls // parameters.periods
        totals = family_totals(parameters, Spread(each, each))
        for family in sorted(known_families(steering.kept), key=lambda x: x != "control"):
            if (total := totals[family]).total > 0 and total.least_imbalance:
                what = FAMILY_WORDS[family].format("i", "j", period="k")
                return (
                    f"the {total.members} numbers of {what} must be equal, but they add up to "
                    f"{total.total}"
                )
    return (
        "however the controls are spread over the periods, the kept conditions have a total that "
        "cannot be shared equally, or need more different tests than there are"
    )


def _slot_faults(parameters: Parameters, steering: Steering) -> Iterator[str]:
    """Yield each way in which what is given of a subject breaks a rule on single sequences."""
    kept, low = steering.kept, parameters.controls // parameters.subjects
    for number, slot in enumerate(steering.slots(parameters.size), start=1):
        given = Counter(cell for cell in slot.cells if cell is not None)
        if slot.block is not None and not given <= Counter(slot.block):
            yield f"the given cells of subject {number} are not all in its block"
        treatments = given if slot.block is None else Counter(slot.block)
        free = parameters.periods - treatments.total()
        if DIRECT_BLOCKS in kept:
            if any(count > 1 for test, count in treatments.items() if test):
                yield f"subject {number} gets a test twice, which condition (i) forbids"
            if not low - free <= treatments[0] <= low + 1:
                yield f"subject {number} cannot have {low} or {low + 1} controls, as (i) demands"
        early = [cell for cell in slot.cells[:-1] if cell]
        if CARRYOVER_BLOCKS in kept and len(set(early)) < len(early):
            yield f"subject {number} gets a test twice before the last period, which (ii) forbids"
        if NEIGHBOURS in kept and any(a == b and a is not None for a, b in pairwise(slot.cells)):
            yield f"a treatment follows itself in subject {number}, which condition (iii) forbids"


def _crowded_periods(parameters: Parameters, steering: Steering) -> Iterator[str]:
    controls = parameters.controls // parameters.periods
    each = (parameters.subjects - controls) // parameters.tests
    for period, row in enumerate(steering.complete, start=1):
        for treatment, count in Counter(cell for cell in row if cell is not None).items():
            if count > (due := each if treatment else controls):
                yield (
                    f"period {period} has the treatment {treatment} in {count} given cells, but "
                    f"condition (iv) demands {due}"
                )


def orbit_step(parameters: Parameters, steering: Steering) -> int:
    """A number that divides the length of each orbit of sequences under the steering's group.

    An element that fixes a sequence fixes each of its tests. So if no element of a prime order q
    fixes as many tests as a sequence holds, then q divides the order of no stabiliser.
    """
    t, p, kept = parameters.tests, parameters.periods, steering.kept
    generators = steering.generators(t)
    if not generators or (order := group_order(generators)) > _MOST_LISTED:
        return 1
    most_controls = -(-parameters.controls // parameters.subjects)
    if DIRECT_BLOCKS in kept:
        fewest_tests = p - most_controls
    elif CARRYOVER_BLOCKS in kept:
        fewest_tests = p - 1 - most_controls
    else:
        fewest_tests = 1 if NEIGHBOURS in kept else 0
    for element in orbit_of(IDENTITY, generators, order):
        if sum(element[test] == test for test in range(1, t + 1)) >= fewest_tests:
            while (shared := gcd(order, element_order(element))) > 1:
                order //= shared
    return order


def _orbits_are_multiples(step: int) -> str:
    return (
        f"the length of each orbit of sequences is a multiple of {step}, since the elements that "
        f"could shorten it fix too few tests"
    )


def member_orbit(member: Member, generators: Generators) -> set[Member]:
    """The counts that a design with these automorphisms has equal to this one."""
    images = orbit_of(bytes(member.tests), generators, 256**2)
    arrange = sorted if member.family in UNORDERED else list
    return {member._replace(tests=tuple(arrange(image))) for image in images}


def _indivisible_counts(parameters: Parameters, steering: Steering) -> Iterator[str]:
    """Yield each total that whole orbits of sequences must make up, but cannot."""
    if (step := orbit_step(parameters, steering)) == 1:
        return
    kept, labels = steering.kept, numbered_labels(parameters.tests)
    if {DIRECT_BLOCKS, CARRYOVER_BLOCKS, PERIODS} <= set(kept):
        per_period = parameters.controls // parameters.periods
        for kind, count in subject_kinds(
            parameters.periods, parameters.subjects, per_period
        ).items():
            if count % step:
                yield f"{_orbits_are_multiples(step)}, but {count} subjects have {kind}"
    ranges, generators = count_ranges(parameters, kept), steering.generators(parameters.tests)
    for family, members in EqualCounts(parameters, kept, 0).members().items():
        seen: set[Member] = set()
        for member in members if len(ranges[family]) == 1 else ():
            if member not in seen:
                seen |= (orbit := member_orbit(member, generators))
                if (total := len(orbit) * ranges[family][0]) % step:
                    images = (
                        f", with its {len(orbit) - 1} other images," if orbit - {member} else ""
                    )
                    yield (
                        f"{_orbits_are_multiples(step)}, but the number of {member.words(labels)}"
                        f"{images} must come to {total}"
                    )
