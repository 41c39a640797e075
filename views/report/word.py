"""Writing a page as a Word document, whose text and tables can be edited and pasted."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping, Sequence

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt
from docx.table import Table

from tcdesign.model.labels.names import escaped
from tcdesign.model.version import VERSION
from tcdesign.views.text_layout import TextTable

from .rendering import SIGNERS, picture
from .section import Section

_A4, _MARGIN, _PICTURE_WIDTH = (Cm(21), Cm(29.7)), Cm(2), Cm(11)
_SIGNATURE_HEIGHT = Cm(1.2)


class WordPage:
    """A document that is built from the top down. All text stays text."""

    def __init__(self, title: str, study: str | None) -> None:
        self._document = document = docx.Document()
        page, properties = document.sections[0], document.core_properties
        page.page_width, page.page_height = _A4
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
        document.styles["Normal"].font.name, document.styles["Normal"].font.size = "Calibri", Pt(10)
        properties.title, properties.author = escaped(title)[:255], f"tcdesign {VERSION}"
        properties.comments = ""
        footer = page.footer.paragraphs[0]
        footer.text = escaped(f"Study {study}. Page " if study else "Page ")
        footer._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
        self.heading(title, 0)

    def heading(self, text: str, level: int, *, new_page: bool = False) -> None:
        """Add a heading. Level 0 is the title."""
        self._document.add_heading(
            escaped(text), level
        ).paragraph_format.page_break_before = new_page

    def paragraphs(self, texts: Iterable[str], *, bold: bool = False) -> None:
        """Add a paragraph for each text."""
        for text in texts:
            self._document.add_paragraph().add_run(escaped(text, "\n")).bold = bold

    def table(self, rows: TextTable, colours: Mapping[str, str] | None = None) -> Table:
        """Add a table whose first row is its header. A cell with a text in `colours` is shaded."""
        table: Table = self._document.add_table(0, len(rows[0]), style="Table Grid")
        for number, texts in enumerate(rows):
            row = table.add_row()
            if not number:  # the header is repeated on each page
                row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
            for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                paragraph = cell.paragraphs[0]
                paragraph.add_run(escaped(text)).bold = not number
                paragraph.paragraph_format.keep_with_next = number < min(len(rows) - 1, 20)
                if place:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
                if colours and number and 0 < place < len(texts) - 1 and text in colours:
                    shade = {qn("w:val"): "clear", qn("w:fill"): colours[text].lstrip("#")}
                    cell._tc.get_or_add_tcPr().append(OxmlElement("w:shd", shade))
        self._document.add_paragraph()
        return table

    def topics(self, entries: Mapping[str, str]) -> None:
        """Add a paragraph for each topic, which opens with its name in bold."""
        for topic, text in entries.items():
            paragraph = self._document.add_paragraph()
            paragraph.add_run(f"{topic}: ").bold = True
            paragraph.add_run(escaped(text))
            paragraph.paragraph_format.space_after = Pt(2)

    def sections(self, sections: Sequence[Section]) -> None:
        """Add sections, each under its heading."""
        for section in sections:
            self.heading(section.title, 2)
            self.paragraphs(section.before)
            if section.table:
                self.table(section.table)
            self.paragraphs([" ".join(section.after)] if section.after else [])
            if section.figure:
                image = io.BytesIO(picture(section.figure, "png"))
                shape = self._document.add_picture(image, width=_PICTURE_WIDTH)
                shape._inline.docPr.set("descr", escaped(section.picture_text))

    def signatures(self) -> None:
        """Add the lines to sign."""
        self.heading("Signatures", 2)
        table = self.table([("", "Name", "Signature", "Date"), *((x, "", "", "") for x in SIGNERS)])
        for row in table.rows[1:]:
            row.height = _SIGNATURE_HEIGHT

    def content(self) -> bytes:
        """Return the file's bytes."""
        buffer = io.BytesIO()
        self._document.save(buffer)
        return buffer.getvalue()
