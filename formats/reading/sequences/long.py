"""Long trial data: one row or more for each subject and period."""

from __future__ import annotations

from array import array
from collections.abc import Iterable

import numpy as np

from ....model.arrays import Bools, Ints
from ....model.errors import InputError
from ....model.names import listed, shown
from ....model.parameters import MAX_PERIODS, MAX_SUBJECTS
from ..cells import fold, is_missing, whole
from ..cleaning import is_pause, is_untreated, unmarked
from ..doubts.columns import (
    check_factor,
    check_rivals,
    check_status,
    disagreement,
    possible_factors,
    status_columns,
)
from ..table import MAX_ROWS, Column, Draft, Margin, Row, distinct, paired, too_many
from .counts import parse_counts
from .header import Header, read_key
from .headings import LONG_ROLES, role_rank, squash
from .periods import is_date, order_periods


def _collect(
    header: Header, subject: int, period: int, treatment: int, others: Iterable[int]
) -> tuple[dict[int, Column], Ints]:
    """The subject, period and treatment columns and some others, and each row's line."""
    wanted = dict.fromkeys([subject, period, treatment, *others])
    coders = [(column, dict[str, int](), array("i")) for column in wanted]
    subjects, lines, skipped, at = coders[0][1], array("i"), list[Row](), header.table.at
    for row in header.body():
        cells = row.cells
        if is_missing(cells[subject]) or is_missing(cells[period]):
            if not (is_untreated(cells[treatment]) or is_pause(cells[treatment])):
                lacking = header.name(subject if is_missing(cells[subject]) else period)
                raise InputError(
                    f"{at(row)}: the treatment {shown(cells[treatment])} has nothing in the "
                    f"column {lacking}; fill it in on every row"
                )
            skipped.append(Row(row.number, []))
            continue
        for column, known, codes in coders:
            codes.append(known.setdefault(cells[column], len(known)))
        lines.append(row.number)
        if len(subjects) > MAX_SUBJECTS or len(lines) > MAX_ROWS:
            raise too_many("rows", MAX_ROWS) if len(lines) > MAX_ROWS else too_many()
    if not lines:
        raise InputError("there are no rows with a subject and a period below the header")
    if skipped:
        warning = f"left out, with no treatment and no subject or period: {at(*skipped)}"
        header.notes.warn(warning)
    columns = {c: Column(np.array(x, dtype=np.int64), list(known)) for c, known, x in coders}
    return columns, np.array(lines)


def _joined(parts: list[Column]) -> tuple[Column, dict[str, str]]:
    """Several columns as one, such as `Velto 5 mg`; and each of its values' first part."""
    codes, values, agents = paired(*(part.codes for part in parts)), [], {}
    for row in np.unique(codes, return_index=True)[1].tolist():
        agent, *others = (part.text(row) for part in parts)
        others = [] if is_untreated(agent) or is_pause(agent) else others
        values.append(" ".join([agent, *(cell for cell in others if not is_missing(cell))]))
        agents[values[-1]] = agent
    return Column(codes, values), agents


def _in_treatment(period: Column, ids: Ints, spelled: Column, given: Bools) -> Bools:
    """The rows that are not of a washout, a screening or the like."""
    pauses = spelled.where(is_pause)
    treated = given & ~pauses
    if pauses.any():  # one that stands where others have a treatment stays, and is doubted later
        cells = paired(ids, period.codes)
        alone = np.isin(period.codes, period.codes[treated]) & ~np.isin(cells, cells[treated])
        treated |= pauses & alone
    # The first treatment may well be given at a visit called Baseline.
    baseline = period.where(lambda name: fold(name) == "baseline")
    dosed = baseline & (distinct(spelled.codes[treated & baseline]) > 1)
    return treated & (dosed | ~period.where(is_pause))


