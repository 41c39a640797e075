"""Spectra from the bundle and a user's catalogue, with no search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from tcdesign.catalog.records.bundle import BUNDLE, bundle_name
from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.codec import Fields, parse_case, parse_record
from tcdesign.catalog.records.json_lines import read_lines
from tcdesign.catalog.records.record import Record
from tcdesign.evaluate.proof.existence import Existence
from tcdesign.evaluate.proof.full_existence import FullExistence
from tcdesign.formats.atomic import FilePath
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import MAX_PERIODS, Size
from tcdesign.model.reporting import report
from tcdesign.search.result import Status

from .full_spectrum import FullSpectrum
from .ground import Ground
from .spectrum import Spectrum

T = TypeVar("T")
AnySpectrum = TypeVar("AnySpectrum", Spectrum, FullSpectrum)

# Checking claims and opening catalogues are slow to import, and the bundle alone needs neither.

Pair = tuple[int, int]
"""A value of t and a value of p."""


def _bundled_rows(tests: int, periods: int) -> Iterator[Fields]:
    """The bundle's records of total balance for one t and p, in order of n."""
    path = BUNDLE / bundle_name(tests, periods)
    if path.is_file():
        yield from (fields for _, fields in read_lines(path, f'"{Goal.BALANCED}"'))


def _with_bundled(spectrum: AnySpectrum, rows: Iterable[Fields], recheck: bool) -> AnySpectrum:
    """The spectrum with those of the bundle's rows that add to it."""
    for fields in rows:
        if spectrum.has_use_for(parse_case(fields), Status(fields["status"])):
            record = parse_record(fields, trusted=True)
            if not recheck or _has_true_design(record):
                spectrum = spectrum.given([Ground(record, bundled=True)])
    return spectrum


def _has_true_design(record: Record) -> bool:
    """Whether a bundled record's design, if it has one, passes the referee. If not, warn."""
    from tcdesign.catalog.checking.claims import warn_of_false_claim

    report()
    try:
        if record.design is None or record.case.admits(record.design):
            return True
        fault = "it is not totally balanced"
    except InputError as error:
        fault = str(error)
    warn_of_false_claim("the bundled catalogue", f"the design for {record.case}: {fault}")
    return False


def bundled_spectrum(tests: int, periods: int) -> Spectrum:
    """The spectrum that the bundle alone shows. Bundled designs are trusted, and not rechecked."""
    blank = Spectrum(Existence(tests, periods))
    return _with_bundled(blank, _bundled_rows(tests, periods), recheck=False)


def bundled_full_spectrum(tests: int, periods: int, recheck: bool = False) -> FullSpectrum:
    """What the bundle alone shows of every n and r0. With `recheck`, its designs are recounted."""
    rows = [*_bundled_rows(tests, periods), *_bundled_rows(tests - 1, periods)]
    rows.sort(key=lambda fields: fields["n"])
    return _with_bundled(FullSpectrum(FullExistence.blank(tests, periods)), rows, recheck)


def recorded_spectra(pairs: Sequence[Pair], catalog: FilePath | None = None) -> list[Spectrum]:
    """The spectrum of each pair, from the bundle and those claims of the catalogue that count."""
    return _with_catalog([bundled_spectrum(*pair) for pair in _reported(pairs)], catalog)


def recorded_full_spectra(
    pairs: Sequence[Pair], catalog: FilePath | None = None, recheck: bool = False
) -> list[FullSpectrum]:
    """Like `recorded_spectra`, for every r0. With `recheck`, bundled designs are recounted too."""
    bundled = [bundled_full_spectrum(*pair, recheck) for pair in _reported(pairs)]
    return _with_catalog(bundled, catalog)


def _reported(pairs: Sequence[Pair]) -> Iterator[Pair]:
    for pair in pairs:
        report()
        yield pair


def _with_catalog(spectra: list[AnySpectrum], catalog: FilePath | None) -> list[AnySpectrum]:
    """The spectra with the claims of the catalogue that count.

    To save time, only the records that would add to a spectrum, or contradict it, are checked.
    """
    if catalog is None:
        return spectra
    from tcdesign.catalog.storage.sources import stored_rows

    by_pair = {(each.tests, each.periods): each for each in spectra}
    by_size: dict[Size, list[tuple[Case, str, Fields]]] = defaultdict(list)
    for where, fields in stored_rows(catalog):
        report()
        case = _parsed(parse_case, where, fields)
        by_size[case.size].append((case, where, fields))
    for size, rows in sorted(by_size.items(), key=lambda item: item[0].subjects):
        for pair in by_pair.keys() & pairs_served(size):
            useful = {
                case
                for case, _, fields in rows
                if any(by_pair[pair].has_use_for(case, x) for x in _claimed(fields))
            }
            if useful:
                stored = [_parsed(parse_record, where, fields) for _, where, fields in rows]
                by_pair[pair] = by_pair[pair].given(_counted_grounds(stored, useful, catalog))
    return list(by_pair.values())


def pairs_served(size: Size) -> list[Pair]:
    """The pairs that a record of this size may bear on: its own, and the next as a part's twin."""
    return [(size.tests, size.periods), (size.tests + 1, size.periods)]


def _claimed(fields: Fields) -> list[Status]:
    """The status of an unparsed record, or every status if that field is damaged."""
    return [x for x in Status if x == fields.get("status")] or list(Status)


def _grounds_by_pair(records: Iterable[Record]) -> dict[Pair, list[Ground]]:
    grounds = defaultdict(list)
    for record in records:
        for pair in pairs_served(record.case.size) if record.case.balanced else ():
            grounds[pair].append(Ground(record))
    return grounds


def spectra_of(records: Sequence[Record]) -> list[Spectrum]:
    """The spectra, from the bundle and these records, whose claims must have been checked.

    There is one for every p, at each t that has a record of total balance.
    """
    grounds = _grounds_by_pair(records)
    return [
        bundled_spectrum(t, p).given(grounds[t, p])
        for t in sorted({record.case.size.tests for record in records if record.case.balanced})
        for p in range(3, min(t + 1, MAX_PERIODS) + 1)
    ]


def full_spectra_of(records: Sequence[Record], pairs: Iterable[Pair]) -> list[FullSpectrum]:
    """What the bundle and these checked records show of every n and r0, for each pair."""
    grounds = _grounds_by_pair(records)
    return [bundled_full_spectrum(*pair).given(grounds[pair]) for pair in pairs]


def _parsed(parse: Callable[[Fields], T], where: str, fields: Fields) -> T:
    try:
        return parse(fields)
    except InputError as error:
        raise InputError(f"{where} is damaged: {error}") from None


def _counted_grounds(stored: Sequence[Record], cases: set[Case], catalog: FilePath) -> list[Ground]:
    """The grounds for these cases, among one size's stored records. False claims get warnings."""
    from tcdesign.catalog.checking.claims import counted_records, warn_of_false_claim

    records, faults = counted_records([x for x in stored if x.case in cases], stored)
    for fault in faults:
        warn_of_false_claim(catalog, fault)
    return [Ground(record, str(catalog)) for record in records if record.closed or not faults]
