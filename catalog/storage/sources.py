"""Reading and merging catalogues of any form: SQLite, JSON Lines, or a folder like the bundle.

Wherever a catalogue is named, None stands for the bundle.
"""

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
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import Fields, parse_case, parse_record
from tcdesign.catalog.records.json_lines import LINES_SUFFIX, read_lines
from tcdesign.catalog.records.record import Attempt, Outcome, Record
from tcdesign.catalog.records.selection import Selection
from tcdesign.formats.atomic import FilePath
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted
from tcdesign.model.parameters import DesignClass
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report, reporting
from tcdesign.model.rules.built_in import ControlForAll

from .store import Catalog

logger = logging.getLogger(__name__)

_CERTIFICATE_SUFFIX = ".json"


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
    """Whether the catalogue is JSON Lines or a folder of them. Nothing can be added to those."""
    return _text_files(catalog) is not None


def stored_rows(catalog: FilePath | None) -> Iterator[tuple[str, Fields]]:
    """Yield each record's place in the catalogue, for messages, and its unparsed fields."""
    if (files := _text_files(catalog)) is not None:
        for file in files:
            yield from read_lines(file)
    elif catalog is not None:
        with Catalog(catalog, writable=False) as store:
            rows = store.rows()
        yield from ((f"{catalog}, record {k},", row) for k, row in enumerate(rows, start=1))


def _bundled_rows(selection: Selection) -> Iterator[tuple[str, Fields]]:
    """Like `stored_rows` for the bundle, but opening only the files of the selected t and p."""
    for file in bundle_files(BUNDLE):
        tests, periods = (int(part[1:]) for part in file.stem.split("-"))
        if selection.covers(t=tests, p=periods):
            yield from read_lines(file)


def _stored_records(catalog: FilePath | None, selection: Selection) -> list[Record]:
    """The records of the selected sizes as they are stored, with claims that may be false."""
    records = []
    for where, fields in _bundled_rows(selection) if catalog is None else stored_rows(catalog):
        report()
        try:
            if selection.covers_size(parse_case(fields).size):
                records.append(parse_record(fields, trusted=catalog is None))
        except InputError as error:
            raise InputError(f"{where} is damaged: {error}") from None
    return sorted(records, key=lambda record: record.case.order)


def list_records(
    catalog: FilePath | None = None,
    selection: Selection | None = None,
    *,
    progress: bool | Listener = False,
) -> list[Record]:
    """The selected records of a catalogue, in order of size and goal. None is the bundle.

    In any other catalogue, each "impossible" and "optimal" is checked first. A false claim is left
    out with a warning, and one whose proof is too long to repeat is set aside in
    `Record.unchecked`. The default selection is the paper's model; a warning counts the records of
    other questions.

    `progress` is True for a bar on a terminal, or a listener, which may raise `Cancelled`.
    """
    with reporting(progress):
        report("reading records")
        records, passed_over = select_records(catalog, selection or Selection())
    if passed_over:
        how = spelled(python="in the `selection`", command_line="as options")
        logger.warning(
            f"Passed over {counted(passed_over, 'record')} with other assumptions or rules: "
            f"give those {how}, or {argument('every_question', True)}."
        )
    return records


def select_records(catalog: FilePath | None, selection: Selection) -> tuple[list[Record], int]:
    """The records of `list_records`, and how many others differ only in assumptions or rules."""
    stored = _stored_records(catalog, selection)
    records, passed_over = [], 0
    for record in stored:
        if selection.covers_question(record.case):
            records.append(record)
        else:
            passed_over += selection.passes_filters(record)
    if catalog is not None:
        # Checking a claim may change a record's status, so that filter is applied only afterwards.
        any_claim = replace(selection, status=None, optimal=None)
        records, faults = counted_records(list(filter(any_claim.passes_filters, records)), stored)
        for fault in faults:
            warn_of_false_claim(catalog, fault)
    return list(filter(selection.passes_filters, records)), passed_over


def list_history(catalog: FilePath | None, case: Case | None = None) -> list[Attempt]:
    """The attempts, or those at one case, oldest first. A catalogue in text has no history."""
    if catalog is None or _text_files(catalog) is not None:
        return []
    with Catalog(catalog, writable=False) as store:
        return store.history(case)


def merge_catalogs(
    sources: Iterable[FilePath | None], into: FilePath, *, progress: bool | Listener = False
) -> Counter[Outcome]:
    """Check the records of other catalogues and enter them with their history: see `Catalog.merge`.

    None among the sources is the bundle. A file named *.json is a certificate: its claim is
    entered, and counts with no search. Returns how many records had each outcome.

    `progress` is True for a bar on a terminal, or a listener. Ctrl-C, or `Cancelled` from the
    listener, is raised again, and nothing is then merged.
    """
    records: list[Record] = []
    history: list[Attempt] = []
    with reporting(progress):
        for source in sources:
            report(f"reading {source or 'the bundled catalogue'}", 0.0)
            if source is not None and Path(source).suffix.lower() == _CERTIFICATE_SUFFIX:
                from tcdesign.catalog.checking.certificates import (
                    certified_records,
                )  # slow to import

                records += certified_records(source)
                continue
            if source is not None and Path(source).suffix.lower() in (".csv", ".html", ".tex"):
                raise InputError(f"{source} cannot be merged: export it as .jsonl, which keeps all")
            records += _stored_records(source, Selection())
            history += list_history(source)
        with Catalog(into) as store:
            return store.merge(records, history)


def best_design(records: Iterable[Record]) -> Design:
    """The best design among records of one size, rechecked. They may differ in class and in r0."""
    found = [record for record in records if record.design is not None]
    if not found:
        raise InputError("none of these records has a design")
    if len({(each.case.assumptions, each.case.at_any_r0.rules) for each in found}) > 1:
        raise InputError(
            "these records answer different questions, so no design is the best of them: "
            "choose one by its assumptions and rules"
        )
    widest = found[0].case.question.at_any_r0.in_class(DesignClass.ALL).without(ControlForAll())
    keys = ranks(widest, *found)
    best = found[keys.index(min(keys))]
    check_record(best)
    assert best.design is not None
    return best.design
