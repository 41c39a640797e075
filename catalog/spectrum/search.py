"""`balanced_spectrum`: read the spectra from the records, and search at the first few open n."""

from __future__ import annotations

import logging
import os
import re
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from tcdesign.catalog.checking.scoring import result_record
from tcdesign.catalog.records.number_ranges import Numbers, parse_numbers
from tcdesign.catalog.storage.sources import is_text
from tcdesign.catalog.storage.store import Catalog
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.proof.existence import Existence
from tcdesign.formats.atomic import FilePath
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS, MAX_PERIODS, Size, whole_number
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report, reporting
from tcdesign.search.balanced.search import search_design
from tcdesign.search.result import SearchResult, Status
from tcdesign.search.run_control import positive_number, worker_count

from .sources import Pair, recorded_spectra
from .spectrum import Ground, Spectrum

logger = logging.getLogger(__name__)

_USUAL_TESTS = "2-30"
_USUAL_SECONDS = 5.0
"""The default time for one search. It is enough to load the kernels and settle most least n."""
_MOST_MULTIPLES = 5
"""Only this many multiples of the least possible n are searched.

Designs at 2 and 3 times that n, or at 2 and 5, or at 3 and 4, leave only a few multiples open.
"""
_UNION_PART = r"\d+ × n = (\d+) by "
"""Matches one part, and its n, in the `method` of a design that was found as a union."""


def balanced_spectrum(
    tests: Numbers | None = None,
    periods: Numbers | None = None,
    catalog: FilePath | None = None,
    *,
    time_limit: float | None = None,
    fresh: bool = False,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | Listener = False,
) -> list[Spectrum]:
    """For each t (default 2-30) and p (default all), the n that have total balance with r0 = n.

    It reads the bundle and `catalog`, unless `fresh`. Then it searches the open n among the first
    five that no divisibility rules out, and stores the results in `catalog`. Without `time_limit`
    it gives 5 s to each n that has no record. With one, it also retries the n that are on record as
    unknown. With 0 it searches none. Raises `VerificationError` if a design contradicts a proof.

    `progress` is True for a bar on a terminal, or a listener. Ctrl-C, or `Cancelled` from the
    listener, ends the searches, keeps their results and sets `interrupted`. While the records are
    still being read, it is raised again instead.
    """
    pairs = _pairs(tests, periods)
    if time_limit not in (None, 0):
        positive_number("a time limit other than 0", time_limit)
    seed, workers = whole_number("the seed", seed, 0), worker_count(workers)
    if catalog is not None:
        storing = time_limit != 0 and not is_text(catalog)
        if fresh and not storing:
            raise InputError(
                f"{argument('fresh', True)} reads no catalogue, "
                f"and would store nothing in {catalog}"
            )
        if storing and not os.path.lexists(catalog):
            Catalog(catalog).close()
    with reporting(progress), ExitStack() as stack:
        if fresh:
            spectra = [Spectrum(Existence(*pair)) for pair in pairs]
        else:
            report("reading records", 0.0)
            spectra = recorded_spectra(pairs, catalog)
        if time_limit == 0:
            return spectra
        return _Searcher(catalog, time_limit, seed, workers, stack).complete(spectra)


def _pairs(tests: Numbers | None, periods: Numbers | None) -> list[Pair]:
    every_t = parse_numbers("t", _USUAL_TESTS if tests is None else tests)
    every_p = parse_numbers("p", range(3, MAX_PERIODS + 1) if periods is None else periods)
    pairs = [(t, p) for t, p in product(every_t, every_p) if 3 <= p <= t + 1]
    if not pairs and len(every_t) == len(every_p) == 1 and every_p[0] > 1:
        Size(every_t[0], every_p[0], 1).require_paper_range()
    if not pairs:
        default = f" (t is {_USUAL_TESTS} unless you give it)" if tests is None else ""
        raise InputError(f"total balance needs 3 ≤ p ≤ t + 1, which no t and p here meet{default}")
    return pairs


