"""`tcdesign sizes`."""

from __future__ import annotations

from typing import Annotated

import typer

from tcdesign.cli.options.basic import (
    Json,
    TableFile,
)
from tcdesign.cli.options.catalog import (
    ReadCatalog,
)
from tcdesign.cli.output.printing import notice, print_json


def command(
    tests: Annotated[
        str, typer.Option("-t", "--tests", metavar="RANGE", help="Test treatments, as 4 or 2-9.")
    ],
    periods: Annotated[
        str, typer.Option("-p", "--periods", metavar="RANGE", help="Periods, as 4 or 3-6.")
    ],
    subjects: Annotated[
        str | None,
        typer.Option(
            "-n",
            "--subjects",
            metavar="RANGE",
            help="Subject counts, such as 20-60. [default: 1-200, and on until there are five]",
        ),
    ] = None,
    catalog: ReadCatalog = None,
    output: TableFile = None,
    as_json: Json = False,
) -> None:
    """List the n that pass the counting conditions for total balance, with what is known of each.

    It opens with what `spectrum` states on r0 = n, from the records alone. Passing does not
    show that a design exists: some of them are impossible.
    """
    from tcdesign.actions.outputs.table_file import check_table_file, save_table
    from tcdesign.catalog.records.number_ranges import asked_pairs
    from tcdesign.catalog.sizes import balanced_sizes
    from tcdesign.catalog.spectrum.sources import recorded_spectra
    from tcdesign.views.catalog.sizes import sizes_latex, sizes_text

    check_table_file(output, catalog)
    rows = balanced_sizes(tests, periods, subjects, catalog, progress=True)
    if output is not None:
        save_table(sizes_latex(rows), output, notice)
    if as_json:
        print_json([row.to_json() for row in rows])
    else:
        print(sizes_text(rows, recorded_spectra(asked_pairs(tests, periods), catalog)))
