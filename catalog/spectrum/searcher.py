"""What the searches for all kinds of spectrum share: their options, and keeping each result."""

from __future__ import annotations

import logging
import os
import re
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple, Self

import numpy as np

from tcdesign.catalog.checking.scoring import result_record
from tcdesign.catalog.storage.sources import is_text
from tcdesign.catalog.storage.store import Catalog
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.formats.atomic import FilePath
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Parameters, whole_number
from tcdesign.model.reporting import report
from tcdesign.search.balanced.search import search_design
from tcdesign.search.result import SearchResult, Status
from tcdesign.search.run_control import positive_number, worker_count

from .ground import Ground

logger = logging.getLogger(__name__)

_USUAL_SECONDS = 5.0
"""The default time for one search. It is enough to load the kernels and settle most least n."""
_LEAST_SECONDS = 0.1
"""A search that has begun gets at least this long, though the time for them all is over."""
_UNION_PART = r"\d+ × n = (\d+) by "
"""Matches one part, and its n, in the `method` of a design that was found as a union."""


class Searched(NamedTuple):
    """The end of one search."""

    grounds: list[Ground]
    """Its record, or nothing if Ctrl-C came before it had an answer."""
    interrupted: bool
    union_of: list[int]
    """If the design was found as a union, the n of its parts."""


class Searcher:
    """Makes one search after another, and stores each result as it comes. Use it in `with`.

    `time_limit` is for each search, and `total_seconds` for them all. It raises `InputError` for a
    bad option, before anything is read or searched.
    """

    def __init__(
        self,
        catalog: FilePath | None,
        time_limit: float | None,
        fresh: bool,
        seed: int,
        workers: int | None,
        total_seconds: float = inf,
    ) -> None:
        if time_limit not in (None, 0):
            positive_number("a time limit other than 0", time_limit)
        self._catalog, self._time_limit = catalog, time_limit
        self._seed, self._workers = whole_number("the seed", seed, 0), worker_count(workers)
        self._deadline = time.monotonic() + total_seconds
        self._asked: set[Parameters] = set()
        self._stack = ExitStack()
        if catalog is not None:
            storing = time_limit != 0 and not is_text(catalog)
            if fresh and not storing:
                raise InputError(
                    f"{argument('fresh', True)} reads no catalogue, "
                    f"and would store nothing in {catalog}"
                )
            if storing and not os.path.lexists(catalog):
                Catalog(catalog).close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @cached_property
    def _store(self) -> Catalog | None:
        """The catalogue that takes the results, if there is one.

        It is opened at the first search, so that a call with nothing to search needs no write
        access.
        """
        if self._catalog is not None and is_text(self._catalog):
            logger.warning(f"warning: {self._catalog} is text, so no result is stored in it.")
        elif self._catalog is not None:
            return self._stack.enter_context(Catalog(self._catalog))
        return None

    def would_search(self, parameters: Parameters, is_tried: bool) -> bool:
        """Whether an open case is due a search. `is_tried` says that it is on record as unknown."""
        if self._time_limit == 0 or parameters in self._asked or time.monotonic() >= self._deadline:
            return False
        return self._time_limit is not None or not is_tried

    def search(
        self, parameters: Parameters, time_multiple: int = 1, unions: bool = True
    ) -> Searched:
        """Search one case, and store the result. `unions` is that of `search_design`."""
        store = self._store
        self._asked.add(parameters)
        time_left = max(_LEAST_SECONDS, self._deadline - time.monotonic())
        result = search_design(
            parameters.tests,
            parameters.periods,
            parameters.subjects,
            parameters.controls,
            time_limit=min(time_left, time_multiple * (self._time_limit or _USUAL_SECONDS)),
            seed=self._seed,
            workers=self._workers,
            progress=lambda _: report(),
            unions=unions,
        )
        if result.interrupted and result.status is Status.UNKNOWN:
            # Store nothing: later calls would skip a case that is on record as unknown.
            return Searched([], interrupted=True, union_of=[])
        union_of = [int(n) for n in re.findall(_UNION_PART, result.method or "")]
        try:
            return Searched([_stored(result, store)], result.interrupted, union_of)
        except KeyboardInterrupt:  # Store again, so that one Ctrl-C cannot lose the result.
            return Searched([_stored(result, store)], interrupted=True, union_of=union_of)


def _stored(result: SearchResult, store: Catalog | None) -> Ground:
    """The result as a ground, once it is in the catalogue if there is one."""
    record = result_record(_without_copies(result), "spectrum")
    if store is None:
        return Ground(record)
    store.add_record(record, own=True)
    return Ground(record, str(store.path))


def _without_copies(result: SearchResult) -> SearchResult:
    """The result for a single copy, if its design is several copies of a smaller one.

    A search at twice an open n may find a design at that n, and return two copies of it.
    """
    if result.design is None:
        return result
    sequences, counts = np.unique(result.design.array, axis=1, return_counts=True)
    if (copies := np.gcd.reduce(counts)) == 1:
        return result
    part = Design(np.repeat(sequences, counts // copies, axis=1), result.size.tests)
    return replace(
        result,
        size=part.size,
        controls=part.controls,
        evaluation=evaluate_design(part),
        designs=(part,),
        method=re.sub(f"^union of {_UNION_PART}", "", result.method or ""),
    )
