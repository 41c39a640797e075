"""The subject counts that pass the counting conditions, with what a catalogue knows of each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.literature import literature_notes
from tcdesign.catalog.records.number_ranges import Numbers, parse_numbers
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.storage.sources import list_records
from tcdesign.evaluate.bounds.paper.lemmas import best_controls, lemma_5_bound
from tcdesign.evaluate.deferred import Deferred
from tcdesign.formats.atomic import FilePath
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS, Parameters, Size
from tcdesign.search.result import Status

from .known import BalanceFacts

_USUAL_SUBJECTS = 200
_FEWEST_SIZES = 5


@dataclass(frozen=True)
class AdmissibleSize:
    """Parameters that pass the counting conditions. That does not show that a design exists."""

    parameters: Parameters
    trace: float | None
    """Tr(M⁻¹) of any totally balanced design with them, which is (4.1); None if inestimable."""
    efficiency: float | None
    """Such a design is at least this efficient in Λ."""
    theorem_1: bool
    """Whether r0 minimises (4.1), so that such a design is A- and MV-optimal in Λ."""
    record: Deferred[Record | None] = Deferred()  # noqa: RUF009
    """The catalogue's own, or else the `implied` one, whose design is built when it is read."""
    implied: Status = Status.UNKNOWN
    """What the bundle, or the records of other sizes, show where the catalogue does not."""
    parts: tuple[tuple[int, int, int], ...] = ()
    """If a design is implied: the n, r0 and number of copies of each design in the sum."""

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
    tests: int, periods: int, subjects: Numbers | None = None, catalog: FilePath | None = None
) -> list[AdmissibleSize]:
    """Each n and r0 that pass the counting conditions, with what a catalogue knows of them.

    `subjects` defaults to every n up to 200, and further until there are five. `catalog`
    defaults to the bundled one, on which any other also draws. Sums of known designs count.
    """
    Size(tests, periods, 1).require_paper_range()
    if subjects is None:
        sizes = _default_sizes(tests, periods)
    else:
        sizes = [Size(tests, periods, n) for n in parse_numbers("n", subjects)]
    for size in sizes:
        size.require_searchable(balanced=True)
    selection = Selection(tests=tests, periods=periods, goal=Goal.BALANCED)
    records = {record.case: record for record in list_records(catalog, selection)}
    facts = BalanceFacts(tests, periods, records.values())
    return [row for size in sizes for row in _rows(size, records, facts)]


def _default_sizes(tests: int, periods: int) -> list[Size]:
    def admissible(counts: range) -> Iterator[Size]:
        return filter(admissible_controls, (Size(tests, periods, n) for n in counts))

    usual = list(admissible(range(1, _USUAL_SUBJECTS + 1)))
    further = admissible(range(_USUAL_SUBJECTS + 1, MAX_BALANCED_SUBJECTS + 1))
    return usual + list(islice(further, max(0, _FEWEST_SIZES - len(usual))))


def _rows(size: Size, records: dict[Case, Record], facts: BalanceFacts) -> Iterator[AdmissibleSize]:
    for controls in admissible_controls(size):
        parameters = Parameters(size.tests, size.periods, size.subjects, controls)
        trace, best = lemma_5_bound(size, controls), best_controls(size)
        record = records.get(Case.of(parameters))
        is_open = not (record and record.closed)
        parts = facts.parts(size.subjects, controls).items() if is_open else ()
        implied = facts.status(size.subjects, controls) if is_open else Status.UNKNOWN
        yield AdmissibleSize(
            parameters,
            trace=None if trace is None else float(trace),
            efficiency=None if trace is None or best is None else float(best[0] / trace),
            theorem_1=best is not None and controls in best[1],
            record=record
            if implied is Status.UNKNOWN
            else partial(facts.record, size.subjects, controls),
            implied=implied,
            parts=tuple((n, r0, copies) for (n, r0), copies in parts),
        )
