"""Long trial data: one row or more for each subject and period."""

from array import array
from itertools import chain
from operator import itemgetter
from sys import intern

import numpy as np

from tcdesign.formats.reading.columns.header import Header
from tcdesign.formats.reading.doubts.unused_columns import (
    check_factor,
    check_rivals,
    check_status,
    disagreement,
    suspect_columns,
)
from tcdesign.formats.reading.draft import Draft, LayoutWords, Margin
from tcdesign.formats.reading.grids import Columns, Grid, coded, distinct, each, joined, paired
from tcdesign.formats.reading.options import ROLES, option, quoted_option
from tcdesign.formats.reading.table import MAX_ROWS, Row, too_many
from tcdesign.formats.reading.words.cells import fold, is_missing, iso_date, whole
from tcdesign.formats.reading.words.dressings import is_pause, is_untreated, unmarked
from tcdesign.formats.reading.words.heading_meanings import (
    LONG_ROLES,
    WEAK_GROUP,
    role_rank,
    squash,
)
from tcdesign.formats.reading.words.numbered_names import order_periods
from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown
from tcdesign.model.parameters import MAX_SUBJECTS

from .responses import drop_unobserved, long_responses, refuse_words
from .subject_counts import listed_ids, parse_counts
from .values import long_value_columns, read_long_values


def _collect(
    header: Header, subject: int, period: int, treatment: int
) -> tuple[Columns, Ints, dict[int, list[int]]]:
    """Read the body, and keep only the columns that may matter.

    Returns those columns, each row's number in the file, and for each column that may be the
    response the indices of the rows that lack it. The responses themselves are held only for an
    analysis.
    """
    roles, at = chain(*map(header.candidates, ROLES)), header.table.at
    valued = (column for _, column in long_value_columns(header, [subject, period, treatment]))
    wanted = list({*roles, *suspect_columns(header), header.key_column or 0, *valued})
    kept, lines, ids, skipped = list[str](), array("i"), set[str](), list[Row]()
    pick = itemgetter(*wanted)
    responses = long_responses(header, subject, [period, treatment, *header.parts])
    gaps: dict[int, list[int]] = {column: [] for column in responses}
    for row in header.body():
        cells = row.cells
        if not (is_missing(cells[subject]) or is_missing(cells[period])):
            for column in responses:
                if is_missing(cells[column]):
                    gaps[column].append(len(lines))
                elif header.options.keeps_unmeasured and not is_untreated(cells[treatment]):
                    refuse_words(header, column, at(row), cells[column])
            kept += map(intern, pick(cells))
            lines.append(row.number)
            ids.add(cells[subject])
        elif is_untreated(cells[treatment]) or is_pause(cells[treatment]):
            skipped.append(Row(row.number, []))
        else:
            lacking = header.name(subject if is_missing(cells[subject]) else period)
            cause = f"the treatment {shown(cells[treatment])} has nothing in the column {lacking}"
            raise InputError(f"{at(row)}: {cause}; fill it in on every row")
        if len(ids) > MAX_SUBJECTS or len(lines) > MAX_ROWS:
            raise too_many("rows", MAX_ROWS) if len(lines) > MAX_ROWS else too_many()
    if skipped:
        header.notes.warn(f"left out, with no treatment and no subject or period: {at(*skipped)}")
    columns = np.array(kept, dtype=object).reshape(-1, len(wanted)).T
    return dict(zip(wanted, columns, strict=True)), np.array(lines), gaps


def _in_treatment(when: Grid, ids: Ints, spelled: Grid, given: Bools) -> Bools:
    """Mark the rows that are not of a washout, a screening or the like.

    The arguments have an item for each row: its period's name, its subject's code, its treatment's
    label, and whether that label is filled in.
    """
    treated = given & ~(pauses := each(is_pause, spelled))
    if pauses.any():  # a washout in a period in which others are treated stays, and is warned of
        cells = paired(ids, periods := coded(when))
        treated |= pauses & np.isin(periods, periods[treated]) & ~np.isin(cells, cells[treated])
    # The first treatment may well be given at a visit called Baseline.
    baseline = each(lambda name: fold(name) == "baseline", when)
    dosed = baseline & (len(set(spelled[treated & baseline])) > 1)
    return treated & (dosed | ~each(is_pause, when))


def _by_date(header: Header, when: Grid, subjects: Ints) -> Grid:
    """Replace dates by 1, 2, … within each subject, unless someone has a row on every date."""
    dates = np.unique(list(map(iso_date, dict.fromkeys(when))), return_inverse=True)[1]
    visits = paired(subjects, dates[coded(when, str)])
    first = np.full(subjects.max() + 1, len(visits))
    np.minimum.at(first, subjects, visits)
    if (ranks := visits - first[subjects]).max() == dates.max():
        return when
    header.notes.tell("Each subject's dates, in their order, are periods 1, 2, and so on.")
    return each(str, ranks + 1, object)