def _by_date(header: Header, period: Column, subjects: Ints, given: Bools) -> Column:
    """Dates that differ between subjects, as each subject's first, second, and so on."""
    dates = np.unique([x.replace("T", " ") for x in period.values], return_inverse=True)[1]
    own, dates = subjects[given], dates[period.codes[given]]
    visits = paired(own, dates)
    first = np.full(own.max() + 1, len(visits))
    np.minimum.at(first, own, visits)
    ranks = np.zeros_like(period.codes)
    ranks[given] = visits - first[own]
    if ranks.max() + 1 == distinct(dates):
        return period
    header.notes.tell("Each subject's dates, in their order, are periods 1, 2, and so on.")
    return Column(ranks, [str(rank + 1) for rank in range(ranks.max() + 1)])


def _periods(header: Header, column: Column, given: Bools) -> tuple[Ints, list[str]]:
    """Each row's period (−1 for one that is left out), and the periods' names."""
    treated, names, notes = np.unique(column.codes[given]), column.among(given), header.notes
    if len(set(map(fold, names))) > MAX_PERIODS and not header.options.period_order:
        raise InputError(
            f"the period column has {len(names):,} different values ({listed(names, 4)}), past "
            f"the limit of {MAX_PERIODS} periods; is --period-column another one?"
        )
    order = order_periods(names, header.options.period_order, notes)
    if idle := sorted(set(column.values) - set(names)):
        notes.tell(f"Left out, as no one has a trial treatment then: period {listed(idle)}.")
    lookup = np.full(len(column.values), -1)
    lookup[treated] = order
    spellings = [names[order.index(period)] for period in range(max(order) + 1)]
    return np.where(given, lookup[column.codes], -1), spellings


def _separate_groups(
    header: Header, columns: dict[int, Column], subjects: Ints, periods: Ints, treatments: Ints
) -> tuple[Ints, list[int]]:
    """A code for each real subject, where IDs start over in each group; and those groups."""
    nesting, live = [], periods >= 0
    for column, rank in header.candidates("group").items():
        pieces, name = paired(subjects, columns[column].merged(fold)), header.name(column)
        if distinct(pieces) == distinct(subjects):
            continue
        if not header.named("group"):
            # Pieces that are subjects bring periods of their own; pieces of a subject do not.
            cells = paired(subjects[live], periods[live])
            gained = distinct(cells, pieces[live]) - distinct(cells)
            more = distinct(pieces[live]) - distinct(subjects[live])
            if not gained or 3 * gained < 2 * more * (periods.max() + 1):
                continue
            if rank and distinct(cells, treatments[live]) == distinct(cells):
                raise InputError(
                    f"the same IDs, with the same treatments, come in each {name}: give "
                    f"--group-column {name} if they are different subjects, or --group-column "
                    "none if they are repeated measurements"
                )
        subjects = pieces
        nesting.append(column)
        header.notes.tell(f"IDs repeat across {name}, so each has its own subjects.")
    return subjects, nesting


def _counts(header: Header, column: int, cells: list[str], names: list[str]) -> list[int] | None:
    """The subjects that each ID stands for, if the user says so. A likely column is doubted."""
    if header.named("count"):
        return parse_counts(cells, names)
    if None not in map(whole, values := set(cells)) and values != {"1"}:
        doubt = f"each ID is one subject; if {header.name(column)} counts them"
        header.notes.warn(f"{doubt}, give --count-column {header.name(column)}")
    return None


