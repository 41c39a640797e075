"""Spectra in words and in columns."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from tcdesign.catalog.spectrum.spectrum import Ground, Spectrum
from tcdesign.catalog.spectrum.statement import OPEN_SQUARE, existing_phrase, open_phrase
from tcdesign.model.labels.names import counted
from tcdesign.search.result import Status
from tcdesign.views.columns import columns

from .records import record_reason

_WIDTH = 100


def ground_sentences(spectrum: Spectrum) -> Iterator[tuple[str, Ground | None]]:
    """What the statement rests on: each sentence, with its design or proof if it has one."""
    yield f"The counting conditions hold only at the multiples of {spectrum.step}.", None
    for proof in spectrum.proofs:
        evidence = proof.evidence or {}
        reason = record_reason(proof.record)
        yield f"No design has n = {proof.subjects} ({evidence['kind']}): {reason}.", proof
    if (divisor := spectrum.existence.divisor) != spectrum.step:
        growth = "The totals of those equations grow in proportion to n"
        yield f"{growth}, so n must be a multiple of {divisor}.", None
    for design in spectrum.designs:
        made = design.record.provenance
        how = "; ".join(filter(None, [made.method, made.group and f"group {made.group}"]))
        yield f"There is a design with n = {design.subjects} ({how or made.source}).", design
    if spectrum.designs:
        yield "Designs with r0 = n, side by side, are totally balanced again.", None


def spectrum_sentence(spectrum: Spectrum) -> str:
    """The statement, in lines."""
    return textwrap.fill(spectrum.statement, _WIDTH, break_on_hyphens=False)


def _details(spectrum: Spectrum) -> str:
    lines = [spectrum_sentence(spectrum), "", "This rests on:"]
    for sentence, ground in ground_sentences(spectrum):
        lines += textwrap.wrap(sentence, _WIDTH, initial_indent="- ", subsequent_indent="  ")
        if ground is not None:
            lines.append(f"    {ground.command}")
    square = {spectrum.step} if spectrum.existence.open_square else set()
    if tried := sorted(n for n in spectrum.tried - square if spectrum.status(n) is Status.UNKNOWN):
        lines += [
            "",
            f"Still unknown after an attempt: n = {', '.join(map(str, tried))}. "
            "To try again, give --time-limit.",
        ]
    return "\n".join(lines)


def spectra_summary(spectra: Sequence[Spectrum]) -> str:
    """How many of them are settled."""
    whole = sum(each.existence.open_count == 0 for each in spectra)
    steps = sum(each.status(each.step) is not Status.UNKNOWN for each in spectra)
    return (
        f"Of {counted(len(spectra), 'pair')} of t and p, every n is settled for {whole}, "
        f"and the step for {steps}."
    )


def spectra_text(spectra: Sequence[Spectrum], details: bool = False) -> str:
    """A line for each spectrum. For a single one, or with `details`, the statements in full."""
    if details or len(spectra) == 1:
        return "\n\n\n".join(map(_details, spectra))
    table = [["t", "p", "step", "a design exists if n is", "open n"]]
    for spectrum in spectra:
        existence = spectrum.existence
        table.append(
            [
                *map(str, (spectrum.tests, spectrum.periods, spectrum.step)),
                existing_phrase(existence) or "(no design yet)",
                (open_phrase(existence) or "none") + " *" * existence.open_square,
            ]
        )
    notes = [
        "Only multiples of the step pass the counting conditions. An n that is neither said to "
        "have a design nor open is proved impossible. `--details` shows what each line rests on.",
        *[f"* {OPEN_SQUARE}"] * any(each.existence.open_square for each in spectra),
    ]
    ending = "\n".join(textwrap.fill(note, _WIDTH, break_on_hyphens=False) for note in notes)
    answer = textwrap.fill(spectra_summary(spectra), _WIDTH, break_on_hyphens=False)
    heading = f"{answer}\n\nTotally balanced designs with r0 = n:"
    return f"{heading}\n\n{columns(table, right=range(3))}\n\n{ending}"
