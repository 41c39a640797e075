"""The answer of `tcdesign optimize` as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from textwrap import fill

from tcdesign.evaluate.bounds.paper.sequence_shapes import MAX_SHAPE_PERIODS
from tcdesign.evaluate.evidence import reason_of
from tcdesign.model.carryover import STANDARD
from tcdesign.model.parameters import DesignClass
from tcdesign.search.result import OptimizeResult, Status
from tcdesign.views.text_layout import WIDTH, wrapped
from tcdesign.views.wording.assumptions import SELF_CARRYOVER_CAVEAT, criterion_words
from tcdesign.views.wording.questions import at_r0, qualified_class
from tcdesign.views.wording.rounding import (
    lower_bound_text,
    percent_at_least,
    percent_at_most,
    variance_text,
)

from .design import design_text
from .evaluation import evaluation_text
from .search_run import LONGER_CANNOT_HELP, TRY_LONGER, method_line, size_asked, unknown_text
from .work import work_lines


def _quality(result: OptimizeResult) -> Iterator[str]:
    """Yield sentences on how near the design is to the best possible, and on what is not known."""
    question = result.question
    scope = "this class under these rules" if question.at_any_r0.other_rules else "this class"
    scope += at_r0(question)
    if result.optimal:
        yield f"It is proved optimal in {scope}: {reason_of(result.evidence)}."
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
        yield from (line for work in result.work for line in work_lines(work))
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
    if question.most_sequences < result.size.subjects or question.equal_groups:
        yield "The bound does not use the number or the size of the groups."


def optimize_text(result: OptimizeResult, *, compact: bool = False) -> str:
    """Return what `tcdesign optimize` prints."""
    question, criterion = result.question, criterion_words(result.assumptions)
    name = qualified_class(f"the class {result.design_class}", question)
    if result.rules:
        name += " under " + " ".join(rule.option(result.labels) for rule in result.rules)
    if result.status is Status.IMPOSSIBLE:
        reason = reason_of(result.evidence)
        heading = f"Impossible: at {result.size}, no design of {name} can estimate the contrasts."
        return f"{heading}\n{wrapped(f'Reason: {reason}.')}"
    if result.evaluation is None:
        advice = TRY_LONGER
        if result.gave_up:
            advice = f"{LONGER_CANNOT_HELP} Ease a rule, or change the size."
        if result.unfinished_proof:
            advice = f"{result.unfinished_proof}\n{advice}"
        return unknown_text(result, f"an estimable design of {name}", advice)
    lines = [
        f"Best design {'so far' if result.interrupted else 'found'} in {name}, with "
        f"{size_asked(result)}: {criterion.symbol} = {variance_text(result.value or 0)}.",
        *_quality(result),
    ]
    for wider, gain in result.wider_gain.items():
        same = wider == result.design_class
        other = "Dropping --control-for-all" if same else f"The wider class {wider}"
        most = percent_at_most(gain)
        lines.append(
            f"{other} could lower the {criterion.name} by at most {most}{at_r0(question)}."
        )
    repeats = DesignClass.NO_REPEATS not in result.evaluation.classes
    if question.assumptions.carryover[0] == STANDARD and (
        result.wider_gain.get(DesignClass.ALL) or repeats
    ):
        lines.append(fill(SELF_CARRYOVER_CAVEAT, WIDTH))
    if not question.sequences.allows(question.enrolled).all():
        lines.append("Some enrolled subjects break a rule on sequences. No new subject does.")
    lines.append(method_line(result))
    scores = evaluation_text(result.evaluation, imbalances=False)
    design = design_text(result.evaluation.design, compact=compact)
    return "\n\n".join(["\n".join(lines), design, scores])
