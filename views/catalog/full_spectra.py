"""The answer of `tcdesign spectrum --r0 all`, as sentences and as a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from tcdesign.catalog.spectrum.full_spectrum import FullSpectrum
from tcdesign.catalog.spectrum.full_statement import has_open_square, open_points_phrase
from tcdesign.catalog.spectrum.ground import Ground
from tcdesign.catalog.spectrum.statement import OPEN_SQUARE
from tcdesign.evaluate.evidence import kind_of
from tcdesign.model.balance.sectors import Point
from tcdesign.model.labels.names import counted
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS
from tcdesign.search.result import Status
from tcdesign.views.text_layout import columns, wrapped

from .latex_tables import Column, latex_prose, latex_table
from .records import record_reason
from .spectra import ground_lines, how_made

_SUMS = "Within one sector, totally balanced designs side by side are totally balanced again."
_PARTS = (
    "A point with r0 = 0 is a part on the tests alone. Its record has one test fewer, and the "
    "control in the place of the last test."
)


def _listed(points: Iterable[Point]) -> str:
    return ", ".join(map(str, points))


def full_ground_sentences(spectrum: FullSpectrum) -> Iterator[tuple[str, Ground | None]]:
    """Yield each reason for the spectrum's statement, with the record that it rests on, if any."""
    for sector in (each.sector for each in spectrum.existence.sectors):
        yield (
            f"In the sector with r0/n from {sector.low} to {sector.high}, the counting conditions "
            f"hold exactly at the sums of its generators {_listed(sector.generators)}.",
            None,
        )
    yield from record_sentences(spectrum, spectrum.proofs, spectrum.designs)


def record_sentences(
    spectrum: FullSpectrum, proofs: Mapping[Point, Ground], designs: Mapping[Point, Ground]
) -> Iterator[tuple[str, Ground | None]]:
    """Yield a sentence for each of these proofs and designs of the spectrum, with its record."""
    for point, proof in proofs.items():
        reason = f"({kind_of(proof.evidence)}): {record_reason(proof.record)}."
        if point in spectrum.existence.certified:
            reason += " Those totals are linear in n and r0, so it rules out further points."
        what = "design" if point.controls else "part"
        yield f"No {what} has (n, r0) = {point} {reason}", proof
    for point, design in designs.items():
        what = "design" if point.controls else "part"
        yield f"There is a {what} at {point} ({how_made(design)}).", design
    if designs:
        yield _SUMS, None
    if any(point.controls == 0 for point in [*designs, *proofs]):
        yield _PARTS, None


def _details(spectrum: FullSpectrum) -> str:
    """Return the spectrum's statement, its reasons, and the points that were tried in vain."""
    lines = [wrapped(spectrum.statement), "", *ground_lines(full_ground_sentences(spectrum))]
    still_open = {x for x in spectrum.tried if spectrum.status(*x) is Status.UNKNOWN}
    unsettled = unsettled_lines(spectrum, sorted(still_open.union(spectrum.open_generators)))
    return "\n".join([*lines, *unsettled])


def unsettled_lines(spectrum: FullSpectrum, points: Sequence[Point]) -> list[str]:
    """Say which of these open points were tried in vain, and which are too large to search."""
    lines = []
    if tried := [x for x in points if x in spectrum.tried]:
        again = "To try again, give --time-limit."
        lines += ["", wrapped(f"Still unknown after an attempt: {_listed(tried)}. {again}")]
    if too_large := [x for x in points if x.subjects > MAX_BALANCED_SUBJECTS]:
        limit = f"Past the search's limit of {MAX_BALANCED_SUBJECTS:,} subjects"
        lines += ["", wrapped(f"{limit}: {_listed(too_large)}.")]
    return lines


def full_spectra_summary(spectra: Sequence[FullSpectrum]) -> str:
    """Say for how many of the spectra every n and r0 is settled, and how many generators are."""
    total = sum(len(each.generators) for each in spectra)
    settled = total - sum(len(each.open_generators) for each in spectra)
    return (
        f"Of {counted(len(spectra), 'pair')} of t and p, every n and r0 is settled for "
        f"{sum(each.settled for each in spectra)}. Of their {total:,} generators, {settled:,} have "
        "a design or a proof that there is none."
    )


def _impossible(spectrum: FullSpectrum) -> str:
    """The points of the proofs. A certificate's is followed by dots, as it rules out more."""
    certified = spectrum.existence.certified
    points = (point for point in spectrum.proofs if point.controls)
    return ", ".join(f"{x}…" if x in certified else str(x) for x in points) or "none"


def _open(spectrum: FullSpectrum) -> str:
    mark = " *" if has_open_square(spectrum.existence) else ""
    return (open_points_phrase(spectrum.existence) or "none") + mark


def _notes(spectra: Sequence[FullSpectrum]) -> list[str]:
    notes = [
        "Each (n, r0) that passes the counting conditions has a totally balanced design, unless it "
        "is impossible or open. Dots mark a modular certificate, which rules out infinitely many."
    ]
    if any(has_open_square(each.existence) for each in spectra):
        notes.append(f"* {OPEN_SQUARE}")
    return notes


def full_spectra_text(spectra: Sequence[FullSpectrum], details: bool = False) -> str:
    """Return a table with a line for each spectrum, or with `details` each statement in full.

    A single spectrum is always given in full.
    """
    if details or len(spectra) == 1:
        return "\n\n\n".join(map(_details, spectra))
    table = [["t", "p", "generators", "designs", "impossible (n, r0)", "open (n, r0)"]]
    for each in spectra:
        counts = each.tests, each.periods, len(each.generators), len(each.basis)
        table.append([*map(str, counts), _impossible(each), _open(each)])
    notes = [*_notes(spectra), "`--details` shows the designs and proofs that each line rests on."]
    blocks = [wrapped(full_spectra_summary(spectra)), columns(table, right=range(4))]
    return "\n\n".join([*blocks, "\n".join(map(wrapped, notes))])


def full_spectra_latex(spectra: Sequence[FullSpectrum]) -> str:
    """Return the table as LaTeX, with the points of the designs that each line rests on."""
    table = [
        Column("$t$"),
        Column("$p$"),
        Column("Designs at $(n, r_0)$", 0.42),
        Column("Impossible", 0.17),
        Column("Open", 0.17),
    ]
    rows = [
        [
            *map(str, (each.tests, each.periods)),
            *map(latex_prose, (_listed(each.basis) or "none", _impossible(each), _open(each))),
        ]
        for each in spectra
    ]
    parts = "A point with r0 = 0 is a part on the tests alone."
    return latex_table(table, rows, " ".join([_SUMS, parts, *_notes(spectra)]))
