"""The strategy that rules out groups of automorphisms, once a case has proved to be hard.

Every group but the trivial one has an element of prime order, and renaming the tests brings that to
one of a few forms. So those come first. A group is ruled out as in a steered search: by counting,
or by CP-SAT with backtracking to confirm it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from tcdesign.evaluate.proof.steered_counting import steered_obstacle
from tcdesign.model.steering import UNSTEERED
from tcdesign.model.symmetry.finite_fields import prime_power
from tcdesign.model.symmetry.group_text import generators_text
from tcdesign.model.symmetry.groups import Group
from tcdesign.model.symmetry.larger_groups import group_of
from tcdesign.model.symmetry.permutations import from_cycles

from .logbook import Logbook
from .problem import Problem
from .tactics import Finding, Retired, Settled, Tactic, Turn, once_hard
from .tuning import PORTFOLIO, STEERED


def tactics(problem: Problem) -> Iterator[Tactic]:
    """Yield a placeholder for the tactics, if the problem keeps a logbook."""
    if problem.logbook is not None:
        yield once_hard(PORTFOLIO.exclusion_delay, partial(_tactics, problem, problem.logbook))


def prime_order_groups(tests: int) -> Iterator[Group]:
    """Yield a group of each prime order and number of cycles, the largest order first."""
    for prime in range(tests, 1, -1):
        if prime_power(prime) == (prime, 1):
            for count in range(tests // prime, 0, -1):
                cycles = [range(1 + k * prime, 1 + (k + 1) * prime) for k in range(count)]
                yield group_of((from_cycles(cycles),), tests)


def _tactics(problem: Problem, logbook: Logbook) -> Iterator[Tactic]:
    from .steered.solver import complete_model, rough_sequence_count  # slow to import

    parameters = problem.parameters
    small = (group for group in problem.groups() if group.order <= parameters.subjects)
    others = sorted(small, key=lambda group: group.order)
    for group in {
        x.permutations: x for x in (*prime_order_groups(parameters.tests), *others)
    }.values():
        problem.checkpoint()
        if group.order == 1 or logbook.rules_out(group):
            continue
        steering = UNSTEERED.under(group.permutations)
        if reason := steered_obstacle(parameters, steering):
            logbook.exclude(generators_text(group.permutations), reason)
        elif rough_sequence_count(parameters, steering) <= 4 * STEERED.most_orbits * group.order:
            for tactic in complete_model(problem.steered(steering)):
                yield _under(group, logbook, tactic)


def _under(group: Group, logbook: Logbook, tactic: Tactic) -> Tactic:
    """A tactic of the search under this group, made one whose "none" only excludes the group."""

    def run(turn: Turn) -> Finding:
        if logbook.rules_out(group):
            return Retired("a subgroup is ruled out")
        finding = tactic.run(turn)
        if isinstance(finding, Settled):
            logbook.exclude(generators_text(group.permutations), finding.evidence["reason"])
            return Retired("no design has this symmetry")
        if isinstance(finding, Retired):
            successors = [_under(group, logbook, each) for each in finding.successors]
            return replace(finding, successors=successors, supersedes=False)
        return finding

    return replace(tactic, run=run, group=group.name, penalty=PORTFOLIO.exclusion_penalty)
