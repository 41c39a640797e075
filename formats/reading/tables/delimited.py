"""Text as a table: finding the delimiter, and splitting CSV and its kin."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from ....model.errors import InputError
from ....model.names import shown
from ....model.parameters import MAX_PERIODS
from ..cells import text_cell
from ..cleaning import is_legend
from ..table import HEAD_ROWS, MAX_HEADINGS, MAX_ROWS, MAX_SIDE, Row, Table, too_many
from .console import console_rows

_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'\s*+"?sep=(.)"?[ ,;\t]*\n', re.IGNORECASE)
_LINE = re.compile(r"^[ \t,;]*+.+", re.MULTILINE)
_KNITR = re.compile(r"^(##|#>) ?", re.MULTILINE)
_R_INDEX = re.compile(r"(?m)^\s*\[(,1|1,)\]\s|\A\s*\[1\]\s")  # whose comma is no delimiter
_BOX_TOP = re.compile(r"^ *\+-+\+ *$", re.MULTILINE)
_BOXED = re.compile(r"^ *+(?:[0-9]+\. )?\|([^|\n]*)\| *$", re.MULTILINE)
_ASIDE = re.compile(
    r"#(?! of )(#*+ |#*+$|>)"  # a comment, which #N/A and #1 are not
    r"|> [A-Za-z.][\w.:]*(\s*$|[($\[]|\s*<-)"  # a command at R's prompt
    r"|```\w*\s*$"  # a Markdown fence
    r"|[ |+]*+[:=-]{3}[ |+:=-]*+$|\s*[┌├└]"  # a rule, as in Markdown
    r"|\s*(<[a-z]{3,4}>\s+)+<[a-z]{3,4}>\s*$"  # the column types of a tibble
)
_CUT_SHORT = re.compile(r" *\[ reached .*omitted|# . [\d,]+ more |[ \[]*(\.\.\.|…),?\s*$")
_LONGEST_LINE = 2**25


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold data."""
    number, position, previous, idle = 1, 0, "", 0
    for match in _LINE.finditer(text):
        number += text.count("\n", position, match.start())
        position, line = match.start(), match.group()
        marked = not line[0].isalnum()
        if marked and _CUT_SHORT.match(line):
            sign = f"{shown(line.strip())} shows that the print-out was cut short"
            raise InputError(f"line {number}: {sign}; write the whole table to a file")
        if len(line) > MAX_SIDE and (len(line) > _LONGEST_LINE or _width(line) > MAX_SIDE):
            raise InputError(f"line {number} has more cells than the limit of {MAX_SIDE:,}")
        aside = marked and (line.isspace() or _ASIDE.match(line))
        idle, previous = idle + 1 if aside or line == previous else 0, line
        if idle > MAX_SIDE:
            raise too_many(f"comments, or copies of one line, up to line {number}")
        if not aside:
            yield number, line


def _width(line: str) -> int:
    """About how many cells a line has, found without cutting it up."""
    return max(map(line.count, _DELIMITERS)) or len(line.split(maxsplit=MAX_SIDE))


def _delimiter(lines: list[str]) -> str:
    """The delimiter that most lines have outside quotes, or else a space."""
    lines = [line for line in lines if not is_legend([line])] or lines
    bare = [re.sub(r'"[^"]*"', "x", line.strip()) for line in lines]  # a tab may just indent
    found = {each: [each in line for line in bare] for each in _DELIMITERS}
    best = max(found, key=lambda each: sum(found[each]))
    count, last = sum(found[best]), found[best][-1]
    usual = 2 * count > len(lines) or (last and count > 1) or (best in "|\t" and count + last > 1)
    return best if usual and not _R_INDEX.search("\n".join(lines)) else " "


def _delimited_rows(lines: Iterable[tuple[int, str]], delimiter: str) -> Iterator[Row]:
    numbers: list[int] = []

    def feed() -> Iterator[str]:
        for number, line in lines:
            numbers.append(number)
            yield line + "\n"
        numbers.append(0)

    try:
        for record in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
            if not numbers[-1]:
                raise InputError(f"line {numbers[0]}: a quotation mark is never closed")
            # A cell of several lines may hold a whole row, as between two stray quotation marks.
            broken = [x.count(delimiter) for x in record if "\n" in x] if len(numbers) > 1 else []
            if broken and max(broken) >= len(record) - 1 > 1:
                raise InputError(f"line {numbers[0]}: a quotation mark is not closed on its line")
            if any(cells := list(map(text_cell, record))):
                yield Row(numbers[0], cells[:])  # a copy has no spare room
            numbers.clear()
    except csv.Error:
        cause = "a cell is too long, or a quotation mark is never closed"
        raise InputError(f"line {numbers[0]}: {cause}") from None


def text_table(text: str) -> Table:
    """The rows of CSV, TSV, a Markdown table, or columns with spaces between them."""
    if text.count("\n") > MAX_ROWS + HEAD_ROWS:
        raise too_many("lines", MAX_ROWS)
    if declared := _DECLARED.match(text):
        text = "\n" * declared.group().count("\n") + text[declared.end() :]
        if declared[1] in '" ':
            raise InputError(f"line 1: {declared[1]!r} cannot be the delimiter")
    if text.lstrip().startswith(("##", "#>")) and next(_lines(text), None) is None:
        text = _KNITR.sub("", text)
    text = text.replace("│", "|")
    if _BOX_TOP.search(text, 0, 2000):  # the frame that Stata draws around a listing
        text = _BOXED.sub(r"\1", text)
    if not (head := [line for _, line in islice(_lines(text), HEAD_ROWS)]):
        raise InputError("the file is empty")
    if sum(_width(line) > MAX_HEADINGS for line in head) == HEAD_ROWS:
        raise too_many("periods, whichever way round the table is,", MAX_PERIODS)
    lines, mark = _lines(text), declared[1] if declared else _delimiter(head)
    table = Table(console_rows(lines, head) if mark == " " else _delimited_rows(lines, mark))
    table.delimiter, table.lines = mark, lambda: _lines(text)
    table.comments = re.findall("(?m)^#.*", text[:20_000])
    return table
