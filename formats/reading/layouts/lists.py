"""Finding a plan without headings among its titles and notes: a list of strings, or a matrix."""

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
from tcdesign.formats.reading.words.heading_meanings import families, roles_named
from tcdesign.formats.reading.words.numbered_names import series_stem
from tcdesign.formats.reading.words.regularity import Regularity, plan_lines, regularity
from tcdesign.formats.reading.words.splitting import Splitter, choose_splitter
from tcdesign.model.labels.names import shown, tidy

from .matrix import read_matrix
from .strings import read_strings

_Way = Callable[[Table, Iterable[Row]], Iterator[Row]]  # takes rows as strings, one in each row
_SAMPLE = 400
_TITLE_BLOCK = 8  # more lines than this around a shorter plan are seldom just titles and notes
_NEXT_ITEM = re.compile(
    r"(?i)(?<=[^:])[,;.] (?:and |or )?(?=(?:sequence|group|arm) \w+ ?[:=(])"
    r"|\b((sequence|seq|group|arm|cohort|order|subject|s) ?\w{1,4}(?: \(n[^()]*\))? ?[:=].{1,500}?)"
    r"[,;.]?\s+(?:and |or )?(?=\2 ?[0-9A-Z]{1,4}(?: \(n[^()]*\))? ?[:=])"
)
_STEP = re.compile(rf"(?i)\W*(?:o\s+)?(period (?P<period>[0-9]+)|{PAUSES})\b[^:]{{0,20}}:")
_LAST_JOIN = re.compile(" and | or ")
_WORD = re.compile(r"[^\W\d]+")


def _unnested(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The lines, with `Period 1: A` and the like joined to the name that stands above them."""
    start, name, steps = 0, "", list[str]()
    for place, line in chain(lines, [(0, "")]):
        if not (step := _STEP.match(line)) or (steps and step["period"] == "1"):
            if start:
                yield start, ": ".join(filter(None, [name, "; ".join(steps)]))
            start, name, steps = place, "" if step else line.strip().rstrip(":"), []
        if step and step["period"]:
            start, steps = start or place, [*steps, line[step.start(1) :].strip()]


def _as_written(table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """The lines before they were cut. One may hold several strings: `Arm 1: AB; Arm 2: BA`."""
    steps = (_STEP.match(line) for _, line in islice(table.lines(), HEAD_ROWS))
    nested = sum(step["period"] == "1" for step in steps if step) > 1
    for line, text in _unnested(table.lines()) if nested else table.lines():
        named = len(text) < 20_000 and (":" in text or "=" in text or "(" in text)
        for part in _NEXT_ITEM.sub("\\1\n", text).split("\n") if named else [text]:
            yield Row(line, [intern(part.strip())])


def _rejoined(table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """Each row's cells. A string may have a name in the cell before it, and a count after it."""
    return (Row(line, ["\t".join(filter(None, cells))]) for line, cells in rows)


def _readings(table: Table, way: _Way) -> Iterator[tuple[Regularity, _Way, Splitter, set[int]]]:
    """The readings of the head as strings that do more than give its cells, with their lines."""
    cells = defaultdict(list, ((row.number, row.filled) for row in table.head))
    items = [x for x in islice(way(table, table.head), HEAD_ROWS) if not is_legend(x.cells)]
    texts, words = [x.cells[0] for x in items], [set(_WORD.findall(x.cells[0])) for x in items]
    seen = Counter(chain(*words))
    # Among prose, the strings are those that share their words, have names, or have no spaces.
    akin = [2 * sum(seen[x] > 1 for x in each) > len(each) for each in words]
    kinds = texts, akin, [undress(x).name for x in texts], [" " not in x for x in texts]
    samples = dict.fromkeys(tuple(compress(texts, kind)) for kind in kinds)
    for split in filter(None, map(choose_splitter, samples)):
        plan = plan_lines(lines := [split(text) for text in texts])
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
    known, sentence = families(header.cells) or (named and all(fitting)), spaced and above.width > 3
    listed = above.number in lines  # the list has it as one of its sequences
    return any(fitting) and ((own or not listed) if known else not (sentence or listed))


def _without_prose(rows: list[Row], header: Header, split: Splitter | None) -> list[Row]:
    """The rows without titles and notes: those differ in shape, and share few labels."""

    def parse(row: Row) -> tuple[tuple[bool, int], list[str]]:
        """Whether the row has a name, and how many labels; and those."""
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
    deep = range(_SAMPLE, len(rows) - _SAMPLE)  # where nothing is prose
    for index, row in enumerate(rows):
        shape, cells = (usual, []) if index in deep else parse(row)
        if (same := shape == usual) and not (named and cells) and 0 < index < len(rows) - 1:
            kept.append(row)
            continue
        known = sum(seen[fold(unmarked(x))] > same or is_untreated(x) for x in cells if x)
        if split:
            fits = known > 0 if shape[1] == width else known == len(cells) > (not kept)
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
    """The sequences of a list, or None if the table's own cells read at least as well."""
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
    """The sequences of `TRR/RTR/RRT`, which share all their labels; or else the text as one."""
    split = choose_splitter(parts := text.split("/"))
    seen = Counter(label for part in parts for label in set(split(part))) if split else {}
    return parts if min(seen.values(), default=0) > 1 and len(set(parts)) > 1 else [text]


def read_cells(header: Header) -> Draft:
    """Read a matrix, or cells that are whole sequences: in a line or a column, or between bars."""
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
