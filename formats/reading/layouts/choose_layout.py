"""Deciding which layout a table has, and calling the module that reads that layout."""

from dataclasses import replace

from tcdesign.formats.reading.columns.header import Header, find_header
from tcdesign.formats.reading.columns.periods_from_sequences import (
    has_row_for_each_treatment,
    with_periods,
)
from tcdesign.formats.reading.columns.roles_by_content import with_long_roles, with_sequence_strings
from tcdesign.formats.reading.draft import Draft
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.options import PERIODS, Options, option
from tcdesign.formats.reading.table import Table
from tcdesign.formats.reading.words.cells import counts_up, fold, iso_date, number
from tcdesign.formats.reading.words.dressings import ARROW, is_untreated, undress
from tcdesign.formats.reading.words.heading_meanings import (
    LONG_ROLES,
    period_series,
    series_by_stem,
    side_named,
)
from tcdesign.formats.reading.words.numbered_names import numbered
from tcdesign.formats.reading.words.splitting import choose_splitter
from tcdesign.model.errors import InputError
from tcdesign.model.tabular import SURPLUS_HEADING

from .lists import read_cells, read_list
from .long import read_long
from .subject_counts import find_counts
from .wide import period_columns, read_wide


def _string_columns(header: Header) -> dict[int, tuple[bool, int]]:
    """The columns that spell sequences and do not only number them, the best first.

    Each has a sort key: whether its cells are all numbers, and then the rank of its heading.
    """
    ranks = {}
    for column, rank in header.candidates("sequence").items():
        strings = [text for text in header.sample[:, column] if not is_untreated(text)]
        names = (None if ARROW in (x := undress(text).body) else numbered(x) for text in strings)
        only_names = len(stems := {name and name.stem for name in names}) == 1 and all(stems)
        if header.named("sequence") or (not only_names and choose_splitter(strings)):
            ranks[column] = None not in map(number, strings), rank
    return dict(sorted(ranks.items(), key=lambda item: item[1]))


def _only_names_sides(header: Header) -> bool:
    """Whether the header belongs to a matrix whose rows are the periods."""
    if (across := bool(period_series(header.cells))) and header.options.rows == PERIODS:
        raise InputError(
            f"{option('rows', PERIODS)} contradicts the header, whose columns are periods"
        )
    down = side_named(header.sample[:, (header.sample[0] != "").argmax()].tolist())
    opens_with_periods = header.best("period") == 0 and header.best("treatment") is None
    return not across and (PERIODS in (header.options.rows, down) or opens_with_periods)


def _beside_counts(header: Header) -> Draft:
    """Read a table in which the user has named the counts, and the other columns are sequences."""
    row_names = header.options.row_names
    taken = {header.best("count"), header.best("subject"), 0 if row_names else None}
    if not (rest := [column for column in range(len(header.cells)) if column not in taken]):
        raise InputError("there is no column beside the counts")
    if row_names is None and rest[1:] and counts_up(header.sample[:, rest[0]].tolist()):
        doubt = f"the column {header.name(rest[0])} could be row names or treatments"
        raise InputError(
            f"{doubt}: give {option('row_names', True)} or {option('row_names', False)}"
        )
    return read_wide(header, rest) if rest[1:] else read_wide(header, [], rest[0])


def _read_by_subject(header: Header, ranks: dict[int, tuple[bool, int]]) -> Draft | None:
    """Read a table with a row for each subject or sequence, or return None if it is not one.

    `ranks` is the result of `_string_columns`.
    """
    best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    strings = next(iter(best), None)
    spelled = bool(best) and not counts_up(header.sample[:, best[0]].tolist())
    periods = [] if header.named("sequence") and best else period_columns(header, spelled)
    if not periods and any(len(set(map(fold, x))) > 1 for x in header.sample[:, best]):
        both = " and ".join(map(header.name, best))
        raise InputError(f"both {both} hold sequences: choose one with {option('sequence_column')}")
    # Without IDs, a sequence that is repeated in each period cannot be counted.
    uncountable = header.best("period") not in (None, strings) and header.best("subject") is None
    if periods or (best and not uncountable):
        return read_wide(header, periods, strings)
    return _beside_counts(header) if header.named("count") and header.candidates("count") else None


