"""A piece of a written proof."""

from __future__ import annotations

from dataclasses import dataclass
from textwrap import fill
from typing import Any

from tcdesign.views.text_layout import WIDTH


def paragraph(text: str, label: str = "") -> str:
    """Wrap a paragraph to the width of a terminal. With a `label`, the lines hang from it."""
    return fill(
        text,
        WIDTH,
        initial_indent=label,
        subsequent_indent=" " * len(label),
        break_on_hyphens=False,
        break_long_words=False,
    )


@dataclass(frozen=True)
class Passage:
    """A part of a proof, made of paragraphs and tables. Passages are joined with `+`."""

    blocks: tuple[str, ...] = ()
    by_hand: bool = True
    """Whether counting and arithmetic are enough to check the passage."""
    certificates: tuple[dict[str, Any], ...] = ()
    """The modular certificates that the passage writes out, as plain data for JSON."""

    @classmethod
    def of(cls, *paragraphs: str, by_hand: bool = True) -> Passage:
        """Make a passage from paragraphs of prose, and wrap each."""
        return cls(tuple(map(paragraph, paragraphs)), by_hand)

    def __add__(self, other: Passage) -> Passage:
        return Passage(
            self.blocks + other.blocks,
            self.by_hand and other.by_hand,
            self.certificates + other.certificates,
        )
