"""Long trial data: one row or more for each subject and period."""

from __future__ import annotations

from functools import reduce

import numpy as np

from ....model.arrays import Bools, Ints
from ....model.errors import InputError
from ....model.names import counted, listed, shown
from ....model.parameters import MAX_PERIODS, MAX_SUBJECTS
from ..cells import fold
from ..cleaning import is_pause, is_untreated, unmarked
from ..doubts.columns import check_factor, check_rivals, possible_factors, rivals
from ..table import Draft, Notes, too_many_subjects
from .columns import Column, collect, distinct, first_conflict, joined, paired
from .header import Header, read_key
from .headings import squash
from .periods import is_date, order_periods
from .strings import choose_splitter, only_numbers_sequences

_ROLES = ("subject", "period", "treatment")


def _in_treatment(period: Column, ids: Column, spelled: Column, given: Bools) -> Bools:
    """The rows that are not of a washout, a screening or the like."""
    pauses = spelled.where(is_pause)
    treated = given & ~pauses
    if pauses.any():  # one that stands where others have a treatment stays, and is doubted later
        cells = paired(ids.codes, period.codes)
        treated |= (
            pauses & np.isin(period.codes, period.codes[treated]) & ~np.isin(cells, cells[treated])
        )
    for code, name in enumerate(period.values):
        # The first treatment may well be given at a visit called Baseline.
        if is_pause(name) and (
            fold(name) != "baseline"
            or distinct(spelled.codes[treated & (period.codes == code)]) < 2
        ):
            treated &= period.codes != code
    return treated


def _by_date(period: Column, subjects: Ints, given: Bools, notes: Notes) -> Column:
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
    notes.how.append("Each subject's dates, in their order, are periods 1, 2, and so on.")
    return Column(ranks, [str(rank + 1) for rank in range(ranks.max() + 1)])


def _periods(header: Header, column: Column, given: Bools, notes: Notes) -> tuple[Ints, list[str]]:
    """Each row's period (−1 for one that is left out), and the periods' names."""
    treated = np.unique(column.codes[given]).tolist()
    names = [column.values[code] for code in treated]
    if len(set(map(fold, names))) > MAX_PERIODS and header.options.period_order is None:
        raise InputError(
            f"the period column has {len(names):,} different values ({listed(names, 4)}), past "
            f"the limit of {MAX_PERIODS} periods; is --period-column another one?"
        )
    order = order_periods(names, header.options.period_order, notes)
    if untreated := sorted(set(column.values) - set(names)):
        notes.how.append(
            f"Left out, as no one has a trial treatment then: period {listed(untreated)}."
        )
    lookup = np.full(len(column.values), -1)
    lookup[treated] = order
    spelling = dict(zip(reversed(order), reversed(names), strict=True))
    return lookup[column.codes], [spelling[period] for period in range(max(order) + 1)]


def _separate_groups(
    header: Header,
    columns: dict[int, Column],
    ids: Column,
    periods: Ints,
    treatments: Ints,
    notes: Notes,
) -> tuple[Ints, list[int]]:
    """A code for each real subject, where IDs start over in each group; and those groups."""
    subjects, nesting, live = ids.codes, [], periods >= 0
    for column, rank in header.candidates("group").items():
        groups = columns[column].merged(fold).codes
        pieces = paired(subjects, groups)
        if distinct(pieces) == distinct(subjects):
            continue
        cells = paired(subjects[live], periods[live])
        piece_cells = paired(pieces[live], periods[live])
        if not header.named("group"):
            # Pieces that are subjects bring periods of their own; pieces of a subject do not.
            gained = distinct(piece_cells) - distinct(cells)
            more = distinct(pieces[live]) - distinct(subjects[live])
            if not gained or 3 * gained < 2 * more * (periods.max() + 1):
                continue
            if rank and first_conflict(cells, treatments[live]) is None:
                raise InputError(
                    f"the same IDs, with the same treatments, come in each {header.name(column)}: "
                    f"give --group-column {header.name(column)} if they are different subjects, "
                    "or --group-column none if they are repeated measurements"
                )
        subjects = pieces
        nesting.append(column)
        notes.how.append(f"IDs repeat across {header.name(column)}, so each has its own subjects.")
    return subjects, nesting


def _check_sequences(
    header: Header, column: int, strings: Column, rows: Ints, draft: Draft, notes: Notes
) -> None:
    """Warn if a column of sequence strings tells another story. `rows` has each cell's row."""
    split = choose_splitter(strings.values)
    if split is None or only_numbers_sequences(strings.values):
        return
    stated = [list(map(fold, split(text))) for text in strings.values]
    labels = {fold(label) for sequence in draft.sequences[:1000] for label in sequence}
    if not any(len(parts) > 1 and labels.issuperset(parts) for parts in stated):
        return
    codes = np.where(rows < 0, -1, strings.codes[rows]).tolist()
    differing = [
        name
        for name, sequence, own in zip(draft.names, draft.sequences, codes, strict=True)
        if any(
            code >= 0 and strings.values[code] and stated[code][k : k + 1] != [fold(label)]
            for k, (label, code) in enumerate(zip(sequence, own, strict=True))
        )
    ]
    if differing:
        notes.warnings.append(
            f"the sequence column {header.name(column)} disagrees with the treatment column for "
            f"{counted(len(differing), 'subject')} ({listed(differing, 5)}); "
            "the treatment column is used"
        )


