"""Text as a table: CSV and its kin, or columns with spaces, as people type and R prints them."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice, pairwise
from statistics import mode
from sys import intern

from tcdesign.formats.reading.table import (
    HEAD_ROWS,
    MAX_HEADINGS,
    MAX_ROWS,
    MAX_SIDE,
    Row,
    Table,
    gather,
    too_many,
)
from tcdesign.formats.reading.words.cells import text_cell
from tcdesign.formats.reading.words.dressings import is_legend
from tcdesign.formats.reading.words.heading_meanings import roles_named
from tcdesign.formats.reading.words.regularity import evenness
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown
from tcdesign.model.parameters import MAX_PERIODS

_DELIMITERS = "\t;|│,"
_DECLARED = re.compile(r'\s*+"?sep=([^" \n])"?[ ,;\t]*\n', re.IGNORECASE)
"""A first line such as `sep=;`, with which a file tells Excel its delimiter."""
_LINE = re.compile(r"^[ \t,;]*+.+", re.MULTILINE)
_R_INDEX = re.compile(r"(?m)^\s*\[(,1|1,)\]\s|\A\s*\[1\]\s")  # whose comma is no delimiter
_ASIDE = re.compile(
    r"#(?! of )(#*+ |#*+$|>)|```\w*\s*$"  # a comment, which #N/A and #1 are not; a fence
    r"|> [A-Za-z.][\w.:]*(\s*$|[($\[]|\s*<-)"  # a command at R's prompt
    r"|[ |+]*+[:=-]{3}[ |+:=-]*+$|\s*[┌├└]"  # a rule, as in Markdown
    r"|\s*(<[a-z]{3,4}>\s+)+<[a-z]{3,4}>\s*$"  # the column types of a tibble
)
"""A line that holds no data."""
_QUOTED = re.compile(r"(?m)^ *(?:[>»›❯] ?)+")  # as an e-mail marks what it quotes
_CUT_SHORT = re.compile(r" *\[ reached .*omitted|# . [\d,]+ more |[ \[]*(\.\.\.|…),?\s*$")
"""The line with which R or Python says that it has not printed all the rows."""
_LONGEST_LINE = 2**25
"""The most characters in a line."""
_LONGEST_BLOCK = 5_000
"""How many rows are searched for the second block of a wrapped print-out."""
_LINK = re.compile(r"(?<=\S) (-|–|->|→|>|/) (?=\S)")
_PHRASE = r'"[^"]*"|(?i:[0-9.]+ (?:[mµμnk]?g|mcg|ml|iu)(?:/\w+)?(?!\S)|(?:no\.?|number) of \w+)'
"""Text that stays one cell despite its spaces: a quotation, `10 mg`, or `number of subjects`."""
_WORDED = re.compile(r"[a-z]{2}|[A-Z]{3}|[0-9] [hd]$")  # unlike a group of cells, `0 1` or `A B`
_NUMBERED = "period visit week day subject patient sequence seq drug dose treatment"


def _width(line: str) -> int:
    """About how many cells a line has, found without cutting it up."""
    return max(map(line.count, _DELIMITERS)) or len(line.split(maxsplit=MAX_SIDE))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line that holds data with its number, skipping comments, rules and the like."""
    number, position, previous, idle = 1, 0, "", 0
    for match in _LINE.finditer(text):
        number += text.count("\n", position, start := match.start())
        position, line = start, match[0]
        if (marked := not line[0].isalnum()) and _CUT_SHORT.match(line):
            sign = f"{shown(line.strip())} shows that the print-out was cut short"
            raise InputError(f"line {number}: {sign}; write the whole table to a file")
        if len(line) > MAX_SIDE and (len(line) > _LONGEST_LINE or _width(line) > MAX_SIDE):
            raise too_many(f"cells on line {number}", MAX_SIDE)
        aside = marked and (line.isspace() or _ASIDE.match(line))
        idle, previous = idle + 1 if aside or line == previous else 0, line
        if idle > MAX_SIDE:
            raise too_many(f"comments, or copies of one line, up to line {number}")
        if not aside:
            yield number, line


