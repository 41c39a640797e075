"""Sequences without headings, among titles and notes: a list of strings, or a matrix."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, compress, islice
from sys import intern

from tcdesign.formats.reading.columns.header import Header
from tcdesign.formats.reading.columns.merged_cells import unmerged
from tcdesign.formats.reading.draft import Draft
from tcdesign.formats.reading.table import HEAD_ROWS, MAX_HEADINGS, Row, Table, gather
from tcdesign.formats.reading.words.cells import fold, is_missing, is_total, number
from tcdesign.formats.reading.words.control_names import usual_controls
from tcdesign.formats.reading.words.dressings import (
    PAUSES,
    is_legend,
    is_untreated,
    undress,
    unmarked,
)
from tcdesign.formats.reading.words.heading_meanings import roles_named, series_by_stem
from tcdesign.formats.reading.words.numbered_names import series_stem
from tcdesign.formats.reading.words.regularity import Regularity, regularity, sequence_lines
from tcdesign.formats.reading.words.splitting import Splitter, choose_splitter
from tcdesign.model.labels.names import shown, tidy

from .matrix import read_matrix
from .strings import read_strings

_Way = Callable[[Table, Iterable[Row]], Iterator[Row]]
"""A way to see a table as a list: it yields rows whose only cell is a whole string."""
_SAMPLE = 400
_TITLE_BLOCK = 8
"""Leaving out more lines than this, and more than are kept, is worth a warning."""
_NEXT_ITEM = re.compile(
    r"(?i)(?<=[^:])[,;.] (?:and |or )?(?=(?:sequence|group|arm) \w+ ?[:=(])"
    r"|\b((sequence|seq|group|arm|cohort|order|subject|s) ?\w{1,4}(?: \(n[^()]*\))? ?[:=].{1,500}?)"
    r"[,;.]?\s+(?:and |or )?(?=\2 ?[0-9A-Z]{1,4}(?: \(n[^()]*\))? ?[:=])"
)
"""The break between two named sequences on one line, as in `Arm 1: AB; Arm 2: BA`."""
_STEP = re.compile(rf"(?i)\W*(?:o\s+)?(period (?P<period>[0-9]+)|{PAUSES})\b[^:]{{0,20}}:")
"""The start of a line that gives one step of a sequence, such as `Period 1:` or `Washout:`."""
_LAST_JOIN = re.compile(" and | or ")
_WORD = re.compile(r"[^\W\d]+")


def _unnested(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Join lines such as `Period 1: A` and `Period 2: B` to the name that stands above them."""
    start, name, steps = 0, "", list[str]()
    for place, line in chain(lines, [(0, "")]):
        if not (step := _STEP.match(line)) or (steps and step["period"] == "1"):
            if start:
                yield start, ": ".join(filter(None, [name, "; ".join(steps)]))
            start, name, steps = place, "" if step else line.strip().rstrip(":"), []
        if step and step["period"]:
            start, steps = start or place, [*steps, line[step.start(1) :].strip()]


