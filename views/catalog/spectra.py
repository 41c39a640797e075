"""The answer of `tcdesign spectrum`, as sentences and as a table.

The *spectrum* of a pair of t and p is the set of n that have a totally balanced design with r0 = n.
Its *step* is the least n that passes the counting conditions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from tcdesign.catalog.spectrum.ground import Ground
from tcdesign.catalog.spectrum.spectrum import Spectrum
from tcdesign.catalog.spectrum.statement import OPEN_SQUARE, existing_phrase, open_phrase
from tcdesign.evaluate.evidence import kind_of
from tcdesign.model.labels.names import counted
from tcdesign.search.result import Status
from tcdesign.views.text_layout import bullets, columns, wrapped

from .latex_tables import Column, latex_prose, latex_table
from .records import record_reason


def how_made(design: Ground) -> str:
    """Return the method and the group that found a design, or else its source."""
    made = design.record.provenance
    how = "; ".join(filter(None, [made.method, made.group and f"group {made.group}"]))
    return how or made.source


def ground_lines(reasons: Iterable[tuple[str, Ground | None]]) -> Iterator[str]:
    """Yield the lines of a list of reasons, each with the command that shows its record."""
    yield "This rests on:"
    for sentence, ground in reasons:
        yield bullets([sentence])
        if ground is not None:
            yield f"    {ground.command}"


def ground_sentences(spectrum: Spectrum) -> Iterator[tuple[str, Ground | None]]:
    """Yield each reason for the spectrum's statement, with the record that it rests on, if any."""
    yield f"The counting conditions hold only at the multiples of {spectrum.step}.", None
    for proof in spectrum.proofs:
        reason = record_reason(proof.record)
        yield f"No design has n = {proof.subjects} ({kind_of(proof.evidence)}): {reason}.", proof
    if (divisor := spectrum.existence.divisor) != spectrum.step:
        growth = "The totals of those equations grow in proportion to n"
        yield f"{growth}, so n must be a multiple of {divisor}.", None
    for design in spectrum.designs:
        yield f"There is a design with n = {design.subjects} ({how_made(design)}).", design
    if spectrum.designs:
        yield "Designs with r0 = n, side by side, are totally balanced again.", None


def spectrum_sentence(spectrum: Spectrum) -> str:
    """Return the spectrum's statement, wrapped for a terminal."""
    return wrapped(spectrum.statement)


def _details(spectrum: Spectrum) -> str:
    """Return the spectrum's statement, its reasons, and the n that were tried in vain."""
    lines = [spectrum_sentence(spectrum), "", *ground_lines(ground_sentences(spectrum))]
    square = {spectrum.step} if spectrum.existence.open_square else set()
    if tried := sorted(n for n in spectrum.tried - square if spectrum.status(n) is Status.UNKNOWN):
        lines += [
            "",
            f"Still unknown after an attempt: n = {', '.join(map(str, tried))}. "
            "To try again, give --time-limit.",
        ]
    return "\n".join(lines)


def spectra_summary(spectra: Sequence[Spectrum]) -> str:
    """Say for how many of the spectra every n is settled, and for how many the step is."""
    whole = sum(each.existence.open_count == 0 for each in spectra)
    steps = sum(each.status(each.step) is not Status.UNKNOWN for each in spectra)
    return (
        f"Of {counted(len(spectra), 'pair')} of t and p, every n is settled for {whole}, "
        f"and the step for {steps}."
    )


def _row(spectrum: Spectrum) -> list[str]:
    """The cells for t, p, the step, the n with a design and the open n."""
    existence = spectrum.existence
    return [
        *map(str, (spectrum.tests, spectrum.periods, spectrum.step)),
        existing_phrase(existence) or "(no design yet)",
        (open_phrase(existence) or "none") + (" *" if existence.open_square else ""),
    ]


def spectra_table(spectra: Sequence[Spectrum]) -> list[list[str]]:
    """Return the headings, and a row for each spectrum."""
    return [["t", "p", "step", "a design exists if n is", "open n"], *map(_row, spectra)]


def spectra_notes(spectra: Sequence[Spectrum]) -> list[str]:
    """Return the sentences that explain that table."""
    notes = [
        "Only multiples of the step pass the counting conditions. An n that is neither said to "
        "have a design nor open is proved impossible."
    ]
    if any(each.existence.open_square for each in spectra):
        notes.append(f"* {OPEN_SQUARE}")
    return notes


def spectra_text(spectra: Sequence[Spectrum], details: bool = False) -> str:
    """Return a table with a line for each spectrum, or with `details` each statement in full.

    A single spectrum is always given in full.
    """
    if details or len(spectra) == 1:
        return "\n\n\n".join(map(_details, spectra))
    table = spectra_table(spectra)
    notes = [*spectra_notes(spectra), "`--details` shows what each line rests on."]
    ending = "\n".join(map(wrapped, notes))
    answer = wrapped(spectra_summary(spectra))
    heading = f"{answer}\n\nTotally balanced designs with r0 = n:"
    return f"{heading}\n\n{columns(table, right=range(3))}\n\n{ending}"


def spectra_latex(spectra: Sequence[Spectrum]) -> str:
    """Return the table of `spectra_text` as LaTeX."""
    numbers = Column("$t$"), Column("$p$"), Column("Step")
    table = [*numbers, Column("A design exists if $n$ is", 0.45), Column("Open $n$", 0.22)]
    rows = [list(map(latex_prose, _row(each))) for each in spectra]
    note = " ".join(["Totally balanced designs with r0 = n.", *spectra_notes(spectra)])
    return latex_table(table, rows, note)
