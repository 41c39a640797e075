"""Text and tables as LaTeX source that needs no package."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

_PAGE_ROWS = 40
"""The most rows in one `tabular`, which LaTeX cannot break across pages."""
_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi "
    "Omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split(), strict=True))
_SIGNS = {"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "→": "rightarrow", "\u00b5": "mu"}
_ESCAPES = (
    {character: "\\" + character for character in "#$%&_{}"}
    # A bracket or a star at the start of a row would become an argument of the \\ before it.
    | {character: "{" + character + "}" for character in "[]*"}
    | {character: f"$\\{name}$" for character, name in (_GREEK | _SIGNS).items()}
    | {character: f"$_{digit}$" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {character: f"$^{digit}$" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
        "−": "$-$",
        "⁻": "$^-$",
        "′": "$'$",
    }
)
_LIGATURE = re.compile(r"([-',])(?=\1)")
"""A character that TeX would join with the next one, as it makes a dash of two hyphens."""
_ALWAYS_SET_UP = re.compile("[ -~¡-žȘ-ț–—‘’“”†‡•…‰€™]")
"""The characters that pdfLaTeX knows without a package, but for those in `_NOT_SET_UP`."""
_NEEDS_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ‚„‹›"
"""The characters that pdfLaTeX can typeset only in the T1 font encoding."""
_NOT_SET_UP = "ĦħĸĿŀŉŦŧ"
_FALLBACK = (
    "% A character that pdfLaTeX may lack is shown by its code unless the document sets it up.\n"
    r"\providecommand{\tcdesignchar}[2]{\ifdefined\Umathcode#1\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else{[U+#2]}\fi\fi}%"
    "\n"
)


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isspace() or unicodedata.category(character) == "Cc":
        return " "
    if character in _NEEDS_T1:
        return rf"{{\ifdefined\Umathcode\else\fontencoding{{T1}}\selectfont\fi {character}}}"
    if _ALWAYS_SET_UP.match(character) and character not in _NOT_SET_UP:
        return character
    return rf"\tcdesignchar{{{character}}}{{{ord(character):04X}}}"


def latex_text(text: str) -> str:
    """LaTeX source that typesets `text` literally. It may use a macro of `latex_file`."""
    return _LIGATURE.sub(r"\1{}", "".join(map(_character, unicodedata.normalize("NFC", text))))


def latex_tables(rows: Sequence[Sequence[str | int]], comment: str) -> str:
    """LaTeX source for a table whose first row is the header, with a comment line on top.

    A long table is cut into `tabular` environments that each fit on a page and repeat the header.
    """
    source = {cell: latex_text(str(cell)) for cell in {cell for row in rows for cell in row}}
    header, *body = (" & ".join(source[cell] for cell in row) + r" \\" for row in rows)
    begin = r"\noindent\begin{tabular}{l" + "c" * (len(rows[0]) - 1) + "}"
    rule, end = r"\hline", r"\end{tabular}"
    tables = "\n\n".join(
        "\n".join([begin, rule, header, rule, *body[start : start + _PAGE_ROWS], rule, end])
        for start in range(0, max(1, len(body)), _PAGE_ROWS)
    )
    return latex_file(tables, comment)


def latex_file(source: str, comment: str) -> str:
    """The source below a comment line, with the macro of `latex_text` if the source uses it."""
    fallback = _FALLBACK if r"\tcdesignchar" in source else ""
    return f"% {' '.join(comment.split())}\n{fallback}{source}\n"
