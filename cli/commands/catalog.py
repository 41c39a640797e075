"""`tcdesign catalog` and its subcommands."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tcdesign.actions.options import (
    AssumptionOptions,
    ReaderOptions,
    RecordFilters,
    RuleOptions,
)
from tcdesign.cli.exit_status import Exit
from tcdesign.cli.help_pages import CommandWithTopics, GroupWithWholeSummaries
from tcdesign.cli.options.basic import (
    CertificateFile,
    Compact,
    Controls,
    Json,
    Names,
    Output,
    Periods,
    Proof,
    Subjects,
    Tests,
    Workers,
)
from tcdesign.cli.options.catalog import (
    ReadCatalog,
    WriteCatalog,
    with_filters,
    with_filters_within_a_size,
)
from tcdesign.cli.options.question import (
    ControlForAllFlag,
    with_assumptions,
    with_rules,
)
from tcdesign.cli.options.reading import File, with_reading_options
from tcdesign.cli.output.printing import notice, print_data, print_json
from tcdesign.model.errors import InputError

if TYPE_CHECKING:
    from tcdesign.actions.catalog import RecordDetails

Certificates = Annotated[
    list[Path] | None,
    typer.Option(
        "--certificate",
        metavar="FILE.json",
        readable=False,
        help="A certificate to check in place of repeating a search. Give it once for each.",
    ),
]

app = typer.Typer(
    cls=GroupWithWholeSummaries,
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Read and keep results.",
)


@app.command("list", cls=CommandWithTopics)
@with_rules
@with_assumptions
@with_filters
def list_command(
    filters: RecordFilters,
    assumptions: AssumptionOptions,
    rules: RuleOptions,
    catalog: ReadCatalog = None,
    as_json: Json = False,
) -> None:
    """List records, a line for each: those of the paper's model, unless options name another."""
    from tcdesign.actions.catalog import select_records
    from tcdesign.catalog.storage.sources import list_records
    from tcdesign.views.catalog.records import records_text

    selection, _ = select_records(filters, assumptions=assumptions, rules=rules, notify=notice)
    records = list_records(catalog, selection)
    if as_json:
        print_json([record.to_json() for record in records])
    else:
        print(records_text(records))


def _details_json(details: RecordDetails, with_proof: bool, compact: bool) -> dict[str, Any]:
    from tcdesign.search.work import progress_json

    value = details.record.to_json()
    value["history"] = [attempt.to_json() for attempt in details.history]
    value["progress"] = progress_json(details.work)
    value["citation"] = details.citation
    if with_proof:
        value["proof"] = details.proof.to_json() if details.proof else None
    if compact:
        from tcdesign.formats.writing.compact_formats import compact_keys

        design = details.record.design
        value |= compact_keys(design and design.with_labels(details.labels or design.labels))
    return value


def _details_text(
    details: RecordDetails, catalog: Path | None, with_proof: bool, compact: bool
) -> str:
    from tcdesign.views.catalog.records import record_text
    from tcdesign.views.catalog.written_proof import no_proof_sentence

    blocks = [record_text(details.record, details.history, details.labels, catalog, compact)]
    if with_proof:
        blocks.append(str(details.proof or no_proof_sentence(details.record, catalog)))
    return "\n\n".join([*blocks, f"Cite as: {details.citation}"])


@app.command(cls=CommandWithTopics)
@with_rules
@with_assumptions
@with_filters_within_a_size
def show(
    filters: RecordFilters,
    assumptions: AssumptionOptions,
    rules: RuleOptions,
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    controls: Controls = None,
    catalog: ReadCatalog = None,
    output: Output = None,
    compact: Compact = False,
    proof: Proof = False,
    certificate: CertificateFile = None,
    nearest: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write an open case's nearest miss.")
    ] = None,
    complete: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write that miss with free cells, for search --complete."
        ),
    ] = None,
    blocks: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write its balanced blocks, for search --blocks."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Show the records of one size in full, and how to cite them.

    -o writes the best of their designs. For an open case it shows the work so far.
    """
    from tcdesign.actions.catalog import certify_records, run_catalog_show
    from tcdesign.actions.outputs.near_misses import NearMissFiles

    records = run_catalog_show(
        replace(filters, tests=tests, periods=periods, subjects=subjects, controls=controls),
        catalog,
        assumptions=assumptions,
        rules=rules,
        proof=proof,
        output=output,
        compact=compact,
        certificate=certificate,
        near_misses=NearMissFiles(nearest, complete, blocks),
        notify=notice,
    )
    if records and not as_json:
        print("\n\n\n".join(_details_text(each, catalog, proof, compact) for each in records))
    values = [_details_json(each, proof, compact) for each in records if as_json]
    if certificate is not None:
        written = certify_records([each.record for each in records], certificate, notice, True)
        values = [value | {"certificate": x} for value, x in zip(values, written, strict=False)]
    if as_json:
        print_json(values)
    if not records:
        notice("The catalogue has no such record; `search` and `optimize` compute one.")
        raise typer.Exit(Exit.UNKNOWN)


@app.command(cls=CommandWithTopics)
def verify(
    catalog: ReadCatalog = None,
    deep: Annotated[
        bool, typer.Option("--deep", help="Repeat every proof, however long it takes.")
    ] = False,
    certificates: Certificates = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Recheck every design and certificate, and repeat the quick proofs by exhaustion.

    Only --deep repeats the bundled catalogue's proofs by branch and bound.
    """
    from tcdesign.catalog.verification import verify_catalog

    verification = verify_catalog(
        catalog, deep=deep, certificates=certificates or (), workers=workers, progress=True
    )
    if as_json:
        print_json(verification.to_json())
    else:
        print(verification)
    if not verification.ok:
        raise typer.Exit(Exit.VERIFICATION_FAILED)


