"""The action of `tcdesign spectrum`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from tcdesign.catalog.records.number_ranges import Numbers
from tcdesign.catalog.spectrum.full_search import full_spectrum
from tcdesign.catalog.spectrum.search import balanced_spectrum
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.progress import Listener
from tcdesign.views.catalog.full_spectra import full_spectra_latex, full_spectra_text
from tcdesign.views.catalog.spectra import spectra_latex, spectra_text

from .notices import Notify
from .outputs.table_file import check_table_file, save_table

S = TypeVar("S")


@dataclass(frozen=True)
class SpectrumKind(Generic[S]):
    """One of the statements that the command makes: how it is found, and how it is shown."""

    find: Callable[..., list[S]]
    text: Callable[[Sequence[S], bool], str]
    latex: Callable[[Sequence[S]], str]


_KINDS: dict[str, SpectrumKind[Any]] = {
    "n": SpectrumKind(balanced_spectrum, spectra_text, spectra_latex),
    "all": SpectrumKind(full_spectrum, full_spectra_text, full_spectra_latex),
}


@dataclass(frozen=True)
class SpectrumAnswer(Generic[S]):
    """A spectrum for each t and p. Nothing is written until `save` is called."""

    spectra: list[S]
    kind: SpectrumKind[S]
    output: Path | None

    def text(self, details: bool = False) -> str:
        """The answer for a terminal: a table, or with `details` each statement in full."""
        return self.kind.text(self.spectra, details)

    def save(self, notify: Notify) -> None:
        """Write the table as LaTeX, if an output was given."""
        if self.output is not None:
            save_table(self.kind.latex(self.spectra), self.output, notify)


def run_spectrum(
    tests: Numbers | None = None,
    periods: Numbers | None = None,
    *,
    controls: str | None = None,
    catalog: Path | None = None,
    time_limit: float | None = None,
    fresh: bool = False,
    seed: int = 0,
    workers: int | None = None,
    output: Path | None = None,
    progress: bool | Listener = False,
) -> SpectrumAnswer[Any]:
    """Run `balanced_spectrum` or, if `controls` is "all", `full_spectrum`.

    `output` is checked before any search. The answer's `save` writes it.
    """
    if (kind := _KINDS.get("n" if controls is None else controls)) is None:
        raise InputError(
            f"{argument('controls', flag='--r0')} is n or all, not {controls!r:.60}: "
            "`search` takes a single r0"
        )
    check_table_file(output, catalog)
    spectra = kind.find(
        tests,
        periods,
        catalog,
        time_limit=time_limit,
        fresh=fresh,
        seed=seed,
        workers=workers,
        progress=progress,
    )
    return SpectrumAnswer(spectra, kind, output)
