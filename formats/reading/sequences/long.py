"""Long trial data: one row or more for each subject and period."""

from array import array
from functools import cache
from itertools import chain
from operator import itemgetter
from sys import intern

import numpy as np

from ....model.arrays import Bools, Ints
from ....model.errors import InputError
from ....model.names import listed, shown
from ....model.parameters import MAX_SUBJECTS
from ..cells import fold, is_missing, whole
from ..cleaning import is_pause, is_untreated, unmarked
from ..doubts.columns import check_factor, check_rivals, check_status, disagreement, telling_columns
from ..options import ROLES
from ..table import (
    MAX_ROWS,
    Columns,
    Draft,
    Grid,
    Margin,
    Row,
    coded,
    distinct,
    each,
    paired,
    too_many,
)
from .counts import listed_ids, parse_counts
from .header import Header
from .headings import LONG_ROLES, WEAK_GROUP, families, role_rank, squash
from .periods import is_date, order_periods


def _collect(header: Header, subject: int, period: int, treatment: int) -> tuple[Columns, Ints]:
    """The columns that may matter, and each row's line. Responses are never held."""
    roles, at = chain(*map(header.candidates, ROLES)), header.table.at
    wanted = list({*roles, *telling_columns(header), header.key_column or 0})
    kept, lines, ids, skipped = list[str](), array("i"), set[str](), list[Row]()
    pick = itemgetter(*wanted)
    for row in header.body():
        cells = row.cells
        if not (is_missing(cells[subject]) or is_missing(cells[period])):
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
    return dict(zip(wanted, columns, strict=True)), np.array(lines)


def _joined(*columns: Grid) -> Grid:
    """Several columns as one, such as `Velto 5 mg`."""

    @cache
    def join(agent: str, *others: str) -> str:
        dosed = not (is_untreated(agent) or is_pause(agent))
        return " ".join([agent, *(cell for cell in others if dosed and not is_missing(cell))])

    return np.fromiter(map(join, *columns), object, len(columns[0]))


def _in_treatment(when: Grid, ids: Ints, spelled: Grid, given: Bools) -> Bools:
    """The rows that are not of a washout, a screening or the like."""
    treated = given & ~(pauses := each(is_pause, spelled))
    if pauses.any():  # one that stands where others have a treatment stays, and is doubted later
        cells = paired(ids, periods := coded(when))
        treated |= pauses & np.isin(periods, periods[treated]) & ~np.isin(cells, cells[treated])
    # The first treatment may well be given at a visit called Baseline.
    baseline = each(lambda name: fold(name) == "baseline", when)
    dosed = baseline & (len(set(spelled[treated & baseline])) > 1)
    return treated & (dosed | ~each(is_pause, when))


def _by_date(header: Header, when: Grid, subjects: Ints) -> Grid:
    """Dates that differ between subjects, as each subject's first, second, and so on."""
    dates = np.unique([x.replace("T", " ") for x in dict.fromkeys(when)], return_inverse=True)[1]
    visits = paired(subjects, dates[coded(when, str)])
    first = np.full(subjects.max() + 1, len(visits))
    np.minimum.at(first, subjects, visits)
    if (ranks := visits - first[subjects]).max() == dates.max():
        return when
    header.notes.tell("Each subject's dates, in their order, are periods 1, 2, and so on.")
    return each(str, ranks + 1, object)


def _separate_groups(
    header: Header, columns: Columns, subjects: Ints, periods: Ints, treatments: Ints
) -> tuple[Ints, list[int]]:
    """A code for each real subject, where IDs start over in each group; and those groups."""
    nesting, live = list[int](), periods >= 0
    for column, rank in header.candidates("group").items():
        pieces, name = paired(subjects, coded(columns[column])), header.name(column)
        if distinct(pieces) == distinct(subjects):
            continue
        if not header.named("group"):
            # Pieces that are subjects bring periods of their own; pieces of a subject do not.
            cells = paired(subjects[live], periods[live])
            gained = distinct(cells, pieces[live]) - distinct(cells)
            more = distinct(pieces[live]) - distinct(subjects[live])
            if not gained or 3 * gained < 2 * more * (periods.max() + 1):
                continue
            if rank == WEAK_GROUP:
                doubt = f"the rows of each {name} are taken as repeated measurements"
                remedy = f"if not, give --group-column {name}, or number the periods through"
                header.notes.warn(f"{doubt}: {remedy}")
                continue
            if rank and distinct(cells, treatments[live]) == distinct(cells):
                raise InputError(
                    f"the same IDs, with the same treatments, come in each {name}: give "
                    f"--group-column {name} for different subjects, or --group-column none"
                )
        subjects, nesting = pieces, [*nesting, column]
        header.notes.tell(f"IDs repeat across {name}, so each has its own subjects.")
    return subjects, nesting


