"""The answer of `tcdesign spectrum --optimal`, as sentences and as a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from tcdesign.catalog.spectrum.ground import Ground
from tcdesign.catalog.spectrum.optimal_spectrum import OptimalSpectrum
from tcdesign.catalog.spectrum.optimal_statement import first_few, share_phrase
from tcdesign.catalog.spectrum.recipe import Recipe
from tcdesign.evaluate.compact_form import compact_form
from tcdesign.formats.writing.compact_latex import compact_latex_cell
from tcdesign.model.labels.names import counted, numbered_labels
from tcdesign.model.symmetry.compact import MEANING, CompactForm
from tcdesign.views.text_layout import columns, wrapped

from .full_spectra import record_sentences, unsettled_lines
from .latex_tables import Column, latex_prose, latex_table
from .spectra import ground_lines

_NEXT_IN_TABLE = 2
"""A line of a table names this many members after the first."""
_LONGEST_CELL = 1_500
"""After so many characters of LaTeX source, a design goes on in the next row of the table."""
_OPTIMAL = (
    "A design is A- and MV-optimal in Λ by Theorem 1 if it is totally balanced and its r0 "
    "minimises bound (4.1)."
)
_NOT_THE_FIRST = "* A smaller n is open, so this one may not be the first."


def recipe_form(recipe: Recipe) -> CompactForm:
    """The recipe's design as groups and base sequences, with a part for each of its designs."""
    parts = (
        replace(part, bases=tuple(x._replace(copies=x.copies * each.copies) for x in part.bases))
        for each in recipe.ingredients
        for part in compact_form(each.design).parts
    )
    return CompactForm(tuple(parts), numbered_labels(recipe.tests))


def optimal_json(spectrum: OptimalSpectrum, compact: bool = False) -> dict[str, Any]:
    """The spectrum's JSON, and with `compact` the compact form of its first known member."""
    if not compact:
        return spectrum.to_json()
    recipe = spectrum.first_recipe
    form = None if recipe is None else recipe_form(recipe)
    return spectrum.to_json() | {
        "compact": None if form is None else str(form),
        "compact_parts": None if form is None else [part.to_json() for part in form.parts],
    }


def optimal_ground_sentences(spectrum: OptimalSpectrum) -> Iterator[tuple[str, Ground | None]]:
    """Yield each reason for the spectrum's statement, with the record that it rests on, if any."""
    yield (
        f"In exact arithmetic, bound (4.1) falls as r0/n rises to "
        f"{share_phrase(spectrum.known.share)}, and rises after it. So only the two multiples of "
        "p next to n times that share can minimise it.",
        None,
    )
    yield from record_sentences(spectrum.balanced, spectrum.proofs, spectrum.designs)
    recipes = (spectrum.balanced.recipe(*point) for point in spectrum.known.members)
    for recipe in (each for each in recipes if each and len(each.ingredients) > 1):
        yield f"({recipe.subjects}, {recipe.controls}) is {recipe}.", None


def _details(spectrum: OptimalSpectrum, compact: bool) -> str:
    """Return the statement, the first member's design, the reasons, and what is unsettled."""
    lines = [wrapped(spectrum.statement), ""]
    if compact and (recipe := spectrum.first_recipe):
        lines += [str(recipe_form(recipe)), ""]
    lines += ground_lines(optimal_ground_sentences(spectrum))
    tried = spectrum.balanced.tried.intersection(spectrum.known.open)
    lines += unsettled_lines(spectrum.balanced, sorted(tried.union(spectrum.open_generators)))
    return "\n".join(lines)


def optimal_spectra_summary(spectra: Sequence[OptimalSpectrum]) -> str:
    """Say for how many of the spectra the first n is settled, and a family is in hand."""
    first = sum(each.least is not None for each in spectra)
    endless = sum(each.known.family is not None for each in spectra)
    return (
        f"Of {counted(len(spectra), 'pair')} of t and p, the first n at which Theorem 1 yields an "
        f"optimal design is settled for {first}, and an infinite family is in hand for {endless}."
    )


