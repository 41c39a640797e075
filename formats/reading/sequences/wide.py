"""Tables with a header and a row for each subject or sequence."""

from __future__ import annotations

import re

from ....model.errors import InputError
from ....model.names import counted, listed, shown
from ..cells import counts_up, fold, is_missing, number, whole
from ..cleaning import ARROW, has_x_labels, is_untreated, undress
from ..doubts.columns import check_twins
from ..table import HEAD_ROWS, Draft, Notes, Row, gather, too_many_subjects
from .counts import end_in_numbers, listed_ids, may_count, parse_counts, stated_sizes
from .header import Header, read_key
from .headings import WEAK_SUBJECT, role_rank, squash
from .periods import numbered
from .strings import choose_splitter, only_numbers_sequences, split_sequences


def sequence_column(header: Header) -> int | None:
    """The column of sequence strings, as against one that only numbers the sequences."""
    candidates = header.candidates("sequence")
    if header.named("sequence"):
        return next(iter(candidates), None)
    found = []
    for column, rank in candidates.items():
        strings = [x[column] for x in header.sample if not is_untreated(x[column])]
        names = [None if ARROW in (x := undress(text).body) else numbered(x) for text in strings]
        if len({name and name.stem for name in names}) == 1 and names[0] and names[0].stem:
            continue  # Sequence 1, Sequence 2
        if choose_splitter(strings):
            found.append((all(number(text) is not None for text in strings), rank, column))
    found.sort()
    if len(found) > 1 and found[0][:2] == found[1][:2]:
        first, second = found[0][2], found[1][2]
        if any(fold(cells[first]) != fold(cells[second]) for cells in header.sample):
            raise InputError(
                f"both {header.name(first)} and {header.name(second)} hold sequences: "
                "choose one with --sequence-column"
            )
    return found[0][2] if found else None


def _counts_in_names(
    header: Header, rows: list[Row], periods: list[int], subject: int | None
) -> tuple[int, list[int]] | None:
    """A column such as `Group A (n=12)` or `1-12`, and the numbers of subjects that it gives."""
    if header.named("count"):
        return None
    by_subject = subject is not None and header.candidates("subject")[subject] < WEAK_SUBJECT
    for column in range(len(header.cells)):
        if column in periods or (by_subject and column != subject):
            continue
        cells, where = [row.cells[column] for row in rows], f"the column {header.name(column)}"
        if column != subject and all(re.fullmatch("[x×] ?[0-9]+", cell) for cell in cells):
            return column, parse_counts(cells, [where] * len(cells))
        counts = None if has_x_labels(cells[:HEAD_ROWS]) else stated_sizes(cells, where)
        if counts := counts or (listed_ids(cells, where) if column == subject else None):
            return column, counts
    return None


def _count_column(header: Header, rows: list[Row], used: set[int]) -> int | None:
    """The column of counts. Whatever could be counts as well as something else is refused."""
    candidates = {c: rank for c, rank in header.candidates("count").items() if c not in used}
    if header.named("count"):
        return next(iter(candidates), None)
    subjects = header.candidates("subject")
    by_subject = any(rank < WEAK_SUBJECT for rank in subjects.values())

    def cells(column: int) -> list[str]:
        return [row.cells[column] for row in rows]

    def refuse(column: int, why: str) -> InputError:
        name = header.cells[column] or str(column + 1)
        return InputError(
            f"the column {header.name(column)} {why}: give --count-column {shown(name)} if it "
            "holds numbers of subjects, or else --count-column none"
        )

    for column, rank in candidates.items():
        values = cells(column)
        if by_subject and (set(values) == {"1"} or None in map(whole, values)):
            continue
        if by_subject:
            raise refuse(column, "looks like a count, but the rows look like single subjects")
        if rank and counts_up(values) and (len(rows) > 2 or column < min(used)):
            raise refuse(column, "could count the subjects or just number the rows")
        if any(cells(other) != values for other in candidates):
            raise refuse(column, "is one of several that look like counts")
        return column
    if by_subject or len({tuple(row.cells[c] for c in used) for row in rows}) < len(rows):
        return None
    named = {column for column in subjects if squash(header.cells[column]) in ("id", "name")}
    for column in sorted(set(range(len(header.cells))) - used - named):
        values, heading = cells(column), header.cells[column]
        if named and len(set(values)) > 1:
            continue  # a covariate
        known = any(role_rank(role, heading) is not None for role in ("group", "sequence"))
        ids = (column in subjects or not heading) and len(set(values)) == len(values)
        if (end_in_numbers(values) or not (known or ids or counts_up(values))) and may_count(
            values
        ):
            raise refuse(column, "holds a whole number, or a list of IDs, for each sequence")
    return None


def _one_row_each(header: Header, subject: int, used: list[int], notes: Notes) -> list[Row]:
    """The first row of each subject, in a table that repeats the sequence in every period."""
    first: dict[tuple[str, ...], Row] = {}
    columns = [subject, *header.candidates("group"), *used]
    for row in header.body(notes):
        first.setdefault(tuple(row.cells[column] for column in columns), row)
        if len(first) > 200_000:
            raise too_many_subjects()
    return list(first.values())


