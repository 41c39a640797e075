"""The answer of `tcdesign search` as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from textwrap import fill

from tcdesign.catalog.spectrum.statement import OPEN_SQUARE
from tcdesign.evaluate.evidence import reason_of
from tcdesign.evaluate.proof.existence import Existence
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.labels.names import listed
from tcdesign.search.result import SearchResult, Status
from tcdesign.views.text_layout import WIDTH

from .design import design_text
from .evaluation import evaluation_text
from .search_run import LONGER_CANNOT_HELP, TRY_LONGER, method_line, size_asked, unknown_text

_MOST_R0 = 6
"""At most this many other values of r0 are named in one sentence."""


def _search_advice(result: SearchResult) -> str:
    """Say what to try after a search that found neither a design nor a proof."""
    size = result.size
    if size.subjects == size.periods and Existence(size.tests, size.periods).open_square:
        return fill(f"{OPEN_SQUARE} A longer run is most unlikely to settle it.", WIDTH)
    advice = LONGER_CANNOT_HELP if result.gave_up else TRY_LONGER
    if result.asked_method != "auto":
        return f"{advice} Drop --method {result.asked_method} to try the other methods too."
    if result.gave_up:
        return f"{advice} `tcdesign optimize` gives the best design of this size."
    return advice


def _impossible_balance(result: SearchResult) -> Iterator[str]:
    """Yield the lines that say why there is no totally balanced design, and what to try instead."""
    size = result.size
    yield f"Impossible: no totally balanced design has {size_asked(result)}."
    yield fill(f"Proof ({result.method}): {reason_of(result.evidence)}.", WIDTH)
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
    """Return what `tcdesign search` prints when `count` designs were asked for."""
    if result.status is Status.IMPOSSIBLE:
        return "\n".join(_impossible_balance(result))
    if result.evaluation is None:
        return unknown_text(result, "a totally balanced design", _search_advice(result))
    lines = [
        f"Found a totally balanced design with {size_asked(result)}, and checked it.",
        method_line(result),
    ]
    if count > 1:
        found = len(result.designs)
        rest = "; more may exist" if found < count else ""
        if result.exhausted:
            rest = "; exhaustive search by two methods shows that there are no more"
        lines.append(f"Non-isomorphic designs found: {found} of the {count} asked for{rest}.")
    if result.tried:
        cases = dict.fromkeys(attempt.split(":")[0] for attempt in result.tried)
        lines.append("Left open: " + "; ".join(cases))
    scores = evaluation_text(result.evaluation)
    blocks = ["\n".join(lines), design_text(result.evaluation.design), scores]
    for number, design in enumerate(result.designs[1:], start=2):
        blocks.append(f"Design {number} (r0 = {design.controls})\n{design_text(design)}")
    return "\n\n".join(blocks)
