"""The answer of `tcdesign search` as text for a terminal."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from textwrap import fill

from tcdesign.catalog.spectrum.statement import OPEN_SQUARE
from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.evidence import reason_of
from tcdesign.evaluate.proof.existence import Existence
from tcdesign.model.assumptions import TRACE
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.labels.names import listed
from tcdesign.model.parameters import DesignClass
from tcdesign.search.result import NearestResult, SearchResult, Status
from tcdesign.views.text_layout import WIDTH
from tcdesign.views.wording.assumptions import CRITERIA
from tcdesign.views.wording.questions import CLASS_NAMES
from tcdesign.views.wording.rounding import percent_at_least, variance_text

from . import steered
from .design import design_text
from .search_run import LONGER_CANNOT_HELP, TRY_LONGER, method_line, size_asked, unknown_text

_MOST_R0 = 6
"""At most this many other values of r0 are named in one sentence."""


def _search_advice(result: SearchResult, catalog: Path | None) -> str:
    """Say what to try after a search that found neither a design nor a proof."""
    size = result.size
    is_square = size.subjects == size.periods and not result.steering
    if is_square and Existence(size.tests, size.periods).open_square:
        return fill(f"{OPEN_SQUARE} A longer run is most unlikely to settle it.", WIDTH)
    advice = LONGER_CANNOT_HELP if result.gave_up else TRY_LONGER
    if result.asked_method != "auto":
        return f"{advice} Drop --method {result.asked_method} to try the other methods too."
    if result.gave_up and not result.steering:
        return f"{advice} `tcdesign optimize` gives the best design of this size."
    if result.work and catalog is None:
        return f"{advice} With --catalog FILE, each run goes on from the last."
    if result.work:
        return (
            "The same command goes on from here. `tcdesign catalog show` writes the nearest miss."
        )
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


def _variances(evaluation: Evaluation) -> str:
    """State the trace and the variance that total balance makes common to all the comparisons."""
    if evaluation.trace is None or evaluation.mv is None:
        return f"The comparisons with the control are not estimable: {evaluation.reason}."
    return (
        f"{CRITERIA[TRACE].symbol} = {variance_text(evaluation.trace)}. Each test's comparison "
        f"with the control has the variance {variance_text(evaluation.mv)} σ²."
    )


def _optimality(evaluation: Evaluation) -> Iterator[str]:
    """Yield what Theorem 1 and the bounds prove of an estimable, totally balanced design."""
    if evaluation.theorem_1:
        yield "It is A- and MV-optimal in Λ, by Theorem 1."
    else:
        best = " or ".join(map(str, evaluation.best_controls))
        yield (
            f"Theorem 1 does not apply: bound (4.1) is least at r0 = {best}, "
            f"not {evaluation.design.controls}."
        )
    if not evaluation.optimal_in and (efficiency := evaluation.efficiency(DesignClass.LAMBDA)):
        yield f"It is at least {percent_at_least(min(efficiency, 0.9999))} efficient in Λ."
    for widest in evaluation.optimal_in[-1:]:
        if not (evaluation.theorem_1 and widest is DesignClass.LAMBDA):
            yield f"Its trace is proved optimal {CLASS_NAMES[widest]}."


def _scores(evaluation: Evaluation, output: Path | None) -> Iterator[str]:
    """Yield the lines on how good the design is, and the command that tells the rest."""
    if not evaluation.totally_balanced:
        yield from steered.unbalanced_scores(evaluation)
    else:
        yield _variances(evaluation)
        yield from _optimality(evaluation) if evaluation.estimable else ()
    if not evaluation.estimable:
        return
    rest = "For more scores and bounds"
    if output is None or output.suffix.lower() in (".tex", ".g"):  # these are not read back
        yield f"{rest}, save it with -o FILE.json and run: tcdesign evaluate FILE.json"
    else:
        path = f"./{output}" if str(output).startswith("-") else str(output)
        yield f"{rest}: tcdesign evaluate {shlex.quote(path)}"


def _run_lines(result: SearchResult, count: int) -> Iterator[str]:
    """Yield the lines on how the search went, when `count` designs were asked for."""
    yield method_line(result)
    if count > 1:
        found = len(result.designs)
        rest = "; more may exist" if found < count else ""
        if result.exhausted:
            rest = "; an exhaustive search shows that there are no more"
        yield f"Non-isomorphic designs found: {found} of the {count} asked for{rest}."
    if result.tried:
        cases = dict.fromkeys(attempt.split(":")[0] for attempt in result.tried)
        yield "Left open: " + "; ".join(cases)


def search_text(
    result: SearchResult,
    count: int = 1,
    *,
    compact: bool = False,
    output: Path | None = None,
    catalog: Path | None = None,
) -> str:
    """Return what `tcdesign search` prints when `count` designs were asked for.

    `output` is the file to which the design is written, and `catalog` the one that keeps the work.
    """
    if isinstance(result, NearestResult) and result.note:
        balance = search_text(replace(result.balance, labels=result.labels, work=()))
        return f"{fill(result.note, WIDTH)}\n\nThe search for balance came first:\n{balance}"
    if result.status is Status.IMPOSSIBLE:
        lines = steered.no_design_lines if result.steering else _impossible_balance
        return "\n".join(lines(result))
    if result.evaluation is None:
        return unknown_text(
            result, f"a {steered.design_asked(result)}", _search_advice(result, catalog)
        )
    opening, missed = steered.found_line(result), []
    if isinstance(result, NearestResult) and result.imbalance:
        opening = "\n".join(steered.nearest_lines(result))
        missed = ["\n".join(steered.missed_counts(result))]
    blocks = [
        opening,
        design_text(result.evaluation.design, compact=compact),
        *missed,
        "\n".join(_scores(result.evaluation, output)),
        "\n".join(_run_lines(result, count)),
    ]
    for number, design in enumerate(result.designs[1:], start=2):
        heading = f"Design {number} (r0 = {design.controls})"
        blocks.append(f"{heading}\n{design_text(design, compact=compact)}")
    return "\n\n".join(blocks)
