"""Tables with a header and a row for each subject or sequence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress, pairwise
from operator import itemgetter

from ....model.errors import InputError
from ....model.names import listed, shown
from ..cells import counts_up, is_missing, number, whole
from ..cleaning import is_untreated
from ..doubts.columns import check_status, check_strays, check_twins, disagreement, status_columns
from ..options import SUBJECTS
from ..table import Draft, Margin, Row, gather
from .counts import parse_counts
from .header import Header, read_key
from .headings import (
    UNKNOWN_FAMILY,
    WEAK_SUBJECT,
    families,
    family_rank,
    names_subjects,
    roles_named,
    squash,
)
from .periods import numbered, order_periods
from .strings import read_strings

Columns = Sequence[Sequence[str]]


def period_columns(header: Header, has_strings: bool) -> list[int]:
    """The columns that hold the periods' treatments, in order; none if there are no such."""
    if header.options.period_order:
        return [header.find(name, "--period-order") for name in header.options.period_order]
    count = header.best("count")
    found = families(["" if c == count else cell for c, cell in enumerate(header.cells)])
    ranks = {stem: family_rank(stem) for stem in found if not names_subjects(stem)}
    best = [stem for stem in ranks if ranks[stem] == min(ranks.values())]
    if not best or (ranks[best[0]] == UNKNOWN_FAMILY and best[0] and has_strings):
        return []
    best = ["trtp"] if set(best) == {"trtp", "trta"} else best  # the actual ones are its twins
    names = [header.cells[column] for column in found[best[0]]]
    if best[1:] or len(set(map(numbered, names))) < len(names):
        unclear = listed([header.cells[found[stem][0]] for stem in best] if best[1:] else names)
        raise InputError(f"which columns hold the treatments ({unclear})? give --period-order")
    check_strays(header, found[best[0]])
    order_periods(names, (), header.notes)
    return found[best[0]]


def _each_once(header: Header, subject: int, used: list[int]) -> Iterator[Row]:
    """The rows, each subject once. An ID may come again in another group or sequence."""
    # Some tables repeat a subject's sequence string in every period.
    repeats = len(used) == 1 and header.best("period") not in (None, *used)
    key, at = itemgetter(subject, *header.candidates("group"), *used), header.table.at
    first: dict[tuple[str, ...], Row] = {}
    for row in header.body():
        nameless = is_missing(row.cells[subject]) and not repeats
        if nameless or (earlier := first.setdefault(key(row.cells), row)) is row:
            yield row
        elif not repeats:
            raise InputError(
                f"{at(row)}: subject {shown(row.cells[subject])} is also on {at(earlier)}, with "
                "the same treatments; remove one, or name the column that tells them apart with "
                "--group-column, or give --subject-column none to count every row"
            )
    if again := [x[0] for x, n in Counter(each[: -len(used)] for each in first).items() if n > 1]:
        doubt = "these IDs come with more than one sequence, and each counts as a subject"
        header.notes.warn(f"{doubt}: {listed(again)}")


def _may_be_ids(values: Sequence[str], sequences: Columns, in_front: bool) -> bool:
    """Whether the values count up, or at least rise beside sequences that come again."""
    rising = all((whole(a) or 0) < (whole(b) or 0) for a, b in pairwise(values))
    again = rising and len(set(zip(*sequences, strict=True))) < len(values)
    return (again or counts_up(values)) and (len(values) > 2 or in_front)


def _count_column(header: Header, columns: Columns, used: list[int], single: bool) -> int | None:
    """The column headed as counts. One that could be something else as well is refused."""
    candidates = {c: rank for c, rank in header.candidates("count").items() if c not in used}
    for column, rank in candidates.items():
        values, name = columns[column], header.name(column)
        numbering = rank and _may_be_ids(values, [columns[c] for c in used], column < min(used))
        rivals = any(columns[other] != values for other in candidates)
        if header.named("count") or not (single or numbering or rivals):
            return column
        if not single or (set(values) != {"1"} and None not in map(whole, values)):
            raise InputError(
                f"the column {name} may or may not count subjects: give --count-column {name} if "
                "it does, or else --count-column none"
            )
    return None


def _margins(header: Header, columns: Columns, used: list[int], single: bool) -> Iterator[Margin]:
    """The other columns that could tell how many subjects a row stands for."""
    subjects = header.candidates("subject")
    named = (c for c, x in enumerate(header.cells) if roles_named([x]) & {"group", "sequence"})
    known = {*subjects, *named}
    personal = any(squash(header.cells[column]) in ("id", "name") for column in subjects)
    for column, cells in enumerate(columns):
        if column not in used and (not single or column == header.best("subject")):
            ids = len(set(cells)) == len(cells) and not header.cells[column]
            of_names = column in known or ids or (personal and len(set(cells)) > 1)
            yield Margin(cells, header.name(column), of_names)


def read_wide(header: Header, periods: list[int], strings: int | None) -> Draft:
    """Read the columns `periods`, or without them the column of sequence `strings`."""
    options, notes, used = header.options, header.notes, periods or [strings or 0]
    ids = {c: rank for c, rank in header.candidates("subject").items() if c not in used}
    single, subject = any(rank < WEAK_SUBJECT for rank in ids.values()), next(iter(ids), None)
    # Rows that have counts are no subjects, so their names may repeat.
    grouped = (all if single else any)([header.named("count"), header.best("count") is not None])
    body = header.body() if subject is None or grouped else _each_once(header, subject, used)
    if not (rows := gather(body)):
        raise InputError("there are no rows below the header")
    columns = list(zip(*(row.cells for row in rows), strict=True))
    places = [header.table.at(row) for row in rows]
    source = f"the periods in the columns {listed([header.name(column) for column in periods])}"
    draft = Draft("", list(zip(*(columns[column] for column in periods), strict=True)), places)
    if periods and strings is not None and not options.period_order:
        doubts = disagreement(header, strings, columns[strings], draft)
        cells = {x for column in periods for x in set(columns[column]) if not is_missing(x)}
        if doubts and None not in map(number, cells) and cells - set("".join(columns[strings])):
            notes.tell("The period columns hold numbers that are not treatments.")
            periods, used, doubts = [], [strings], []
        notes.warnings += doubts
    if not periods:
        draft = read_strings(columns[used[0]], places, header, SUBJECTS)
        source = f"the sequences in the column {header.name(used[0])}"
    draft.layout = f"a row for each subject, with {source}"
    if (key := header.key_column) is not None:
        draft.key = read_key(columns[key])
    else:
        check_twins(header, columns, used)
    for column in status_columns(header):
        whole_rows = (not any(map(is_untreated, each)) for each in draft.sequences)
        check_status(header, column, compress(columns[column], whole_rows))
    if (group := header.group_column) is not None:
        draft.groups = Margin(columns[group], header.cells[group])
    if (count := _count_column(header, columns, used, single)) is not None:
        draft.counts = parse_counts(columns[count], places)
        draft.layout += f" and counts in {header.name(count)}"
    elif subject is not None:  # a design that is written just numbers its rows
        draft.names = [name or place for name, place in zip(columns[subject], places, strict=True)]
        draft.allocation = header.best("sequence") is not None or not counts_up(["0", *draft.names])
    draft.margins += _margins(header, columns, used, single)
    return draft
