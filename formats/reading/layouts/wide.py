"""Tables with a header and a row for each subject or sequence."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise
from operator import itemgetter

import numpy as np

from tcdesign.formats.reading.columns.header import Header
from tcdesign.formats.reading.doubts.unused_columns import (
    check_actual,
    check_codes,
    check_factor,
    check_status,
    disagreement,
    suspect_columns,
)
from tcdesign.formats.reading.draft import Draft, LayoutWords, Margin
from tcdesign.formats.reading.grids import Grid, joined
from tcdesign.formats.reading.options import PERIODS, SUBJECTS, option, quoted_option
from tcdesign.formats.reading.table import Row, gather
from tcdesign.formats.reading.words.cells import counts_up, is_missing, number, whole
from tcdesign.formats.reading.words.dressings import is_pause
from tcdesign.formats.reading.words.heading_meanings import (
    WEAK_GROUP,
    WEAK_SUBJECT,
    names_subjects,
    roles_named,
    series_by_stem,
    squash,
    treatment_series,
)
from tcdesign.formats.reading.words.numbered_names import numbered, order_periods, series_stem
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown

from .responses import drop_unobserved, wide_gaps
from .strings import read_strings
from .subject_counts import parse_counts
from .values import read_wide_values

_COVARIATES = ("age", "weight", "bodyweight", "height", "bmi")
_NAMES_OR_COUNTS = ("no", "nr", "num", "number", "#", "allocation")
"""Headings of a column that names the rows, or may count subjects if it comes after the names."""


def period_columns(header: Header, has_strings: bool) -> list[int]:
    """The columns that hold the periods' treatments, in order, or an empty list.

    `has_strings` says that another column spells the sequences.
    """
    if header.options.period_order:
        return [header.find(name, "period_order") for name in header.options.period_order]
    if header.parts:
        return header.series(header.parts[0])
    count = header.best("count")
    headings = ["" if column == count else cell for column, cell in enumerate(header.cells)]
    if not (best := treatment_series(headings, has_strings)):
        return []
    periods, names = best[0], [headings[column] for column in best[0]]
    if best[1:] or len(set(map(numbered, names))) < len(names):
        unclear = listed([headings[each[0]] for each in best] if best[1:] else names)
        remedy = (
            f"name one series or several with {option('treatment_column')}, "
            f"or give {option('period_order')}"
        )
        raise InputError(f"which columns hold the treatments ({unclear})? {remedy}")
    roles = map(header.candidates, ("subject", "sequence", "count", "group"))
    near = range(len(header.cells))[max(min(periods) - 1, 0) : max(periods) + 2]
    series = series_by_stem(headings)  # beside actual treatments stand the planned ones
    twins = series.values() if series.get("trta") == periods else [series.get("trta", [])]
    remedy = f"list the period columns with {option('period_order')}"
    for column in set(near).difference(periods, *twins, *roles):
        own = set(header.sample[:, column]) - {""}
        if (x := headings[column]).lower().endswith(" period") and not (is_pause(x) or numbered(x)):
            header.notes.warn(f"{header.name(column)} is left out; if it is a period, {remedy}")
        covariate = column < min(periods) and None not in map(number, own)
        if not covariate and len(own) > 1 and own <= set(header.sample[:, periods].flat):
            doubt = f"{header.name(column)} holds treatments too, but is named unlike the periods"
            raise InputError(f"{doubt}: {remedy}")
    side = series_stem(header.sample[:, 0].tolist()) or "s"
    ids = (whole(names[0]) or 0) > 99 or (counts_up(names) and not names_subjects(side))
    if ids and len(header.sample) < len(periods) and not header.options.rows:
        doubt = f"the columns {listed(names, 3)} are taken as periods"
        header.notes.warn(f"{doubt}; if they are subjects, give {option('rows', PERIODS)}")
    order_periods(names, (), header.notes, None if any(map(is_pause, header.cells)) else "")
    return periods


def _each_once(header: Header, subject: int, used: list[int]) -> Iterator[Row]:
    """Yield the body's rows, and refuse a subject who is listed twice with the same treatments.

    An ID may come again in another group or with another sequence. `used` lists the columns of the
    treatments.
    """
    # Some tables repeat a subject's sequence string in every period.
    repeats = len(used) == 1 and header.best("period") not in (None, *used)
    groups = (column for column, rank in header.candidates("group").items() if rank < WEAK_GROUP)
    key, at = itemgetter(subject, *groups, *used), header.table.at
    first: dict[tuple[str, ...], Row] = {}
    for row in header.body():
        nameless = is_missing(row.cells[subject]) and not repeats
        if nameless or (earlier := first.setdefault(key(row.cells), row)) is row:
            yield row
        elif not repeats:
            no_ids = option("subject_column", "none")
            remedy = f"remove one, or give {option('group_column')} or {no_ids}"
            if (
                3 * len(set(map(key, header.sample))) < 2 * len(header.sample)
                and row.cells != earlier.cells
            ):
                remedy = (
                    "if a subject has a row for each period, name them with "
                    f"{option('period_column')}"
                )
            raise InputError(
                f"{at(row)}: subject {shown(row.cells[subject])} is also on {at(earlier)}, with "
                f"the same treatments; {remedy}"
            )
    if again := [x[0] for x, n in Counter(each[: -len(used)] for each in first).items() if n > 1]:
        doubt = "these IDs come with more than one sequence, and each counts as a subject"
        header.notes.warn(f"{doubt}: {listed(again)}")


def _count_column(header: Header, grid: Grid, used: list[int], single: bool) -> int | None:
    """The column that is headed as counts, if any. One that may be something else is refused.

    `single` says that a column of IDs shows each row to be a single subject.
    """
    candidates = {c: rank for c, rank in header.candidates("count").items() if c not in used}
    for column, rank in candidates.items():
        values, name = grid[:, column].tolist(), header.name(column)
        # IDs count up, or at least rise beside sequences that come again.
        rising = all((whole(a) or 0) < (whole(b) or 0) for a, b in pairwise(values))
        ids = counts_up(values) or (rising and len({*map(tuple, grid[:, used])}) < len(values))
        ids = ids and rank > 0 and (len(values) > 2 or column < min(used))
        rivals = any(grid[:, other].tolist() != values for other in candidates)
        if header.named("count") or not (single or ids or rivals):
            return column
        if not single or (set(values) != {"1"} and None not in map(whole, values)):
            doubt = f"the column {name} may or may not count subjects"
            if_so = quoted_option("count_column", name)
            raise InputError(f"{doubt}: give {if_so}, or {option('count_column', 'none')}")
    return None


def _margins(header: Header, grid: Grid, used: list[int], single: bool) -> Iterator[Margin]:
    """Yield the unused columns that could tell how many subjects a row stands for."""
    words, names = list(map(squash, header.cells)), {*header.candidates("subject")}
    roles = [roles_named([cell]) - {"count", "period"} for cell in header.cells]
    naming = (c for c, x in enumerate(words) if roles[c] & {"subject", "sequence"} or x == "group")
    first = next(naming, 0)
    known = {c for c, word in enumerate(words) if roles[c] or c in names or word in _COVARIATES}
    known -= {c for c, word in enumerate(words) if c > first and word in _NAMES_OR_COUNTS}
    personal = any(words[column] in ("id", "name") for column in names)
    for column in (c for c in range(grid.shape[1]) if not single or c == header.best("subject")):
        levels = len(set(cells := grid[:, column].tolist()))
        ids = (levels == len(cells) and not header.cells[column]) or (personal and levels > 1)
        if column not in used:
            yield Margin(cells, header.name(column), column in known or ids)


def _check_unused_columns(header: Header, draft: Draft, used: list[int], grid: Grid) -> None:
    """Check the columns that were not used. A series such as Dose 1, Dose 2 is checked as one."""
    (_, p), suspects = draft.sequences.shape, list(suspect_columns(header))
    kept = draft.given.sum(axis=1) >= (1 if header.options.keep_incomplete else p)
    for own in dict.fromkeys(tuple(header.series(column) or [column] * p) for column in suspects):
        if len(own) == p:
            check_factor(header, draft, used, own[0], grid[:, own])
    for column in suspects:
        check_status(header, column, grid[kept, column])
    check_actual(header, np.array(draft.names, dtype=object)[kept], used, grid[kept])


def _parts(header: Header, periods: list[int]) -> list[list[int]]:
    """For each part of the treatments, such as the drug and the dose, its column in each period."""
    others = [header.series(column) or [column] * len(periods) for column in header.parts[1:]]
    if periods in others:
        raise InputError(
            f"{option('treatment_column')} takes one period's columns; "
            f"{option('period_order')} lists all"
        )
    for own in (each for each in others if len(each) != len(periods)):
        cause = f"there are {len(own)} columns like {header.name(own[0])}"
        raise InputError(f"{cause}, but {len(periods)} like {header.name(periods[0])}")
    return [periods, *others]


def _hold_responses(
    header: Header, draft: Draft, grid: Grid, periods: list[int], column: int
) -> bool:
    """Whether the period columns hold numbers that a column of sequence strings does not spell."""
    cells = {cell for cell in set(draft.sequences.flat) if not is_missing(cell)}
    if set(header.response_columns) & set(periods):
        return True
    numbers = None not in map(number, cells) and not cells <= set("".join(grid[:, column]))
    chosen = header.options.period_order or header.parts
    return numbers and not chosen and bool(disagreement(header, column, grid[:, column], draft))


def read_wide(header: Header, periods: list[int], strings: int | None = None) -> Draft:
    """Read the treatments from the columns `periods`, or if that is empty from `strings`.

    `strings` is the index of a column of sequence strings.
    """
    notes, parts = header.notes, _parts(header, periods)
    used = list(dict.fromkeys(chain(*parts))) or [strings or 0]
    ids = {c: rank for c, rank in header.candidates("subject").items() if c not in used}
    single, subject = any(rank < WEAK_SUBJECT for rank in ids.values()), next(iter(ids), None)
    # Rows that have counts are no subjects, so their names may repeat.
    grouped = (all if single else any)([header.named("count"), header.best("count") is not None])
    body = header.body() if subject is None or grouped else _each_once(header, subject, used)
    if not (rows := gather(body)):
        raise InputError("there are no rows below the header")
    grid, places = np.array([x.cells for x in rows], dtype=object), list(map(header.table.at, rows))
    lines = np.array([row.number for row in rows])
    del rows  # before the sequences take their memory
    draft = Draft(
        "wide", LayoutWords("a row", "subject"), joined([grid[:, part] for part in parts]), places
    )
    if periods and strings is not None and _hold_responses(header, draft, grid, periods, strings):
        notes.tell("The period columns hold numbers that are not treatments.")
        periods, used = [], [strings]
    draft = draft if periods else read_strings(grid[:, used[0]].tolist(), places, header, SUBJECTS)
    draft.kind, draft.key = "wide" if periods else "column", header.key(grid.T)
    source = "periods in the columns" if periods else "sequences in the column"
    details = f", with the {source} {listed([*map(header.name, used)])}"
    draft.layout = LayoutWords("a row", "subject", details)
    if parts[1:]:
        draft.agents = dict(zip(draft.sequences.flat, grid[:, periods].flat, strict=True))
    if strings is not None and strings not in used and not header.options.period_order:
        notes.warnings += disagreement(header, strings, grid[:, strings], draft)
    if (group := header.group_column) is not None:
        draft.groups = Margin(grid[:, group].tolist(), header.cells[group])
    if header.options.value_names:
        read_wide_values(header, draft, grid, used, lines)
    if not draft.values and (count := _count_column(header, grid, used, single)) is not None:
        draft.counts = parse_counts(grid[:, count].tolist(), places)
        details += f" and counts in {header.name(count)}"
        draft.layout = replace(draft.layout, details=details)
    elif subject is not None:  # rows merely numbered from 1, as `write_design` does, are no IDs
        draft.names = [name or place for name, place in zip(grid[:, subject], places, strict=True)]
        draft.allocation = header.best("sequence") is not None or not counts_up(["0", *draft.names])
    if periods and (coding := list(header.candidates("sequence"))):
        check_codes(
            header, draft, grid[:, [*coding, *header.candidates("group")]], header.name(coding[0])
        )
    _check_unused_columns(header, draft, used, grid)
    drop_unobserved(header, draft, wide_gaps(header, draft, grid, used, places))
    draft.margins += _margins(header, grid, used, single)
    return draft
