"""Reading and merging catalogues of any form: SQLite, JSON Lines, or a bundle's folder."""

from __future__ import annotations

import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from tcdesign.catalog.checking.admission import check_record
from tcdesign.catalog.checking.claims import counted_records, warn_of_false_claim
from tcdesign.catalog.checking.ranking import ranks
from tcdesign.catalog.records.bundle import BUNDLE, bundle_files
from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.codec import Fields, parse_case, parse_record
from tcdesign.catalog.records.json_lines import LINES_SUFFIX, read_lines
from tcdesign.catalog.records.record import Attempt, Outcome, Record
from tcdesign.catalog.records.selection import Selection
from tcdesign.formats.atomic import FilePath
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted

from .store import Catalog

logger = logging.getLogger(__name__)


def _text_files(catalog: FilePath | None) -> list[Path] | None:
    """The files of a catalogue that is text, or None for one in SQLite."""
    if catalog is None:
        return bundle_files(BUNDLE)
    path = Path(catalog)
    if os.path.isdir(path):
        if not os.access(path, os.R_OK | os.X_OK):
            raise InputError(f"cannot read the folder {path}: Permission denied")
        if files := bundle_files(path):
            return files
        raise InputError(f"{path} is a folder with no files of a catalogue, such as t05-p04.jsonl")
    return [path] if path.suffix.lower() == LINES_SUFFIX else None


def is_text(catalog: FilePath) -> bool:
    """Whether the catalogue is JSON Lines or a bundle's folder, to which nothing can be added."""
    return _text_files(catalog) is not None


def stored_rows(catalog: FilePath | None) -> Iterator[tuple[str, Fields]]:
    """The unparsed fields of each record, after where it stands."""
    if (files := _text_files(catalog)) is not None:
        for file in files:
            yield from read_lines(file)
    elif catalog is not None:
        with Catalog(catalog, writable=False) as store:
            rows = store.rows()
        yield from ((f"{catalog}, record {k},", row) for k, row in enumerate(rows, start=1))


def _bundled_rows(selection: Selection) -> Iterator[tuple[str, Fields]]:
    """The bundled rows of the selected t and p. No other file is opened."""
    for file in bundle_files(BUNDLE):
        tests, periods = (int(part[1:]) for part in file.stem.split("-"))
        if selection.covers(t=tests, p=periods):
            yield from read_lines(file)


def _stored_records(catalog: FilePath | None, selection: Selection) -> list[Record]:
    """The records of the selected sizes as they are stored, with claims that may be false."""
    records = []
    for where, fields in _bundled_rows(selection) if catalog is None else stored_rows(catalog):
        try:
            if selection.covers_size(parse_case(fields).size):
                records.append(parse_record(fields, trusted=catalog is None))
        except InputError as error:
            raise InputError(f"{where} is damaged: {error}") from None
    return sorted(records, key=lambda record: record.case.order)


def list_records(
    catalog: FilePath | None = None, selection: Selection | None = None
) -> list[Record]:
    """The selected records of a catalogue, in order of size and goal. None is the bundled one.

    In any other, each "impossible" and "optimal" is checked first. A false one is left out with a
    warning, and one whose proof is too long to repeat is set aside in `Record.unchecked`.
    The default selection is the paper's model; a warning counts the records of other questions.
    """
    records, passed_over = select_records(catalog, selection or Selection())
    if passed_over:
        logger.warning(
            f"Passed over {counted(passed_over, 'record')} with other assumptions or rules: "
            "give those as options, or --every-question."
        )
    return records


def select_records(catalog: FilePath | None, selection: Selection) -> tuple[list[Record], int]:
    """The records of `list_records`, and how many more only their question keeps out."""
    stored = _stored_records(catalog, selection)
    records, passed_over = [], 0
    for record in stored:
        if selection.covers_question(record.case):
            records.append(record)
        else:
            passed_over += selection.passes_filters(record)
    if catalog is not None:
        whatever_claimed = replace(selection, status=None, optimal=None).passes_filters
        records, faults = counted_records(list(filter(whatever_claimed, records)), stored)
        for fault in faults:
            warn_of_false_claim(catalog, fault)
    return list(filter(selection.passes_filters, records)), passed_over


def list_history(catalog: FilePath | None, case: Case | None = None) -> list[Attempt]:
    """The attempts, or those at one case, oldest first. A catalogue in text keeps none."""
    if catalog is None or _text_files(catalog) is not None:
        return []
    with Catalog(catalog, writable=False) as store:
        return store.history(case)


def merge_catalogs(sources: Iterable[FilePath | None], into: FilePath) -> Counter[Outcome]:
    """Check and enter the records of other catalogues with their history: see `Catalog.merge`.

    None among the sources is the bundled catalogue. Returns how many records had each outcome.
    """
    records: list[Record] = []
    history: list[Attempt] = []
    for source in sources:
        records += _stored_records(source, Selection())
        history += list_history(source)
    with Catalog(into) as store:
        return store.merge(records, history)


def best_design(records: Iterable[Record]) -> Design:
    """The best design among records of one size, rechecked. They may differ in their class."""
    found = [record for record in records if record.design is not None]
    if not found:
        raise InputError("none of these records has a design")
    if len({(each.case.assumptions, each.case.rules) for each in found}) > 1:
        raise InputError(
            "these records answer different questions, so no design is the best of them: "
            "choose one by its assumptions and rules"
        )
    widest = replace(found[0].case, goal=Goal.ALL, controls=None, control_for_all=False)
    keys = ranks(widest.question, *found)
    best = found[keys.index(min(keys))]
    check_record(best)
    assert best.design is not None
    return best.design
