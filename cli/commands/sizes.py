"""`tcdesign sizes`."""

from __future__ import annotations

from typing import Annotated

import typer

from tcdesign.cli.options.basic import (
    Json,
    Periods,
    Tests,
)
from tcdesign.cli.options.catalog import (
    ReadCatalog,
)
from tcdesign.cli.output.printing import print_json


def command(
    tests: Tests,
    periods: Periods,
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
    as_json: Json = False,
) -> None:
    """List the n that pass the counting conditions for total balance, with what is known of each.

    It opens with what `spectrum` states on r0 = n, from the records alone. Passing does not
    show that a design exists: some of them are impossible.
    """
    from tcdesign.catalog.sizes import balanced_sizes
    from tcdesign.catalog.spectrum.sources import recorded_spectra
    from tcdesign.views.catalog.sizes import sizes_text
    from tcdesign.views.catalog.spectra import spectrum_sentence

    rows = balanced_sizes(tests, periods, subjects, catalog)
    if as_json:
        print_json([row.to_json() for row in rows])
    else:
        (spectrum,) = recorded_spectra([(tests, periods)], catalog)
        print(f"{spectrum_sentence(spectrum)}\n\n{sizes_text(rows)}")
