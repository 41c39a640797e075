"""A piece of a written proof."""

from __future__ import annotations

from dataclasses import dataclass
from textwrap import fill
from typing import Any

_WIDTH = 100


def paragraph(text: str, label: str = "") -> str:
    """Filled to the width of a terminal, hanging from its label."""
    return fill(
        text,
        _WIDTH,
        initial_indent=label,
        subsequent_indent=" " * len(label),
        break_on_hyphens=False,
        break_long_words=False,
    )


@dataclass(frozen=True)
class Argument:
    """Paragraphs and tables, with the data of the certificates among them."""

    blocks: tuple[str, ...] = ()
    by_hand: bool = True
    """Whether counting and arithmetic are enough to check it."""
    certificates: tuple[dict[str, Any], ...] = ()

    @classmethod
    def of(cls, *paragraphs: str, by_hand: bool = True) -> Argument:
        """From prose alone."""
        return cls(tuple(map(paragraph, paragraphs)), by_hand)

    def __add__(self, other: Argument) -> Argument:
        return Argument(
            self.blocks + other.blocks,
            self.by_hand and other.by_hand,
            self.certificates + other.certificates,
        )