def _check_ids(
    header: Header, rows: list[Row], subject: int, used: list[int], notes: Notes
) -> None:
    """An ID may come again in another group or sequence, but the same row twice is a doubt."""
    groups = list(header.candidates("group"))
    seen: dict[tuple[str, ...], dict[tuple[str, ...], Row]] = {}
    for row in rows:
        name = row.cells[subject]
        if is_missing(name):
            continue
        known = seen.setdefault((name, *(row.cells[column] for column in groups)), {})
        earlier = known.setdefault(tuple(row.cells[column] for column in used), row)
        if earlier is not row:
            raise InputError(
                f"{header.table.at(row)}: subject {shown(name)} is also on "
                f"{header.table.at(earlier)}, with the same treatments; remove one, or name the "
                "column that tells them apart with --group-column, or give --subject-column none "
                "to count every row"
            )
    if repeated := [key[0] for key, known in seen.items() if len(known) > 1]:
        notes.warnings.append(
            f"these IDs come with more than one sequence, and each counts as a subject of its "
            f"own: {listed(repeated)}"
        )


def _compare(
    header: Header, rows: list[Row], periods: list[int], column: int, notes: Notes
) -> bool:
    """Check period columns against a sequence column. False means that they hold responses."""
    strings = dict.fromkeys(row.cells[column] for row in rows)
    split = None if only_numbers_sequences(strings) else choose_splitter(strings)
    parts = {text: split(text) for text in strings} if split else {}
    comparable = [row for row in rows if len(parts.get(row.cells[column], ())) == len(periods)]
    if 2 * len(comparable) <= len(rows):
        return True
    meaning: dict[str, str] = {}
    labels, differing = set[str](), list[Row]()
    for row in comparable:
        pairs = zip(parts[row.cells[column]], (row.cells[c] for c in periods), strict=True)
        given = [(fold(code), fold(cell)) for code, cell in pairs if not is_missing(cell)]
        labels.update(cell for _, cell in given)
        if any(meaning.setdefault(code, cell) != cell for code, cell in given):
            differing.append(row)
    if differing and labels != set(meaning) and all(number(x) is not None for x in labels):
        return False
    if differing and not all(text.isdigit() for text in parts):
        notes.warnings.append(
            f"the column {header.name(column)} disagrees with the period columns in "
            f"{counted(len(differing), 'row')}, first on {header.table.at(differing[0])}; "
            "the period columns are used"
        )
    return True


def read_wide(header: Header, periods: list[int], strings: int | None, notes: Notes) -> Draft:
    """Read the columns `periods`, or without them the column of sequence `strings`."""
    table, subject = header.table, header.best("subject")
    used = periods or ([] if strings is None else [strings])
    if subject in used:
        subject = None
    period = header.best("period")
    if subject is not None and not periods and period not in (None, strings):
        rows = _one_row_each(header, subject, used, notes)
    else:
        rows = gather(header.body(notes))
    if not rows:
        raise InputError("there are no rows below the header")
    guessed = periods and header.options.period_order is None
    if guessed and strings is not None and not _compare(header, rows, periods, strings, notes):
        notes.how.append("The period columns hold numbers that are not treatments.")
        periods, used = [], [strings]
    if header.key_column is None and not (header.options.period_order or header.named("sequence")):
        check_twins(header, rows, used, notes)
    count, counts = _count_column(header, rows, set(used)), None
    if count is None and header.key_column is None:
        count, counts = _counts_in_names(header, rows, periods, subject) or (None, None)
    if subject is not None and count is None:
        ids = [row.cells[subject] for row in rows]
        if header.candidates("subject")[subject] < WEAK_SUBJECT or not header.named("count"):
            _check_ids(header, rows, subject, used, notes)
        names = [name or table.at(row) for name, row in zip(ids, rows, strict=True)]
    else:
        names = [table.at(row) for row in rows]
    places = [table.at(row) for row in rows]
    if periods:
        sequences = [[row.cells[column] for column in periods] for row in rows]
        source = f"the periods in the columns {listed([header.name(c) for c in periods])}"
    else:
        cells = [row.cells[used[0]] for row in rows]
        sequences = split_sequences(cells, places, header.options)
        source = f"the sequences in the column {header.name(used[0])}"
    key = header.key_column
    draft = Draft(f"a row for each subject, with {source}", sequences, names, guessed=not periods)
    draft.key = None if key is None else read_key({row.cells[key] for row in rows})
    if (group := header.group_column) is not None:
        draft.groups = header.cells[group], [row.cells[group] for row in rows]
    if subject is not None and count is None:  # a design that is written just numbers its rows
        draft.allocation = header.best("sequence") is not None or not counts_up(["0", *names])
    if count is not None:
        draft.counts = counts or parse_counts([row.cells[count] for row in rows], places)
        draft.layout = f"a row for each sequence, with {source} and counts in {header.name(count)}"
    return draft
