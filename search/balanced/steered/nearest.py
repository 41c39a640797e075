"""`nearest_design`: where no design is balanced, the one whose counts come nearest."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from math import inf

import numpy as np

from tcdesign.evaluate.balance.equal_counts import Miss, imbalance, misses
from tcdesign.evaluate.balance.imbalance_bound import least_imbalance
from tcdesign.evaluate.balance.steered import restricted_design
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.proof.steered_counting import restriction_obstacle
from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.design import Design
from tcdesign.model.encodings.steered.balance_program import TooLarge
from tcdesign.model.encodings.steered.sequence_program import SequenceProgram
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters, Size, whole_number
from tcdesign.model.progress import Listener
from tcdesign.model.steering import MAX_RELAXED_SUBJECTS, UNSTEERED, Steering
from tcdesign.model.symmetry.groups import Group
from tcdesign.model.symmetry.larger_groups import group_of
from tcdesign.search.balanced.problem import Problem
from tcdesign.search.balanced.proofs.second_opinion import TooManySequences
from tcdesign.search.balanced.search import DEFAULT_SECONDS, search_design
from tcdesign.search.balanced.tactics import Finding, Found, Retired, Turn
from tcdesign.search.balanced.tuning import SOLVER, STEERED
from tcdesign.search.result import NearestResult, SearchResult, Status
from tcdesign.search.run_control import RunControl, Stopped, searching_time, worker_count

from .annealer import SteeredAnnealer
from .nearest_proof import designs_within
from .search import controls_by_promise
from .solver import sequence_model
from .strategies import larger_groups

_PROVING = "branch and bound"


def nearest_design(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    *,
    steering: Steering = UNSTEERED,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | Listener = False,
) -> NearestResult:
    """Find a design that meets the steering's conditions or, failing that, has the least imbalance.

    The imbalance is the least total by which the conditions' counts must change to be equal. The
    rules on single subjects, such as no test twice, are kept, and so are any restrictions. Without
    `controls`, r0 is the best one by bound (4.1), among those that pass counting if any do.

    Without a `time_limit` it takes at most 60 s, and ends sooner once it has long gained nothing.
    """
    size = Size(tests, periods, subjects)
    whole_number(
        "for the nearest design, the number of subjects", subjects, 1, MAX_RELAXED_SUBJECTS
    )
    limit = searching_time(DEFAULT_SECONDS if time_limit is None else time_limit, size)
    share = STEERED.share_for_balance * limit
    balance = search_design(
        *(tests, periods, subjects, controls),
        steering=steering,
        time_limit=share,
        seed=seed,
        workers=workers,
        progress=progress,
    )
    same = {field.name: getattr(balance, field.name) for field in fields(SearchResult)}
    result = NearestResult(**same, balance=balance)
    if balance.design is not None:
        return replace(result, misses=(), optimal=True)
    if balance.interrupted:
        return result
    run_control = RunControl(max(limit - balance.seconds, share), worker_count(workers), progress)
    search = None
    try:
        with suppress(Stopped), run_control:
            for parameters in _candidates(size, controls, steering):
                search = _NearestSearch(parameters, balance, run_control)
                search.run(is_patient=time_limit is not None)
                if search.best:
                    break
    except KeyboardInterrupt:
        result = replace(result, interrupted=True)
    result = replace(result, seconds=balance.seconds + run_control.elapsed)
    if search is None or (best := search.best) is None:
        return _without_design(result, controls)
    return replace(
        result,
        status=Status.FOUND,
        controls=best.design.controls,
        evaluation=evaluate_design(best.design),
        designs=(best.design,),
        method=best.method,
        group=best.group,
        evidence=None,
        exhausted=False,
        gave_up=False,
        tried=(),
        misses=best.misses,
        bound=search.bound,
        optimal=search.bound == search.reached,
    )


def _without_design(result: NearestResult, controls: int | None) -> NearestResult:
    """Add a note on why no design was found. The status becomes "unknown" unless none exists."""
    size, steering = result.size, result.steering
    values = controls_by_promise(size, controls, steering)
    if values and next(_candidates(size, controls, steering), None) is None:
        asked = Parameters(size.tests, size.periods, size.subjects, values[0])
        where = f" at any r0; at r0 = {values[0]}, for one," if values[1:] else ":"
        reason = restriction_obstacle(asked, steering)
        return replace(result, note=f"No design is near either{where} {reason}.")
    note = "No design that keeps the rules on single subjects was found, so none is the nearest."
    return replace(result, status=Status.UNKNOWN, evidence=None, exhausted=False, note=note)


def _candidates(size: Size, controls: int | None, steering: Steering) -> Iterator[Parameters]:
    """Yield the parameters in order of preference, but for those that can have no design at all."""
    admissible = set(admissible_controls(size))
    values = controls_by_promise(size, controls, steering)
    for r0 in sorted(values, key=lambda r0: r0 not in admissible):
        parameters = Parameters(size.tests, size.periods, size.subjects, r0)
        if not restriction_obstacle(parameters, steering):
            yield parameters


@dataclass(frozen=True)
class _Near:
    """A design that has passed the referee, the counts that it misses, and how it was found."""

    design: Design
    misses: tuple[Miss, ...]
    method: str
    group: str | None


@dataclass(frozen=True)
class _Way:
    """One way to look for a nearer design."""

    method: str
    run: Callable[[Turn], Finding]
    share: float
    """Its work in a round, as a multiple of the round's."""
    group: str | None = None


