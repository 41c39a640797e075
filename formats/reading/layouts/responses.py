"""Where a trial's responses are missing, which means "not observed". `values.py` reads the rest."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from tcdesign.formats.reading.columns.header import Header
from tcdesign.formats.reading.draft import Draft
from tcdesign.formats.reading.grids import Grid, coded, distinct, each
from tcdesign.formats.reading.options import RESPONSE, option, quoted_option
from tcdesign.formats.reading.words.cells import is_missing, number
from tcdesign.formats.reading.words.heading_meanings import (
    DERIVED,
    is_factor,
    is_response,
    roles_named,
    squash,
)
from tcdesign.formats.reading.words.number_columns import is_measurement
from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, listed, shown

from .wide_columns import (
    cell_columns,
    cells_in,
    columns_by_treatment,
    in_period_order,
    named_columns,
)

_CENSORED = re.compile(r"(?i)[<>≤≥]|(b?l?loq|blq|bql|uloq)\b")


def _named(header: Header) -> list[int] | None:
    """A list of the column that the option `response` names.

    The list is empty for "none". The result is None if the option is not given.
    """
    name = header.options.response
    if header.options.value_names:  # an analysis reads the values, and sees the gaps itself
        return []
    if name is None:
        return None
    header.notes.has_responses = True
    is_none = name.lower() == "none" and name not in header.cells
    return [] if is_none else [header.find(name, "response")]


def _likeliest(header: Header, columns: Iterable[int]) -> list[int]:
    """The columns with a usual heading for a response, or else those that hold mostly numbers."""

    def is_measured(column: int) -> bool:
        heading, cells = header.cells[column], header.sample[:, column]
        numbers = [number(cell) is not None for cell in cells if not is_missing(cell)]
        is_other = is_factor(heading) or DERIVED.search(squash(heading)) or roles_named([heading])
        return not is_other and 2 * sum(numbers) > len(numbers)

    columns = [] if header.key_column is not None else list(columns)
    usual = [column for column in columns if is_response(header.cells[column])]
    return usual or list(filter(is_measured, columns))


def long_responses(header: Header, subject: int, used: Iterable[int]) -> list[int]:
    """The columns of long data that may be the response.

    A column that never changes within a subject, such as an age, counts only if its heading says
    so.
    """
    if (named := _named(header)) is not None:
        return named
    sample = header.sample

    def changes(column: int) -> bool:
        rows = sample[~each(is_missing, sample[:, column])]
        subjects = coded(rows[:, subject])
        repeated = distinct(subjects) < len(subjects)
        return not repeated or distinct(subjects, coded(rows[:, column])) > distinct(subjects)

    others = sorted(set(range(len(header.cells))) - {subject, *used})
    return _likeliest(header, (c for c in others if is_response(header.cells[c]) or changes(c)))


def refuse_words(header: Header, column: int, where: str, cell: str) -> None:
    """Refuse a word among the responses of a trial under way: it may or may not have been observed.

    A value below or above a limit was observed. A column that is mostly words is left alone.
    """
    if is_missing(cell) or is_measurement(cell) or _CENSORED.match(cell):
        return
    filled = [each for each in header.sample[:, column] if not is_missing(each)]
    if 2 * sum(map(is_measurement, filled)) > len(filled):
        raise InputError(
            f"{where}: {header.name(column)} is {shown(cell)}, which is no number. Empty the cell "
            f"if nothing was observed, or name the response with {option('response')}"
        )


def _wide_responses(header: Header, draft: Draft, used: list[int]) -> dict[str, Ints]:
    """For each response, such as AUC1 to AUC3, the column of each cell of the draft."""
    (subjects, periods), name = draft.sequences.shape, header.options.response
    if name is not None and (name.lower() != "none" or name in header.cells):
        header.notes.has_responses = True
        return {shown(name): named_columns(header, draft, RESPONSE, name, used)[1]}
    if _named(header) is not None:
        return {}
    columns = range(len(header.cells))
    every = (in_period_order(header, header.series(c), used[:periods]) for c in columns)
    whole = (x for x in every if len(x) == periods and not set(x) & set(used))
    found: dict[int, Ints | None] = {x[0]: np.tile(x, (subjects, 1)) for x in whole}
    for own in (
        columns_by_treatment(header, draft, used).values()
        if header.options.keeps_unmeasured
        else ()
    ):
        found.setdefault(min(own.values()), cell_columns(draft, own))
    likely = ((header.name(first), found[first]) for first in _likeliest(header, found))
    return {name: columns for name, columns in likely if columns is not None}


def wide_gaps(
    header: Header, draft: Draft, grid: Grid, used: list[int], places: list[str]
) -> dict[str, Bools]:
    """Mark where each response is missing, as subjects × periods. `places` names the rows."""
    gaps = {}
    for name, columns in _wide_responses(header, draft, used).items():
        cells = cells_in(grid, columns)
        for row, period in np.argwhere(draft.given) if header.options.keeps_unmeasured else ():
            refuse_words(header, columns[row, period], places[row], cells[row, period])
        gaps[name] = each(is_missing, cells)
    return gaps


def drop_unobserved(header: Header, draft: Draft, gaps: Mapping[str, Bools]) -> None:
    """Empty the draft's cells that have no response, or only warn of them if the user did not ask.

    `gaps` has, for each column that may be the response, a subjects × periods array that marks
    where it is missing.
    """
    given, options = draft.given, header.options
    gaps = {name: x & given for name, x in gaps.items() if options.response or (given & ~x).any()}
    if not (gappy := [name for name, missing in gaps.items() if missing.any()]):
        return
    somewhere, everywhere = np.any([*gaps.values()], axis=0), np.all([*gaps.values()], axis=0)
    verb = "has" if len(gappy) == 1 else "have"
    found = (
        f"{listed(gappy, 4)} {verb} no value in {counted(int(somewhere.sum()), 'treated period')}"
    )
    if not (options.keep_incomplete or options.response):
        remedy = f"to count only what was observed, give {quoted_option('response', gappy[0])}"
        header.notes.warn(f"{found}, which still count: {remedy}")
        return
    if (somewhere != everywhere).any():
        raise InputError(
            f"{found}, unlike other columns that may be the response: name the response with "
            f"{option('response')}, or give {option('response', 'none')} to count every treatment"
        )
    if options.keeps_unmeasured:
        draft.unmeasured = everywhere
    else:
        draft.sequences = np.where(everywhere, "", draft.sequences)
    if options.response:
        header.notes.tell(f"{found}, which count as not observed.")
    else:
        header.notes.warn(f"{found}, which count as not observed; see {option('response')}")
