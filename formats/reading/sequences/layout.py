"""Deciding which layout a table has."""

from __future__ import annotations

from ....model.errors import InputError
from ....model.names import listed
from ..cells import counts_up
from ..options import PERIODS, Options
from ..table import Draft, Notes, Table
from .header import Header, find_header, join_header_rows, with_factors
from .headings import SURE_FAMILY, UNKNOWN_FAMILY, families, family_rank, names_subjects
from .lists import read_list
from .long import read_long
from .matrix import read_matrix
from .periods import numbered, warn_of_gaps
from .wide import read_wide, sequence_column

_LONG = ("subject", "period", "treatment")


def _period_columns(header: Header, notes: Notes) -> list[int]:
    """The columns that hold the periods' treatments, in order; none if there are no such."""
    options = header.options
    if options.period_order is not None:
        return [header.find(name, "--period-order") for name in options.period_order]
    count = header.best("count")
    headings = ["" if column == count else cell for column, cell in enumerate(header.cells)]
    found = [family for family in families(headings) if not names_subjects(family.stem)]
    if not found:
        return []
    best = found[0]
    if best.rank == UNKNOWN_FAMILY and sequence_column(header) is not None and best.stem:
        return []
    names = [header.cells[column] for column in best.columns]
    rivals = [header.cells[each.columns[0]] for each in found if each.rank == best.rank]
    if {each.stem for each in found if each.rank == best.rank} == {"trtp", "trta"}:
        rivals = []  # planned and actual, which are compared row by row
        best = next(each for each in found if each.stem == "trtp")
        names = [header.cells[column] for column in best.columns]
    if len(rivals) > 1 or len(set(best.positions)) < len(names):
        raise InputError(
            f"it is not clear which columns hold the treatments "
            f"({listed(rivals if len(rivals) > 1 else names)}): list them with --period-order"
        )
    _check_strays(header, best.columns)
    warn_of_gaps(dict(zip(best.positions, names, strict=True)), notes)
    return best.columns


def _check_strays(header: Header, periods: list[int]) -> None:
    """Refuse another column that holds the same treatments: a period with an odd heading."""
    sample = header.sample
    labels = {cells[column] for cells in sample for column in periods} - {""}
    roles = ("subject", "sequence", "count", "group")
    twins = [c for each in families(header.cells) if each.stem == "trta" for c in each.columns]
    known = {*periods, *twins, *(column for role in roles for column in header.candidates(role))}
    for column in range(min(periods), min(max(periods) + 2, len(header.cells))):
        own = {cells[column] for cells in sample} - {""}
        if column not in known and len(own) > 1 and own <= labels:
            raise InputError(
                f"the column {header.name(column)} holds treatments too, but its heading is not "
                "like the others: list the period columns with --period-order"
            )


def _rows_are_periods(header: Header) -> bool:
    """Whether the first column reads Period 1, Period 2, and so on."""
    first = next((c for c, cell in enumerate(header.sample[0]) if cell), 0) if header.sample else 0
    names = [numbered(cells[first]) for cells in header.sample if first < len(cells)]
    periods = [name for name in names if name and 0 < family_rank(name.stem) <= SURE_FAMILY]
    numbers = {name.position for name in periods}
    headed = any(family.rank <= SURE_FAMILY for family in families(header.cells))
    return not headed and 1 < len(numbers) == len(periods) and 2 * len(periods) > len(names)


def _only_names_sides(header: Header, absent: list[str]) -> bool:
    """Whether the header belongs to a matrix whose rows are the periods."""
    if header.options.wanted() or header.options.period_order:
        return False
    if any(family.rank <= SURE_FAMILY for family in families(header.cells)):
        if header.options.rows == PERIODS:
            raise InputError("--rows periods contradicts the header, whose columns are periods")
        return False
    opens_with_periods = header.best("period") == 0 and "treatment" in absent
    return header.options.rows == PERIODS or opens_with_periods or _rows_are_periods(header)


def _beside_counts(header: Header, notes: Notes) -> Draft:
    """With only the count column named, the other columns hold the sequences."""
    taken = {header.best("count"), header.best("subject"), 0 if header.options.row_names else None}
    rest = [column for column in range(len(header.cells)) if column not in taken]
    if not rest:
        raise InputError("there is no column beside the counts")
    firsts = [cells[rest[0]] for cells in header.sample]
    if header.options.row_names is None and len(rest) > 1 and counts_up(firsts):
        raise InputError(
            f"the column {header.name(rest[0])} could be row names or treatments: "
            "give --row-names or --no-row-names"
        )
    if len(rest) == 1:
        return read_wide(header, [], rest[0], notes)
    return read_wide(header, rest, None, notes)


def _read_headed(header: Header, notes: Notes) -> Draft | None:
    """Read by the header, or return None if it only names the sides of a matrix."""
    absent = [role for role in _LONG if header.best(role) is None]
    wants_long = any(header.named(role) and role not in absent for role in _LONG[1:])
    wants_counts = header.named("count") and header.best("count") is not None
    wants_strings = header.named("sequence") and header.best("sequence") is not None
    # Beside columns Period 1, Period 2, an Arm and a Day do not make long data.
    wide = any(family.stem == "period" for family in families(header.cells))
    wide = wide and 0 not in header.candidates("treatment").values()
    if not absent and (wants_long or not (wants_strings or wants_counts or wide)):
        return read_long(header, notes)
    if not wants_long:
        if _only_names_sides(header, absent):
            return None
        periods = [] if wants_strings else _period_columns(header, notes)
        strings = sequence_column(header)
        # Without IDs, a sequence that is repeated in each period cannot be counted.
        uncountable = header.best("period") not in (None, strings) and "subject" in absent
        if periods or (strings is not None and not uncountable):
            return read_wide(header, periods, strings, notes)
        if wants_counts:
            return _beside_counts(header, notes)
    if len(absent) == 1 or wants_long:
        also = " (or --sequence-column, for sequence strings)" if "subject" not in absent else ""
        raise InputError(
            f"this looks like long data, but no column is clearly the {absent[0]}: name it with "
            f"--{absent[0]}-column{also}; the columns are "
            + (listed([cell for cell in header.cells if cell], 20) or "unnamed")
        )
    return None


def read_table(table: Table, options: Options, notes: Notes) -> Draft:
    """The plan in a table of any layout."""
    if not table.head:
        raise InputError("the file is empty")
    options = with_factors(table, options)
    join_header_rows(table, notes)
    header = find_header(table, options)
    if (header is None or header.key_column is None) and (
        items := read_list(table, header, options, notes)
    ):
        return items
    if header is not None and not header.sample:
        raise InputError("there are no rows below the header")
    draft = None if header is None else _read_headed(header, notes)
    if header is None or draft is None:
        return read_matrix(table, options, notes)
    if header.start > 1:
        notes.how.append(f"The header is on {table.at(table.head[header.start - 1])}.")
    return draft