class _LongData:
    """The columns of long data, and the steps from its rows to a row for each subject.

    `ids`, `spelled` and `given` have an item for each row: the code of its ID, its treatment's
    label, and whether it counts as treated.
    """

    def __init__(self, header: Header) -> None:
        main = [header.best(role) or 0 for role in LONG_ROLES]
        if len(set(main)) < len(main):
            raise InputError("the subject, period and treatment must be three different columns")
        self.header, (self.subject, self.period, self.treatment) = header, main
        columns, self.lines, self._gaps = _collect(header, *main)
        self.columns, self.parts = columns, header.parts or [self.treatment]
        self.spelled, self.key = joined([columns[c] for c in self.parts]), header.key(columns)
        self.ids = coded(columns[self.subject], str.casefold)
        self.given = each(lambda cell: cell in self.key or not is_untreated(cell), self.spelled)
        if not (self.key or header.options.period_order or is_pause(header.options.control or "")):
            self.given = _in_treatment(columns[self.period], self.ids, self.spelled, self.given)
        if not self.given.any():
            raise InputError(f"the column {header.name(self.treatment)} holds no treatments")
        # An epoch or a session may span all the periods, which the next column then tells apart.
        if squash(header.cells[self.period]) in ("epoch", "session"):
            self.period = next(filter(self._varies, header.candidates("period")), self.period)
        for role, chosen in zip(LONG_ROLES, self.main, strict=True):
            check_rivals(header, role, chosen, self.given, columns)

    @property
    def main(self) -> tuple[int, int, int]:
        """The columns of the subject, the period and the treatment."""
        return self.subject, self.period, self.treatment

    def _varies(self, column: int) -> bool:
        """Whether some subject is treated under two values of the column."""
        ids = self.ids[self.given]
        return distinct(ids, coded(self.columns[column][self.given])) > distinct(ids)

    def periods(self) -> tuple[Ints, list[str]]:
        """Each row's period from 0, or −1 if it has none, and the periods' names in order."""
        header, columns, wanted = self.header, self.columns, self.header.options.period_order
        when, periods = columns[self.period][self.given], np.full(len(self.ids), -1)
        idle = sorted(set(columns[self.period]) - set(when))
        if all(map(iso_date, set(when))) and not wanted:
            sites = (columns[c] for c, rank in header.candidates("group").items() if not rank)
            when = _by_date(header, when, paired(self.ids, *map(coded, sites))[self.given])
        elif idle:
            header.notes.tell(f"Left out, as no one has a trial treatment: period {listed(idle)}.")
        times, heading = list(dict.fromkeys(when)), None if idle else header.cells[self.period]
        order = order_periods(times, wanted, header.notes, heading)
        periods[self.given] = np.array(order)[coded(when, str)]
        return periods, [times[order.index(k)] for k in range(max(order) + 1)]

    def subjects(self, periods: Ints, treatments: Ints) -> tuple[Ints, list[int]]:
        """A code for each row's subject, and the group columns in which the IDs start over."""
        header, subjects, nesting, live = self.header, self.ids, list[int](), periods >= 0
        for column, rank in header.candidates("group").items():
            pieces, name = paired(subjects, coded(self.columns[column])), header.name(column)
            if distinct(pieces) == distinct(subjects):
                continue
            if not header.named("group"):
                # A piece is the rows of one ID in one group. If the pieces are different subjects,
                # they repeat each other's periods; if they are parts of one subject, they do not.
                cells = paired(subjects[live], periods[live])
                gained = distinct(cells, pieces[live]) - distinct(cells)
                more = distinct(pieces[live]) - distinct(subjects[live])
                if not gained or 3 * gained < 2 * more * (periods.max() + 1):
                    continue
                as_groups = quoted_option("group_column", name)
                if rank == WEAK_GROUP:
                    doubt = f"the rows of each {name} are taken as repeated measurements"
                    remedy = f"if not, give {as_groups}, or number the periods through"
                    header.notes.warn(f"{doubt}: {remedy}")
                    continue
                if rank and distinct(cells, treatments[live]) == distinct(cells):
                    raise InputError(
                        f"the same IDs, with the same treatments, come in each {name}: give "
                        f"{as_groups} for different subjects, or {option('group_column', 'none')}"
                    )
            subjects, nesting = pieces, [*nesting, column]
            header.notes.tell(f"IDs repeat across {name}, so each has its own subjects.")
        return subjects, nesting

    def pivot(self) -> tuple[Ints, Ints, list[str], list[str]]:
        """Arrange the rows by subject and period, and refuse two treatments in one period.

        Returns the first row of each subject in each period (subjects × periods, −1 if there is
        none), the first row of each subject, the subjects' names, and the periods' names.
        """
        (periods, times), spelled, header = self.periods(), self.spelled, self.header
        treatments = coded(spelled, lambda cell: fold(cell if self.key else unmarked(cell)))
        subjects, nesting = self.subjects(periods, treatments)
        self.places = subjects, periods
        if len(firsts := np.unique(subjects, return_index=True)[1]) > MAX_SUBJECTS:
            raise too_many()
        naming = [self.columns[column][firsts] for column in (self.subject, *nesting)]
        names = list(map(" in ".join, zip(*naming, strict=True)))
        live, rows = np.flatnonzero(periods >= 0)[::-1], np.full((len(firsts), len(times)), -1)
        rows[subjects[live], periods[live]] = live  # backwards, so the first row stays
        for row in live[treatments[live] != treatments[rows[subjects[live], periods[live]]]][-1:]:
            first, unit = rows[subjects[row], periods[row]], header.table.unit
            raise InputError(
                f"{unit} {self.lines[row]}: subject {names[subjects[row]]} gets "
                f"{shown(spelled[row])} in period {times[periods[row]]}, but "
                f"{shown(spelled[first])} on {unit} {self.lines[first]}; if "
                f"{header.name(self.period)} is not the period, give {option('period_column')}; "
                f"if IDs start over in each group, give {option('group_column')}"
            )
        return rows, firsts, names, times

    def gaps(self, shape: tuple[int, ...]) -> dict[str, Bools]:
        """For each response's name, a subjects × periods array that marks where no row has it.

        Call `pivot` first.
        """
        (subjects, periods), gaps = self.places, {}
        for column, lacking in self._gaps.items():
            measured = periods >= 0
            measured[lacking] = False
            missing = gaps[self.header.name(column)] = np.ones(shape, dtype=np.bool_)
            missing[subjects[measured], periods[measured]] = False
        return gaps

    def check(self, draft: Draft, rows: Ints, strings: int | None) -> None:
        """Check the periods and the unused columns.

        `rows` has the row of each cell of the draft.
        """
        header, columns, cells = self.header, self.columns, draft.sequences
        for column in suspect_columns(header):
            check_status(header, column, columns[column][self.given])
            if not header.series(column):  # TRT01P, TRT02P are of other periods than the row's
                check_factor(header, draft, self.parts, column, columns[column][rows])
        if strings is not None and strings not in self.main:
            spelled = columns[strings][rows[:, 0]]
            header.notes.warnings += disagreement(header, strings, spelled, draft)
        dated = iso_date(columns[self.period][self.given.argmax()])
        unusual = dated or role_rank("period", header.cells[self.period]) != 0
        stays = (cells[:, 1:] == cells[:, :-1]).all(axis=0).any()
        if stays and unusual and not header.options.period_order:
            header.notes.warn(
                f"no one changes treatment between two values of {header.name(self.period)}; if "
                "they belong to one period, list one value for each period with "
                f"{option('period_order')}"
            )


