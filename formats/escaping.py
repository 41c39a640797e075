"""Keeping a label plain text in LaTeX and in spreadsheets."""

import re

_LATEX = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    # A bracket or a star at the start of a row would become an argument of the \\ before it.
    | {character: "{" + character + "}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\n": " ",
        "\r": " ",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "−": "$-$",
        "Λ": r"$\Lambda$",
        "α": r"$\alpha$",
        "β": r"$\beta$",
        "γ": r"$\gamma$",
        "δ": r"$\delta$",
        "μ": r"$\mu$",
    }
)
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def latex_text(text: str) -> str:
    """LaTeX source that typesets `text` as it is."""
    return text.translate(_LATEX)


def spreadsheet_text(text: str) -> str:
    """A CSV cell that no spreadsheet runs: an apostrophe goes before what could be a formula."""
    risky = _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return "'" + text if risky else text


def from_spreadsheet_text(cell: str) -> str:
    """The inverse of `spreadsheet_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
