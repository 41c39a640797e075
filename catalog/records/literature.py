"""The designs and impossibilities published by Pigeon (1984) and by Hedayat and Yang (2005)."""

from __future__ import annotations

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path

from tcdesign.model.parameters import Size

_TABLE = Path(__file__).parent.with_name("bundled") / "literature.csv"


@cache
def _notes() -> dict[Size, list[str]]:
    notes = defaultdict(list)
    with _TABLE.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            size = Size(*(int(row[name]) for name in "tpn"))
            notes[size].append(f"{row['source']}: {row['fact']}, with r0 = {row['r0']}.")
    return dict(notes)


def literature_notes(size: Size) -> tuple[str, ...]:
    """A sentence for each source that has a design of this size, or says that there is none."""
    return tuple(_notes().get(size, ()))
