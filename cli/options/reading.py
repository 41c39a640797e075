"""The file argument and the options of every command that reads a design."""

from typing import Annotated

import typer

from tcdesign.actions.options import ReaderOptions

from .groups import optional, with_options

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="The design: text, JSON, a workbook, or SAS, SPSS, Stata or R data; "
        "- is standard input.",
    ),
]

_READING_OPTIONS = {
    "control": optional(str, "--control", "LABEL", "The control's label."),
    "rows": optional(str, "--rows", "periods|subjects", "What a matrix's rows are."),
    "header": optional(bool, "--header/--no-header", None, "Whether the first row is a header."),
    "row_names": optional(
        bool, "--row-names/--no-row-names", None, "Whether a matrix's first column is names."
    ),
    "subject_column": optional(
        str, "--subject-column", "COLUMN", "Subject IDs. A COLUMN is a heading, a number or none."
    ),
    "period_column": optional(str, "--period-column", "COLUMN", "Long data's periods."),
    "treatment_column": optional(
        list[str], "--treatment-column", "COLUMN", "The treatments; Drug,Dose joins two columns."
    ),
    "sequence_column": optional(
        str, "--sequence-column", "COLUMN", "Sequence strings such as T1-T2-R."
    ),
    "count_column": optional(
        str, "--count-column", "COLUMN", "The number of subjects of each row."
    ),
    "group_column": optional(
        str, "--group-column", "COLUMN", "Groups in which subject IDs start over."
    ),
    "period_order": optional(
        str, "--period-order", "A,B,...", "The period columns, or long data's periods, in order."
    ),
    "response": optional(
        str, "--response", "COLUMN", "A period with nothing in this column is missing."
    ),
    "sheet": optional(str, "--sheet", "SHEET", "A workbook's sheet: name or number."),
    "encoding": optional(str, "--encoding", "NAME", "The text's code page: cp1250."),
}

with_reading_options = with_options("reading", ReaderOptions, _READING_OPTIONS)
# `analyze` declares its own --response, which may be repeated.
with_reading_options_except_response = with_options(
    "reading",
    ReaderOptions,
    {name: x for name, x in _READING_OPTIONS.items() if name != "response"},
)
