"""The work on an open case, as lines of text."""

from __future__ import annotations

from collections.abc import Iterator

from tcdesign.model.labels.names import counted, escaped
from tcdesign.model.progress import duration_text
from tcdesign.search.balanced.classifying.stretches import METHOD, MOST_SHARE, EnumerationParts
from tcdesign.search.optimal.proof.parts import ProofParts
from tcdesign.search.work import Parts, Work
from tcdesign.views.wording.rounding import lower_bound_text

_SHOWN_METHODS = 5


def _time(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 10 else duration_text(seconds)


def work_lines(work: Work, with_methods: bool = True) -> Iterator[str]:
    """Yield what has been tried, ruled out and nearly found, and which parts are open."""
    if work.runs:
        boxes = f", and {work.spent.boxes:,} boxes" if work.spent.boxes else ""
        runs = counted(len(work.runs), "run")
        yield f"Work so far: {_time(work.seconds)} of one worker{boxes}, in {runs}."
    by_time = sorted(work.spent.seconds.items(), key=lambda item: -item[1]) if with_methods else []
    if len(by_time) > 1:
        yield from (
            f"  tried: {escaped(name)}, for {_time(x)}" for name, x in by_time[:_SHOWN_METHODS]
        )
    if others := by_time[_SHOWN_METHODS:]:
        rest = _time(sum(seconds for _, seconds in others))
        yield f"  and {counted(len(others), 'other method')}, for {rest}; --json lists them"
    if work.nearest:
        yield f"The nearest miss has an imbalance of {work.nearest.imbalance:,}."
    if work.blocks:
        yield "Balanced blocks are known, but no order of them that is balanced."
    for is_checked, heading in (
        (True, "No design has any of these groups, under any names of the tests:"),
        (False, "Work from elsewhere says that no design has these groups, which is unchecked:"),
    ):
        if groups := [f"  {x.generators}" for x in work.excluded if x.checked == is_checked]:
            yield from (heading, *groups)
    if work.parts:
        seconds = None if work.elsewhere else work.spent.seconds.get(METHOD)
        yield f"The {_state(work.parts, seconds)}."
    if work.elsewhere and (reported := work.reported_parts):
        yield f"With the work from elsewhere, which is unchecked: the {_state(reported, None)}."


def _state(parts: Parts, seconds: float | None) -> str:
    """A clause on how far a proof has come, or an enumeration that has had so many seconds."""
    if isinstance(parts, ProofParts):
        return _proof_state(parts)
    return _enumeration_state(parts, seconds)


def _proof_state(parts: ProofParts) -> str:
    if parts.bound is None:
        return "proof has no open box"
    bound = f", and none holds a trace below {lower_bound_text(parts.bound)}" if parts.bound else ""
    boxes = "1 open box" if len(parts.open) == 1 else f"{len(parts.open):,} open boxes"
    return f"proof has {boxes}{bound}"


def _enumeration_state(parts: EnumerationParts, seconds: float | None) -> str:
    classes = parts.by_order.total()
    found = (
        f"{classes:,} isomorphism class{'' if classes == 1 else 'es'}" if classes else "no design"
    )
    if parts.finished:
        doubt = "" if classes else ", which no second method has confirmed"
        return f"enumeration has ended, with {found}{doubt}"
    state = f"enumeration has {counted(len(parts.open), 'open part')}, and {found} so far"
    if not 0 < parts.share_done < MOST_SHARE:
        return state
    whole = seconds / parts.share_done if seconds else parts.estimated_seconds or 0
    return (
        f"{state}; that is {parts.share_done:.1%} of roughly {duration_text(whole)} on one worker"
    )
