"""Merged cells, whose value a workbook stores only in the top left corner."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain

from tcdesign.formats.reading.table import Row, Table


def unmerged(
    table: Table, rows: Iterable[Row], start: int = 0, spared: Collection[int] | None = None
) -> Iterator[Row]:
    """Yield the rows with each merged value copied into the cells that its range covers.

    `rows` begin at `table.head[start]`. Titles and notes are often merged too, so a value spreads
    sideways only if it also occurs elsewhere, as a treatment does. In a table with a header,
    `spared` lists the columns that are left alone, and any other value spreads downwards. In a
    table without one, `spared` is None, and a value must occur elsewhere to spread downwards too.
    """
    body = table.head[start:]
    uses = Counter(chain(*(row.cells for row in body)))
    in_use = {column for row in body for column, cell in enumerate(row.cells) if cell}
    covering: dict[int, tuple[int, str]] = {}
    for line, cells in rows:
        covering = {column: each for column, each in covering.items() if each[0] >= line}
        for left, right, bottom in table.merges.get(line, ()):
            if left >= len(cells) or not (value := cells[left]) or left in (spared or ()):
                continue
            if uses[value] > 1 or spared is not None:
                covering[left] = bottom, value
            if uses[value] > 1 and (left or cells.count("") < len(cells) - 1 or " " not in value):
                covering |= {k: (bottom, value) for k in in_use if left < k <= right}
        cells = cells + [""] * (max(covering, default=-1) + 1 - len(cells))
        for column, (_, value) in covering.items():
            cells[column] = value
        yield Row(line, cells)
