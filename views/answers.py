"""The answers of `search`, `optimize` and `bound` as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from textwrap import fill

from ..evaluate.bounds import Bounds
from ..evaluate.shapes import MAX_SHAPE_PERIODS
from ..model.counting import admissible_controls
from ..model.parameters import DesignClass
from ..search.result import OptimizeResult, Result, SearchResult, Status
from .figures import figure
from .text import evaluation_text
from .verdict import (
    CLASS_NAMES,
    SELF_CARRYOVER_CAVEAT,
    percent_at_least,
    percent_at_most,
)

_WIDTH = 100
_NEARBY_ROWS = 4


def _asked(result: Result) -> str:
    return str(result.size) + ("" if result.controls is None else f", r0 = {result.controls}")


def _how(result: Result) -> str:
    group = f" (group {result.group})" if result.group else ""
    return f"Method: {result.method}{group}; seed {result.seed}; {result.seconds:.2f} s."


def _unknown(result: Result, what: str) -> str:
    ended = "was interrupted" if result.interrupted else "ended"
    lines = [
        f"Unknown: the search for {what} with {_asked(result)} {ended} after "
        f"{result.seconds:.1f} s with neither a design nor a proof that there is none."
    ]
    lines += [f"  tried: {each}" for each in result.tried]
    return "\n".join([*lines, "A longer --time-limit or another --seed may settle it."])


def _impossible_balance(result: SearchResult) -> Iterator[str]:
    size, evidence = result.size, result.evidence or {}
    yield f"Impossible: no totally balanced design has {_asked(result)}."
    yield fill(f"Proof ({result.method}): {evidence['reason']}.", _WIDTH)
    if result.controls is not None:
        others = [str(r0) for r0 in admissible_controls(size) if r0 != result.controls]
        if others:
            yield f"At this n, r0 = {' or '.join(others)} passes the counting conditions."
    if result.nearest:
        nearest = " and ".join(
            f"{n}" if n in result.nearest_found else f"{n} (by counting; search there to be sure)"
            for n in result.nearest
        )
        yield f"Nearest other n that admit total balance, with some r0: {nearest}."
    yield (
        f"For the best design with {size.subjects} subjects: "
        f"tcdesign optimize -t {size.tests} -p {size.periods} -n {size.subjects}"
    )


def search_text(result: SearchResult, count: int = 1) -> str:
    """What `tcdesign search` prints when `count` designs were asked for."""
    if result.status is Status.IMPOSSIBLE:
        return "\n".join(_impossible_balance(result))
    if result.evaluation is None:
        return _unknown(result, "a totally balanced design")
    lines = [
        f"Found a totally balanced design with {_asked(result)}, and checked it.",
        _how(result),
    ]
    if count > 1:
        found = len(result.designs)
        rest = "; more may exist" if found < count else ""
        if result.exhausted:
            rest = "; exhaustive search by two methods shows that there are no more"
        lines.append(f"Non-isomorphic designs found: {found} of the {count} asked for{rest}.")
    if result.tried:
        lines.append(
            "Left open: " + "; ".join(dict.fromkeys(x.split(":")[0] for x in result.tried))
        )
    blocks = ["\n".join(lines), str(result.design), evaluation_text(result.evaluation)]
    for number, design in enumerate(result.designs[1:], start=2):
        blocks.append(f"Design {number} (r0 = {design.controls})\n{design}")
    return "\n\n".join(blocks)


def optimize_text(result: OptimizeResult) -> str:
    """What `tcdesign optimize` prints."""
    name = f"the class {result.design_class}" + " with the control for all" * result.control_for_all
    if result.status is Status.IMPOSSIBLE:
        reason = (result.evidence or {})["reason"]
        heading = f"Impossible: at {result.size}, no design of {name} can estimate the contrasts."
        return f"{heading}\n{fill(f'Reason: {reason}.', _WIDTH)}"
    if result.evaluation is None or result.efficiency is None or result.bound is None:
        return _unknown(result, f"an estimable design of {name}")
    lines = [
        f"Best design {'so far' if result.interrupted else 'found'} in {name}, with "
        f"{_asked(result)}: Tr(M⁻¹) = {figure(result.trace or 0)}."
    ]
    if result.optimal:
        lines.append(f"It is proved optimal in this class: {(result.evidence or {})['reason']}.")
    else:
        lines.append(
            f"It is at least {percent_at_least(min(result.efficiency, 0.9999))} efficient in this "
            f"class, whose lower bound is {figure(result.bound)}."
        )
    if result.size.periods > MAX_SHAPE_PERIODS and not result.optimal:
        lines.append(
            f"Past {MAX_SHAPE_PERIODS} periods the bounds make little use of carryover and the "
            "class, and can be weak."
        )
    for wider, gain in result.wider_gain.items():
        lines.append(
            f"The wider class {wider} could lower the trace by at most {percent_at_most(gain)}."
        )
    if result.wider_gain.get(DesignClass.ALL) or result.evaluation.classes == (DesignClass.ALL,):
        lines.append(fill(SELF_CARRYOVER_CAVEAT, _WIDTH))
    lines.append(_how(result))
    scores = evaluation_text(result.evaluation, imbalances=False)
    return "\n\n".join(["\n".join(lines), str(result.design), scores])


def bounds_text(bounds: Bounds) -> str:
    """What `tcdesign bound` prints."""
    lines = [f"Lower bounds on Tr(M⁻¹) at {bounds.size}"]
    for design_class, value in bounds.by_class.items():
        shown = "no design is estimable" if value is None else figure(value)
        lines.append(f"  {CLASS_NAMES[design_class]:<30} {shown}")
    if not bounds.size.in_paper_range:
        return "\n".join([*lines, "", "Bound (4.1) and total balance need 3 ≤ p ≤ t + 1."])
    if bounds.paper is not None:
        best = " and ".join(map(str, bounds.best_controls))
        lines += ["", f"Bound (4.1), for Λ, is least at r0 = {best}: {figure(bounds.paper)}", ""]
        lines.append(f"{'r0':>7}  {'(4.1)':>12}  counting conditions")
        reach = _NEARBY_ROWS * bounds.size.periods
        for row in bounds.by_controls:
            near = abs(row.controls - bounds.best_controls[0]) <= reach
            if row.value is not None and (
                near or row.admissible or row.controls in bounds.conditions
            ):
                outcome = "hold" if row.admissible else "fail"
                lines.append(f"{row.controls:>7}  {figure(row.value):>12}  {outcome}")
    for r0, conditions in bounds.conditions.items():
        lines += ["", f"Counting conditions for total balance at r0 = {r0}"]
        lines += (
            fill(each.reason, _WIDTH, initial_indent=mark, subsequent_indent=" " * len(mark))
            for each in conditions
            for mark in ["  holds  " if each.holds else "  FAILS  "]
        )
    return "\n".join(lines)