def read_long(header: Header, strings: list[int]) -> Draft:
    """Read a table with subject, period and treatment columns, in any row order."""
    subject, period, treatment = main = [header.best(role) or 0 for role in LONG_ROLES]
    if len(set(main)) < len(main):
        raise InputError("the subject, period and treatment columns must be three different ones")
    (columns, lines), options, notes = _collect(header, *main), header.options, header.notes
    parts = list(header.candidates("treatment")) if header.named("treatment") else [treatment]
    spelled = _joined(*(columns[c] for c in parts)) if parts[1:] else columns[treatment]
    ids, key = coded(columns[subject], str.casefold), header.key(columns)
    given = each(lambda cell: cell in key or not is_untreated(cell), spelled)
    if not key and not options.period_order and not is_pause(options.control or ""):
        given = _in_treatment(columns[period], ids, spelled, given)
    if not given.any():
        raise InputError(f"the column {header.name(treatment)} holds no treatments")
    # An epoch or a session may span all the periods, which the next column then tells apart.
    if squash(header.cells[period]) in ("epoch", "session"):
        finer = (c for c in header.candidates("period") if len(set(columns[c][given])) > 1)
        period = next(finer, period)
    for role, chosen in zip(LONG_ROLES, (subject, period, treatment), strict=True):
        check_rivals(header, role, chosen, given, columns)

    when, periods = columns[period][given], np.full(len(ids), -1)
    idle = sorted(set(columns[period]) - set(when))
    if (dated := all(map(is_date, set(when)))) and not options.period_order:
        sites = (coded(columns[c]) for c, rank in header.candidates("group").items() if not rank)
        when = _by_date(header, when, paired(ids, *sites)[given])
    elif idle:
        notes.tell(f"Left out, as no one has a trial treatment then: period {listed(idle)}.")
    times, heading = list(dict.fromkeys(when)), None if idle else header.cells[period]
    order = order_periods(times, options.period_order, notes, heading)
    periods[given] = np.array(order)[coded(when, str)]
    times = [times[order.index(k)] for k in range(max(order) + 1)]
    treatments = coded(spelled, lambda cell: fold(cell if key else unmarked(cell)))
    subjects, nesting = _separate_groups(header, columns, ids, periods, treatments)
    if len(firsts := np.unique(subjects, return_index=True)[1]) > MAX_SUBJECTS:
        raise too_many()
    names = [" in ".join(columns[c][row] for c in (subject, *nesting)) for row in firsts]
    live, rows = np.flatnonzero(periods >= 0)[::-1], np.full((len(firsts), len(times)), -1)
    rows[subjects[live], periods[live]] = live  # each cell's first row
    for row in live[treatments[live] != treatments[rows[subjects[live], periods[live]]]][-1:]:
        first, unit = rows[subjects[row], periods[row]], header.table.unit
        raise InputError(
            f"{unit} {lines[row]}: subject {names[subjects[row]]} gets {shown(spelled[row])} in "
            f"period {times[periods[row]]}, but {shown(spelled[first])} on {unit} {lines[first]}; "
            f"if {header.name(period)} is not the period, give --period-column; if IDs start over "
            "in each group, give --group-column"
        )
    del live, periods, subjects, ids, lines, treatments  # before the doubts take their memory

    layout = (
        f"long data, with subjects in {header.name(subject)}, treatments in "
        f"{' + '.join(map(header.name, parts))} and periods in {header.name(period)} "
        f"({listed(times)})"
    )
    cells = np.where(rows < 0, "", spelled[rows])
    draft = Draft("long", layout, cells, names, key=key, allocation=True)
    draft.agents = dict(zip(spelled, columns[treatment], strict=True)) if parts[1:] else {}
    if (group := header.group_column) is not None:
        draft.groups = Margin(columns[group][firsts].tolist(), header.cells[group])
    rows = np.where(rows < 0, firsts[:, None], rows)  # a gap shows no change in another column
    series = set(chain(*families(header.cells).values()))  # TRT01P, TRT02P are of other periods
    for column in telling_columns(header):
        check_status(header, column, columns[column][given])
        if column not in series:
            check_factor(header, draft, parts, column, columns[column][rows])
    for column in (c for c in strings if c not in main):
        notes.warnings += disagreement(header, column, columns[column][firsts], draft)
    if (count := header.best("count")) is not None and count not in main:
        values, name = columns[count][firsts].tolist(), header.name(count)
        if header.named("count"):
            draft.counts = parse_counts(values, names)
        elif None not in map(whole, set(values)) and set(values) != {"1"}:
            notes.warn(f"each ID is one subject; if {name} counts them, give --count-column {name}")
    if not (draft.counts or header.named("count") or key or "".join(names).isdigit()):
        draft.counts = listed_ids(names)
    unusual = dated or role_rank("period", header.cells[period]) != 0
    if unusual and not options.period_order and (cells[:, 1:] == cells[:, :-1]).all(axis=0).any():
        notes.warn(
            f"no one changes treatment between two values of {header.name(period)}; if they "
            "belong to one period, list one value for each period with --period-order"
        )
    return draft
