"""Reading a column of measurements, whose decimal mark is decided for the column as a whole.

`1,234` is a thousand and more in one country, and a little over one in another. Some other cell
usually settles it, as `0,5` or `1,234.5` does. Where none does, the reader asks.
"""

import re
from collections.abc import Callable, Collection

from tcdesign.formats.reading.options import COMMA, POINT, option
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown

_LARGEST = 1e100
"""The limit on a value's size, under which its square is finite. Its inverse is the least size."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}([{thousands} '’][0-9]{{3}})+"
    return re.compile(
        f"[+−-]?(({whole})([{decimal}][0-9]*)?|[{decimal}][0-9]+)([eE][+-]?[0-9]{{1,3}})?"
    )


_NUMBERS = {POINT: _pattern(".", ","), COMMA: _pattern(",", ".")}
_PLAIN = {
    POINT: str.maketrans("−", "-", ", '’"),
    COMMA: str.maketrans("−,", "-.", ". '’"),
}


def is_measurement(cell: str) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _NUMBERS.values())


def _unsettled_mark(cells: Collection[str], delimiter: str, where: Callable[[str], str]) -> str:
    """Choose the mark for cells that are all numbers under either, or refuse to."""
    with_comma, with_point = (next((x for x in cells if mark in x), None) for mark in ",.")
    has_whole = any("." not in cell for cell in cells)
    if with_comma and not with_point and delimiter == ";":
        return COMMA
    if not with_comma and not (with_point and has_whole and delimiter not in ("", ",")):
        return POINT
    cell = with_comma or with_point or ""
    raise InputError(
        f"{where(cell)} is {shown(cell)}, whose mark may stand for decimals or for thousands: give "
        f"{option('decimal', COMMA)} or {option('decimal', POINT)}"
    )


def _decimal_mark(cells: Collection[str], delimiter: str, where: Callable[[str], str]) -> str:
    """Return the one mark under which all the cells are numbers."""
    misfits = {
        mark: next((cell for cell in cells if not pattern.fullmatch(cell)), None)
        for mark, pattern in _NUMBERS.items()
    }
    has_comma, has_point = misfits[POINT], misfits[COMMA]
    if has_comma and has_point:
        raise InputError(
            f"{where(has_comma)} is {shown(has_comma)}, with a decimal comma, but "
            f"{where(has_point)} is {shown(has_point)}: write them all in one way"
        )
    return COMMA if has_comma else POINT if has_point else _unsettled_mark(cells, delimiter, where)


def measurements(
    cells: Collection[str], mark: str | None, delimiter: str, where: Callable[[str], str]
) -> tuple[dict[str, float], str]:
    """Return the value of each of a column's different cells, and the decimal mark that they have.

    `mark` is the one that the user gave, if any, and `delimiter` is that of the file. `where` names
    the row and the column of a cell, for an error.
    """
    for cell in cells:
        if not (_NUMBERS[mark].fullmatch(cell) if mark else is_measurement(cell)):
            kind = f"number with a decimal {mark}" if is_measurement(cell) else "number"
            raise InputError(
                f"{where(cell)} is {shown(cell)}, which is no {kind}. Write the value that the "
                "protocol prescribes, or empty the cell to leave it out"
            )
    mark = mark or _decimal_mark(cells, delimiter, where)
    values = {cell: float(cell.translate(_PLAIN[mark])) for cell in cells}
    for cell, value in values.items():
        if value and not 1 / _LARGEST < abs(value) < _LARGEST:
            raise InputError(f"{where(cell)} is {shown(cell)}, too far from 1 to compute with")
    return values, mark