def _delimiter(lines: list[str]) -> str:
    """The delimiter that most lines have outside quotes, or else a space."""
    lines = [line for line in lines if not is_legend([line])] or lines
    bare = [re.sub(r'"[^"]*"', "x", line.strip()) for line in lines]  # a tab may just indent
    found = {each: [each in line for line in bare] for each in _DELIMITERS}
    best = max(found, key=lambda each: sum(found[each]))
    count, last = sum(found[best]), found[best][-1]
    usual = 2 * count > len(lines) or (last and count > 1) or (best in "|\t" and count + last > 1)
    return best if usual and not _R_INDEX.search("\n".join(lines)) else " "


def _delimited_rows(text: str, delimiter: str) -> Iterator[Row]:
    plain = rf"[ !#-&(-~{re.escape(delimiter)}]{{0,9999}}+"
    if "  " not in text and re.fullmatch(rf"{plain}(?:\n{plain})*+", text):
        for number, line in _lines(text):  # nothing is quoted, and only a cell's ends are untidy
            if any(cells := list(map(intern, map(str.strip, line.split(delimiter))))):
                yield Row(number, cells[:])
        return
    numbers: list[int] = []

    def feed() -> Iterator[str]:
        for number, line in _lines(text):
            numbers.append(number)
            yield line + "\n"
        numbers.append(0)

    try:
        for record in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
            # A cell of several lines may hold a whole row, as between two stray quotation marks.
            broken = [x.count(delimiter) for x in record if "\n" in x] if len(numbers) > 1 else []
            if not numbers[-1] or (broken and max(broken) >= len(record) - 1 > 1):
                raise InputError(f"line {numbers[0]}: a quotation mark is not closed on its line")
            if any(cells := list(map(text_cell, record))):
                yield Row(numbers[0], cells[:])  # a copy has no spare room
            numbers.clear()
    except csv.Error:
        raise InputError(f"line {numbers[0]}: a cell is too long, or a quote is open") from None


def _splitter(lines: list[str]) -> Callable[[str], list[str]]:
    """A function that cuts a line of a table without delimiters into cells.

    It cuts at spaces, but keeps `10 mg` and `Period 1` whole. If the `lines` show that labels hold
    spaces, it cuts only at gaps of two spaces or more.
    """
    text, kept = "\n".join(line[:2000] for line in lines), [_PHRASE]
    for word in _NUMBERED.split():
        phrase = rf"(?i:{word}) (?:[0-9]+|[A-Z]|[IVX]+):?(?!\S)"
        found, every = (re.findall(rf"(?<!\S){x}", text) for x in (phrase, rf"(?i:{word})(?!\S)"))
        if len(set(found)) > 1 and len(every) <= len(found) + 1:
            kept.append(phrase)
    pattern = re.compile("|".join([*kept, r"\S+(?: \([^()]*\)(?!\S))?"]))

    def by_words(line: str) -> list[str]:
        return pattern.findall("".join(_LINK.split(line)))

    at_gaps = re.compile(r"\S+(?:\s\S+)*").findall
    spaced = [line for line in lines if at_gaps(line)[1:] and '"' not in line]
    words, phrases = list(map(by_words, spaced)), list(map(at_gaps, spaced))
    width = mode(map(len, phrases)) if phrases else 0
    in_table = (cell for cells in phrases if len(cells) == width for cell in cells)
    worded = any(map(_WORDED.search, {*in_table} - {*chain(*words)}))

    def by_phrases(line: str) -> list[str]:
        """Cut at gaps. Cut at spaces if that gives the wrong width, unless the line is a title."""
        cells, own = at_gaps(line), by_words(line)
        is_header = len(own) == width and len(roles_named(own)) > 1
        return cells if len(cells) == width or (len(cells) == 1 and not is_header) else own

    fits = 2 * len(spaced) >= len(lines) and evenness(phrases) >= evenness(words)
    return by_phrases if worded and fits else by_words