def read_long(header: Header, strings: int | None) -> Draft:
    """Read long data. A column `strings` of sequences, if any, is only checked against it."""
    data = _LongData(header)
    columns, (rows, firsts, names, times) = data.columns, data.pivot()
    layout = LayoutWords(
        f"long data, with subjects in {header.name(data.subject)}, treatments in "
        f"{' + '.join(map(header.name, data.parts))} and periods in {header.name(data.period)} "
        f"({listed(times)})"
    )
    cells = np.where(rows < 0, "", data.spelled[rows])
    draft = Draft("long", layout, cells, names, key=data.key, allocation=True)
    if data.parts[1:]:
        draft.agents = dict(zip(data.spelled, columns[data.treatment], strict=True))
    if (group := header.group_column) is not None:
        draft.groups = Margin(columns[group][firsts].tolist(), header.cells[group])
    # For a missing period the subject's first row stands in, so that no column seems to change.
    data.check(draft, np.where(rows < 0, firsts[:, None], rows), strings)
    drop_unobserved(header, draft, data.gaps(rows.shape))
    if header.options.value_names:
        wanted = long_value_columns(header, data.main)
        read_long_values(header, draft, wanted, columns, data.lines, data.places)
        return draft
    if (count := header.best("count")) is not None and count not in data.main:
        values, name = columns[count][firsts].tolist(), header.name(count)
        if header.named("count"):
            draft.counts = parse_counts(values, names)
        elif None not in map(whole, set(values)) and set(values) != {"1"}:
            remedy = f"if {name} counts them, give {quoted_option('count_column', name)}"
            header.notes.warn(f"each ID is one subject; {remedy}")
    if not (draft.counts or header.named("count") or data.key):
        draft.counts = listed_ids(names)
    return draft
