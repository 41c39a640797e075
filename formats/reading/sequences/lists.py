"""Lists as a protocol has them: a sequence on each line, with a name, a bullet or a size."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from statistics import mode

from ....model.errors import InputError
from ..cells import counts_up, whole
from ..cleaning import ARROW, PAUSES, Sizes, evenness, irregularity, take_size, undress
from ..table import Draft, Row, Table, gather
from .header import Header
from .headings import LONG_ROLES, families, roles_named
from .margins import LEGEND, without_prose
from .matrix import string_column
from .periods import series_stem
from .strings import Splitter, choose_splitter, read_strings

_NEXT_ITEM = re.compile(
    r"(?i)(?<=[^:])[,;.] (?:and |or )?(?=(?:sequence|group|arm) \w+ ?[:=(])"
    r"|\b((sequence|seq|group|arm|cohort|order|subject|s) ?\w{1,4}(?: \(n[^()]*\))? ?[:=].{1,500}?)"
    r"[,;.]?\s+(?:and |or )?(?=\2 ?[0-9A-Z]{1,4}(?: \(n[^()]*\))? ?[:=])"
)
_STEP = re.compile(rf"(?i)\W*(?:o\s+)?(period (?P<period>[0-9]+)|{PAUSES})\b[^:]{{0,20}}:")
_NOT_COLUMNS = re.compile(r"→|->|[,;] | [(\[]|\S (?:[-–—>/]|then|followed by) \S")
"""What shows that the spaces in a line do not separate columns."""


def _unnested(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The lines, with `Period 1: A` and the like joined to the name that stands above them."""
    start, item, is_open = 0, "", False
    for number, line in lines:
        step = _STEP.match(line)
        if not step or (is_open and step["period"] == "1"):
            yield from [(start, item)] if item else []
            start, item, is_open = number, "" if step else line.strip().rstrip(":"), False
        if step and step["period"]:
            item += ("; " if is_open else ": " if item else "") + line[step.start(1) :].strip()
            is_open = True
    yield from [(start, item)] if item else []


def _items(lines: Iterable[tuple[int, str]]) -> Iterator[Row]:
    """Each item as a row of one cell. A line may hold several: `Arm 1: AB; Arm 2: BA`."""
    for number, line in lines:
        parts = _NEXT_ITEM.sub("\\1\n", line).split("\n") if len(line) < 20_000 else [line]
        yield from (Row(number, [part.strip()]) for part in parts)


def _dress(line: str, table: Table) -> str:
    """What suggests that the line is an item of a list, and no row of a table; or nothing."""
    name, size, body = undress(line, Sizes.BARE)
    if LEGEND.match(line) or body[:1] in ",;|" or line.startswith(('"', "|")):
        return ""
    linked = ARROW in body or (table.delimiter == " " and re.search(" [-–—>/] ", body))
    shaped = size is not None or linked or line.rstrip(",;. ")[1:-1] == body
    return "a name" if name else "a shape" if shaped else ""


def _is_headed(header: Header, rows: list[Row]) -> bool:
    """Whether these rows stand below headings that fit them."""
    above, periods = header.table.head[header.start - 1], families(header.cells)
    below = [row for row in rows if row.number > above.number]
    own = periods and all(set(above.filled[1:]).isdisjoint(row.cells) for row in below)
    known = periods or roles_named(header.cells).issuperset(LONG_ROLES)
    sentence = header.table.delimiter == " " and above.width > 3 and not known
    fits = above.width > 1 and (not below or any(above.width == row.width for row in below))
    return fits and not sentence and bool(own or above not in rows)


def _is_table(table: Table, width: int, head: list[Row], split: Splitter) -> bool:
    """Whether the table's rows of this width read the lines at least as well as `split` does."""
    usual = {row.number: row.filled for row in table.head if len(row.filled) == width}
    lines, cells = [line for number, (line,) in head if number in usual], list(usual.values())
    if not lines:
        return False
    spaced = table.delimiter == " "
    name, size, _ = undress(lines[-1])
    counted = all(whole(x[-1]) is not None for x in cells) and whole(cells[-1][-2]) is None
    if counted and size is None and not (spaced and (name or width > 2)):
        return True
    if not (name or _NOT_COLUMNS.search(cells[-1][0])) and string_column(cells) == 1:
        return True
    listing, tight = list(map(split, lines)), spaced and "  " not in lines[-1]
    if tight and len(set(map(len, listing))) == 1 and _NOT_COLUMNS.search(lines[-1]):
        return False
    named = width > 2 and all(
        undress(f"{first} ?").body == "?" or (first.endswith(")") and take_size(first)[0])
        for first, *_ in cells[series_stem(cells[0][1:]) is not None :]  # below any 1, 2, 3
    )
    return irregularity([each[named:] for each in cells]) <= irregularity(listing)


def read_list(header: Header) -> Draft | None:
    """The sequences of a list, or None if this is not one."""
    table, options, source = header.table, header.options, header.table.lines()
    if options.name_a_column or options.row_names is not None or header.key_column is not None:
        return None
    top = list(islice(source, len(table.head)))
    nested = sum(bool((x := _STEP.match(line)) and x["period"] == "1") for _, line in top) > 1
    source = _unnested(chain(top, source)) if nested else chain(top, source)
    head = list(_items(islice(source, len(table.head))))
    dresses = [_dress(line, table) for _, (line,) in head]
    dress = max(("a name", "a shape"), key=dresses.count)
    items = [row for row, each in zip(head, dresses, strict=True) if each == dress]
    rows = [row for row in table.head if row.number in {item.number for item in items}]
    # One line with a size makes a list, unless it is a title, which is unlike the other lines.
    first, *lengths = (len(undress(line).body) for _, (line,) in head)
    titled = bool(lengths) and first not in lengths
    sized = any(undress(row.cells[0]).size for row in head[titled:] if row in items)
    if (len(items) < max(2, len(head) // 3) and not sized) or not rows:
        return None
    if not nested and header.start and header.sample and _is_headed(header, rows):
        return None
    # The lines that are not dressed may show that the dressings belong to labels.
    lines = [line for _, (line,) in head]
    split = choose_splitter(lines)
    if split is None or split.depth or evenness(list(map(split, lines)))[0] <= len(items):
        split = choose_splitter(line for _, (line,) in items)
    widths = [len(row.filled) for row in rows]
    usual, count = Counter(len(row.filled) for row in table.head).most_common(1)[0]
    if count > len(items) and usual > 1 and usual not in widths and table.delimiter != " ":
        return None  # the dressed lines only stand around a table
    width = usual if count > len(items) else mode(widths)
    if split is None or (width > 1 and not nested and _is_table(table, width, head, split)):
        return None
    rows = without_prose(gather(chain(head[bool(options.header) :], _items(source))), header, split)
    draft = read_strings([x.cells[0] for x in rows], [*map(table.at, rows)], header, options.rows)
    starts = [sequence[0] for sequence in draft.sequences]
    later = (label for sequence in draft.sequences for label in sequence[1:])
    apart = len(set(starts)) > 1 and set(starts).isdisjoint(later)
    if apart and (not draft.margins or counts_up(starts)):
        unclear = f"{draft.names[0]}: it is not clear where the sequence starts"
        raise InputError(f"{unclear}: write each line as A-B-C (n=12), or as Group 1: A-B-C (n=12)")
    return draft
