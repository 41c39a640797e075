"""Merged cells, whose value a workbook stores only in the top left corner."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain

from tcdesign.formats.reading.table import Row, Table


def unmerged(
    table: Table, rows: Iterable[Row], start: int = 0, spared: Collection[int] | None = None
) -> Iterator[Row]:
    """The rows with each merged value in all the cells that it covers. They begin at `start`.

    A title or a note is merged too, so a value only spreads sideways if it occurs elsewhere, as a
    treatment does. Below a header, any value spreads downwards unless its column is `spared`.
    Without one (`spared` is None), it must occur elsewhere for that too.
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
