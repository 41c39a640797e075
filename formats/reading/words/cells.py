"""What one cell means: a number, a missing value, or another spelling of the same word."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from tcdesign.model.labels.names import tidy
from tcdesign.model.tabular import from_spreadsheet_text

_NUMBER = re.compile(r"[+-]?([0-9]{1,30}([.,][0-9]{0,30})?|\.[0-9]{1,30})([eE][+-][0-9]{2})?")
_MISSING = frozenset(
    {"", ".", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "nan", "null", "<na>", "missing"}
    | {"#n/a", "#ref!", "#value!", "#name?", "#div/0!", "#num!", "#null!"}
)
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(
    rf"(?i)(?:([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}})|([0-9]{{1,2}})[- ]?({_MONTHS})[- ]?([0-9]{{4}}))"
    r"(?:[ T:]([0-9:.]+)Z?)?"
)
_TOTAL = re.compile(
    r"(?i)\**((grand |sub ?)?(totals?|sum)( \(?n\)?| subjects)?|overall|all sequences):?\**"
)


@lru_cache(maxsize=4096)
def text_cell(raw: str) -> str:
    """Tidy a cell of a text file. The cache also lets equal cells share their memory."""
    return from_spreadsheet_text(tidy(raw))


def number(cell: str) -> float | None:
    """The cell's value, if it is a number with a decimal point or a decimal comma."""
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def whole(cell: str) -> int | None:
    """The cell's value, if it is a whole number."""
    value = number(cell)
    return int(value) if value is not None and value.is_integer() else None


def iso_date(cell: str) -> str:
    """Rewrite a date such as 04MAR2024:8:05 as `2024-03-04 08:05`, which sorts by time.

    The result is empty if the cell is no date.
    """
    if not (match := _DATE.fullmatch(cell)):
        return ""
    date, day, month, year, time = match.groups("")
    date = date or f"{year}-{_MONTHS.index(month.lower()) // 4 + 1:02}-{day:0>2}"
    if time[1:2] == ":":  # an hour of one digit would sort after 10
        time = f"0{time}"
    return f"{date} {time}".strip()


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are consecutive whole numbers, as row numbers are."""
    pairs = pairwise(map(whole, cells))
    return len(cells) > 1 and all(a is not None and b == a + 1 for a, b in pairs)


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or one of the usual marks for a missing value."""
    return cell.lower() in _MISSING


def is_total(cell: str) -> bool:
    """Whether the cell opens a row of totals."""
    return bool(_TOTAL.fullmatch(cell))


@lru_cache(maxsize=4096)
def fold(cell: str) -> str:
    """A form in which spellings of one label are equal: `10 mg` and `10MG`, or `1` and `1.0`."""
    # 1,000 and 1.000 may be a thousand, so they stay apart from 1.
    value = None if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", cell) else number(cell)
    if value is not None and abs(value) < 1e15:
        return repr(value + 0.0).removesuffix(".0")
    return unicodedata.normalize("NFKC", cell).casefold().replace(" ", "").removesuffix(".")


def vocabulary(cells: Iterable[str]) -> set[str]:
    """The set of labels in some cells, each passed through `fold`, without missing values."""
    return {fold(cell) for cell in set(cells) if not is_missing(cell)}


def natural_order(label: str) -> tuple[tuple[float, str], ...]:
    """A sort key that puts T2 before T10, and 2.5 mg before 10 mg."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", label.casefold())
    key = ((float(part), "") if i % 2 else (0.0, part) for i, part in enumerate(parts))
    return (*key, (-1.0, label))
