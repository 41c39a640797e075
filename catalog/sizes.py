"""`balanced_sizes`: the n and r0 that pass the counting conditions, and what is known of each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.literature import literature_notes
from tcdesign.catalog.records.number_ranges import Numbers, asked_pairs, parse_numbers
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.storage.sources import list_records
from tcdesign.evaluate.bounds.paper.lemmas import best_controls, lemma_5_bound
from tcdesign.evaluate.deferred import Deferred
from tcdesign.formats.atomic import FilePath
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS, Parameters, Size
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import reporting, with_progress
from tcdesign.search.result import Status

from .known import implied_record
from .spectrum.full_spectrum import FullSpectrum
from .spectrum.sources import full_spectra_of

_USUAL_SUBJECTS = 200
_FEWEST_SIZES = 5


@dataclass(frozen=True)
class AdmissibleSize:
    """Parameters that pass the counting conditions. That does not show that a design exists."""

    parameters: Parameters
    trace: float | None
    """The Tr(M⁻¹) of any totally balanced design with these parameters.

    It is the paper's formula (4.1), and None if such a design would not be estimable.
    """
    efficiency: float | None
    """A lower bound on the efficiency in Λ of a totally balanced design with these parameters."""
    theorem_1: bool
    """Whether r0 minimises (4.1), so that a totally balanced design is A- and MV-optimal in Λ."""
    record: Deferred[Record | None] = Deferred()  # noqa: RUF009
    """The catalogue's record, or else one for the `implied` status, which is built when read."""
    implied: Status = Status.UNKNOWN
    """The status that follows from the bundle or from other sizes, if the catalogue has none."""
    parts: tuple[tuple[int, int, int], ...] = ()
    """If a design is implied, the n, r0 and number of copies of each known design in it.

    One with r0 = 0 is a part on the tests alone.
    """

    @property
    def status(self) -> Status:
        """Whether there is known to be a design, known to be none, or neither."""
        return self.record.status if self.is_recorded and self.record else self.implied

    @property
    def is_recorded(self) -> bool:
        """Whether the `record` is the catalogue's own."""
        return self.implied is Status.UNKNOWN and self.record is not None

    def to_json(self) -> dict[str, Any]:
        """One item of `tcdesign sizes --json`."""
        parameters = self.parameters
        return {
            "t": parameters.tests,
            "p": parameters.periods,
            "n": parameters.subjects,
            "r0": parameters.controls,
            "status": self.status.value,
            "recorded": self.is_recorded,
            "sum_of": [{"n": n, "r0": r0, "copies": copies} for n, r0, copies in self.parts],
            "trace": self.trace,
            "efficiency": self.efficiency,
            "theorem_1": self.theorem_1,
            "literature": list(literature_notes(parameters.size)),
        }


def balanced_sizes(
    tests: Numbers,
    periods: Numbers,
    subjects: Numbers | None = None,
    catalog: FilePath | None = None,
    *,
    progress: bool | Listener = False,
) -> list[AdmissibleSize]:
    """Each n and r0 that pass the counting conditions, with what a catalogue knows of them.

    `tests` and `periods` are numbers or ranges; pairs outside 3 ≤ p ≤ t + 1 are skipped. `subjects`
    defaults to every n up to 200, and further until five pass. `catalog` defaults to the bundle,
    which is also used beside any other catalogue. A size has a design if known designs side by side
    make one.

    `progress` is True for a bar on a terminal, or a listener, which may raise `Cancelled`.
    """
    pairs = asked_pairs(tests, periods)
    counts = None if subjects is None else parse_numbers("n", subjects)
    # A part on the tests alone is recorded with one test fewer.
    every_t = {t - fewer for t, _ in pairs for fewer in (0, 1)}
    selection = Selection(tests=every_t, periods={p for _, p in pairs}, goal=Goal.BALANCED)
    with reporting(progress):
        stored = list_records(catalog, selection)
        records = {record.case: record for record in stored}
        sizes = [
            (size, spectrum)
            for spectrum in full_spectra_of(stored if catalog else [], pairs)
            for size in _sizes(spectrum.tests, spectrum.periods, counts)
        ]
        each_size = with_progress(sizes, "listing sizes", 0.0, 1.0)
        return [row for size, spectrum in each_size for row in _rows(size, records, spectrum)]


def _sizes(tests: int, periods: int, asked: list[int] | None) -> list[Size]:
    """The sizes with the n that were asked for, or else with the default ones."""
    if asked is not None:
        return [Size(tests, periods, n) for n in asked]

    def admissible(counts: range) -> Iterator[Size]:
        return filter(admissible_controls, (Size(tests, periods, n) for n in counts))

    usual = list(admissible(range(1, _USUAL_SUBJECTS + 1)))
    further = admissible(range(_USUAL_SUBJECTS + 1, MAX_BALANCED_SUBJECTS + 1))
    return usual + list(islice(further, max(0, _FEWEST_SIZES - len(usual))))


def _rows(
    size: Size, records: dict[Case, Record], spectrum: FullSpectrum
) -> Iterator[AdmissibleSize]:
    for controls in admissible_controls(size):
        parameters = Parameters(size.tests, size.periods, size.subjects, controls)
        trace = lemma_5_bound(size, controls)
        least_trace, optimal_controls = best_controls(size) or (None, ())
        record = records.get(Case.of(parameters))
        is_open = not (record and record.closed)
        recipe = spectrum.recipe(size.subjects, controls) if is_open else None
        implied = spectrum.status(size.subjects, controls) if is_open else Status.UNKNOWN
        build_implied_record = partial(implied_record, spectrum, size.subjects, controls)
        yield AdmissibleSize(
            parameters,
            trace=None if trace is None else float(trace),
            efficiency=None if trace is None or least_trace is None else float(least_trace / trace),
            theorem_1=controls in optimal_controls,
            record=record if implied is Status.UNKNOWN else build_implied_record,
            implied=implied,
            parts=tuple((*x.point, x.copies) for x in recipe.ingredients) if recipe else (),
        )
