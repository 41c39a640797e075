"""`optimize_design`: the best design for any size, with a proof of how good it is."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from ...evaluate.bounds import attains_bound, class_bound, finite
from ...evaluate.estimability import class_obstacle
from ...evaluate.evaluation import evaluate_design
from ...evaluate.evidence import Evidence
from ...model.design import Design
from ...model.errors import InputError, VerificationError
from ...model.parameters import DesignClass, Size, whole_number
from ..control import Control, Stopped, positive_number, searching_time, worker_count
from ..result import OptimizeResult, Status
from .exhaustive import exhaust
from .portfolio import AnnealingPortfolio
from .task import Candidate, Incumbent, Task

DEFAULT_WORK = 12.5
"""In nominal seconds of one core."""


def optimize_design(
    tests: int,
    periods: int,
    subjects: int,
    design_class: DesignClass | str = DesignClass.LAMBDA,
    *,
    control_for_all: bool = False,
    effort: float = 1.0,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
    start: Design | None = None,
    target: float | None = None,
) -> OptimizeResult:
    """Minimise Tr(M⁻¹) within a class, ties going to the smaller MV value.

    The search does a fixed count of work, times `effort`, and a seed repeats its result. With a
    `time_limit` it runs for that long instead. It stops at once on reaching a lower bound, or the
    trace `target`. `start` is a design of the class to improve on. Ctrl-C returns the best design
    so far, with `interrupted` set.
    """
    size = Size(tests, periods, subjects)
    size.require_searchable()
    task = Task(size, DesignClass.parse(design_class), bool(control_for_all))
    seed = whole_number("the seed", seed, 0)
    work = DEFAULT_WORK * positive_number("the effort", effort)
    if time_limit is not None:
        time_limit, work = searching_time(time_limit, size), inf
    target = 0.0 if target is None else positive_number("the target", target)
    control = Control(time_limit, worker_count(workers), progress)
    result = OptimizeResult(
        status=Status.UNKNOWN,
        size=size,
        seed=seed,
        design_class=task.design_class,
        control_for_all=task.control_for_all,
    )
    incumbent = Incumbent(task)
    if start is not None:
        if start.size != size or not task.admits(start.array.T):
            raise InputError(
                f"the start is not a design of the class {task.design_class} at {size}"
            )
        incumbent.offer(Candidate(start.array.T, 0.0, "the given start"))
    if obstacle := class_obstacle(size, task.design_class, task.control_for_all):
        evidence = {"kind": "class", "reason": obstacle}
        return replace(result, status=Status.IMPOSSIBLE, evidence=evidence, method="counting")
    bound = class_bound(size, task.design_class, task.control_for_all)
    portfolio = AnnealingPortfolio(task, incumbent, bound, max(target, bound * (1 + 1e-10)), seed)
    exhausted = interrupted = False
    try:
        with control:
            exhausted = exhaust(task, incumbent, control)
            if not exhausted:
                portfolio.run(control, work)
    except (Stopped, KeyboardInterrupt) as stop:
        interrupted = isinstance(stop, KeyboardInterrupt)
        portfolio.collect()
    result = replace(result, seconds=control.elapsed, interrupted=interrupted, bound=finite(bound))
    if incumbent.candidate is None:
        return _without_design(result, exhausted)
    return _with_design(result, task, incumbent.candidate, exhausted)


def _exhaustion(reason: str) -> Evidence:
    return {"kind": "exhaustion", "reason": reason, "methods": ["enumeration"]}


def _without_design(result: OptimizeResult, exhausted: bool) -> OptimizeResult:
    changes = ["add subjects or periods"]
    changes += ["drop --control-for-all"] * result.control_for_all
    changes += ["use --class all"] * (result.design_class is not DesignClass.ALL)
    advice = ", or ".join(changes)
    if not exhausted:
        return replace(result, tried=(f"annealing met no estimable design; {advice}",))
    evidence = _exhaustion(f"every design of the class was tried, and none is estimable; {advice}")
    return replace(
        result, status=Status.IMPOSSIBLE, evidence=evidence, method="exhaustion", bound=None
    )


def _with_design(
    result: OptimizeResult, task: Task, best: Candidate, exhausted: bool
) -> OptimizeResult:
    design = Design(best.rows.T, task.size.tests).sorted()
    evaluation = evaluate_design(design)
    trace = evaluation.exact_trace
    everyone = not task.control_for_all or (design.array == 0).any(axis=0).all()
    if trace is None or task.design_class not in evaluation.classes or not everyone:
        raise VerificationError(f"{best.method} left the class {task.design_class} at {task.size}")
    if result.bound is None or trace < result.bound * (1 - 1e-12):
        raise VerificationError(f"a design beats the bound of {task.design_class} at {task.size}")
    evidence = None
    if attains_bound(design, trace, task.design_class, task.control_for_all):
        evidence = {
            "kind": "bound",
            "reason": "its trace equals a lower bound, in exact arithmetic",
        }
    elif exhausted:
        evidence = _exhaustion("every design of the class was tried")
    classes = list(DesignClass)
    wider = classes[classes.index(task.design_class) + (not task.control_for_all) :]
    return replace(
        result,
        status=Status.FOUND,
        controls=design.controls,
        evaluation=evaluation,
        evidence=evidence,
        method=best.method,
        group=best.group,
        optimal=evidence is not None,
        wider_gain={
            each.value: 0.0
            if each in evaluation.optimal_in
            else max(0.0, 1 - class_bound(task.size, each) / float(trace))
            for each in wider
        },
    )
