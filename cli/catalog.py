"""`tcdesign catalog` and its subcommands."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..model.errors import InputError
from .common import (
    Controls,
    Exit,
    Json,
    Output,
    Periods,
    Subjects,
    Tests,
    notice,
    print_data,
    print_json,
)
from .design_input import File, load_design, with_reading_options

if TYPE_CHECKING:
    from ..catalog.selection import Selection

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Read and keep results.")

# With readable=False a file that cannot be read gets our one line, and not Typer's usage text.
ReadCatalog = Annotated[
    Path | None,
    typer.Option(
        "--catalog",
        metavar="FILE",
        readable=False,
        help="The catalogue. [default: the bundled one]",
    ),
]
WriteCatalog = Annotated[
    Path,
    typer.Option(
        "--catalog", metavar="FILE", readable=False, help="The catalogue; it is created if need be."
    ),
]
TestsRange = Annotated[
    str | None, typer.Option("-t", "--tests", metavar="RANGE", help="Test treatments, as 2-12.")
]
PeriodsRange = Annotated[
    str | None, typer.Option("-p", "--periods", metavar="RANGE", help="Periods, as 3,4,5.")
]
SubjectsRange = Annotated[
    str | None,
    typer.Option("-n", "--subjects", metavar="RANGE", help="Subjects, as 1-200 or 10-100:5."),
]
_ControlsRange = Annotated[
    str | None, typer.Option("--r0", metavar="RANGE", help="Cells that hold the control.")
]
_Goal = Annotated[
    str | None, typer.Option("--goal", "--class", help="balanced, lambda, no-repeats or all.")
]
_Status = Annotated[str | None, typer.Option("--status", help="found, impossible or unknown.")]
_ForAll = Annotated[
    bool, typer.Option("--control-for-all", help="Only records of optimize --control-for-all.")
]
_Optimal = Annotated[bool, typer.Option("--optimal", help="Only designs proved optimal.")]


def _selection(
    ranges: tuple[str | int | None, ...],
    goal: str | None,
    status: str | None,
    control_for_all: bool,
    optimal: bool,
) -> Selection:
    from ..catalog.selection import Selection

    tests, periods, subjects, controls = ranges
    return Selection(
        tests=tests,
        periods=periods,
        subjects=subjects,
        controls=controls,
        goal=goal,
        status=status,
        control_for_all=control_for_all or None,
        optimal=optimal or None,
    )


@app.command("list")
def list_command(
    catalog: ReadCatalog = None,
    tests: TestsRange = None,
    periods: PeriodsRange = None,
    subjects: SubjectsRange = None,
    controls: _ControlsRange = None,
    goal: _Goal = None,
    status: _Status = None,
    control_for_all: _ForAll = False,
    optimal: _Optimal = False,
    as_json: Json = False,
) -> None:
    """List records, a line for each."""
    from ..catalog.sources import list_records
    from ..catalog.text import records_text

    ranges = tests, periods, subjects, controls
    records = list_records(catalog, _selection(ranges, goal, status, control_for_all, optimal))
    if as_json:
        print_json([record.to_json() for record in records])
    else:
        print(records_text(records))


@app.command()
def show(
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    controls: Controls = None,
    goal: _Goal = None,
    control_for_all: _ForAll = False,
    catalog: ReadCatalog = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Show the records of one size in full. -o writes the best of their designs."""
    from ..catalog.sources import best_design, list_history, list_records
    from ..catalog.text import record_text
    from ..formats.writing import write_design

    ranges = tests, periods, subjects, controls
    records = list_records(catalog, _selection(ranges, goal, None, control_for_all, False))
    shown = [(record, list_history(catalog, record.case)) for record in records]
    if output is not None and records:
        write_design(best_design(records), output)
    if as_json:
        print_json([x.to_json() | {"history": [y.to_json() for y in past]} for x, past in shown])
    elif shown:
        print("\n\n\n".join(record_text(record, history) for record, history in shown))
    if not records:
        notice("The catalogue has no such record; `search` and `optimize` compute one.")
        raise typer.Exit(Exit.UNKNOWN)


@app.command()
def verify(
    catalog: ReadCatalog = None,
    deep: Annotated[
        bool, typer.Option("--deep", help="Repeat every proof, however long it takes.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Recheck every design and certificate, and repeat the quick proofs by exhaustion."""
    from ..catalog.verification import verify_catalog

    verification = verify_catalog(catalog, deep=deep)
    if as_json:
        print_json(verification.to_json())
    else:
        print(verification)
    if not verification.ok:
        raise typer.Exit(Exit.VERIFICATION_FAILED)


@app.command()
@with_reading_options
def add(
    file: File,
    catalog: WriteCatalog,
    source: Annotated[str, typer.Option(help="Where the design comes from, as a citation.")],
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Enter a design from a file: in its narrowest class, and as totally balanced if it is."""
    from ..catalog.codec import case_fields
    from ..catalog.store import Catalog

    design = load_design(file, **reading)
    with Catalog(catalog) as store:
        outcomes = store.add_design(design, source)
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
    from ..catalog.record import Outcome
    from ..catalog.sources import merge_catalogs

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
def export(
    catalog: ReadCatalog = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="A .jsonl, .csv, .tex or .html file, or a folder."),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option("--format", help="jsonl, csv, tex, html or bundle. [default: as -o implies]"),
    ] = None,
    tests: TestsRange = None,
    periods: PeriodsRange = None,
    subjects: SubjectsRange = None,
    controls: _ControlsRange = None,
    goal: _Goal = None,
    status: _Status = None,
    control_for_all: _ForAll = False,
    optimal: _Optimal = False,
) -> None:
    """Write records as JSON Lines, CSV, a LaTeX table, or an HTML page with an existence map."""
    from ..catalog.export import export_catalog

    ranges = tests, periods, subjects, controls
    selection = _selection(ranges, goal, status, control_for_all, optimal)
    text = export_catalog(catalog, output, format=kind, selection=selection)
    if output is None:
        print_data(text)
    else:
        notice(f"Wrote {output}.")
