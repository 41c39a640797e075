"""Long data without a period column, where each subject's sequence string gives the periods.

In this module, `strings` is the index of the column of sequence strings.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from tcdesign.formats.reading.grids import coded, distinct
from tcdesign.formats.reading.options import option
from tcdesign.formats.reading.table import Row, Table
from tcdesign.formats.reading.words.cells import fold
from tcdesign.formats.reading.words.dressings import is_untreated
from tcdesign.formats.reading.words.splitting import choose_splitter
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown

from .header import Header

_HEADING = "place in the sequence"


def has_row_for_each_treatment(header: Header, strings: int) -> bool:
    """Whether a subject has several rows with one sequence, and no column gives the period."""
    subject, treatment = header.best("subject"), header.best("treatment")
    if (
        subject is None
        or treatment in (None, strings)
        or header.best("period") not in (None, strings)
    ):
        return False
    subjects, sequences, treatments = (
        coded(header.long_sample[:, c]) for c in (subject, strings, treatment)
    )
    return distinct(subjects, sequences, treatments) > distinct(subjects, sequences)


def _rows_with_periods(header: Header, strings: int) -> Iterator[Row]:
    """Yield each treated row with one more cell: the place of its treatment in its sequence."""
    subject, treatment = header.best("subject") or 0, header.best("treatment") or 0
    split = choose_splitter(header.long_sample[:, strings])
    places: dict[tuple[str, str, str], list[int]] = {}
    seen = Counter[tuple[str, str, str]]()
    for row in header.body():
        text, label = row.cells[strings], row.cells[treatment]
        if is_untreated(label):
            continue
        if (key := (row.cells[subject], text, fold(label))) not in places:
            places[key] = [
                k for k, x in enumerate(split(text) if split else (), 1) if fold(x) == key[2]
            ]
        if not places[key]:
            raise InputError(
                f"{header.table.at(row)}: this is long data with no period column, and the "
                f"sequence {shown(text)} does not say when {shown(label)} was given: name the "
                f"periods' column with {option('period_column')}, or add one"
            )
        yield Row(row.number, [*row.cells, str(places[key][seen[key] % len(places[key])])])
        seen[key] += 1
    if short := [key[0] for key, own in places.items() if seen[key] % len(own)]:
        doubt = f"a treatment that comes twice lacks a row for subject {listed(short)}"
        header.notes.warn(f"{doubt}: its later period is taken as the missing one")


def with_periods(header: Header, strings: int) -> Header:
    """A header for the same table with one more column, which holds the periods."""
    table = Table(_rows_with_periods(header, strings), header.table.unit)
    roles = header.inferred | {"period": len(header.cells)}
    return replace(header, table=table, cells=[*header.cells, _HEADING], start=0, inferred=roles)
