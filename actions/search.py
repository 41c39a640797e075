"""The action of `tcdesign search`."""

from __future__ import annotations

from pathlib import Path

from tcdesign.actions.outputs.search_answer import Delivery, SearchAnswer
from tcdesign.model.progress import Listener
from tcdesign.search.balanced.search import search_design
from tcdesign.search.result import SearchResult

from .notices import Notify


def run_search(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    *,
    method: str = "auto",
    count: int = 1,
    time_limit: float = 60.0,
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

    `names`, `output` and `catalog` are checked before the search. The answer's `save` writes them.
    """
    delivery = Delivery.checked(tests, names, output, catalog, notify, count, compact=compact)
    result = search_design(
        tests,
        periods,
        subjects,
        controls,
        method=method,
        count=count,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        progress=progress,
    )
    return SearchAnswer(result, delivery)
