"""The tactics of a steered search.

"None" comes only from counting, a certificate, or an exhaustion that backtracking confirms.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from tcdesign.evaluate.automorphisms import block_automorphisms
from tcdesign.evaluate.evidence import SteeredEvidence
from tcdesign.evaluate.proof.steered_counting import steered_obstacle
from tcdesign.model.balance.condition_names import NEIGHBOURS, PERIODS
from tcdesign.model.balance.counting import first_failure
from tcdesign.model.design import Design
from tcdesign.model.symmetry.group_text import generators_text
from tcdesign.model.symmetry.groups import Group
from tcdesign.model.symmetry.larger_groups import group_of, subgroups_holding
from tcdesign.search.balanced import meet_in_the_middle
from tcdesign.search.balanced.annealing import base_sequences
from tcdesign.search.balanced.cpsat import exact, staged
from tcdesign.search.balanced.problem import Problem
from tcdesign.search.balanced.proofs import certificate
from tcdesign.search.balanced.strategies import Strategy
from tcdesign.search.balanced.tactics import Settled, Tactic, later
from tcdesign.search.balanced.tuning import ANNEALING, BLOCK_SEARCH, STEERED

from . import blocks_first, solver
from .annealer import IN_TURN, JOINT, SteeredAnnealer

STEERED_METHODS = ("auto", "cp-sat", "anneal")

_PLAIN_FINDERS: tuple[tuple[Strategy, tuple[str, ...]], ...] = (
    (meet_in_the_middle.tactics, ("auto",)),
    (base_sequences.tactics, ("auto", "anneal")),
    (exact.under_groups, ("auto", "cp-sat")),
    (staged.tactics, ("cp-sat",)),
)
"""The plain search's strategies that keep to `Problem.groups`, and never claim that there is none.
"""


def steered_tactics(problem: Problem, method: str) -> list[Tactic]:
    """List the tactics of a method for a problem that has a steering."""
    parameters, steering = problem.parameters, problem.steering
    if reason := steered_obstacle(parameters, steering):
        evidence: SteeredEvidence = {"kind": "steered", "reason": reason, "methods": ["counting"]}
        return [Tactic("counting", lambda _: Settled(evidence), work=0)]
    tactics = [] if steering.relax else list(certificate.tactics(problem))
    if method != "anneal":
        tactics += [*solver.complete_model(problem), *solver.cell_model(problem)]
    if not (steering.has_slots or first_failure(parameters)):
        finders = [strategy for strategy, methods in _PLAIN_FINDERS if method in methods]
        ranking = parameters.tests**3 * 1e-7
        tactics.append(later(ranking, lambda: [x for each in finders for x in each(problem)]))
        drops_order = NEIGHBOURS in steering.relax or PERIODS in steering.relax
        if drops_order and not steering.is_restricted and method != "cp-sat":
            tactics.append(later(BLOCK_SEARCH.delay, partial(blocks_first.tactics, problem)))
    if steering.has_slots or steering.relax:
        if method != "cp-sat":
            own = group_of(steering.generators(parameters.tests), parameters.tests)
            tactics += _annealing(problem, own, 1)
        tactics.append(later(STEERED.symmetry_delay, partial(_symmetric, problem, method)))
    return tactics


def _annealing(problem: Problem, group: Group, penalty: float) -> Iterator[Tactic]:
    """Yield the annealer's tactics under a group: on whole sequences, and on blocks first."""
    parameters = problem.parameters
    if parameters.subjects % group.order:
        return
    annealer = SteeredAnnealer(parameters, problem.steering, group)
    cells = parameters.periods * parameters.subjects / group.order
    for stages in (JOINT, IN_TURN) if parameters.periods > 3 else (JOINT,):
        yield Tactic(
            "anneal",
            partial(annealer.find, stages),
            work=STEERED.work_per_cell * cells,
            group=group.name if group.order > 1 else None,
            penalty=penalty,
            delay=ANNEALING.load_delay,
            parallel=True,
        )


def larger_groups(problem: Problem) -> Iterator[Group]:
    """Yield groups that properly hold the steering's, and that its blocks have; the largest first.

    Given cells leave a design little chance of such a symmetry, so then there are none.
    """
    t, n, steering = problem.parameters.tests, problem.parameters.subjects, problem.steering
    own = steering.generators(t)
    if steering.blocks and not steering.complete:
        whole = block_automorphisms(Design(list(zip(*steering.blocks, strict=True)), t))
        for generators in subgroups_holding(own, whole, t, 2 * n, problem.checkpoint):
            yield group_of(generators, t, generators_text(generators))
    elif not steering.has_slots:
        groups = [group for group in list(problem.groups())[1:] if n % group.order == 0]
        yield from sorted(groups, key=lambda group: -group.order)


def _symmetric(problem: Problem, method: str) -> Iterator[Tactic]:
    """Yield tactics that look only for designs with more symmetry than was asked for."""
    rank = 0
    for group in larger_groups(problem):
        problem.checkpoint()
        narrower = problem.steering.under(group.permutations)
        if steered_obstacle(problem.parameters, narrower):
            continue
        if (rank := rank + 1) > STEERED.most_groups:
            return
        penalty = STEERED.symmetry_penalty * (1 + rank / 4)
        if method != "anneal":
            yield from solver.under_larger_group(problem.parameters, narrower, group.name, penalty)
        if method != "cp-sat":
            yield from _annealing(problem, group, penalty)
