"""The steered search: it works on all values of r0 by turns, and words what it has proved."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf

from tcdesign.evaluate.bounds.paper.lemmas import lemma_5_bound
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.evidence import Evidence, SteeredEvidence
from tcdesign.evaluate.proof.steered_counting import steered_obstacle
from tcdesign.model.arguments import argument
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.balance.family_totals import passes_counting
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed
from tcdesign.model.parameters import Parameters, Size
from tcdesign.model.steering import Steering
from tcdesign.search.balanced.portfolio import BalancedPortfolio, what_was_tried
from tcdesign.search.balanced.tuning import STEERED
from tcdesign.search.result import SearchResult, Status
from tcdesign.search.run_control import RunControl, Stopped

from .strategies import STEERED_METHODS, steered_tactics

_SHOWN_REASONS = 4


def controls_by_promise(size: Size, controls: int | None, steering: Steering) -> list[int]:
    """The values of r0 that were asked for or that the slots leave, the best by bound (4.1) first.

    One that is no multiple of p comes after the nearest that is.
    """
    p, cells = size.periods, size.periods * size.subjects
    if controls is not None:
        return [controls]
    bounds = {r0: float(lemma_5_bound(size, r0) or inf) for r0 in range(0, cells + 1, p)}
    possible = (r0 for r0 in steering.possible_controls(size) if 0 < r0 < cells)
    return sorted(
        possible, key=lambda r0: (bounds[round(r0 / p) * p], r0 % p > 0, abs(r0 - size.subjects))
    )


def candidate_parameters(
    size: Size,
    controls: int | None,
    steering: Steering,
    checkpoint: Callable[[], None] = lambda: None,
) -> Iterator[Parameters]:
    """Yield the parameters that pass counting for the kept conditions, in the order to try them."""
    values = controls_by_promise(size, controls, steering)
    if not steering.relax:
        admissible = set(admissible_controls(size))
        values = [r0 for r0 in values if r0 in admissible]
    for r0 in values:
        checkpoint()
        parameters = Parameters(size.tests, size.periods, size.subjects, r0)
        if passes_counting(parameters, steering.kept):
            yield parameters


class _Rounds:
    """The searches at each r0. One is begun only when it is due, as there may be thousands."""

    def __init__(self, unbegun: Iterator[BalancedPortfolio]) -> None:
        self._unbegun = unbegun
        self.searches: list[BalancedPortfolio] = []
        self.are_all_begun = False

    @property
    def finished(self) -> bool:
        """Whether every r0 has an answer, or nothing left to try."""
        return self.are_all_begun and all(search.finished for search in self.searches)

    def _in_order(self) -> Iterator[BalancedPortfolio]:
        yield from list(self.searches)
        for search in self._unbegun:
            self.searches.append(search)
            yield search
        self.are_all_begun = True

    def run(self, count: int, delay: float) -> None:
        """Search in rounds of doubling work, until there are `count` designs or nothing is left.

        Each open r0 makes the later ones wait `delay` longer. One that CP-SAT has refuted does not.
        """
        work = STEERED.first_round
        while not self.finished:
            rank = 0
            for search in self._in_order():
                if (share := (work - rank * delay) / (1 + rank)) <= 0:
                    break
                search.run(share)
                if search.finds and sum(len(x.finds) for x in self.searches) >= count:
                    return
                rank += not (search.finished or search.is_refuted)
            work *= 2


def steered_search(
    blank: SearchResult, count: int, run_control: RunControl, unions: bool
) -> SearchResult:
    """Fill in an unknown result, which states the question, by searching under its steering."""
    size, steering, method = blank.size, blank.steering, blank.asked_method
    if method not in STEERED_METHODS:
        raise InputError(
            f"{argument('method', method)} cannot be steered: choose from "
            f"{', '.join(STEERED_METHODS)}"
        )

    def start(parameters: Parameters) -> BalancedPortfolio:
        may_split = unions and not (steering.relax or steering.has_slots)
        return BalancedPortfolio(
            parameters, method, count, blank.seed, run_control, may_split, steering, steered_tactics
        )

    candidates = candidate_parameters(size, blank.controls, steering, run_control.checkpoint)
    rounds, interrupted = _Rounds(map(start, candidates)), False
    delay = STEERED.delay_with_cells if steering.complete else STEERED.delay_of_worse_r0
    try:
        with suppress(Stopped), run_control:
            rounds.run(count, delay)
    except KeyboardInterrupt:
        interrupted = True
    searched = rounds.searches
    proofs = {x.whole.controls: x.settled for x in searched if x.settled}
    is_settled = rounds.are_all_begun and len(proofs) == len(searched)
    result = replace(
        blank,
        seconds=run_control.elapsed,
        interrupted=interrupted,
        tried=tuple(what_was_tried(searched, method, blank.controls is None)),
        exhausted=is_settled,
    )
    if finds := [find for portfolio in searched for find in portfolio.finds][:count]:
        return replace(
            result,
            status=Status.FOUND,
            controls=finds[0].design.controls,
            evaluation=evaluate_design(finds[0].design),
            method=finds[0].method,
            group=finds[0].group,
            designs=tuple(find.design for find in finds),
            exhausted=is_settled and len(finds) == sum(len(x.finds) for x in searched),
        )
    if not is_settled:
        return replace(result, gave_up=rounds.finished)
    evidence = no_design_evidence(size, blank.controls, steering, proofs)
    method = " and ".join(evidence["methods"])
    return replace(result, status=Status.IMPOSSIBLE, evidence=evidence, method=method)


def no_design_evidence(
    size: Size, controls: int | None, steering: Steering, proofs: dict[int, Evidence]
) -> SteeredEvidence:
    """Join the proofs at each r0 that passes counting. If none does, say why for the best one."""
    values = controls_by_promise(size, controls, steering)
    if not proofs:
        reason = "the given cells leave no room for both the control and a test"
        if values:
            example = Parameters(size.tests, size.periods, size.subjects, values[0])
            lead = f"every r0 fails counting; at r0 = {values[0]}, for one, " if values[1:] else ""
            reason = f"{lead}{steered_obstacle(example, steering)}"
        return {"kind": "steered", "reason": reason, "methods": ["counting"]}
    by_reason: dict[str, list[str]] = {}
    for r0, proof in proofs.items():
        by_reason.setdefault(proof["reason"], []).append(str(r0))
    reasons = [f"at r0 = {listed(where)}, {reason}" for reason, where in by_reason.items()]
    if hidden := list(by_reason.values())[_SHOWN_REASONS:]:
        others = listed([r0 for where in hidden for r0 in where])
        reasons[_SHOWN_REASONS:] = [f"there are such proofs at r0 = {others} too"]
    if len(values) > len(proofs):
        reasons.append("every other r0 fails counting")
    methods = (x["methods"] if x["kind"] == "steered" else ["certificate"] for x in proofs.values())
    return {
        "kind": "steered",
        "reason": "; ".join(reasons if values[1:] else by_reason),
        "methods": list(dict.fromkeys(method for own in methods for method in own)),
        "cases": [{"r0": r0, "evidence": proof} for r0, proof in proofs.items()],
    }