def _as_written(table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """Yield the file's lines uncut. A line such as `Arm 1: AB; Arm 2: BA` yields two rows."""
    steps = (_STEP.match(line) for _, line in islice(table.lines(), HEAD_ROWS))
    nested = sum(step["period"] == "1" for step in steps if step) > 1
    for line, text in _unnested(table.lines()) if nested else table.lines():
        named = len(text) < 20_000 and (":" in text or "=" in text or "(" in text)
        for part in _NEXT_ITEM.sub("\\1\n", text).split("\n") if named else [text]:
            yield Row(line, [intern(part.strip())])


def _rejoined(table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """Yield each row with its cells joined by tabs, as a name or a count may be a cell apart."""
    return (Row(line, ["\t".join(filter(None, cells))]) for line, cells in rows)


def _readings(table: Table, way: _Way) -> Iterator[tuple[Regularity, _Way, Splitter, set[int]]]:
    """Yield the ways to split the table's head as strings, each with its score.

    The last item has the numbers of the lines that are sequences. A split that only gives the
    table's own cells again is skipped.
    """
    cells = defaultdict(list, ((row.number, row.filled) for row in table.head))
    items = [x for x in islice(way(table, table.head), HEAD_ROWS) if not is_legend(x.cells)]
    texts, words = [x.cells[0] for x in items], [set(_WORD.findall(x.cells[0])) for x in items]
    seen = Counter(chain(*words))
    # Among prose, the strings are those that share their words, have names, or have no spaces.
    akin = [2 * sum(seen[x] > 1 for x in each) > len(each) for each in words]
    kinds = texts, akin, [undress(x).name for x in texts], [" " not in x for x in texts]
    samples = dict.fromkeys(tuple(compress(texts, kind)) for kind in kinds)
    for split in filter(None, map(choose_splitter, samples)):
        plan = sequence_lines(lines := [split(text) for text in texts])
        new = [k for k in plan if not _is_recut(lines[k], cells[items[k].number])]
        labels = (label for k in plan for label in lines[k])
        uncut = any(x[:1] in '"|' or (way is _rejoined and "|" in x) for x in labels)
        sized = any(split.undress(texts[k]).size for k in new)
        if plan[1:] and not uncut and (sized or 2 * len(new) >= len(plan)):
            yield regularity(lines), way, split, {items[k].number for k in plan}


def _is_recut(labels: list[str], cells: list[str]) -> bool:
    """Whether the labels are just a row's cells, or those cut further at their spaces."""
    return len(labels) >= len(cells) > 1 and " ".join(labels) in map(" ".join, [cells, cells[1:]])


def _is_headed(header: Header, lines: set[int]) -> bool:
    """Whether these lines of the file stand below headings that fit them."""
    (above, *below), width = header.table.head[header.start - 1 :], len(header.cells)
    below = [row for row in below if row.number in lines]
    fitting = [row.width == above.width or len(row.cells) == width for row in below] or [True]
    own = all(set(above.filled[1:]).isdisjoint(row.cells) for row in below)
    roles, spaced = roles_named(header.cells), header.table.delimiter == " "
    named = "subject" in roles or (len(roles) > 1 and not spaced)
    known, sentence = (
        series_by_stem(header.cells) or (named and all(fitting)),
        spaced and above.width > 3,
    )
    listed = above.number in lines  # the list has it as one of its sequences
    return any(fitting) and ((own or not listed) if known else not (sentence or listed))


def _without_prose(rows: list[Row], header: Header, split: Splitter | None) -> list[Row]:
    """The rows without titles and notes, which differ in shape and share few labels.

    `split` cuts a row's string into labels. If it is None, the row's cells are its labels.
    """

    def parse(row: Row) -> tuple[tuple[bool, int], list[str]]:
        """A row's shape (whether it has a name, and its number of labels), and its labels."""
        cells = [""] if is_legend(row.filled) else split(row.cells[0]) if split else row.filled
        return (bool(split and split.undress(row.cells[0]).name), len(cells)), cells[:_SAMPLE]

    sample = list(map(parse, rows[:_SAMPLE]))
    if len(rows) == 1 or not (shapes := Counter(x for x, _ in reversed(sample) if x[1] > 1)):
        return rows
    named, width = usual = max(shapes, key=lambda x: (shapes[x], x[0]))
    alike = [set(cells) for shape, cells in sample if shape == usual]
    seen = Counter(x for cells in alike for x in {fold(unmarked(cell)) for cell in cells})
    numeric = all(number(x) is not None for cells in alike[1:-1] or alike for x in cells)
    spoken = set(_WORD.findall(" ".join(chain(*alike))))
    kept, left, at, notes = list[Row](), list[Row](), header.table.at, header.notes
    deep = range(_SAMPLE, len(rows) - _SAMPLE)  # rows so far from both ends are all kept
    for index, row in enumerate(rows):
        shape, cells = (usual, []) if index in deep else parse(row)
        if (same := shape == usual) and not (named and cells) and 0 < index < len(rows) - 1:
            kept.append(row)
            continue
        own_uses = 1 if same else 0  # a row of the usual shape is counted in `seen` itself
        known = sum(seen[fold(unmarked(x))] > own_uses or is_untreated(x) for x in cells if x)
        if split:
            shortest = 1 if kept else 2
            fits = known > 0 if shape[1] == width else known == len(cells) >= shortest
            title = not index and " " in tidy(row.cells[0]) and rows[1].number > row.number + 1
            fits = fits or (same and not title and (not named or max(seen.values()) == 1))
        else:  # Among numbers, a row of words is a header only if it is on top and all words.
            words = sum(number(x) is None and not is_missing(x) for x in cells)
            mixed = numeric and 2 * words >= len(cells) and (kept or 1 < words < len(cells))
            fits = row.width >= width - 1 and 1 < shape[1] <= width and not mixed
            fits = fits or 2 * known > len(cells) or series_stem(cells[-3:]) is not None
        (kept if (fits := fits and not is_total(cells[0])) else left).append(row)
        own = set(_WORD.findall(text := tidy(" ".join(row.filled[:_SAMPLE]))))
        resembles = (kept and known) or (same and named) or len(own & spoken) > len(own - spoken)
        if fits and named and not shape[0]:
            notes.warn(f"{at(row)} has no name, yet is taken as a sequence")
        elif resembles and not fits:
            notes.warn(f"{at(row)} ({shown(text)}) is left out as a note")
    if left and kept:
        within = any(kept[0].number < row.number < kept[-1].number for row in left)
        say = notes.warn if within or len(left) > max(_TITLE_BLOCK, len(kept)) else notes.tell
        say(f"Left out as a title or a note: {at(*left)}.")
    return kept or rows


def read_list(header: Header) -> Draft | None:
    """Read a list of sequence strings. Return None if the table's cells read as well or better."""
    table, options = header.table, header.options
    told = options.name_a_column or options.row_names is not None or header.key_column is not None
    if told or any(row.width > MAX_HEADINGS for row in table.head):
        return None
    ways = (_rejoined, _as_written) if table.delimiter else (_rejoined,)
    if not (readings := [reading for way in ways for reading in _readings(table, way)]):
        return None
    merit, way, split, lines = max(readings, key=lambda reading: reading[0])
    plain = regularity([row.filled for row in table.head if not is_legend(row.filled)])
    if merit <= plain or (header.start and header.sample.size and _is_headed(header, lines)):
        return None
    rows = _without_prose(gather(way(table, table.rows()))[bool(options.header) :], header, split)
    texts, places = [x.cells[0] for x in rows], [f"{table.unit} {x.number}" for x in rows]
    del rows  # before the sequences take their memory
    return read_strings(texts, places, header, options.rows)


def _between_slashes(text: str) -> list[str]:
    """Cut `TRR/RTR/RRT` into sequences, but only if the parts share their labels."""
    split = choose_splitter(parts := text.split("/"))
    seen = Counter(label for part in parts for label in set(split(part))) if split else {}
    return parts if min(seen.values(), default=0) > 1 and len(set(parts)) > 1 else [text]


def read_cells(header: Header) -> Draft:
    """Read a matrix, or cells that are each a whole sequence.

    Such cells stand in one line, in one column, or between vertical bars.
    """
    table, options = header.table, header.options
    rows = gather(unmerged(table, table.rows()) if table.merges else table.rows())
    rows = _without_prose(rows, header, None)
    cells = list(dict.fromkeys(cell for row in rows[:50] for cell in row.filled))
    bare = any(number(x) is not None or fold(x) == fold(options.control or "") for x in cells)
    cut = table.delimiter == "|" and not (bare or usual_controls(cells)) and choose_splitter(cells)
    barred = cut and len({len(cut(cell)) for cell in cells}) == 1
    if rows[1:] and any(row.filled[1:] for row in rows) and not barred:
        return read_matrix(rows, header)
    last, rows = rows[-1].filled, rows[bool(options.header) :]
    if len(rows) == 1 == len(last):
        rows = [Row(rows[0].number, _between_slashes(last[0]))]
    if len(rows) == 1 < len(last) and not _LAST_JOIN.search(" ".join(last[:-1])):
        rows = [Row(rows[0].number, last[:-1] + _LAST_JOIN.split(last[-1]))]  # ABC, BCA and CAB
    places = [table.at(row) for row in rows for _ in row.filled]
    return read_strings([x for row in rows for x in row.filled], places, header, options.rows)
