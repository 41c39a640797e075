"""Telling a list of sequence strings from a table, by which reading explains more of the text."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, compress, islice
from typing import NamedTuple

from ..cleaning import PAUSES, is_legend, undress
from ..regularity import Regularity, plan_lines, regularity
from ..table import HEAD_ROWS, MAX_HEADINGS, Draft, Row, Table, gather
from .header import Header
from .headings import LONG_ROLES, families, roles_named
from .margins import without_prose
from .strings import Splitter, choose_splitter, read_strings

_Way = Callable[[Table, Iterable[Row]], Iterator[Row]]
"""A way to take a table's rows as strings. Each comes as a row of one cell."""

_NEXT_ITEM = re.compile(
    r"(?i)(?<=[^:])[,;.] (?:and |or )?(?=(?:sequence|group|arm) \w+ ?[:=(])"
    r"|\b((sequence|seq|group|arm|cohort|order|subject|s) ?\w{1,4}(?: \(n[^()]*\))? ?[:=].{1,500}?)"
    r"[,;.]?\s+(?:and |or )?(?=\2 ?[0-9A-Z]{1,4}(?: \(n[^()]*\))? ?[:=])"
)
_STEP = re.compile(rf"(?i)\W*(?:o\s+)?(period (?P<period>[0-9]+)|{PAUSES})\b[^:]{{0,20}}:")


class _Reading(NamedTuple):
    merit: Regularity
    way: _Way
    split: Splitter
    lines: set[int]
    """The lines of the file that hold the plan."""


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


def _as_written(table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """The lines before they were cut. One may hold several strings: `Arm 1: AB; Arm 2: BA`."""
    steps = (_STEP.match(line) for _, line in islice(table.lines(), HEAD_ROWS))
    nested = sum(step["period"] == "1" for step in steps if step) > 1
    for line, text in _unnested(table.lines()) if nested else table.lines():
        parts = _NEXT_ITEM.sub("\\1\n", text).split("\n") if len(text) < 20_000 else [text]
        yield from (Row(line, [part.strip()]) for part in parts)


def _rejoined(table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """Each row's cells. A string may have a name in the cell before it, and a count after it."""
    return (Row(line, ["\t".join(filter(None, cells))]) for line, cells in rows)


def _splitters(texts: list[str]) -> Iterator[Splitter]:
    """The best way to split all the strings, and each kind of them that may stand among prose."""
    words = [set(re.findall(r"[^\W\d]+", text)) for text in texts]
    seen = Counter(chain(*words))
    akin = [2 * sum(seen[x] > 1 for x in each) > len(each) for each in words]
    named, tight = [undress(x).name for x in texts], [" " not in x for x in texts]
    samples = dict.fromkeys(tuple(compress(texts, kind)) for kind in (texts, akin, named, tight))
    return filter(None, map(choose_splitter, samples))


def _is_recut(labels: list[str], cells: list[str]) -> bool:
    """Whether the labels are just a row's cells, or those cut further at their spaces."""
    whole = len(labels) >= len(cells) > 1
    return whole and " ".join(labels) in (" ".join(cells), " ".join(cells[1:]))


def _readings(table: Table, way: _Way) -> Iterator[_Reading]:
    """The readings of the head as strings that do more than to give the table's cells again."""
    cells = defaultdict(list, ((row.number, row.filled) for row in table.head))
    items = [x for x in islice(way(table, table.head), HEAD_ROWS) if not is_legend(x.cells)]
    for split in _splitters(texts := [item.cells[0] for item in items]):
        lines = list(map(split, texts))
        plan = plan_lines(lines)
        new = [k for k in plan if not _is_recut(lines[k], cells[items[k].number])]
        labels = {label for k in plan for label in lines[k]}
        uncut = any(x[:1] in '"|' or (way is _rejoined and "|" in x) for x in labels)
        sized = any(split.undress(texts[k]).size for k in new)
        if plan[1:] and not uncut and (sized or 2 * len(new) >= len(plan)):
            yield _Reading(regularity(lines), way, split, {items[k].number for k in plan})


def _is_headed(header: Header, lines: set[int]) -> bool:
    """Whether these lines of the file stand below headings that fit them."""
    table = header.table
    above, periods = table.head[header.start - 1], families(header.cells)
    below = [row for row in table.head[header.start :] if row.number in lines]
    own = periods and all(set(above.filled[1:]).isdisjoint(row.cells) for row in below)
    known = periods or roles_named(header.cells).issuperset(LONG_ROLES)
    sentence = table.delimiter == " " and above.width > 3 and not known
    fits = not below or any(row.width in (above.width, len(header.cells)) for row in below)
    return fits and not sentence and bool(own or above.number not in lines)


def read_list(header: Header) -> Draft | None:
    """The sequences of a list, or None if the table's own cells read at least as well."""
    table, options = header.table, header.options
    told = options.name_a_column or options.row_names is not None or header.key_column is not None
    if told or any(row.width > MAX_HEADINGS for row in table.head):
        return None
    ways = (_rejoined, _as_written) if table.delimiter else (_rejoined,)
    readings = (reading for way in ways for reading in _readings(table, way))
    best = max(readings, key=lambda reading: reading.merit, default=None)
    cells = [row.filled for row in table.head if not is_legend(row.filled)]
    if best is None or best.merit <= regularity(cells):
        return None
    if header.start and header.sample.size and _is_headed(header, best.lines):
        return None
    rows = gather(best.way(table, table.rows()))[bool(options.header) :]
    rows = without_prose(rows, header, best.split)
    texts, places = [row.cells[0] for row in rows], list(map(table.at, rows))
    del rows  # before the sequences take their memory
    return read_strings(texts, places, header, options.rows)
