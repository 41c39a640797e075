"""Numbered names, such as Period 2, P10 or Visit III, and the order of periods."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from string import ascii_lowercase
from typing import NamedTuple

from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.options import option
from tcdesign.formats.reading.table import MAX_HEADINGS
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown
from tcdesign.model.parameters import MAX_PERIODS

from .cells import fold, iso_date, number
from .dressings import unmarked

_WORDS = {
    word: position
    for series in (
        "i ii iii iv v vi vii viii ix x xi xii",
        "first second third fourth fifth sixth seventh eighth ninth tenth",
        "one two three four five six seven eight nine ten",
    )
    for position, word in enumerate(series.split(), start=1)
}
_DIGITS = re.compile(r"(\D*?)((?<=[a-z] )-)?([0-9]{1,15}(?:\.[0-9]+)?)(?:st|nd|rd|th)?(\D*)")
_SPAN = re.compile(
    r"^(period.?[0-9]+)[ _,]+(?:day|week|arm).?[0-9]+$|^((?:day|week)s? [0-9]+)[-–][0-9]+$"
)
"""In `Period 2 Day 1` or `Weeks 5-8`, the first number counts."""
_REMARK = re.compile(r" ?\([^()]*\)$")
_PLAIN_STEM = re.compile("^p(er|eriod)?$")
_COUNTED = re.compile(r"(?i)(per|period|\bp|trt|treatment)[\W_]*[0-9]")
"""A heading or a name that counts periods one by one, so that a gap is worth a warning."""


class Numbered(NamedTuple):
    """A name split in two: `Period 2` has the stem "period" and the position 2."""

    stem: str
    position: float


@lru_cache(maxsize=4096)
def numbered(name: str) -> Numbered | None:
    """Split a name that holds exactly one number, in digits or words. Any other gives None."""
    if len(name) > 80 or re.fullmatch(r"\d\d?\.\d\d?\.|0\d\.\d\d", name):  # 04.02. is a date
        return None
    if (value := number(name)) is not None:
        return Numbered("", value)
    text = _SPAN.sub(r"\1\2", unmarked(name).casefold())
    if match := _DIGITS.fullmatch(_REMARK.sub("", text)) or _DIGITS.fullmatch(text):
        before, sign, digits, after = match.groups()
        return Numbered(re.sub(r"[\W_]", "", before + after), float((sign or "") + digits))
    words = re.findall(r"[^\W_]+", text)
    found = [word for word in words if word in _WORDS]
    if len(found) != 1:
        return None
    return Numbered("".join(word for word in words if word not in _WORDS), _WORDS[found[0]])


def series_stem(names: Sequence[str]) -> str | None:
    """The stem that two or more different numbered names all share, or None if they do not."""
    first = numbered(names[0]) if 1 < len(set(names)) == len(names) else None
    sample = names[:MAX_HEADINGS]
    shared = first and all((each := numbered(name)) and each.stem == first.stem for name in sample)
    return first.stem if first and shared else None


def _positions(names: Sequence[str]) -> list[float]:
    """A sort key for each period's name, from its date, its number or its letter."""
    if all(dates := list(map(iso_date, names))):
        return list(map(sorted(dates).index, dates))
    parsed = [each for each in map(numbered, names) if each is not None]
    if len(parsed) == len(names) and len({_PLAIN_STEM.sub("", x.stem) for x in parsed}) == 1:
        return [each.position for each in parsed]
    letters = [re.sub("^(period|visit) ", "", name.casefold()) for name in names]
    if set(letters) == set(ascii_lowercase[: len(set(letters))]):
        return list(map(ord, letters))
    remedy = (
        f"give {option('period_order')}, or another {option('period_column')}; "
        "write dates as 2024-03-18"
    )
    raise InputError(f"the order of the periods {listed(names)} is not clear: {remedy}")


def order_periods(
    names: Sequence[str], wanted: Sequence[str], notes: Notes, heading: str | None = ""
) -> list[int]:
    """The period that each name stands for, from 0.

    `wanted` is the user's order of the periods, if any; a name that it leaves out gets −1.
    `heading` is that of the names' column, or None if washouts or the like explain a gap in their
    numbers.
    """
    if wanted:
        index = {fold(name): period for period, name in enumerate(wanted)}
        if absent := [shown(x) for x in wanted if fold(x) not in map(fold, names)]:
            raise InputError(
                f"{option('period_order')} names {absent[0]}; the periods are {listed(names)}"
            )
        if others := [name for name in names if fold(name) not in index]:
            notes.tell(
                f"Left out, as {option('period_order')} does not name them: {listed(others)}."
            )
        return [index.get(fold(name), -1) for name in names]
    if len(set(map(fold, names))) > MAX_PERIODS:
        cause = f"there are {len(names):,} different periods ({listed(names, 4)})"
        raise InputError(
            f"{cause}, past the limit of {MAX_PERIODS}; is {option('period_column')} another?"
        )
    order = sorted(set(positions := _positions(names)))
    # A gap is suspect in periods 1, 3 or in any run such as 1, 2, 4, but not in days 1, 8, 15.
    gaps = [(a, b) for a, b in pairwise(order) if b > a + 1]
    counted = heading is not None and order[-1] < 10 and _COUNTED.search(f"{heading} {names[0]}")
    if gaps and (counted or any(x + 1 in order for x in order)):
        before, after = (shown(names[positions.index(x)]) for x in gaps[0])
        notes.warn(f"there is no period between {before} and {after}: they are taken as neighbours")
    return list(map(order.index, positions))


def in_period_order(names: Sequence[str], notes: Notes) -> list[int]:
    """The indices that sort some periods by their names. Names that are no series stay in order."""
    known = series_stem(names) is not None and len(names) <= MAX_PERIODS
    order = order_periods(names, (), notes) if known else range(len(names))
    return sorted(range(len(names)), key=order.__getitem__)
