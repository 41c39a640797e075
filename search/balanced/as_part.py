"""The strategy for a design whose control is as frequent as a test: search it as a part.

Such a design is the twin of a part on t + 1 tests (model/balance/tests_only.py). The part's groups
may move all t + 1 treatments, while those of the design fix its control.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from tcdesign.model.balance.tests_only import PartParameters, is_twin
from tcdesign.model.parameters import MAX_TESTS

from .problem import Problem
from .tactics import Finding, Found, Retired, Tactic, Turn

_PENALTY = 0.25
"""The part's tactics get more work than the design's, since their groups are the larger."""


def tactics(
    problem: Problem, strategies: Iterable[Callable[[Problem], Iterable[Tactic]]]
) -> Iterator[Tactic]:
    """Yield the tactics that these strategies, which may only find designs, have for the part.

    With p = t + 1 it yields none, as Lemma 8 builds those designs.
    """
    twin = problem.parameters
    if is_twin(twin) and twin.periods <= twin.tests < MAX_TESTS:
        part = problem.with_parameters(PartParameters.of_twin(twin))
        for strategy in strategies:
            yield from (_for_twin(tactic, twin.tests + 1) for tactic in strategy(part))


def _for_twin(tactic: Tactic, symbols: int) -> Tactic:
    """The part's tactic, with the last of its `symbols` tests renamed as the control."""

    def run(turn: Turn) -> Finding:
        finding = tactic.run(turn)
        if isinstance(finding, Found):
            return Found(finding.array % symbols)
        if isinstance(finding, Retired):
            successors = [_for_twin(each, symbols) for each in finding.successors]
            return Retired(
                finding.note, successors, arrays=tuple(x % symbols for x in finding.arrays)
            )
        return finding

    group = tactic.group and f"{tactic.group}, moving the control"
    return replace(tactic, run=run, group=group, penalty=tactic.penalty * _PENALTY)