def read_long(header: Header, notes: Notes) -> Draft:
    """Read a table with subject, period and treatment columns, in any row order."""
    subject, period, treatment = main = tuple(next(iter(header.candidates(x))) for x in _ROLES)
    if len(set(main)) < len(main):
        raise InputError("the subject, period and treatment columns must be three different ones")
    sequence, key = header.best("sequence"), header.key_column
    options, factors = header.options, possible_factors(header)
    parts = [treatment, *(header.find(x, "--treatment-column") for x in options.factor_columns)]
    # An epoch or a session may span all the periods, which the next column then tells apart.
    spans = squash(header.cells[period]) in ("epoch", "session") and not header.named("period")
    times = list(header.candidates("period")) if spans else [period]
    others = (
        [column for role in _ROLES for column in rivals(header, role)] + factors + parts + times
    )
    others += [*header.candidates("group"), *(c for c in (sequence, key) if c is not None)]
    columns, lines = collect(header, (subject, period, treatment), others, notes)
    labels = None if key is None else read_key(set(columns[key].values))
    spelled, agents = joined([columns[c] for c in parts]) if parts[1:] else (columns[treatment], {})
    ids = columns[subject].merged(str.casefold)
    given = spelled.where(lambda cell: cell in (labels or ()) or not is_untreated(cell))
    if labels is None and options.period_order is None and not is_pause(options.control or ""):
        given = _in_treatment(columns[period], ids, spelled, given)
    if not given.any():
        raise InputError(f"the column {header.name(treatment)} holds no treatments")
    period = next((c for c in times if distinct(columns[c].codes[given]) > 1), period)
    for role, column in zip(_ROLES, (subject, period, treatment), strict=True):
        check_rivals(header, role, column, columns, given)
    when = columns[period]
    if (dated := when.where(is_date)[given].all()) and options.period_order is None:
        sites = (columns[c].codes for c, rank in header.candidates("group").items() if not rank)
        when = _by_date(when, reduce(paired, sites, ids.codes), given, notes)
    periods, period_names = _periods(header, when, given, notes)
    periods[~given] = -1
    treatments = spelled.merged(lambda cell: fold(cell if labels else unmarked(cell))).codes
    subjects, nesting = _separate_groups(header, columns, ids, periods, treatments, notes)
    first_rows = np.unique(subjects, return_index=True)[1]
    if len(first_rows) > MAX_SUBJECTS:
        raise too_many_subjects()

    def name(row: int) -> str:
        return ids.text(row) + "".join(f" in {columns[c].text(row)}" for c in nesting)

    live = np.flatnonzero(periods >= 0)
    cells = subjects[live] * len(period_names) + periods[live]
    if conflict := first_conflict(cells, treatments[live]):
        earlier, later = (int(live[index]) for index in conflict)
        unit = header.table.unit
        raise InputError(
            f"{unit} {lines[later]}: subject {name(later)} gets {shown(spelled.text(later))} in "
            f"period {period_names[periods[later]]}, but {shown(spelled.text(earlier))} on {unit} "
            f"{lines[earlier]}; if {header.name(period)} is not the period, give "
            "--period-column; if IDs start over in each group, give --group-column"
        )
    rows = np.full((len(first_rows), len(period_names)), -1)
    rows.flat[cells] = live
    del cells, live, periods, subjects, lines  # before the sequences take their memory
    for column in factors:
        check_factor(header, column, columns[column], rows, treatments, notes)
    codes = np.where(rows < 0, -1, spelled.codes[rows])
    draft = Draft(
        f"long data, with subjects in {header.name(subject)}, treatments in "
        f"{' + '.join(map(header.name, parts))} and periods in {header.name(period)} "
        f"({listed(period_names)})",
        np.array([*spelled.values, ""], dtype=object)[codes].tolist(),
        [name(row) for row in first_rows.tolist()],
        key=labels,
        allocation=True,
        agents=agents,
    )
    if (group := header.group_column) is not None:
        draft.groups = header.cells[group], list(map(columns[group].text, first_rows.tolist()))
    if sequence is not None and sequence not in main:
        _check_sequences(header, sequence, columns[sequence], rows, draft, notes)
    unsure = dated or header.candidates("period")[period]
    if unsure and (codes[:, 1:] == codes[:, :-1]).all(axis=0).any():
        notes.warnings.append(
            f"no one changes treatment between two values of {header.name(period)}; if they "
            "belong to one period, list one value for each period with --period-order"
        )
    return draft
