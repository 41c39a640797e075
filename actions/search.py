"""The action of `tcdesign search`."""

from __future__ import annotations

from pathlib import Path

from tcdesign.actions.outputs.search_answer import Delivery, SearchAnswer
from tcdesign.catalog.spectrum.backed_search import backed_search
from tcdesign.model.parameters import Size
from tcdesign.model.progress import Listener
from tcdesign.search.balanced.search import search_design
from tcdesign.search.result import SearchResult

from .notices import Notify, forwarding_warnings


def run_search(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    *,
    method: str = "auto",
    count: int = 1,
    time_limit: float = 60.0,
    fresh: bool = False,
    seed: int = 0,
    workers: int | None = None,
    names: str | None = None,
    output: Path | None = None,
    compact: bool = False,
    catalog: Path | None = None,
    notify: Notify,
    progress: bool | Listener = False,
) -> SearchAnswer[SearchResult]:
    """Find totally balanced designs, or prove that there is none, as `search_design` does.

    If it is asked for one design by the default method, and is not `fresh`, it falls back on the
    recorded designs and their sums. `names`, `output` and `catalog` are checked before the search.
    The answer's `save` writes them.
    """
    delivery = Delivery.checked(tests, names, output, catalog, notify, count, compact=compact)

    def search(asked_controls: int | None, seconds: float) -> SearchResult:
        return search_design(
            tests,
            periods,
            subjects,
            asked_controls,
            method=method,
            count=count,
            time_limit=seconds,
            seed=seed,
            workers=workers,
            progress=progress,
        )

    if fresh or method != "auto" or count != 1:
        return SearchAnswer(search(controls, time_limit), delivery)
    size = Size(tests, periods, subjects)
    with forwarding_warnings(notify):
        return SearchAnswer(backed_search(search, size, controls, time_limit, catalog), delivery)
