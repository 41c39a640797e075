"""The table of `tcdesign sizes`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from math import inf

from tcdesign.catalog.records.literature import literature_notes
from tcdesign.catalog.sizes import AdmissibleSize
from tcdesign.catalog.spectrum.sources import Pair
from tcdesign.catalog.spectrum.spectrum import Spectrum
from tcdesign.model.labels.names import listed
from tcdesign.search.result import Status
from tcdesign.views.text_layout import columns
from tcdesign.views.wording.rounding import percent_at_least

from .latex_tables import Column, latex_prose, latex_table
from .spectra import spectrum_sentence

_HEADINGS = ["n", "r0", "trace", "in Λ", "design", "other r0", "literature"]
_NOTE = "The trace and the efficiency are those that a totally balanced design has, if one exists."


def _lines(rows: Iterable[AdmissibleSize]) -> Iterator[list[str]]:
    """Yield the cells for each n of one t and p, showing its best r0 that may have a design."""
    for subjects, group in groupby(rows, key=lambda row: row.parameters.subjects):
        best, *others = sorted(
            group, key=lambda row: (row.status is Status.IMPOSSIBLE, row.trace or inf)
        )
        efficiency = "" if best.efficiency is None else percent_at_least(best.efficiency)
        possible = best.status is not Status.IMPOSSIBLE
        sources = (note.partition(":")[0] for note in literature_notes(best.parameters.size))
        yield [
            str(subjects),
            str(best.parameters.controls),
            f"{best.trace:.6f}" if possible and best.trace else "",
            ("optimal" if best.theorem_1 else efficiency) if possible else "",
            _knowledge(best),
            _other_controls(others),
            "; ".join(sources),
        ]


def _by_pair(rows: Iterable[AdmissibleSize]) -> dict[Pair, list[AdmissibleSize]]:
    groups = groupby(rows, key=lambda row: (row.parameters.tests, row.parameters.periods))
    return {pair: list(group) for pair, group in groups}


def sizes_text(rows: Sequence[AdmissibleSize], spectra: Sequence[Spectrum]) -> str:
    """Return, for each spectrum's t and p, its statement and a table with a line for each n."""
    by_pair, blocks = _by_pair(rows), []
    for spectrum in spectra:
        t, p = spectrum.tests, spectrum.periods
        blocks.append(spectrum_sentence(spectrum))
        if (t, p) in by_pair:
            blocks += [
                f"Sizes with t = {t}, p = {p} that pass the counting conditions for total balance:",
                columns([_HEADINGS, *_lines(by_pair[t, p])], right=range(4)),
            ]
        else:
            blocks.append(
                "No such n passes the counting conditions; `tcdesign optimize` takes any n."
            )
    if rows:
        commands = "`tcdesign catalog show` prints a record, and `tcdesign search` tries any line."
        blocks.append(f"{_NOTE}\n{commands}")
    return "\n\n".join(blocks)


def sizes_latex(rows: Sequence[AdmissibleSize]) -> str:
    """Return one LaTeX table with a line for each t, p and n."""
    numbers = map(Column, ("$t$", "$p$", "$n$", "$r_0$", "Trace", r"In $\Lambda$"))
    table = [*numbers, Column("Design", 0.35)]
    lines = [
        [*map(str, pair), *map(latex_prose, cells[:5])]
        for pair, own in _by_pair(rows).items()
        for cells in _lines(own)
    ]
    what = "Each n that passes the counting conditions, with its best r0 that is not ruled out."
    return latex_table(table, lines, f"{what} {_NOTE}")


def _knowledge(row: AdmissibleSize) -> str:
    """Say whether a design of this size is known to exist, and how that is known."""
    if sum(copies for _, _, copies in row.parts) > 1:
        terms = (f"{copies} × {n}" if copies > 1 else str(n) for n, _, copies in row.parts)
        return f"found: {' + '.join(terms)}"
    if row.implied is not Status.UNKNOWN:
        return f"{row.status} (by another record)"
    return "not recorded" if row.record is None else row.status.value


def _other_controls(others: list[AdmissibleSize]) -> str:
    """List a few other r0 of the same n, starting with those that have a record or an answer."""
    known, rest = [], []
    for row in others:
        if row.is_recorded or row.status is not Status.UNKNOWN:
            known.append(f"{row.parameters.controls} {row.status}")
        else:
            rest.append(str(row.parameters.controls))
    return listed(known + rest, most=3)
