"""How many subjects share a sequence: `12`, `Group A (n=12)`, or the IDs `1-12`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from ....model.errors import InputError
from ....model.names import listed, shown
from ..cells import number, whole
from ..cleaning import stated_size

_SPAN = re.compile(r" ?([0-9]{1,9})(?: ?(?:[-–]|to) ?([0-9]{1,9}))? ?")
_SHARE = re.compile(r"(?<=[0-9]) ?\([0-9.,]+ ?%\)$")
_AFTER_NAME = re.compile(r"[^\W\d].* \(([0-9]+)\)")
_ID_LIST = re.compile(r"[A-Z]?[0-9]+(?:(?: ?[-–,;] ?| to | )[A-Z]?[0-9]+)*")


def _spans(cells: Sequence[str]) -> list[list[range]] | None:
    """The IDs in cells such as `1-6` and `7, 9`; None if they overlap, as `01-001` would."""
    found = []
    for cell in cells:
        matches = [_SPAN.fullmatch(part) for part in re.split("[,;]", cell)]
        spans = [range(int(x[1]), int(x[2] or x[1]) + 1) for x in matches if x]
        if len(spans) < len(matches) or not all(spans):
            return None
        found.append(spans)
    if len(found) < 2 or all(len(spans) == len(spans[0]) == 1 for spans in found):
        return None
    return found if all(gap >= 0 for gap in _gaps(found)) else None


def _gaps(found: list[list[range]]) -> list[int]:
    ordered = sorted((span for spans in found for span in spans), key=lambda span: span.start)
    return [b.start - a.stop for a, b in pairwise(ordered)]


def listed_ids(cells: Sequence[str], where: str) -> list[int] | None:
    """How many IDs each cell lists, if together they list a run of numbers once each."""
    found = _spans(cells)
    if found is not None and any(_gaps(found)):
        raise InputError(
            f"{where} ({listed(cells, 4)}) could name single subjects or groups of them: give "
            "--count-column none for single ones, or else add a column Count"
        )
    return None if found is None else [sum(map(len, spans)) for spans in found]


def stated_sizes(names: Sequence[str], where: str) -> list[int] | None:
    """The sizes that the names of the sequences state, if any does."""
    sizes = [size for size in map(stated_size, names) if size is not None]
    if sizes and (len(sizes) < len(names) or len(set(names)) < len(names)):
        raise InputError(
            f"{where} ({listed(names, 4)}) states numbers of subjects, but not one for each "
            "sequence: complete them, or give --count-column none for one subject each"
        )
    return sizes or None


def _count(cell: str) -> int | None:
    """The number in `12`, `12 (48%)`, `Group A (12)` or `n=12`."""
    named = _AFTER_NAME.fullmatch(cell)
    count = whole(named[1] if named else _SHARE.sub("", cell))
    return stated_size(f" {cell}") if count is None else count


def may_count(cells: Sequence[str]) -> bool:
    """Whether each cell is a whole number, or each lists IDs that no other has."""
    plain = all(whole(_SHARE.sub("", cell)) is not None for cell in cells)
    return plain or end_in_numbers(cells) or list_ids(cells)


def end_in_numbers(cells: Sequence[str]) -> bool:
    """Whether each cell is like `A (12)`."""
    return all(re.search(r"\w \([0-9]+\)$", cell) for cell in cells)


def list_ids(cells: Sequence[str]) -> bool:
    """Whether the cells are like `1-6`, `7, 9` or `M1 M2`, and no ID comes twice."""
    ids = re.findall("[A-Z]?[0-9]+", " ".join(cells))
    lists = all(map(_ID_LIST.fullmatch, cells)) and any(number(cell) is None for cell in cells)
    return lists and len(set(ids)) == len(ids) > len(cells) > 1


def parse_counts(cells: Sequence[str], places: Sequence[str]) -> list[int]:
    """The numbers of subjects in a column of counts."""
    if (found := _spans(cells)) is not None and not any(_gaps(found)):
        return [sum(map(len, spans)) for spans in found]
    counts = []
    for cell, place in zip(cells, places, strict=True):
        count = _count(cell)
        # 1,000 and 1.000 could be one subject or a thousand.
        if count is None or count < 0 or re.fullmatch(r"[0-9]+[.,][0-9]{3}", cell):
            raise InputError(
                f"{place}: the count {shown(cell)} is not a plain whole number of subjects"
            )
        counts.append(count)
    return counts