@dataclass
class _Searcher:
    """Searches for the designs that spectra lack, and stores each result as it comes."""

    catalog: FilePath | None
    time_limit: float | None
    seed: int
    workers: int
    stack: ExitStack
    _asked: set[tuple[int, int, int]] = field(default_factory=set)
    """The t, p and n that this call has searched."""
    _parts: set[tuple[int, int, int]] = field(default_factory=set)
    """The t, p and n of designs that were found only inside a union, and have no record yet."""

    @cached_property
    def store(self) -> Catalog | None:
        """The catalogue that takes the results, if there is one.

        It is opened at the first search, so that a call with nothing to search needs no write
        access.
        """
        if self.catalog is not None and is_text(self.catalog):
            logger.warning(f"warning: {self.catalog} is text, so no result is stored in it.")
        elif self.catalog is not None:
            return self.stack.enter_context(Catalog(self.catalog))
        return None

    def complete(self, spectra: list[Spectrum]) -> list[Spectrum]:
        """The spectra after their searches. Any that Ctrl-C leaves unfinished is `interrupted`."""

        waiting = [index for index, each in enumerate(spectra) if self._next_subjects(each)]
        total = len(waiting)
        with suppress(KeyboardInterrupt):
            while waiting:
                spectrum = spectra[waiting[0]]
                if (subjects := self._next_subjects(spectrum)) is None:
                    waiting.pop(0)
                    continue
                t, p = spectrum.tests, spectrum.periods
                report(f"searching t = {t}, p = {p}, n = {subjects}", 1 - len(waiting) / total)
                spectra[waiting[0]] = spectrum = self._search(spectrum, subjects)
                if spectrum.interrupted:
                    break
        for index in waiting:
            spectra[index] = replace(spectra[index], interrupted=True)
        return spectra

    def _next_subjects(self, spectrum: Spectrum) -> int | None:
        """The least n of this spectrum that is still to be searched, or None."""
        existence, divisor = spectrum.existence, spectrum.existence.divisor
        for n in range(divisor, min(_MOST_MULTIPLES * divisor, MAX_BALANCED_SUBJECTS) + 1, divisor):
            if existence.exists(n) is not None or (n == existence.step and existence.open_square):
                continue
            asked = spectrum.tests, spectrum.periods, n
            done = asked in self._asked or (self.time_limit is None and n in spectrum.tried)
            if not done or asked in self._parts:
                return n
        return None

    def _search(self, spectrum: Spectrum, subjects: int) -> Spectrum:
        """Search at one n, store the result, and return the spectrum with what was learnt."""
        t, p, store = spectrum.tests, spectrum.periods, self.store
        asked = t, p, subjects
        limit = self.time_limit or _USUAL_SECONDS
        if asked in self._parts:  # This design is known to exist, so it is worth a longer search.
            limit *= 2
        self._asked.add(asked)
        self._parts.discard(asked)
        result = search_design(
            t,
            p,
            subjects,
            subjects,
            time_limit=limit,
            seed=self.seed,
            workers=self.workers,
            progress=lambda _: report(),
        )
        if result.interrupted and result.status is Status.UNKNOWN:
            # Store nothing: later calls would skip an n that is on record as unknown.
            return replace(spectrum, interrupted=True)
        self._parts |= {(t, p, int(n)) for n in re.findall(_UNION_PART, result.method or "")}
        try:
            spectrum = _with_result(spectrum, result, store)
        except KeyboardInterrupt:  # Store again, so that one Ctrl-C cannot lose the result.
            return replace(_with_result(spectrum, result, store), interrupted=True)
        return replace(spectrum, interrupted=result.interrupted)


def _with_result(spectrum: Spectrum, result: SearchResult, store: Catalog | None) -> Spectrum:
    """Add a search's result to the catalogue, if there is one, and to the spectrum."""
    record = result_record(_without_copies(result), "spectrum")
    if store is None:
        return spectrum.given([Ground(record)])
    store.add_record(record, own=True)
    return spectrum.given([Ground(record, str(store.path))])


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
