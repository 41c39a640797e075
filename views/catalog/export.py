"""Writing records as JSON Lines, CSV, LaTeX, HTML, or a bundle."""

from __future__ import annotations

import logging
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from tcdesign.catalog.checking.admission import check_record
from tcdesign.catalog.records.bundle import bundle_files, bundle_name
from tcdesign.catalog.records.codec import dump_json, parse_case, record_fields
from tcdesign.catalog.records.json_lines import LINES_SUFFIX, compact_lines, read_lines
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.records.unchecked import unchecked_sentence
from tcdesign.catalog.storage.sources import select_records
from tcdesign.catalog.work.stored_work import for_bundle
from tcdesign.evaluate.compact_form import compact_form
from tcdesign.formats.atomic import FilePath, spare_names, write_atomically
from tcdesign.formats.writing.compact_formats import compact_keys
from tcdesign.formats.writing.compact_latex import compact_latex
from tcdesign.formats.writing.latex import latex_tables, latex_text
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, escaped
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import reporting, with_progress
from tcdesign.model.tabular import csv_text
from tcdesign.model.version import VERSION

from .page import records_page
from .records import records_table

logger = logging.getLogger(__name__)

_CSV_COLUMNS = (
    *("goal", "t", "p", "n", "r0", "control_for_all", "status", "trace", "mv", "bound"),
    *("efficiency", "optimal", "source", "method", "group", "seed", "seconds", "version", "date"),
    *("note", "literature", "evidence", "design"),
    *("question", "value", "least_efficiency", "by_model", "assumptions", "rules"),
)


def _json_lines(records: Iterable[Record], compact: bool = False) -> str:
    values = (
        x.to_json()
        | ({"work": x.work} if x.work else {})
        | (compact_keys(x.design) if compact else {})
        for x in records
    )
    return "".join(dump_json(value) + "\n" for value in values)


def _csv(records: Iterable[Record], compact: bool = False) -> str:
    columns = (*_CSV_COLUMNS, "compact") if compact else _CSV_COLUMNS
    rows: list[Sequence[str]] = [columns]
    for record in records:
        fields = record_fields(record) | {
            "bound": record.bounds.get(record.case.design_class),
            "efficiency": record.efficiency,
            "question": record.case.terms,
            "value": record.value,
            "least_efficiency": record.least_efficiency,
            "literature": " ".join(record.literature),
            "note": unchecked_sentence(record) if record.unchecked else record.note,
        }
        if compact:
            fields["compact"] = record.design and " ".join(str(compact_form(record.design)).split())
        values = ("" if fields[name] is None else fields[name] for name in columns)
        rows.append([value if isinstance(value, str) else dump_json(value) for value in values])
    return csv_text(rows)


def _latex(records: Sequence[Record]) -> str:
    comment = f"Written by tcdesign {VERSION}. Efficiencies are lower bounds, in the goal's class."
    return latex_tables(records_table(records), comment)


def _latex_with_designs(records: Iterable[Record]) -> str:
    """The table of the records, and below it each design in its compact form."""
    listed, designs = [], []
    for record in records:
        listed.append(record)
        if record.design is not None:
            title = rf"\medskip\noindent\textbf{{{latex_text(str(record.case))}}}\par\nopagebreak"
            designs.append(f"{title}\n{compact_latex(compact_form(record.design))}")
    return "\n".join([_latex(listed), *designs])


_COMPACT_WRITERS: dict[str, Callable[[Iterable[Record]], str]] = {
    "jsonl": partial(_json_lines, compact=True),
    "csv": partial(_csv, compact=True),
    "tex": _latex_with_designs,
}
_WRITERS: dict[str, Callable[[Sequence[Record]], str]] = {
    "jsonl": _json_lines,
    "csv": _csv,
    "tex": _latex,
    "html": records_page,
}
FORMATS = (*_WRITERS, "bundle")
_ALIASES = {"latex": "tex", "htm": "html"}


