"""`optimal_spectrum`: read the records, and search for what Theorem 1's first candidates need."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from tcdesign.catalog.records.number_ranges import Numbers, asked_pairs
from tcdesign.evaluate.bounds.paper.best_share import best_share
from tcdesign.evaluate.proof.candidate_lines import candidate_lines
from tcdesign.evaluate.proof.optimal_existence import MEMBERS_NAMED, first_candidates
from tcdesign.evaluate.proof.optimal_families import generators_around
from tcdesign.formats.atomic import FilePath
from tcdesign.model.balance.sectors import Point
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report, reporting

from .full_search import USUAL_TESTS, settle_point, starting_spectra
from .full_spectrum import FullSpectrum
from .optimal_spectrum import OptimalSpectrum
from .searcher import Searcher


def optimal_spectrum(
    tests: Numbers | None = None,
    periods: Numbers | None = None,
    catalog: FilePath | None = None,
    *,
    time_limit: float | None = None,
    fresh: bool = False,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | Listener = False,
) -> list[OptimalSpectrum]:
    """For each t (default 2-12) and p (default all), where Theorem 1 yields an optimal design.

    It reads the bundle and `catalog`, unless `fresh`, and recounts each design that it uses. Then
    it searches for the designs that the first six candidates, and an infinite family, are sums of.
    The other arguments are those of `balanced_spectrum`.
    """
    pairs = asked_pairs(tests, periods, USUAL_TESTS)
    with Searcher(catalog, time_limit, fresh, seed, workers) as searcher, reporting(progress):
        spectra = starting_spectra(pairs, catalog, fresh)
        for index, pair in enumerate(pairs):
            report("minimising (4.1)", index / len(pairs))
            first_candidates(*pair)  # They are kept, so the answer after a Ctrl-C is quick.
        if time_limit != 0:
            _search_all(spectra, searcher)
        return list(map(OptimalSpectrum, spectra))


def _search_all(spectra: list[FullSpectrum], searcher: Searcher) -> None:
    """Put in each spectrum's place what its searches show, until Ctrl-C leaves the rest undone."""
    done = 0
    with suppress(KeyboardInterrupt):
        while done < len(spectra):
            report(None, done / len(spectra))
            asked = set[Point]()
            while point := next((x for x in _wanted(spectra[done]) if x not in asked), None):
                asked.add(point)
                spectra[done] = settle_point(spectra[done], point, searcher)
                if spectra[done].interrupted:
                    raise KeyboardInterrupt
            done += 1
    for index in range(done, len(spectra)):
        if next(_wanted(spectra[index]), None):
            spectra[index] = replace(spectra[index], interrupted=True)


def _wanted(spectrum: FullSpectrum) -> Iterator[Point]:
    """The open points that would settle the first candidates, and then an infinite family."""
    t, p, exists = spectrum.tests, spectrum.periods, spectrum.existence.exists
    possible = (point for point in first_candidates(t, p) if exists(point) is not False)
    points = list(islice(possible, MEMBERS_NAMED))
    if (share := best_share(t, p)).rational is None:
        # If a generator has no design, its double may serve in its place.
        points += [x.times(copies) for copies in (1, 2) for x in generators_around(share)]
    else:
        lines, others = candidate_lines(share)
        points += [*others, *(line.at(index) for line in lines for index in range(3))]
    return (point for point in points if exists(point) is None)
