"""The actions of `tcdesign catalog` that are more than one call of a public function."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tcdesign.actions.inputs.assumptions import assumptions_from
from tcdesign.actions.inputs.many_sizes import read_for_sizes
from tcdesign.actions.inputs.rules import class_rules, merged_rules, read_rules
from tcdesign.catalog.checking.admission import design_cases
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Attempt, Outcome, Record
from tcdesign.catalog.records.selection import EVERY_QUESTION_ALONE, Selection
from tcdesign.catalog.storage.sources import best_design, list_history, list_records
from tcdesign.catalog.storage.store import Catalog
from tcdesign.catalog.work.stored_work import work_of
from tcdesign.model.assumptions import PAPER
from tcdesign.model.errors import InputError
from tcdesign.model.progress import Listener
from tcdesign.model.rules.built_in import InClass
from tcdesign.search.work import Work

from .notices import Notify, forwarding_warnings
from .options import (
    DEFAULT_ASSUMPTIONS,
    DEFAULT_READING,
    DEFAULT_RULES,
    AssumptionOptions,
    ReaderOptions,
    RecordFilters,
    RuleOptions,
)

if TYPE_CHECKING:
    from tcdesign.actions.outputs.near_misses import NearMissFiles
    from tcdesign.views.catalog.written_proof import WrittenProof

# The reader, the writers and the proofs are imported where they are used, to keep `list` quick.


class RecordSelection(NamedTuple):
    """The records that the user's options ask for."""

    selection: Selection
    labels: tuple[str, ...] | None
    """The names under which to show the treatments, if the options give any."""


class RecordDetails(NamedTuple):
    """A record, with all else that `catalog show` tells of it."""

    record: Record
    labels: tuple[str, ...] | None
    """The names under which to show the treatments, if the options give any."""
    history: list[Attempt]
    citation: str
    proof: WrittenProof | None
    """None if no proof was asked for, or if there is none to write out."""
    work: tuple[Work, ...] = ()
    """What has been done on the case. For any r0, it is the work at each r0 that is open."""


def select_records(
    filters: RecordFilters,
    *,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    rules: RuleOptions = DEFAULT_RULES,
    notify: Notify,
) -> RecordSelection:
    """Turn the user's options into a `Selection`, for `list_records` or `export_catalog`."""
    stated = read_for_sizes(filters.tests, filters.names, assumptions, rules, notify)
    if stated.assumptions is not None and filters.every_question:
        raise InputError(EVERY_QUESTION_ALONE)
    wanted: dict[str, Any] = {name: x for name, x in filters.given().items() if name != "names"}
    if stated.labels is not None:
        wanted["tests"] = len(stated.labels) - 1
    selection = Selection(**wanted, assumptions=stated.assumptions or PAPER, rules=stated.rules)
    return RecordSelection(selection, stated.labels)


def run_catalog_show(
    filters: RecordFilters,
    catalog: Path | None = None,
    *,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    rules: RuleOptions = DEFAULT_RULES,
    proof: bool = False,
    output: Path | None = None,
    compact: bool = False,
    certificate: Path | None = None,
    near_misses: NearMissFiles | None = None,
    notify: Notify,
) -> list[RecordDetails]:
    """Return the chosen records in full, and write the best of their designs to `output`, if given.

    The filters should name one size. Without a `catalog`, the bundled one is read. It also
    writes the `near_misses`, and checks the file `certificate`, which `certify_records` writes.
    """
    from tcdesign.formats.writing.write import design_extension, write_design
    from tcdesign.views.catalog.written_proof import cite_record, written_proof

    if output is not None:
        design_extension(output, compact)  # it refuses a format that cannot hold the design
    if certificate is not None:
        from tcdesign.actions.outputs.certificates import check_certificate_path

        check_certificate_path(certificate, output, catalog)
    if near_misses is not None:
        near_misses.check(output, catalog, certificate)
    selection, labels = select_records(filters, assumptions=assumptions, rules=rules, notify=notify)
    with forwarding_warnings(notify):
        records = list_records(catalog, selection)
        details = [
            RecordDetails(
                record,
                labels,
                list_history(catalog, record.case),
                cite_record(record, catalog),
                written_proof(record, catalog) if proof else None,
                tuple(filter(None, map(work_of, _holders_of_work(record, records)))),
            )
            for record in records
        ]
        if output is not None and records:
            best = best_design(records)
            write_design(best.with_labels(labels or best.labels), output, compact=compact)
    if near_misses is not None and records:
        near_misses.write([work for each in details for work in each.work], labels, notify)
    return details


def _holders_of_work(record: Record, of_its_size: Sequence[Record]) -> list[Record]:
    if record.case.balanced and record.case.controls is None:
        return [each for each in of_its_size if each.case.balanced and not each.closed]
    return [record]


def certify_records(
    records: Sequence[Record], path: Path, notify: Notify, progress: bool | Listener = False
) -> list[dict[str, Any]]:
    """Write a certificate for each record that has one: to FILE.json, FILE-2.json and so on.

    Returns the key `certificate` of `--json` for each record.
    """
    from tcdesign.actions.outputs.certificates import save_certificate
    from tcdesign.actions.outputs.destinations import numbered_file

    keys: list[dict[str, Any]] = []
    for record in records:
        file = numbered_file(path, 1 + sum(each["file"] is not None for each in keys))

        def about(message: str, case: Case = record.case) -> None:
            notify(f"{case}: {message}" if len(records) > 1 else message)

        keys.append(save_certificate(record, file, about, progress=progress))
    return keys


def run_catalog_add(
    file: str | Path,
    catalog: Path,
    source: str,
    *,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    rules: RuleOptions = DEFAULT_RULES,
    design_class: str | None = None,
    control_for_all: bool = False,
    names: str | None = None,
    reading: ReaderOptions = DEFAULT_READING,
    notify: Notify,
) -> dict[Case, Outcome]:
    """Enter the design in a file in a catalogue, and return what became of it in each case.

    `source` cites where the design comes from. A plan file brings its own assumptions and rules,
    which the options change. Its class is ignored: give `design_class`, or `add_design` chooses.
    """
    from tcdesign.actions.inputs.design_files import design_and_plan, read_file

    read = read_file(file, reading, notify)
    design, plan = design_and_plan(read, names, notify, rising=rules.rising)
    assumed = assumptions_from(assumptions, plan)
    stated = read_rules(rules, design.tests, design.labels, notify)
    stored = [rule for rule in plan.question.rules if not isinstance(rule, InClass)] if plan else []
    merged = merged_rules(stored, [*stated.rules, *class_rules(design_class, control_for_all)])
    design_cases(design, assumed, merged)  # it refuses a bad design before a catalogue is created
    with forwarding_warnings(notify), Catalog(catalog) as store:
        return store.add_design(design, source, assumed, merged)