def export_catalog(
    catalog: FilePath | None = None,
    output: FilePath | None = None,
    *,
    format: str | None = None,
    selection: Selection | None = None,
    compact: bool = False,
    progress: bool | Listener = False,
) -> str:
    """Write the selected records of a catalogue (None: the bundled one), and return the text.

    `format` is jsonl, csv, tex, html or bundle; the default follows the extension of `output`,
    and without `output` it is jsonl. A bundle is a folder of compact JSON Lines, a file for each
    t and p; its records are rechecked, and it replaces the bundle that the folder held.
    `compact` adds each design's group and base sequences to jsonl, csv or tex.
    A backup needs `Selection(every_question=True)`: a warning counts the records left out.
    `progress` is True for a bar on a terminal, or a listener; if that cancels, nothing is written.
    """
    asked = format or ("jsonl" if output is None else Path(output).suffix[1:])
    kind = _ALIASES.get(asked.lower(), asked.lower())
    if kind not in FORMATS:
        cause = f"unknown format {format!r}" if format else f"the name {output} implies no format"
        raise InputError(f"{cause}: give {argument('format')} as one of {', '.join(FORMATS)}")
    if compact and kind not in _COMPACT_WRITERS:
        formats = ", ".join(_COMPACT_WRITERS)
        raise InputError(
            f"{argument('compact', True)} needs one of the formats {formats}, not {kind}"
        )
    if kind == "bundle" and output is None:
        raise InputError(f"a bundle is a folder: name it with {argument('output', flag='-o')}")
    with reporting(progress):
        records, passed_over = select_records(catalog, selection or Selection())
    paths = [each for each in (catalog, output) if each is not None and os.path.exists(each)]
    # Only a bundle may be written over itself, and only if no record is left out for its question.
    if len(paths) == 2 and os.path.samefile(*paths) and (passed_over or kind != "bundle"):
        raise InputError(f"cannot write {output}: that would replace a catalogue")
    if passed_over:
        remedy = spelled(
            python="`selection=Selection(every_question=True)`", command_line="--every-question"
        )
        logger.warning(
            f"warning: the export leaves out {counted(passed_over, 'record')} with other "
            f"assumptions or rules. For a backup, give {remedy}."
        )
    if kind == "bundle" and not records:
        raise InputError("no record matches, so there is no bundle to write")
    if kind == "bundle":
        with reporting(progress):
            for record in with_progress(records, "checking", 0, 1):
                check_record(record.as_claimed())
    if kind == "bundle" and output is not None:
        _keep_displaced(Path(output), kind, records)
        return _write_bundle(records, Path(output))
    if compact:
        with reporting(progress):
            text = _COMPACT_WRITERS[kind](with_progress(records, "finding groups", 0, 1))
    else:
        text = _WRITERS[kind](records)
    if kind != "jsonl":  # JSON escapes unprintable characters itself, without loss.
        text = escaped(text, "\r\n\t")
    if output is not None:
        _keep_displaced(Path(output), kind, records)
        # Excel takes a CSV file for UTF-8 only if it has a byte-order mark.
        write_atomically(output, "\ufeff" + text if kind == "csv" and not text.isascii() else text)
    return text


def _displaced(files: Sequence[Path], records: Sequence[Record]) -> tuple[bytes, str]:
    """Return the lines of `files` whose cases `records` lacks, and a phrase that describes them.

    If a file is damaged, return the whole content of all the files.
    """
    cases = {record.case for record in records}
    try:
        lost = [x for file in files for _, x in read_lines(file) if parse_case(x) not in cases]
    except InputError:
        try:
            return b"\n".join(file.read_bytes() for file in files), "lines that cannot be read"
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    text = "".join(dump_json(fields) + "\n" for fields in lost)
    return text.encode(), f"{counted(len(lost), 'record')} that this export lacks"


def _keep_displaced(output: Path, kind: str, records: Sequence[Record]) -> None:
    """Copy to a spare file the records in `output` that this export would destroy, and warn.

    A record is not copied if the export stores a record on the same case in its place.
    """
    if kind == "bundle":
        files = bundle_files(output) if os.path.isdir(output) else []
    else:
        has_lines = kind == "jsonl" or output.suffix.lower() == LINES_SUFFIX
        files = [output] if has_lines and os.path.isfile(output) else []
    lost, what = _displaced(files, records if kind in ("jsonl", "bundle") else ())
    if lost:
        names = spare_names(output.absolute().with_suffix(LINES_SUFFIX))
        spare = next(name for name in names if not os.path.lexists(name))
        write_atomically(spare, lost)
        logger.warning(f"warning: {output} held {what}, now in {spare.name}")


def _write_bundle(records: Sequence[Record], folder: Path) -> str:
    """Recheck the records, write a file for each t and p, and delete the bundle's other files."""
    files: dict[Path, list[Record]] = defaultdict(list)
    for record in map(for_bundle, records):
        files[folder / bundle_name(record.case.size.tests, record.case.size.periods)].append(record)
    texts = {path: compact_lines(own) for path, own in files.items()}
    try:
        folder.mkdir(exist_ok=True)
        for path, text in texts.items():
            write_atomically(path, text)
        for stale in set(bundle_files(folder)) - set(files):
            stale.unlink()
    except OSError as error:
        raise InputError(f"cannot write the folder {folder}: {error.strerror}") from None
    return "".join(texts.values())
