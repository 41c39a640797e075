"""What `search` and `optimize` do around the search: check first, then print, write and store."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from tcdesign.cli.common import Exit, notice, print_json
from tcdesign.cli.signals import finishing

if TYPE_CHECKING:
    from tcdesign.cli.options.asked import Asked
    from tcdesign.model.question import Question
    from tcdesign.search.result import OptimizeResult, SearchResult

_MOST_START_SECONDS, _EXIT_SECONDS = 1.5, 0.6

Delivered = TypeVar("Delivered", "SearchResult", "OptimizeResult")

StoreIn = Annotated[
    Path | None, typer.Option("--catalog", help="Also record the result in this catalogue file.")
]


def time_left(time_limit: float) -> float:
    """The limit is for the whole command, so starting and ending the process come out of it."""
    overhead = min(time.process_time(), _MOST_START_SECONDS) + _EXIT_SECONDS
    return max(time_limit / 2, time_limit - overhead) if time_limit > 0 else time_limit


def exit_status(result: SearchResult | OptimizeResult) -> Exit:
    """How a command ends that has printed this result."""
    from tcdesign.search.result import Status

    statuses = {Status.IMPOSSIBLE: Exit.IMPOSSIBLE, Status.UNKNOWN: Exit.UNKNOWN}
    return Exit.INTERRUPTED if result.interrupted else statuses.get(result.status, Exit.ANSWERED)


def _store(result: SearchResult | OptimizeResult, catalog: Path) -> None:
    from tcdesign.catalog.storage.store import Catalog

    with Catalog(catalog) as store:
        notice(f"Catalogue {catalog}: {store.add_result(result)}.")


def _write(result: SearchResult | OptimizeResult, output: Path, asked: Asked | None) -> None:
    from tcdesign.formats.writing.write import write_design, write_plan_or_design
    from tcdesign.search.result import OptimizeResult

    from .destinations import numbered

    question = result.question if isinstance(result, OptimizeResult) else None
    for number, design in enumerate(result.designs, start=1):
        path = numbered(output, number)
        if asked is None or question is None or question.is_paper:
            write_design(design, path)
        elif not write_plan_or_design(asked.plan(design, question), path):
            notice(
                f"{path} holds the design alone; a .json file also keeps the assumptions and rules."
                + " Give `randomize` --keep-labels, or it may break them." * _tells_apart(question)
            )
        notice(f"Wrote {path}.")


def _tells_apart(question: Question) -> bool:
    """Whether it matters which test is which."""
    from tcdesign.evaluate.alike_tests import alike_tests

    tests = question.size.tests
    return tests > 1 and (len(alike_tests(question)) < tests or len(question.enrolled) > 0)


def _proof(result: SearchResult | OptimizeResult) -> tuple[dict[str, object], str]:
    """What --proof adds to the JSON, and to the text."""
    from tcdesign.views.catalog.written_proof import no_proof_sentence, written_proof

    if (proof := written_proof(result)) is None:
        return {"proof": None}, f"\n\n{no_proof_sentence(result)}"
    return {"proof": proof.to_json()}, f"\n\n{proof}\n\nCite as: {proof.citation}"


def deliver(
    compute: Callable[[], Delivered],
    text: Callable[[Delivered], str],
    tests: int,
    *,
    as_json: bool,
    output: Path | None,
    names: str | None,
    catalog: Path | None,
    count: int = 1,
    proof: bool = False,
    asked: Asked | None = None,
) -> None:
    """Refuse a bad destination before the search; then print, write and store the answer."""
    from tcdesign.model.labels.names import parse_names
    from tcdesign.search.result import OptimizeResult
    from tcdesign.views.catalog.better_known import better_known
    from tcdesign.views.terminal.textbook_advice import textbook_advice

    labels = None if names is None else parse_names(names, tests)
    if output is not None or catalog is not None:
        from .destinations import check_destinations

        check_destinations(output, count, catalog)
    result = compute()
    # Each destination is served even if an earlier one fails, as a closed pipe or a full disk does.
    with finishing(), ExitStack() as last:
        shown = result if labels is None else result.with_labels(labels)
        if catalog is not None:
            last.callback(_store, result, catalog)
        if output is not None:
            last.callback(_write, shown, output, asked)
        keys, ending = _proof(result) if proof else ({}, "")
        if as_json:
            print_json(shown.to_json() | keys)
        else:
            print(text(shown) + ending)
        sys.stdout.flush()
    if advice := better_known(result):
        notice(advice)
    if isinstance(result, OptimizeResult) and (advice := textbook_advice(result)):
        notice(advice)
    raise typer.Exit(exit_status(result))
