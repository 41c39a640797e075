"""One of several shares of a long proof, for machines that cannot talk to each other."""

from __future__ import annotations

import re
from typing import NamedTuple

from .arguments import argument
from .errors import InputError

MAX_SHARES = 1_000


class ProofShare(NamedTuple):
    """The share with this `number`, which counts from 1, `of` so many."""

    number: int
    of: int

    @classmethod
    def parse(cls, text: str | None) -> ProofShare:
        """The share that a text such as "2/3" names. None is the whole."""
        if text is None:
            return WHOLE
        found = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", str(text))
        if not found or not 1 <= int(found[1]) <= int(found[2]) <= MAX_SHARES:
            raise InputError(
                f"{argument('part')} is written as 2/3, for the second of three parts, with at "
                f"most {MAX_SHARES:,} parts; not {text!r:.40}"
            )
        return cls(int(found[1]), int(found[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.of}"


WHOLE = ProofShare(1, 1)
