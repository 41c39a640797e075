"""`tcdesign catalog` and its subcommands."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tcdesign.cli.common import (
    Controls,
    Exit,
    Json,
    Names,
    Output,
    Periods,
    Proof,
    Subjects,
    Tests,
    Workers,
    notice,
    print_data,
    print_json,
)
from tcdesign.cli.options.catalog import (
    ReadCatalog,
    WriteCatalog,
    selection_from,
    with_choices,
    with_filters,
)
from tcdesign.cli.options.design_input import File, load_reading, with_reading_options
from tcdesign.cli.options.plan_input import renamed
from tcdesign.cli.options.question import (
    ControlForAllFlag,
    Given,
    assumptions_from,
    merged_rules,
    rules_from,
    with_assumptions,
    with_rules,
)
from tcdesign.model.errors import InputError

if TYPE_CHECKING:
    from tcdesign.catalog.records.record import Record

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Read and keep results.")


@app.command("list")
@with_filters
def list_command(chosen: Given, catalog: ReadCatalog = None, as_json: Json = False) -> None:
    """List records, a line for each: those of the paper's model, unless options name another."""
    from tcdesign.catalog.storage.sources import list_records
    from tcdesign.views.catalog.records import records_text

    records = list_records(catalog, selection_from(chosen)[0])
    if as_json:
        print_json([record.to_json() for record in records])
    else:
        print(records_text(records))


def _shown(
    record: Record, catalog: Path | None, labels: Sequence[str] | None, proof: bool, as_json: bool
) -> dict[str, Any] | str:
    from tcdesign.catalog.storage.sources import list_history
    from tcdesign.views.catalog.records import record_text
    from tcdesign.views.catalog.written_proof import cite_record, no_proof_sentence, written_proof

    history, citation = list_history(catalog, record.case), cite_record(record, catalog)
    written = written_proof(record, catalog) if proof else None
    if as_json:
        keys = {"history": [attempt.to_json() for attempt in history], "citation": citation}
        return record.to_json() | keys | ({"proof": written and written.to_json()} if proof else {})
    blocks = [str(written or no_proof_sentence(record, catalog))] if proof else []
    return "\n\n".join(
        [record_text(record, history, labels, catalog), *blocks, f"Cite as: {citation}"]
    )


@app.command()
@with_choices
def show(
    chosen: Given,
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    controls: Controls = None,
    catalog: ReadCatalog = None,
    output: Output = None,
    proof: Proof = False,
    as_json: Json = False,
) -> None:
    """Show the records of one size in full, and how to cite them.

    -o writes the best of their designs.
    """
    from tcdesign.catalog.storage.sources import best_design, list_records
    from tcdesign.formats.writing.write import write_design

    size = {"tests": tests, "periods": periods, "subjects": subjects, "controls": controls}
    selection, labels = selection_from(chosen | size)
    records = list_records(catalog, selection)
    shown = [_shown(record, catalog, labels, proof, as_json) for record in records]
    if output is not None and records:
        best = best_design(records)
        write_design(best.with_labels(labels or best.labels), output)
    if as_json:
        print_json(shown)
    elif shown:
        print("\n\n\n".join(map(str, shown)))
    if not records:
        notice("The catalogue has no such record; `search` and `optimize` compute one.")
        raise typer.Exit(Exit.UNKNOWN)


@app.command()
def verify(
    catalog: ReadCatalog = None,
    deep: Annotated[
        bool, typer.Option("--deep", help="Repeat every proof, however long it takes.")
    ] = False,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Recheck every design and certificate, and repeat the quick proofs by exhaustion.

    Only --deep repeats the bundled catalogue's proofs by branch and bound.
    """
    from tcdesign.catalog.verification import verify_catalog

    verification = verify_catalog(catalog, deep=deep, workers=workers, progress=True)
    if as_json:
        print_json(verification.to_json())
    else:
        print(verification)
    if not verification.ok:
        raise typer.Exit(Exit.VERIFICATION_FAILED)


@app.command()
@with_rules
@with_assumptions
@with_reading_options
def add(
    assumed: Given,
    ruled: Given,
    file: File,
    catalog: WriteCatalog,
    source: Annotated[str, typer.Option(help="Where the design comes from, as a citation.")],
    control_for_all: ControlForAllFlag = False,
    names: Names = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Enter a design from a file, in its narrowest class, under the assumptions and rules given.

    A plan file brings its own. Without any, it also enters as totally balanced if it is.
    """
    from tcdesign.catalog.checking.admission import design_cases
    from tcdesign.catalog.records.codec import case_fields
    from tcdesign.catalog.storage.store import Catalog
    from tcdesign.model.rules.built_in import ControlForAll, InClass

    design, plan = renamed(load_reading(file, **reading), names, "rising" in ruled)
    assumptions = assumptions_from(assumed, plan.question.assumptions if plan else None)
    given = rules_from(ruled, design.tests, design.labels)[0] + (ControlForAll(),) * control_for_all
    stored = [rule for rule in plan.question.rules if not isinstance(rule, InClass)] if plan else []
    rules = merged_rules(stored, given)
    design_cases(design, assumptions, rules)  # a design that is refused leaves no new file
    with Catalog(catalog) as store:
        outcomes = store.add_design(design, source, assumptions, rules)
    if as_json:
        print_json([case_fields(case) | {"outcome": x.value} for case, x in outcomes.items()])
    else:
        print("\n".join(f"{case}: {outcome}" for case, outcome in outcomes.items()))


@app.command()
def merge(
    catalog: WriteCatalog,
    sources: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="SOURCE...", readable=False, help="Catalogues: SQLite, .jsonl or a bundle."
        ),
    ] = None,
    bundled: Annotated[bool, typer.Option("--bundled", help="Take the bundled one too.")] = False,
    as_json: Json = False,
) -> None:
    """Enter the records of other catalogues. Each is checked, and the better one is kept."""
    from tcdesign.catalog.records.record import Outcome
    from tcdesign.catalog.storage.sources import merge_catalogs

    if not sources and not bundled:
        raise InputError("name the catalogues to merge, or give --bundled")
    outcomes = merge_catalogs([*[None] * bundled, *(sources or [])], catalog)
    settled, improved = outcomes[Outcome.SETTLED], outcomes[Outcome.IMPROVED]
    if as_json:
        print_json({"records": outcomes.total(), "settled": settled, "improved": improved})
    else:
        print(
            f"Of {outcomes.total():,} record(s): {settled:,} newly settled, {improved:,} improved."
        )


@app.command()
@with_filters
def export(
    chosen: Given,
    catalog: ReadCatalog = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="A .jsonl, .csv, .tex or .html file, or a folder."),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--format", help="jsonl, csv, tex, html or bundle. [default: as -o implies]"),
    ] = None,
) -> None:
    """Write records as JSON Lines, CSV, a LaTeX table, or an HTML page with an existence map.

    For a backup, give --every-question.
    """
    from tcdesign.views.catalog.export import export_catalog

    text = export_catalog(catalog, output, format=kind, selection=selection_from(chosen)[0])
    if output is None:
        print_data(text)
    else:
        notice(f"Wrote {output}.")