@app.command(cls=CommandWithTopics)
@with_rules
@with_assumptions
@with_reading_options
def add(
    assumptions: AssumptionOptions,
    rules: RuleOptions,
    file: File,
    catalog: WriteCatalog,
    source: Annotated[str, typer.Option(help="Where the design comes from, as a citation.")],
    design_class: Annotated[
        str | None,
        typer.Option(
            "--class",
            help="Its class. [default: the first of lambda, no-repeats and all to hold it]",
        ),
    ] = None,
    control_for_all: ControlForAllFlag = False,
    names: Names = None,
    as_json: Json = False,
    *,
    reading: ReaderOptions,
) -> None:
    """Enter a design from a file, under the assumptions and rules given.

    A plan file brings its own. Without any, it also enters as totally balanced if it is.
    """
    from tcdesign.actions.catalog import run_catalog_add
    from tcdesign.catalog.records.codec import case_fields

    outcomes = run_catalog_add(
        file,
        catalog,
        source,
        assumptions=assumptions,
        rules=rules,
        design_class=design_class,
        control_for_all=control_for_all,
        names=names,
        reading=reading,
        notify=notice,
    )
    if as_json:
        print_json([case_fields(case) | {"outcome": x.value} for case, x in outcomes.items()])
    else:
        print("\n".join(f"{case}: {outcome}" for case, outcome in outcomes.items()))


@app.command(cls=CommandWithTopics)
def merge(
    catalog: WriteCatalog,
    sources: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="SOURCE...",
            readable=False,
            help="Catalogues (SQLite, .jsonl or a bundle), or certificates (.json).",
        ),
    ] = None,
    bundled: Annotated[bool, typer.Option("--bundled", help="Take the bundled one too.")] = False,
    certificates: Certificates = None,
    as_json: Json = False,
) -> None:
    """Enter the records of other catalogues. Of two for one case, the better is kept.

    Each is checked, unless it is a copy of a bundled one.

    The work on open cases is added together.
    """
    from tcdesign.catalog.records.record import Outcome
    from tcdesign.catalog.storage.sources import merge_catalogs

    if odd := [x for x in certificates or [] if x.suffix.lower() != ".json"]:
        raise InputError(f"--certificate takes a file named *.json, not {odd[0]}")
    if not (sources := [*(certificates or []), *(sources or [])]) and not bundled:
        raise InputError("name the catalogues to merge, or give --bundled")
    first = [None] if bundled else []  # None stands for the bundled catalogue
    outcomes = merge_catalogs([*first, *sources], catalog)
    settled, improved = outcomes[Outcome.SETTLED], outcomes[Outcome.IMPROVED]
    if as_json:
        counts = {"settled": settled, "improved": improved, "open": outcomes[Outcome.UNKNOWN]}
        print_json({"records": outcomes.total(), **counts})
    else:
        print(
            f"Of {outcomes.total():,} record(s): {settled:,} newly settled, {improved:,} improved."
        )
        if outcomes[Outcome.UNKNOWN]:
            print(f"{outcomes[Outcome.UNKNOWN]:,} are of open cases; any work on them is added.")


@app.command(cls=CommandWithTopics)
@with_rules
@with_assumptions
@with_filters
def export(
    filters: RecordFilters,
    assumptions: AssumptionOptions,
    rules: RuleOptions,
    catalog: ReadCatalog = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="A .jsonl, .csv, .tex or .html file, or a folder."),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--format", help="jsonl, csv, tex, html or bundle. [default: as -o implies]"),
    ] = None,
    compact: Annotated[
        bool,
        typer.Option(
            "--compact", help="Add each design's group and base sequences to jsonl, csv or tex."
        ),
    ] = False,
) -> None:
    """Write records as JSON Lines, CSV, a LaTeX table, or an HTML page with an existence map.

    For a backup, give --every-question.
    """
    from tcdesign.actions.catalog import select_records
    from tcdesign.views.catalog.export import export_catalog

    selection, _ = select_records(filters, assumptions=assumptions, rules=rules, notify=notice)
    text = export_catalog(catalog, output, format=kind, selection=selection, compact=compact)
    if output is None:
        print_data(text)
    else:
        notice(f"Wrote {output}.")
