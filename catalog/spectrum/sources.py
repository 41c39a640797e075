"""Spectra from the bundle and a user's catalogue, with no search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from tcdesign.catalog.checking.claims import counted_records, warn_of_false_claim
from tcdesign.catalog.records.bundle import BUNDLE, bundle_name
from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.codec import Fields, parse_case, parse_record
from tcdesign.catalog.records.json_lines import read_lines
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.storage.sources import stored_rows
from tcdesign.evaluate.proof.existence import Existence
from tcdesign.formats.atomic import FilePath
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import MAX_PERIODS, Size
from tcdesign.model.reporting import report
from tcdesign.search.result import Status

from .spectrum import Ground, Spectrum

T = TypeVar("T")

Pair = tuple[int, int]
"""A value of t and a value of p."""


def bears_on_spectrum(case: Case) -> bool:
    """Whether the case asks for total balance with r0 = n."""
    return case.balanced and case.controls == case.size.subjects


def bundled_spectrum(tests: int, periods: int) -> Spectrum:
    """The spectrum that the bundle alone shows. Bundled designs are trusted, and not rechecked."""
    spectrum, path = Spectrum(Existence(tests, periods)), BUNDLE / bundle_name(tests, periods)
    for _, fields in read_lines(path, f'"{Goal.BALANCED}"') if path.is_file() else ():
        case, status = parse_case(fields), Status(fields["status"])
        if bears_on_spectrum(case) and spectrum.learns_from(case.size.subjects, status):
            spectrum = spectrum.given([Ground(parse_record(fields, trusted=True), bundled=True)])
    return spectrum


def recorded_spectra(pairs: Sequence[Pair], catalog: FilePath | None = None) -> list[Spectrum]:
    """The spectrum of each pair, from the bundle and those claims of the catalogue that count.

    To save time, only the records that would add to a spectrum, or contradict it, are checked.
    """
    spectra = {}
    for pair in pairs:
        report()
        spectra[pair] = bundled_spectrum(*pair)
    if catalog is None:
        return list(spectra.values())
    by_size: dict[Size, list[tuple[str, Fields]]] = defaultdict(list)
    claimed: dict[Size, set[str]] = defaultdict(set)
    for where, fields in stored_rows(catalog):
        report()
        case = _parsed(parse_case, where, fields)
        by_size[case.size].append((where, fields))
        if bears_on_spectrum(case) and (case.size.tests, case.size.periods) in spectra:
            claimed[case.size].add(str(fields.get("status")))
    for size in sorted(claimed):
        pair = size.tests, size.periods
        nothing_new = {x for x in Status if not spectra[pair].learns_from(size.subjects, x)}
        if claimed[size] - nothing_new:
            stored = [_parsed(parse_record, *row) for row in by_size[size]]
            spectra[pair] = spectra[pair].given(_counted_grounds(stored, catalog))
    return list(spectra.values())


def spectra_of(records: Sequence[Record]) -> list[Spectrum]:
    """The spectra, from the bundle and these records, whose claims must have been checked.

    There is one for every p, at each t that has a record of total balance.
    """
    grounds: dict[Pair, list[Ground]] = defaultdict(list)
    for record in records:
        if bears_on_spectrum(record.case):
            grounds[record.case.size.tests, record.case.size.periods].append(Ground(record))
    return [
        bundled_spectrum(t, p).given(grounds[t, p])
        for t in sorted({record.case.size.tests for record in records if record.case.balanced})
        for p in range(3, min(t + 1, MAX_PERIODS) + 1)
    ]


def _parsed(parse: Callable[[Fields], T], where: str, fields: Fields) -> T:
    try:
        return parse(fields)
    except InputError as error:
        raise InputError(f"{where} is damaged: {error}") from None


def _counted_grounds(stored: Sequence[Record], catalog: FilePath) -> Iterable[Ground]:
    """The grounds among the stored records of one size. Each false claim gets a warning."""
    records, faults = counted_records([x for x in stored if bears_on_spectrum(x.case)], stored)
    for fault in faults:
        warn_of_false_claim(catalog, fault)
    return [Ground(record, str(catalog)) for record in records if record.closed or not faults]
