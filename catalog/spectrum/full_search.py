"""`full_spectrum`: read what the records show of every n and r0, and search for what they lack."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from tcdesign.catalog.records.number_ranges import Numbers, asked_pairs
from tcdesign.evaluate.proof.existence import Existence
from tcdesign.evaluate.proof.full_existence import FullExistence, SectorExistence
from tcdesign.formats.atomic import FilePath
from tcdesign.model.balance.sectors import Point
from tcdesign.model.balance.tests_only import parameters_at
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report, reporting

from .full_spectrum import FullSpectrum
from .searcher import Searcher
from .sources import Pair, recorded_full_spectra

USUAL_TESTS = "2-12"
"""The default t. The bundle holds all that these rest on."""
_MOST_TERMS = 3
"""Where a generator is missing, the sums of up to this many generators are searched.

Twice and three times a generator give all its other multiples.
"""


def full_spectrum(
    tests: Numbers | None = None,
    periods: Numbers | None = None,
    catalog: FilePath | None = None,
    *,
    time_limit: float | None = None,
    fresh: bool = False,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | Listener = False,
) -> list[FullSpectrum]:
    """For each t (default 2-12) and p (default all), the n and r0 that have total balance.

    It reads the bundle and `catalog`, unless `fresh`, and recounts each design that it uses. Then
    it searches the open generators and, where one stays open or is impossible, the least points
    that the designs in hand do not reach. The other arguments are those of `balanced_spectrum`.
    """
    pairs = asked_pairs(tests, periods, USUAL_TESTS)
    with Searcher(catalog, time_limit, fresh, seed, workers) as searcher, reporting(progress):
        spectra = starting_spectra(pairs, catalog, fresh)
        is_interrupted = False
        for index, spectrum in enumerate(spectra):
            if not is_interrupted:
                spectrum = _searched(spectrum, searcher, _all_wanted, index / len(spectra))
                is_interrupted = spectrum.interrupted
            elif next(_due(spectrum, searcher, _all_wanted(spectrum)), None):
                spectrum = replace(spectrum, interrupted=True)
            spectra[index] = spectrum
        return spectra


def starting_spectra(
    pairs: Sequence[Pair], catalog: FilePath | None, fresh: bool
) -> list[FullSpectrum]:
    """The spectra before any search: from the records, or if `fresh` from counting alone."""
    if fresh:
        return [FullSpectrum(FullExistence.blank(*pair)) for pair in pairs]
    report("reading records", 0.0)
    return recorded_full_spectra(pairs, catalog, recheck=True)


def settle_point(spectrum: FullSpectrum, point: Point, searcher: Searcher) -> FullSpectrum:
    """The spectrum after the searches that may settle one point. Ctrl-C sets `interrupted`.

    They are for the generators of which it is a sum, for small sums of those, and for the point.
    """

    def wanted(spectrum: FullSpectrum) -> Iterator[Point]:
        if spectrum.existence.exists(point) is None:
            sector = next(x.sector for x in spectrum.existence.sectors if x.sector.admits(point))
            terms = sorted(sector.split(point))
            if terms[-1].subjects <= MAX_BALANCED_SUBJECTS:  # or else the other is of no use
                yield from terms
                yield from (x for x in _small_sums(terms[0], terms[-1]) if x < point)
            yield point

    return _searched(spectrum, searcher, wanted, None)


def _small_sums(first: Point, second: Point) -> list[Point]:
    """The sums of a few copies of two points, in order."""
    counts = range(2, _MOST_TERMS + 1)
    return sorted(
        {first.times(k).plus(second, terms - k) for terms in counts for k in range(terms + 1)}
    )


def _all_wanted(spectrum: FullSpectrum) -> Iterator[Point]:
    """The points whose designs would settle the spectrum, the generators first."""
    yield from spectrum.generators
    yield from sorted({x for each in spectrum.existence.sectors for x in _stand_ins(each)})


def _stand_ins(known: SectorExistence) -> Iterator[Point]:
    """The small sums that take the place of a sector's missing generators.

    One part on the tests alone is enough, since the other points with r0 = 0 are no designs.
    """
    has_part = any(point.controls == 0 for point in known.basis)
    for pair in pairwise(known.sector.generators):
        if not set(pair) <= set(known.basis):
            yield from (x for x in _small_sums(*pair) if x.controls or not has_part)


def _due(spectrum: FullSpectrum, searcher: Searcher, wanted: Iterator[Point]) -> Iterator[Point]:
    """Those of the wanted points that are open, and are still to be searched."""
    for point in wanted:
        if point.subjects <= MAX_BALANCED_SUBJECTS and spectrum.existence.exists(point) is None:
            case = parameters_at(spectrum.tests, spectrum.periods, point)
            is_square = (
                case.subjects == case.periods and Existence(case.tests, case.periods).open_square
            )
            if not is_square and searcher.would_search(case, is_tried=point in spectrum.tried):
                yield point


def _searched(
    spectrum: FullSpectrum,
    searcher: Searcher,
    wanted: Callable[[FullSpectrum], Iterator[Point]],
    fraction_done: float | None,
) -> FullSpectrum:
    """The spectrum after searching the first wanted point, again and again until none is due."""
    t, p = spectrum.tests, spectrum.periods
    with suppress(KeyboardInterrupt):
        while point := next(_due(spectrum, searcher, wanted(spectrum)), None):
            report(f"searching t = {t}, p = {p}, (n, r0) = {point}", fraction_done)
            # Its smaller parts have had their own searches. A twin has other parts.
            searched = searcher.search(parameters_at(t, p, point), unions=point.controls == 0)
            spectrum = spectrum.given(searched.grounds)
            if searched.interrupted:
                break
        else:
            return spectrum
    return replace(spectrum, interrupted=True)
