"""Keeping a label plain text in spreadsheets."""

import re

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def spreadsheet_text(text: str) -> str:
    """A CSV cell that no spreadsheet runs: an apostrophe goes before what could be a formula."""
    risky = _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return "'" + text if risky else text


def from_spreadsheet_text(cell: str) -> str:
    """The inverse of `spreadsheet_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