def _block_height(rows: list[Row], headed: bool) -> int:
    """The rows in each block of a wrapped print-out, or 0 if the rows are not such blocks.

    R prints a wide matrix as blocks of columns, one below another, and each repeats the row names.
    `headed` says that each block starts with a header.
    """
    names = [row.cells[0] for row in rows[headed:]]
    if not (headed or names[0].lower() == "period 1") or names[0] not in names[2:]:
        return 0
    own, again = names[: (height := names.index(names[0], 1)) - headed], rows[height : height + 2]
    alike = own == names[height : height + len(own)] and len(set(own)) == len(own) > 1
    return height if alike and len(again[1].cells) - len(again[0].cells) == headed else 0


def _unquoted(cell: str) -> str:
    return text_cell(cell[1:-1] if cell[1:] and cell[0] == cell[-1] == '"' else cell)


def _spaced_rows(text: str, head: list[str]) -> Iterator[Row]:
    """The rows of text with spaces between its cells. Wrapped blocks are set side by side again."""
    split, title = _splitter(head), re.compile(r"subjects [0-9]+ to [0-9]+\s*")
    kept = ((n, line) for n, line in _lines(text) if not title.fullmatch(line))
    every = (Row(n, list(map(_unquoted if '"' in x else text_cell, split(x)))) for n, x in kept)
    rest = (row for row in every if any(row.cells))
    first = gather(islice(rest, _LONGEST_BLOCK))
    if first and first[0].cells[0] == "[1]":  # a vector, each of whose lines has an index
        items = chain(*(row.cells for row in gather(chain(first, rest))))
        return iter([Row(first[0].number, [x for x in items if not re.fullmatch(r"\[\d+\]", x)])])
    for start, (top, below) in enumerate(pairwise(first[:6])):
        if height := _block_height(first[start:], headed := len(top.cells) < len(below.cells)):
            rows = gather(chain(first[start:], rest), MAX_ROWS // 10)
            widths = [len(row.cells) + headed for row in rows[::height]]
            for k, row in enumerate(rows):
                whole, named = rows[k % height], k % height >= headed
                odd = row.cells[0] != whole.cells[0] or len(row.cells) != widths[k // height]
                if len(rows) % height or (named and odd):
                    raise InputError(f"line {row.number}: a block of the print-out is uneven")
                whole.cells.extend(row.cells[named:] if k >= height else ())
            return iter(first[:start] + rows[:height])
    return chain(first, rest)


def text_table(text: str) -> Table:
    """The rows of CSV, TSV, a Markdown table, or columns with spaces between them."""
    if text.count("\n") > MAX_ROWS + HEAD_ROWS:
        raise too_many("lines", MAX_ROWS)
    quoted = [bool(_QUOTED.match(line)) for line in text[:20_000].split("\n") if line.strip()]
    if 3 * sum(quoted) > max(2 * len(quoted), 3):
        text = _QUOTED.sub("", text)
    if declared := _DECLARED.match(text):
        text = "\n" * declared.group().count("\n") + text[declared.end() :]
    if text.lstrip().startswith(("##", "#>")) and next(_lines(text), None) is None:
        text = re.sub(r"(?m)^(##|#>) ?", "", text)  # as knitr marks what R printed
    if re.search(r"(?m)^ *\+-+\+ *$", text[:2000]):  # the frame that Stata draws around a listing
        text = re.sub(r"(?m)^ *+(?:[0-9]+\. )?\|([^|\n]*)\| *$", r"\1", text)
    if not (head := [line for _, line in islice(_lines(text), HEAD_ROWS)]):
        raise InputError("the file is empty")
    if sum(_width(line) > MAX_HEADINGS for line in head) == HEAD_ROWS:
        raise too_many("periods, whichever way round the table is,", MAX_PERIODS)
    mark = declared[1] if declared else _delimiter(head)
    if mark == "│" and not declared:  # a drawn table is read as Markdown's is
        return text_table(text.replace(mark, "|"))
    table = Table(_spaced_rows(text, head) if mark == " " else _delimited_rows(text, mark))
    table.delimiter, table.lines = mark, lambda: _lines(text)
    table.comments = re.findall("(?m)^#.*", text[:20_000])
    return table
