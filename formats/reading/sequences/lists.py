"""Lists as a protocol has them: a sequence on each line, with a name, a bullet or a size."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from ....model.errors import InputError
from ....model.names import listed, shown, tidy
from ..cells import counts_up, fold, whole
from ..cleaning import ARROW, Undressed, has_x_labels, is_untreated, stated_size, undress, unmarked
from ..options import Options
from ..table import Draft, Notes, Row, Table, gather
from .counts import list_ids
from .header import Header
from .headings import SURE_FAMILY, families, family_rank, names_subjects, series_stem
from .periods import numbered, order_periods
from .strings import choose_splitter, ends_recur, from_strings, take_sizes

_LEGEND = re.compile(r"\W*(treatments?( \w)?|key|legend|notes?|where|abbreviations?)\W*", re.I)
_LIKE_A_COUNT = re.compile(
    r"\w \([0-9]+( [a-z]+)?\)|^\W*[0-9]+ [a-z]|\b(subjects|patients|participants|volunteers)\b",
    re.I,
)
_LAST_IDS = re.compile(r"[0-9][-–0-9, ]*(?:to [0-9]+)?(?=\W*$)")
_NEXT_ITEM = re.compile(r"(?<=[^:])[,;.] (?:and |or )?(?=(?:sequence|group|arm) \w+ ?[:=(])", re.I)


def _items(lines: Iterable[tuple[int, str]]) -> Iterator[Row]:
    """Each item as a row of one cell. A line may hold several: `Arm 1: AB; Arm 2: BA`."""
    return (Row(number, [x.strip()]) for number, line in lines for x in _NEXT_ITEM.split(line))


def _item(line: str) -> Undressed:
    name, size, body = undress(re.sub(r"^([0-9]+)(?:\t| {2,})(?=.*( then |→| > ))", r"\1. ", line))
    if whole(body) is not None and re.fullmatch(r"\D+(\d\D+)*: ", name) and " " not in name[:-1]:
        return Undressed("", whole(body), name[:-2])  # ABC: 12
    return Undressed(name.strip(), size, tidy(body.replace("\t", "|")))


def _dress(line: str, table: Table) -> str:
    """What shows that the line is an item of a list, and no row of a table; or nothing."""
    name, size, body = _item(line)
    if _LEGEND.fullmatch(name) or body[:1] in ",;|" or line.startswith(('"', "|")):
        return ""
    if name and (
        re.search(r"\W$", name)
        or re.search(f"[,;{ARROW}]", body)
        or not re.search(r"[|]|\w \w+ \w", body)
    ):
        return "a name"
    linked = ARROW in body or (table.delimiter == " " and re.search(" [-–—>/] ", body))
    return "a shape" if size is not None or linked or line.rstrip(",;. ")[1:-1] == body else ""


def _is_table(table: Table, header: Header | None, numbers: set[int]) -> bool:
    """Whether the lines with these numbers stand below headings, or have a column of numbers."""
    rows = [row for row in table.head if row.number in numbers]
    if header is not None and table.head[header.start - 1].number not in numbers:
        width = table.head[header.start - 1].width
        prose = table.delimiter == " " and width > 3 and not families(header.cells)
        if width > 1 and not prose and any(width == row.width for row in rows):
            return True
    if any(len(row.filled) < 2 for row in rows):
        return False
    items = [_item(" ".join(row.filled)) for row in rows]
    if table.delimiter != " " or not any(re.search(f"[-–—,;/>{ARROW}]", x.body) for x in items):
        named = all(undress(f"{row.filled[0]} ?").body == "?" for row in rows)
        cells = [row.filled[named:] for row in table.head if row.width == rows[0].width]
        sized = any(x.size is not None for x in items) and not has_x_labels(map(" ".join, cells))
        if not sized and ends_recur(cells):
            return True
    if table.delimiter == " ":
        return False
    first, last = ([row.filled[end] for row in rows] for end in (0, -1))
    if all(cell.endswith(")") and stated_size(cell) is not None for cell in first):
        return True
    stem = series_stem(first)
    if stem is not None and (not stem or names_subjects(stem)) and rows[0].width == 2:
        return True
    return None not in map(whole, last) and any(whole(row.filled[-2]) is None for row in rows)


def _without_prose(table: Table, rows: list[Row], dress: str, notes: Notes) -> list[Row]:
    """The lines that hold sequences. A title or a legend is left out, a broken line refused."""
    lines = {row.cells[0]: None for row in rows}
    bodies = {line: _item(line).body for line in lines}
    dressed = {line for line in lines if _dress(line, table) == dress}
    split = choose_splitter(bodies[line] for line in lines if line in dressed) or (lambda x: [x])
    parts = {line: [fold(unmarked(x)) for x in split(body)] for line, body in bodies.items()}
    seen = Counter(x for row in rows if row.cells[0] in dressed for x in set(parts[row.cells[0]]))
    kept, left = [], []
    for row in rows:
        line = row.cells[0]
        known = [seen[label] > (line in dressed) for label in parts[line]]
        whole_line = all(known) and len(known) > 1 and not _LEGEND.fullmatch(_item(line).name)
        like = line in dressed and (any(known) or max(seen.values()) == 1)
        if like or whole_line or (line in dressed and is_untreated(bodies[line])):
            kept.append(row)
            if dress == "a name" and line not in dressed:
                notes.warnings.append(f"{table.at(row)} has no name, yet is taken as a sequence")
        else:
            left.append(row)
            if (line in dressed and len(known) > 1) or (kept and any(known)):
                notes.warnings.append(f"{table.at(row)} ({shown(line)}) is left out as a note")
    if left:
        numbers = listed([str(row.number) for row in left])
        notes.how.append(f"Left out as a title or a note: {table.unit} {numbers}.")
    return kept


def _check_names(items: list[Undressed], options: Options) -> None:
    """Refuse names that may say more than which sequence this is."""
    names = [item.name for item in items]
    parsed = [each for each in map(numbered, names) if each]
    if len(set(parsed)) < len(parsed) and all(family_rank(x.stem) <= SURE_FAMILY for x in parsed):
        raise InputError(
            f"the periods start over ({listed(names, 4)}): write each sequence on one line, as "
            "Sequence 1: A, B, C"
        )
    bare = [each.position for each in parsed if not each.stem and each.position < 100]
    unlike_ids = any(b not in (1, a + 1) for a, b in pairwise(bare))
    ids = [x[0].strip(", -–") for name in names if (x := _LAST_IDS.search(name))]
    timed = re.search(r"(?i)\b(day|week|month|period|visit)s?\b", names[0])
    grouped = len(ids) == len(names) and list_ids(ids) and not timed
    counts = unlike_ids or grouped or all(_LIKE_A_COUNT.search(name) for name in names)
    if counts and options.count_column is None and all(item.size is None for item in items):
        raise InputError(
            f"the names ({listed(names, 3)}) may state numbers of subjects: write (n=12) after "
            "each, or give --count-column none for one subject each"
        )


def read_list(table: Table, header: Header | None, options: Options, notes: Notes) -> Draft | None:
    """The sequences of a list, or None if this is not one."""
    if options.wanted() or options.period_order or options.row_names is not None:
        return None
    source = table.lines()
    head = list(_items(islice(source, len(table.head))))
    dresses = [_dress(row.cells[0], table) for row in head]
    dress = max(("a name", "a shape"), key=dresses.count)
    numbers = {row.number for row, each in zip(head, dresses, strict=True) if each == dress}
    # A size on the first line may be that of a title.
    lengths = [len(_item(row.cells[0]).body) for row in head]
    titled = len(head) > 1 and lengths[0] not in lengths[1:]
    sized = any(_item(row.cells[0]).size is not None for row in head[titled:])
    few = dresses.count(dress) < max(2, len(head) // 3) and not sized
    if few or not numbers or _is_table(table, header, numbers):
        return None
    items = [_item(row.cells[0]) for row in head if row.number in numbers]
    words = {name for item in items if len(name := item.name.strip("-–— ")) > 3}
    if any(word in item.body for word in words for item in items):
        return None  # these are labels, such as Group A
    if dress == "a shape" and has_x_labels(row.cells[0] for row in head):
        return None
    rows = gather(row for part in (head[bool(options.header) :], _items(source)) for row in part)
    if not (rows := _without_prose(table, rows, dress, notes)):
        raise InputError(f"the lines of the list share no treatments: {shown(head[0].cells[0])}")
    items, places = [_item(row.cells[0]) for row in rows], [table.at(row) for row in rows]
    names, bodies = [item.name for item in items], [item.body for item in items]
    _check_names(items, options)
    stem = series_stem(names)
    if stem and family_rank(stem) <= SURE_FAMILY + 1 and options.rows != "subjects":
        order = sorted(zip(order_periods(names, None, notes), bodies, places, strict=True))
        return from_strings([x[1] for x in order], [x[2] for x in order], options, notes, "periods")
    named = stem and (names_subjects(stem) or any(item.size for item in items))
    draft = from_strings(bodies, places, options, notes, "subjects" if named else None)
    starts = [sequence[0] for sequence in draft.sequences]
    later = {label for sequence in draft.sequences for label in sequence[1:]}
    if later.isdisjoint(starts) and len(set(starts)) > 1 and (not names[0] or counts_up(starts)):
        raise InputError(
            f"{places[0]}: it is not clear where the sequence starts: write each line as "
            "A-B-C (n=12), or as Group 1: A-B-C (n=12)"
        )
    take_sizes(draft, [row.cells[0] for row in rows], options)
    return draft
