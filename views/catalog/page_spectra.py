"""The statements on the catalogue's page: at r0 = n, at every r0, and where Theorem 1 applies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.spectrum.full_spectrum import FullSpectrum
from tcdesign.catalog.spectrum.ground import Ground
from tcdesign.catalog.spectrum.optimal_spectrum import OptimalSpectrum
from tcdesign.catalog.spectrum.sources import full_spectra_of, spectra_of
from tcdesign.catalog.spectrum.spectrum import Spectrum
from tcdesign.catalog.spectrum.statement import OPEN_SQUARE
from tcdesign.search.result import Status

from .full_spectra import full_ground_sentences, full_spectra_summary
from .spectra import ground_sentences, spectra_summary

Places = Mapping[Case, int]
"""The index on the page of each settled case, so that a reason can link to its record."""


def _reasons(
    sentences: Iterable[tuple[str, Ground | None]], places: Places
) -> list[dict[str, Any]]:
    """Return each reason with its record's place on the page, or else the command that shows it."""
    reasons = []
    for sentence, ground in sentences:
        place = ground and places.get(ground.record.case)
        command = ground.command if ground and place is None else None
        reasons.append({"sentence": sentence, "record": place, "command": command})
    return reasons


def _theorem(spectrum: Spectrum, places: Places) -> dict[str, Any]:
    """Return one cell of the table for r0 = n, with its statement and the reasons for it."""
    existence, sums = spectrum.existence, spectrum.existence.sums
    if existence.open_count == 0:
        kind = "always" if spectrum.status(spectrum.step) is Status.FOUND else "settled"
    else:
        kind = "partly" if sums.generators else "open"
    return {
        "t": spectrum.tests,
        "p": spectrum.periods,
        "kind": kind,
        "multiple": sums.divisor or existence.divisor,
        "start": sums.start if sums.generators and sums.start > sums.divisor else None,
        "square": existence.open_square,
        "statements": [spectrum.statement],
        "reasons": _reasons(ground_sentences(spectrum), places),
    }


def _picture(optimal: OptimalSpectrum) -> dict[str, Any]:
    """Return what the page's script needs to draw one pair's sectors and generators."""
    spectrum = optimal.balanced
    sectors = [each.sector for each in spectrum.existence.sectors]
    rays = [sectors[0].low, *(sector.high for sector in sectors)]
    by_share = sorted(spectrum.generators, key=lambda point: point.share)
    return {
        "rays": [{"share": float(ray), "name": str(ray)} for ray in rays],
        "generators": [[*point, spectrum.status(*point).value] for point in by_share],
        "standIns": sorted(set(spectrum.basis) - set(by_share)),
        "bestShare": float(optimal.known.share),
        "least": optimal.least,
    }


def _full_theorem(spectrum: FullSpectrum, places: Places) -> dict[str, Any]:
    """Return one cell of the table for every r0, with both statements, a picture and reasons."""
    optimal = OptimalSpectrum(spectrum)
    kind = "settled" if any(point.controls for point in spectrum.proofs) else "always"
    return {
        "t": spectrum.tests,
        "p": spectrum.periods,
        "kind": kind if spectrum.settled else "partly",
        "least": optimal.least,
        "statements": [spectrum.statement, optimal.statement],
        "picture": _picture(optimal),
        "reasons": _reasons(full_ground_sentences(spectrum), places),
    }


def _mostly_settled(spectra: Iterable[FullSpectrum]) -> list[FullSpectrum]:
    """The spectra of each t at which the records settle most of the generators.

    At a larger t the bundle holds only the hard ones, so most would look open that are not.
    """
    kept = []
    for _, group in groupby(spectra, key=lambda each: each.tests):
        own = list(group)
        if 2 * sum(len(x.open_generators) for x in own) < sum(len(x.generators) for x in own):
            kept += own
    return kept


def page_statements(records: Sequence[Record]) -> dict[str, Any]:
    """Return the values that the page's templates need for their two tables of t against p."""
    places = {record.case: index for index, record in enumerate(records) if record.closed}
    spectra = spectra_of(records)
    full = _mostly_settled(full_spectra_of(records, ((x.tests, x.periods) for x in spectra)))
    return {
        "theorems": [_theorem(spectrum, places) for spectrum in spectra],
        "summary": spectra_summary(spectra),
        "full_theorems": [_full_theorem(spectrum, places) for spectrum in full],
        "full_summary": full_spectra_summary(full),
        "open_square": OPEN_SQUARE,
    }