def _first_cells(spectrum: OptimalSpectrum) -> list[str]:
    """Return the n and the r0 of the first known member. A star warns that a smaller n is open."""
    if not spectrum.known.members:
        return ["open", ""]
    subjects, controls = spectrum.known.members[0]
    return [str(subjects) if spectrum.least else f"{subjects}*", str(controls)]


def _next_cell(spectrum: OptimalSpectrum) -> str:
    return ", ".join(map(str, spectrum.known.members[1:][:_NEXT_IN_TABLE]))


def _passed_over(spectrum: OptimalSpectrum) -> str:
    """Return the candidates that have no design in hand, up to the last that a table names."""
    known = spectrum.known
    last = max(known.members[: 1 + _NEXT_IN_TABLE] or known.examined)
    kinds = {"impossible": known.impossible, "open": known.open}
    before = {word: [x for x in points if x <= last] for word, points in kinds.items()}
    return "; ".join(f"{first_few(points)} {word}" for word, points in before.items() if points)


def _star_note(spectra: Sequence[OptimalSpectrum]) -> list[str]:
    """Return the note on the star, if a line of the table has one."""
    is_starred = any(each.known.members and each.least is None for each in spectra)
    return [_NOT_THE_FIRST] if is_starred else []


def optimal_spectra_text(
    spectra: Sequence[OptimalSpectrum], details: bool = False, compact: bool = False
) -> str:
    """Return a table with a line for each spectrum, or with `details` each statement in full.

    A single spectrum is always given in full. `compact` adds the design of each first member.
    """
    if details or len(spectra) == 1:
        return "\n\n\n".join(_details(each, compact) for each in spectra)
    table = [["t", "p", "best r0/n", "n", "r0", "next (n, r0)", "passed over"]]
    for each in spectra:
        pair, share = map(str, (each.tests, each.periods)), share_phrase(each.known.share)
        table.append([*pair, share, *_first_cells(each), _next_cell(each), _passed_over(each)])
    notes = [
        _OPTIMAL,
        *_star_note(spectra),
        "`--details` gives each infinite family, and its grounds.",
    ]
    blocks = [
        wrapped(optimal_spectra_summary(spectra)),
        columns(table, right=(0, 1, 3, 4)),
        "\n".join(map(wrapped, notes)),
    ]
    if compact:
        blocks += [str(recipe_form(x.first_recipe)) for x in spectra if x.first_recipe]
    return "\n\n".join(blocks)


def _design_cells(recipe: Recipe) -> Iterator[str]:
    """Yield LaTeX for each of a recipe's designs: its copies, its group and its base sequences.

    A long design takes several cells, since LaTeX cannot break one across pages.
    """
    for each in recipe.ingredients:
        copies = "1 copy" if each.copies == 1 else f"{each.copies:,} copies"
        title = latex_prose(f"{copies} of the design at {each.point}.")
        cell = rf"\emph{{{title}}}\newline" if recipe.is_sum else ""
        for piece in compact_latex_cell(compact_form(each.design)).splitlines():
            if len(cell) > _LONGEST_CELL:
                yield cell.strip()
                cell = ""
            cell += f"\n{piece}"
        yield cell.strip()


def optimal_spectra_latex(spectra: Sequence[OptimalSpectrum], compact: bool = False) -> str:
    """Return the table as LaTeX. With `compact` it has each first member's base sequences."""
    table = [Column("$t$"), Column("$p$"), Column("$n$"), Column("$r_0$")]
    notes = [_OPTIMAL, "The table has the first n with such a design.", *_star_note(spectra)]
    if compact:
        table.append(Column("Group and base sequences", 0.62))
        notes.append(f"The control is 0. {MEANING}")
    else:
        table += [Column("Next $(n, r_0)$", 0.33), Column("Passed over", 0.23)]
    rows = []
    for each in spectra:
        numbers = [str(each.tests), str(each.periods), *_first_cells(each)]
        if compact:
            first, *rest = _design_cells(each.first_recipe) if each.first_recipe else [""]
            rows += [[*numbers, first], *([""] * len(numbers) + [cell] for cell in rest)]
        else:
            rows.append([*numbers, *map(latex_prose, (_next_cell(each), _passed_over(each)))])
    return latex_table(table, rows, " ".join(notes))
