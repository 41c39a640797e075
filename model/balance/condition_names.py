"""The names of the five conditions of total balance, as options and answers spell them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown

DIRECT_BLOCKS, CARRYOVER_BLOCKS = "direct-blocks", "carryover-blocks"
NEIGHBOURS, PERIODS, CROSS = "neighbours", "periods", "cross"
CONDITION_NAMES = (DIRECT_BLOCKS, CARRYOVER_BLOCKS, NEIGHBOURS, PERIODS, CROSS)
NUMERALS = dict(zip(CONDITION_NAMES, ("i", "ii", "iii", "iv", "v"), strict=True))
"""The paper's number for each condition."""

_SPELLINGS = {spelling: name for name, numeral in NUMERALS.items() for spelling in (name, numeral)}
_SPELLINGS["neighbors"] = NEIGHBOURS


def parse_conditions(names: str | Iterable[str]) -> tuple[str, ...]:
    """The conditions in a list such as "cross,periods" or "iv,v", in the paper's order."""
    found = set()
    for word in re.split(r"\s*,\s*|\s+", names.strip()) if isinstance(names, str) else names:
        spelling = str(word).lower().strip("()").replace("_", "-")
        if spelling not in _SPELLINGS:
            choices = ", ".join(f"{name} ({numeral})" for name, numeral in NUMERALS.items())
            raise InputError(
                f"{argument('relax')} names {shown(str(word))}, but the conditions are {choices}"
            )
        found.add(_SPELLINGS[spelling])
    return tuple(name for name in CONDITION_NAMES if name in found)
