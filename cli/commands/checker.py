"""`tcdesign checker`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tcdesign.cli.options.basic import Json
from tcdesign.cli.output.printing import notice, print_data, print_json


def command(
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The file to write, such as check.py.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write the program that checks certificates. It needs Python alone, and not tcdesign.

    `python check.py FILE.json` then says what it has verified and exits with 0, or else with 1.
    """
    from hashlib import sha256

    from tcdesign.catalog.certificate_files import checker_source
    from tcdesign.formats.atomic import write_atomically

    source = checker_source()
    if output is not None:
        write_atomically(output, source)
        notice(f"Wrote {output}.")
    if as_json:
        value = {"file": output and str(output), "sha256": sha256(source.encode()).hexdigest()}
        print_json(value | ({} if output else {"source": source}))
    elif output is None:
        print_data(source)
