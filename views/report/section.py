"""The form in which a section of a page is handed to the writers of HTML and of Word."""

from __future__ import annotations

from dataclasses import dataclass, field

from matplotlib.figure import Figure

from tcdesign.views.text_layout import TextTable


@dataclass
class Section:
    """A heading, a table with sentences before and after it, and a picture beside the table."""

    title: str
    before: list[str] = field(default_factory=list)
    table: TextTable = ()
    after: list[str] = field(default_factory=list)
    figure: Figure | None = None
    picture_text: str = ""
    """What the picture shows, for a reader who cannot see it."""