def read_long(header: Header, strings: int | None) -> Draft:
    """Read a table with subject, period and treatment columns, in any row order."""
    ranks, options = {role: header.candidates(role) for role in LONG_ROLES}, header.options
    subject, period, treatment = main = [next(iter(each)) for each in ranks.values()]
    if len(set(main)) < len(main):
        raise InputError("the subject, period and treatment columns must be three different ones")
    parts = list(ranks["treatment"]) if header.named("treatment") else [treatment]
    # An epoch or a session may span all the periods, which the next column then tells apart.
    spans = squash(header.cells[period]) in ("epoch", "session") and not header.named("period")
    times = list(ranks["period"]) if spans else [period]
    factors, groups, key = possible_factors(header), header.candidates("group"), header.key_column
    count = header.best("count")
    rivals = [c for each in ranks.values() for c in each if each[c] == min(each.values())]
    others = [
        *rivals,
        *times,
        *factors,
        *groups,
        *(c for c in (strings, key, count) if c is not None),
    ]
    statuses = status_columns(header)
    columns, lines = _collect(header, subject, period, treatment, others + statuses)

    labels = () if key is None else read_key(columns[key].values)
    sources = [columns[column] for column in parts]
    spelled, agents = _joined(sources) if parts[1:] else (columns[treatment], {})
    ids = columns[subject].merged(str.casefold)
    given = spelled.where(lambda cell: cell in labels or not is_untreated(cell))
    if not labels and not options.period_order and not is_pause(options.control or ""):
        given = _in_treatment(columns[period], ids, spelled, given)
    if not given.any():
        raise InputError(f"the column {header.name(treatment)} holds no treatments")
    period = next((c for c in times if distinct(columns[c].codes[given]) > 1), period)
    for role, chosen in zip(LONG_ROLES, (subject, period, treatment), strict=True):
        check_rivals(header, role, chosen, columns, given)
    for column in statuses:
        check_status(header, column, columns[column].among(given))

    when = columns[period]
    if (dated := when.where(is_date)[given].all()) and not options.period_order:
        sites = (columns[column].codes for column, rank in groups.items() if not rank)
        when = _by_date(header, when, paired(ids, *sites), given)
    periods, period_names = _periods(header, when, given)
    treatments = spelled.merged(lambda cell: fold(cell if labels else unmarked(cell)))
    subjects, nesting = _separate_groups(header, columns, ids, periods, treatments)
    firsts = np.unique(subjects, return_index=True)[1].tolist()
    if len(firsts) > MAX_SUBJECTS:
        raise too_many()
    names = [" in ".join(columns[c].text(row) for c in (subject, *nesting)) for row in firsts]

    live = np.flatnonzero(periods >= 0)[::-1]
    rows = np.full((len(firsts), len(period_names)), -1)  # each cell's first row
    rows[subjects[live], periods[live]] = live
    clashes = live[treatments[live] != treatments[rows[subjects[live], periods[live]]]]
    if clashes.size:
        row, unit = clashes[-1], header.table.unit
        first = rows[subjects[row], periods[row]]
        raise InputError(
            f"{unit} {lines[row]}: subject {names[subjects[row]]} gets {shown(spelled.text(row))} "
            f"in period {period_names[periods[row]]}, but {shown(spelled.text(first))} on {unit} "
            f"{lines[first]}; if {header.name(period)} is not the period, give "
            "--period-column; if IDs start over in each group, give --group-column"
        )
    del live, periods, subjects, ids, lines  # before the sequences take their memory
    for column in factors:
        check_factor(header, column, columns[column], rows, spelled.merged(fold))

    codes = np.where(rows < 0, -1, spelled.codes[rows])
    layout = (
        f"long data, with subjects in {header.name(subject)}, treatments in "
        f"{' + '.join(map(header.name, parts))} and periods in {header.name(period)} "
        f"({listed(period_names)})"
    )
    sequences = np.array([*spelled.values, ""], dtype=object)[codes].tolist()
    draft = Draft(layout, sequences, names, key=labels, allocation=True, agents=agents)
    if (group := header.group_column) is not None:
        draft.groups = Margin(list(map(columns[group].text, firsts)), header.cells[group])
    if strings is not None and strings not in main:
        texts = list(map(columns[strings].text, firsts))
        header.notes.warnings += disagreement(header, strings, texts, draft)
    if count is not None and count not in main:
        draft.counts = _counts(header, count, list(map(columns[count].text, firsts)), names)
    unusual = dated or role_rank("period", header.cells[period]) != 0
    if unusual and not options.period_order and (codes[:, 1:] == codes[:, :-1]).all(axis=0).any():
        header.notes.warn(
            f"no one changes treatment between two values of {header.name(period)}; if they "
            "belong to one period, list one value for each period with --period-order"
        )
    return draft
