"""`balanced_spectrum`: read the spectra from the records, and search at the first few open n."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from tcdesign.catalog.records.number_ranges import Numbers, asked_pairs
from tcdesign.evaluate.proof.existence import Existence
from tcdesign.formats.atomic import FilePath
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS, Parameters
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report, reporting

from .searcher import Searcher
from .sources import recorded_spectra
from .spectrum import Spectrum

_MOST_MULTIPLES = 5
"""Only this many multiples of the least possible n are searched.

Designs at 2 and 3 times that n, or at 2 and 5, or at 3 and 4, leave only a few multiples open.
"""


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
    pairs = asked_pairs(tests, periods)
    with Searcher(catalog, time_limit, fresh, seed, workers) as searcher, reporting(progress):
        if fresh:
            spectra = [Spectrum(Existence(*pair)) for pair in pairs]
        else:
            report("reading records", 0.0)
            spectra = recorded_spectra(pairs, catalog)
        return _completed(spectra, searcher)


def _completed(spectra: list[Spectrum], searcher: Searcher) -> list[Spectrum]:
    """The spectra after their searches. Any that Ctrl-C leaves unfinished is `interrupted`."""
    waiting = [index for index, each in enumerate(spectra) if _next_case(each, searcher, set())]
    total = len(waiting)
    in_unions: set[Parameters] = set()  # These are known to exist, but have no record yet.
    with suppress(KeyboardInterrupt):
        while waiting:
            spectrum = spectra[waiting[0]]
            if (case := _next_case(spectrum, searcher, in_unions)) is None:
                waiting.pop(0)
                continue
            report(f"searching {case.size}", 1 - len(waiting) / total)
            searched = searcher.search(case, time_multiple=2 if case in in_unions else 1)
            spectra[waiting[0]] = spectrum.given(searched.grounds)
            if searched.interrupted:
                break
            in_unions.discard(case)
            in_unions.update(replace(case, subjects=n, controls=n) for n in searched.union_of)
    for index in waiting:
        spectra[index] = replace(spectra[index], interrupted=True)
    return spectra


def _next_case(
    spectrum: Spectrum, searcher: Searcher, in_unions: set[Parameters]
) -> Parameters | None:
    """The case with the least n of this spectrum that is still to be searched, or None."""
    existence, divisor = spectrum.existence, spectrum.existence.divisor
    for n in range(divisor, min(_MOST_MULTIPLES * divisor, MAX_BALANCED_SUBJECTS) + 1, divisor):
        if existence.exists(n) is not None or (n == existence.step and existence.open_square):
            continue
        case = Parameters(spectrum.tests, spectrum.periods, n, n)
        if case in in_unions or searcher.would_search(case, is_tried=n in spectrum.tried):
            return case
    return None
