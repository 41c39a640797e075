"""The form in which a section of the report is handed to the template."""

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