def _dates(header: Header) -> list[int]:
    """The columns that hold only dates."""
    held = [set(cells) - {""} for cells in header.sample.T]
    return [k for k, cells in enumerate(held) if cells and all(map(iso_date, cells))]


def _read_without(header: Header, role: str, strings: int | None) -> Draft:
    """Read or refuse long data in which no column has this role.

    Only the period can be made up for, by a single column of dates.
    """
    dated = _dates(header)
    lacks_only_it = header.best("treatment") is not None and not header.named("period")
    if role == "period" and lacks_only_it and len(dated) == 1:
        columns = header.options.columns | {role: str(dated[0] + 1)}
        return read_long(replace(header, options=replace(header.options, columns=columns)), strings)
    other = (
        "a sequence's column will do"
        if role == "subject"
        else f"or give {option('sequence_column')}"
    )
    raise InputError(
        f"this looks like long data, but no column is clearly the {role}: name it with "
        f"{option(f'{role}_column')} ({other}); the columns are {header.listing}"
    )


def _with_contents(header: Header) -> Header:
    """The header, with the roles that no heading gives but the cells show."""
    if header.key_column is not None:
        return header
    strings = next(iter(_string_columns(header)), None)
    if strings is not None and has_row_for_each_treatment(header, strings):
        dated = with_long_roles(header)
        return dated if dated.inferred or _dates(header) else with_periods(header, strings)
    if strings is not None and header.best("treatment") is None:
        return header
    if (long := with_long_roles(header)).inferred or strings is not None:
        return long
    is_long = all(header.best(role) is not None for role in LONG_ROLES)
    return (
        header
        if is_long or header.parts or series_by_stem(header.cells)
        else with_sequence_strings(header)
    )


def _read_headed(header: Header) -> Draft | None:
    """Read a table by its headings, or return None if they do not show a layout."""
    if not header.sample.size:
        raise InputError(f"there are no rows below the header, whose columns are {header.listing}")
    if not (header.options.period_order or period_series(header.cells) or header.named("sequence")):
        header = _with_contents(header)
    absent = [role for role in LONG_ROLES if header.best(role) is None]
    asked = {role for role in header.options.columns if header.best(role) is not None}
    strings = next(iter(ranks := _string_columns(header)), None)
    # Beside columns Period 1, Period 2, an Arm and a Day do not make long data.
    wide = "period" in period_series(header.cells) and all(header.candidates("treatment").values())
    series = header.series(header.parts[0]) if header.parts else []
    by_series = series and "period" in absent and not header.options.period_order
    wants_long = "period" in asked or ("treatment" in asked and not by_series)
    by_rows = wide or by_series or "sequence" in asked or ("count" in asked and ranks)
    if not absent and (wants_long or not by_rows):
        return read_long(header, strings)
    if not wants_long:
        if not header.options.name_a_column and _only_names_sides(header):
            return None
        if draft := _read_by_subject(header, ranks):
            return draft
    return _read_without(header, absent[0], strings) if len(absent) == 1 or wants_long else None


def read_table(table: Table, options: Options, notes: Notes) -> Draft:
    """Read the sequences in a table of any layout: stages 2 and 3 of reading.

    A list of strings is tried first, then a table with known headings, and last a matrix.
    """
    if not table.head:
        raise InputError("the file is empty")
    draft = read_list(header := find_header(table, options, notes))
    if not draft and header.cells and (draft := _read_headed(header)) and header.start > 1:
        notes.tell(f"The header is on {table.at(table.head[header.start - 1])}.")
    draft = draft or read_cells(header)
    if (options.response is not None or options.value_names) and not notes.has_responses:
        raise InputError(
            f"{option('response')} was given, but read as {draft.layout}, the file has none"
        )
    if SURPLUS_HEADING in header.cells and not (draft.values or draft.unmeasured is not None):
        notes.warn(
            "the schedule's surplus numbers count as subjects: remove any that were not used"
        )
    if draft.values and header.named("count") and header.candidates("count"):
        raise InputError(
            f"an analysis needs each subject's own rows: drop {option('count_column')}"
        )
    if header.key_column is None and not (draft.counts or draft.values or header.named("count")):
        draft.counts = find_counts(table, draft, notes)
    if draft.counts:
        if draft.layout.for_each == "subject":
            draft.layout = replace(draft.layout, for_each="group of subjects")
        draft.allocation = False
    return draft