class _NearestSearch:
    """The search at one r0. In each round every way gets a turn, of more work than the last."""

    def __init__(
        self, parameters: Parameters, balance: SearchResult, run_control: RunControl
    ) -> None:
        self._parameters, self._steering = parameters, balance.steering
        self._run_control, self._rng = run_control, np.random.default_rng(balance.seed)
        self.best: _Near | None = None
        self.bound = int(balance.status is Status.IMPOSSIBLE)
        """No design has a smaller imbalance."""
        self._source: SequenceProgram | None = None
        self._is_solved = self._has_none = False
        """Whether CP-SAT has finished, and whether it found that there is no design at all."""
        self._steps: Iterator[Ints | None] | None = None

    @property
    def reached(self) -> float:
        """The least imbalance so far."""
        return inf if self.best is None else imbalance(self.best.misses)

    def _ways(self) -> list[_Way]:
        parameters, steering, t = self._parameters, self._steering, self._parameters.tests
        problem = Problem(parameters, self._run_control, steering=steering)
        groups = [group_of(steering.generators(t), t)]
        fitting = (x for x in larger_groups(problem) if parameters.controls % x.order == 0)
        by_order: dict[int, Group] = {}
        for group in fitting:
            by_order.setdefault(group.order, group)
        groups += list(by_order.values())[-STEERED.near_groups :]
        ways = [
            _Way(
                "anneal",
                SteeredAnnealer(parameters, steering, group, nearly=True).approach,
                1 if group is groups[0] else STEERED.minor_share,
                group.name if group.order > 1 else None,
            )
            for group in groups
        ]
        is_tiny = parameters.subjects <= STEERED.provable_rows * groups[0].order
        proving = _Way(_PROVING, self._confirm, 3 if is_tiny else STEERED.minor_share)
        return [*ways, _Way("cp-sat", self._solve, STEERED.minor_share), proving]

    def run(self, is_patient: bool) -> None:
        """Search until the best design is proved nearest, or there can be none.

        If `is_patient` is false, it also ends after a long round that finds no nearer design.
        """
        ways, work, control = self._ways(), STEERED.first_round, self._run_control
        while ways and self.bound < self.reached:
            if self.best is None and (self._has_none or ways[0].method == _PROVING):
                return
            before = self.reached
            control.status = f"least imbalance so far: {before}" if self.best else "annealing"
            turns = [(way, Turn(work * way.share, self._rng.spawn(1)[0], control)) for way in ways]
            running = {control.submit(partial(way.run, turn)): way for way, turn in turns}
            findings = {}
            try:
                while running:
                    for future in control.wait_for_any(running):
                        findings[running.pop(future)] = future.result()
            finally:  # at the time limit too, and in a fixed order so that a seed repeats
                for way in [way for way in ways if way in findings]:
                    if isinstance(finding := findings[way], Found):
                        self._take(finding.array, way)
                    elif isinstance(finding, Retired):
                        ways.remove(way)
            if not is_patient and work > STEERED.patience and self.reached == before:
                return
            work *= 2

    def _take(self, array: Ints, way: _Way) -> None:
        """Have the referee check a design, and keep it if it is the nearest so far."""
        parameters, kept = self._parameters, self._steering.kept
        design = Design(array, parameters.tests).sorted()
        design = restricted_design(design, parameters, self._steering)
        if (missed := misses(design, kept)) is None or imbalance(missed) < self.bound:
            raise VerificationError(f"{way.method} gave a design that cannot be at {parameters}")
        if imbalance(missed) < self.reached:
            self.best = _Near(design, tuple(missed), way.method, way.group)
            self.bound = max(self.bound, least_imbalance(parameters, kept, imbalance(missed)))
            self._steps = None

    def _solve(self, turn: Turn) -> Finding:
        """Let CP-SAT look for designs with less imbalance than the best so far."""
        from tcdesign.model.encodings.steered.cpsat_program import CpSatProgram
        from tcdesign.search.balanced.cpsat_call import solve

        if self._is_solved:
            return Retired()
        checkpoint, most = turn.run_control.checkpoint, STEERED.most_extra_orbits
        try:
            self._source = self._source or sequence_model(
                self._parameters, self._steering, most, checkpoint, nearly=True
            )
        except TooLarge:
            return Retired()
        encoding = CpSatProgram(self._source, checkpoint)
        if self.best and self._source.program.objective:
            encoding.model.add(encoding.objective < int(self.reached))
        answer = solve(encoding, turn, improve=True)
        self._is_solved = answer.complete
        self._has_none = answer.complete and not (answer.arrays or self.best)
        return Found(answer.arrays[-1]) if answer.arrays else None

    def _confirm(self, turn: Turn) -> Finding:
        """Go on with the branch and bound that looks for a design nearer than the best."""
        if self.best is None:
            return None
        most, checkpoint = int(self.reached) - 1, turn.run_control.checkpoint
        self._steps = self._steps or designs_within(
            self._parameters, self._steering, most, checkpoint
        )
        try:
            for node, array in enumerate(self._steps):
                if array is not None:
                    return Found(array)
                if node >= turn.work / SOLVER.work_per_node:
                    return None
        except TooManySequences:
            return Retired()
        self.bound = most + 1
        return None
