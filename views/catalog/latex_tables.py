"""The tables of `spectrum` and `sizes` as LaTeX source that needs no package."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tcdesign.formats.writing.latex import latex_text
from tcdesign.model.version import VERSION

_PAGE_LINES = 40
"""The most lines in one `tabular`, which LaTeX cannot break across pages."""
_CHARACTERS_PER_LINE = 64
"""About so many characters fit across the text of a page."""
_MARKUP = re.compile(r"\\[a-z]+|[{}$]")
"""The parts of LaTeX source that take little or no room on the page."""


class Column(NamedTuple):
    """One column of a table."""

    heading: str
    """LaTeX source."""
    width: float | None = None
    """For text that wraps, its share of the page's width. None is for numbers, aligned right."""

    @property
    def specification(self) -> str:
        """The column's part of the argument of `tabular`."""
        return "r" if self.width is None else rf"p{{{self.width}\linewidth}}"

    def cell(self, source: str) -> str:
        """The source of a cell in this column."""
        return source if self.width is None else rf"\raggedright {source}"

    def lines(self, source: str) -> int:
        """About how many lines a cell takes."""
        if self.width is None:
            return 1
        per_line = int(self.width * _CHARACTERS_PER_LINE)
        lines = (_MARKUP.sub("", line) for line in source.split(r"\newline"))
        return sum(1 + len(line) // per_line for line in lines)


def latex_prose(text: str) -> str:
    """Text as LaTeX source, with r0 set as a symbol, and no line break inside (n, r0)."""
    source = latex_text(text).replace("r0", "$r_0$")
    pieces = source.split("(")
    for index, piece in enumerate(pieces[1:], start=1):
        inside, bracket, rest = piece.partition(")")
        pieces[index] = inside.replace(", ", ",~") + bracket + rest
    return "(".join(pieces)


def _pages(columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> Iterator[list[str]]:
    """The rows as lines of source, in groups that each fit on a page."""
    page: list[str] = []
    used = 0
    for row in rows:
        cells = list(zip(columns, row, strict=True))
        lines = max(column.lines(source) for column, source in cells)
        if page and used + lines > _PAGE_LINES:
            yield page
            page, used = [], 0
        page.append(" & ".join(x.cell(source) for x, source in cells) + r" \tabularnewline")
        used += lines
    yield page


def latex_table(columns: Sequence[Column], rows: Sequence[Sequence[str]], note: str) -> str:
    """A table whose cells are LaTeX source, followed by a `note` in plain text.

    A long table is cut into `tabular` environments that each fit on a page and repeat the headings.
    """
    begin = r"\noindent\begin{tabular}{" + "".join(x.specification for x in columns) + "}"
    headings = " & ".join(x.cell(x.heading) for x in columns) + r" \tabularnewline"
    rule, end = r"\hline", r"\end{tabular}"
    tables = "\n\n".join(
        "\n".join([begin, rule, headings, rule, *page, rule, end]) for page in _pages(columns, rows)
    )
    ending = rf"\smallskip\noindent {latex_prose(note)}"
    return f"% Written by tcdesign {VERSION}.\n{tables}\n\n{ending}\n"
