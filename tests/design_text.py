"""Designs written on one line, for the tests of reading."""

import io

from tcdesign.formats.reading.read import read_design

LONG_ROWS = "1,1,P / 1,2,A / 2,1,A / 2,2,P / 3,1,P / 3,2,A"


def read(text, **options):
    """In `text`, a slash between spaces ends a line."""
    return read_design(io.StringIO(text.replace(" / ", "\n")), **options)


def spelled(design):
    return " ".join("".join(design.labels[cell] for cell in row) for row in design.array.T)
