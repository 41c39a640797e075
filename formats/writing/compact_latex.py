"""A design's compact form as LaTeX source that needs no package."""

from __future__ import annotations

from collections.abc import Iterable

from tcdesign.model.symmetry.compact import CompactForm, Piece, written_name

from .latex import latex_file, latex_text

_TIMES = r"$\times$"
_LONGEST_UNBROKEN = 48
"""A generator or a base sequence with more characters than this may be broken across lines."""


def _names(form: CompactForm) -> list[str]:
    """Each label as source, in quotation marks where the plain text has them."""
    return [
        latex_text(label) if written_name(label) == label else f"``{{}}{latex_text(label)}{{}}''"
        for label in form.labels
    ]


def _source(pieces: Iterable[Piece], separator: str = " ") -> str:
    """The pieces, of which LaTeX breaks only the long ones."""
    texts = (" ".join(piece) for piece in pieces)
    # A very long line of source would overflow TeX's buffer, so a caller may part them by lines.
    return separator.join(rf"\mbox{{{x}}}" if len(x) <= _LONGEST_UNBROKEN else x for x in texts)


def compact_latex(form: CompactForm) -> str:
    """The compact form as a few paragraphs of LaTeX, for `\\input`. They can break across pages."""
    size = ", ".join(f"${each}$" for each in str(form.size).split(", "))
    paragraphs = [
        "\\noindent\\hangindent=1.5em\n" + _source(sentence, "\n") + "\\par\n"
        for sentence in form.sentences(_names(form), size, _TIMES)
    ]
    body = f"\\begingroup\\raggedright\\frenchspacing\n{''.join(paragraphs)}\\endgroup"
    return latex_file(body, f"Design: {form.size}. The control is {form.labels[0]}.")


def compact_latex_cell(form: CompactForm) -> str:
    """The groups and base sequences as source for one cell of a table, in a column of type `p`.

    A part reads "⟨(1 2 3)⟩ of order 3: (0, 1, 2), (1, 0, 3)", and semicolons separate the parts.
    Put the table through `latex_file` if the treatments have names.
    """
    names, parts = _names(form), []
    for part in form.parts:
        group = "no group"
        if part.generators:
            generators = _source(part.generator_pieces(names))
            group = rf"$\langle${generators}$\rangle$ of order~{part.order}"
        parts.append(f"{group}:\n" + _source(part.base_pieces(names, _TIMES), "\n"))
    return ";\n".join(parts)
