"""The action of `tcdesign spectrum`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import methodcaller
from pathlib import Path
from typing import Any, Generic, TypeVar

from tcdesign.catalog.records.number_ranges import Numbers
from tcdesign.catalog.spectrum.full_search import full_spectrum
from tcdesign.catalog.spectrum.optimal_search import optimal_spectrum
from tcdesign.catalog.spectrum.search import balanced_spectrum
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.progress import Listener
from tcdesign.views.catalog.full_spectra import full_spectra_latex, full_spectra_text
from tcdesign.views.catalog.optimal_spectra import (
    optimal_json,
    optimal_spectra_latex,
    optimal_spectra_text,
)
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
    json: Callable[[S], dict[str, Any]] = field(default=methodcaller("to_json"))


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

    def to_json(self) -> list[dict[str, Any]]:
        """The answer as JSON, with an item for each t and p."""
        return list(map(self.kind.json, self.spectra))

    def save(self, notify: Notify) -> None:
        """Write the table as LaTeX, if an output was given."""
        if self.output is not None:
            save_table(self.kind.latex(self.spectra), self.output, notify)


def _kind(controls: str | None, optimal: bool, compact: bool) -> SpectrumKind[Any]:
    """The statement that these options ask for. Raises `InputError` if they do not go together."""
    r0 = argument("controls", flag="--r0")
    if controls not in (None, *_KINDS):
        raise InputError(f"{r0} is n or all, not {controls!r:.60}: `search` takes a single r0")
    if optimal and controls == "n":
        raise InputError(f"{argument('optimal', True)} takes the best r0 at each n, so omit {r0}")
    if optimal:
        return SpectrumKind(
            optimal_spectrum,
            partial(optimal_spectra_text, compact=compact),
            partial(optimal_spectra_latex, compact=compact),
            partial(optimal_json, compact=compact),
        )
    if compact:
        raise InputError(
            f"{argument('compact', True)} shows the first optimal design of each t and p, so it "
            f"needs {argument('optimal', True)}; `catalog show` takes it for any other design"
        )
    return _KINDS[controls or "n"]


def run_spectrum(
    tests: Numbers | None = None,
    periods: Numbers | None = None,
    *,
    controls: str | None = None,
    optimal: bool = False,
    compact: bool = False,
    catalog: Path | None = None,
    time_limit: float | None = None,
    fresh: bool = False,
    seed: int = 0,
    workers: int | None = None,
    output: Path | None = None,
    progress: bool | Listener = False,
) -> SpectrumAnswer[Any]:
    """Run `balanced_spectrum`; or `full_spectrum` if `controls` is "all"; or `optimal_spectrum`.

    `output` is checked before any search. The answer's `save` writes it.
    """
    kind = _kind(controls, optimal, compact)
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
