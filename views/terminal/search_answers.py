"""The answers of `search`, `optimize` and `bound` as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from textwrap import fill

from tcdesign.catalog.spectrum.statement import OPEN_SQUARE
from tcdesign.evaluate.bound_summary import Bounds
from tcdesign.evaluate.bounds.paper.sequence_shapes import MAX_SHAPE_PERIODS
from tcdesign.evaluate.proof.existence import Existence
from tcdesign.model.assumptions import MV
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.carryover import STANDARD
from tcdesign.model.labels.names import listed, numbered_labels
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import InClass
from tcdesign.search.result import OptimizeResult, Result, SearchResult, Status
from tcdesign.views.wording.figures import criterion_name, figure
from tcdesign.views.wording.rounding import lower_bound_text
from tcdesign.views.wording.verdict import (
    CLASS_NAMES,
    SELF_CARRYOVER_CAVEAT,
    percent_at_least,
    percent_at_most,
)

from .design import design_text
from .evaluation import assumption_lines, evaluation_text

_MOST_R0 = 6
_WIDTH = 100
_NEARBY_ROWS = 4
_ADMISSIBLE_ROWS = 8
_LONGER = "A longer --time-limit or another --seed may settle it."
_NOT_LONGER = "More time cannot help, nor can another seed."


def _asked(result: Result) -> str:
    return str(result.size) + ("" if result.controls is None else f", r0 = {result.controls}")


def _how(result: Result) -> str:
    group = f" (group {result.group})" if result.group else ""
    return f"Method: {result.method}{group}; seed {result.seed}; {result.seconds:.2f} s."


def _unknown(result: Result, what: str, advice: str) -> str:
    ended = "was interrupted" if result.interrupted else "ended"
    lines = [
        f"Unknown: the search for {what} with {_asked(result)} {ended} after "
        f"{result.seconds:.1f} s with neither a design nor a proof that there is none."
    ]
    lines += [f"  tried: {each}" for each in result.tried]
    return "\n".join([*lines, advice])


def _search_advice(result: SearchResult) -> str:
    size = result.size
    if size.subjects == size.periods and Existence(size.tests, size.periods).open_square:
        return fill(f"{OPEN_SQUARE} A longer run is most unlikely to settle it.", _WIDTH)
    advice = _NOT_LONGER if result.gave_up else _LONGER
    if result.asked_method != "auto":
        return f"{advice} Drop --method {result.asked_method} to try the other methods too."
    return advice + " `tcdesign optimize` gives the best design of this size." * result.gave_up


def _impossible_balance(result: SearchResult) -> Iterator[str]:
    size, evidence = result.size, result.evidence or {}
    yield f"Impossible: no totally balanced design has {_asked(result)}."
    yield fill(f"Proof ({result.method}): {evidence['reason']}.", _WIDTH)
    if result.controls is not None:
        others = [str(r0) for r0 in admissible_controls(size) if r0 != result.controls]
        if others:
            named = " or ".join(others) if len(others) <= _MOST_R0 else listed(others, _MOST_R0)
            yield f"At this n, r0 = {named} passes the counting conditions."
    if result.nearest:
        nearest = " and ".join(
            f"{n}" if n in result.nearest_found else f"{n} (by counting; search there to be sure)"
            for n in result.nearest
        )
        yield f"Nearest other n that are not ruled out, with some r0: {nearest}."
    yield (
        f"For the best design with {size.subjects} subjects: "
        f"tcdesign optimize -t {size.tests} -p {size.periods} -n {size.subjects}"
    )


def search_text(result: SearchResult, count: int = 1) -> str:
    """What `tcdesign search` prints when `count` designs were asked for."""
    if result.status is Status.IMPOSSIBLE:
        return "\n".join(_impossible_balance(result))
    if result.evaluation is None:
        return _unknown(result, "a totally balanced design", _search_advice(result))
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
    scores = evaluation_text(result.evaluation)
    blocks = ["\n".join(lines), design_text(result.evaluation.design), scores]
    for number, design in enumerate(result.designs[1:], start=2):
        blocks.append(f"Design {number} (r0 = {design.controls})\n{design_text(design)}")
    return "\n\n".join(blocks)


def _quality(result: OptimizeResult) -> Iterator[str]:
    scope = "this class under these rules" if result.rules else "this class"
    if result.optimal:
        yield f"It is proved optimal in {scope}: {(result.evidence or {})['reason']}."
        return
    if result.efficiency is not None and result.bound is not None:
        yield (
            f"It is at least {percent_at_least(min(result.efficiency, 0.9999))} efficient in "
            f"{scope}, whose lower bound is {lower_bound_text(result.bound)}."
        )
    elif result.bounds_cut_short:
        yield "No lower bound is known yet."
    else:
        yield "The sequences are too many to list, so no lower bound is known."
    if result.bounds_cut_short:
        cause = "The interruption" if result.interrupted else "The time limit"
        yield f"{cause} left some bounds weaker or unknown: `tcdesign bound` gives them in full."
    if result.unfinished_proof:
        yield result.unfinished_proof
    if result.unfinished_proof or result.bound is None:
        return
    if result.may_improve and not result.interrupted:
        yield "A longer search (--effort or --time-limit) might still gain part of the rest."
    least = result.appraisal.least_efficiency if result.appraisal else None
    if least and len(result.assumptions.carryover) > 1:
        yield f"Under each of the listed models it is at least {percent_at_least(least)} efficient."
    if result.size.periods > MAX_SHAPE_PERIODS:
        yield (
            f"Past {MAX_SHAPE_PERIODS} periods the bounds make little use of carryover and the "
            "class, and can be weak."
        )
    if result.question.most_sequences < result.size.subjects or result.question.equal_groups:
        yield "The bound does not use the number or the size of the groups."


def optimize_text(result: OptimizeResult) -> str:
    """What `tcdesign optimize` prints."""
    name = f"the class {result.design_class}" + " with the control for all" * result.control_for_all
    question, criterion = result.question, criterion_name(result.assumptions)
    if result.rules:
        name += " under " + " ".join(rule.option(result.labels) for rule in result.rules)
    if result.status is Status.IMPOSSIBLE:
        reason = (result.evidence or {})["reason"]
        heading = f"Impossible: at {result.size}, no design of {name} can estimate the contrasts."
        return f"{heading}\n{fill(f'Reason: {reason}.', _WIDTH, break_on_hyphens=False)}"
    if result.evaluation is None:
        advice = f"{_NOT_LONGER} Ease a rule, or change the size." if result.gave_up else _LONGER
        if result.unfinished_proof:
            advice = f"{result.unfinished_proof}\n{advice}"
        return _unknown(result, f"an estimable design of {name}", advice)
    lines = [
        f"Best design {'so far' if result.interrupted else 'found'} in {name}, with "
        f"{_asked(result)}: {criterion} = {figure(result.value or 0)}.",
        *_quality(result),
    ]
    what = "MV value" if result.assumptions.criterion == MV else "trace"
    for wider, gain in result.wider_gain.items():
        same = wider == result.design_class
        other = "Dropping --control-for-all" if same else f"The wider class {wider}"
        lines.append(f"{other} could lower the {what} by at most {percent_at_most(gain)}.")
    repeats = result.evaluation.classes == (DesignClass.ALL,)
    if question.assumptions.carryover[0] == STANDARD and (
        result.wider_gain.get(DesignClass.ALL) or repeats
    ):
        lines.append(fill(SELF_CARRYOVER_CAVEAT, _WIDTH))
    if not question.sequences.allows(question.enrolled).all():
        lines.append("Some enrolled subjects break a rule on sequences. No new subject does.")
    lines.append(_how(result))
    scores = evaluation_text(result.evaluation, imbalances=False)
    return "\n\n".join(["\n".join(lines), design_text(result.evaluation.design), scores])


def _controls_table(bounds: Bounds) -> Iterator[str]:
    """(4.1) near its minimum, at the best r0 that pass counting, and at any that was asked for."""
    values = {row.controls: row.value for row in bounds.by_controls if row.value is not None}
    admissible = {row.controls for row in bounds.by_controls if row.admissible} & values.keys()
    reach = _NEARBY_ROWS * bounds.size.periods
    shown = {r0 for r0 in values if abs(r0 - bounds.best_controls[0]) <= reach}
    shown |= values.keys() & bounds.conditions.keys()
    shown.update(sorted(admissible, key=lambda r0: (values[r0], r0))[:_ADMISSIBLE_ROWS])
    yield f"{'r0':>7}  {'(4.1)':>12}  counting conditions"
    for r0 in sorted(shown):
        conditions = "hold" if r0 in admissible else "fail"
        yield f"{r0:>7}  {lower_bound_text(values[r0]):>12}  {conditions}"
    if rest := admissible - shown:
        yield f"The conditions also hold at {len(rest):,} other r0; `--json` lists them."


def bounds_text(bounds: Bounds, labels: Sequence[str] | None = None) -> str:
    """What `tcdesign bound` prints."""
    question = bounds.question or Question(bounds.size)
    labels = labels or numbered_labels(bounds.size.tests)
    lines = [f"Lower bounds on {criterion_name(question.assumptions)} at {bounds.size}"]
    for design_class, value in bounds.by_class.items():
        shown = "none is known" if value is None else lower_bound_text(value)
        if design_class in bounds.obstacles or (bounds.plain and value is None):
            shown = "no design is estimable"
        lines.append(f"  {CLASS_NAMES[design_class]:<30} {shown}")
    if reason := bounds.obstacles.get(question.design_class):
        lines.insert(0, fill(f"Impossible: {reason}.", _WIDTH, break_on_hyphens=False) + "\n")
    if not bounds.plain:
        if len(bounds.by_model) > 1:
            lines.append(f"By carryover model, {CLASS_NAMES[question.design_class]}")
            for model, bound in bounds.by_model.items():
                lines.append(f"  {model:<30} {lower_bound_text(bound) if bound else '-'}")
        lines += ["", *assumption_lines(question.assumptions, labels)]
        if rules := question.without(InClass(question.design_class)).rules:
            lines.append("Rules: " + " ".join(rule.option(labels) for rule in rules))
        return "\n".join(lines)
    if not bounds.size.in_paper_range:
        return "\n".join([*lines, "", "Bound (4.1) and total balance need 3 ≤ p ≤ t + 1."])
    if bounds.paper is not None and DesignClass.LAMBDA not in bounds.obstacles:
        best = " and ".join(map(str, bounds.best_controls))
        least = lower_bound_text(bounds.paper)
        lines += ["", f"Bound (4.1), for Λ, is least at r0 = {best}: {least}", ""]
        lines += _controls_table(bounds)
    for r0, conditions in bounds.conditions.items():
        lines += ["", f"Counting conditions for total balance at r0 = {r0}"]
        lines += (
            fill(each.reason, _WIDTH, initial_indent=mark, subsequent_indent=" " * len(mark))
            for each in conditions
            for mark in ["  holds  " if each.holds else "  FAILS  "]
        )
    return "\n".join(lines)
