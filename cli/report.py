"""`tcdesign report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .common import Json, Names, notice, print_json
from .design_input import File, apply_names, load_reading, protect_input, with_reading_options

Output = Annotated[Path, typer.Option("-o", "--output", help="The .html file to write.")]
Title = Annotated[str | None, typer.Option("--title", help="The page's heading.")]


@with_reading_options
def command(
    file: File,
    output: Output,
    title: Title = None,
    names: Names = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Write one self-contained HTML page with a design's verdict, figures and pictures."""
    from ..formats.writing import check_output_path
    from ..views.report import REPORT_EXTENSIONS, write_report
    from ..views.verdict import verdict

    check_output_path(output, REPORT_EXTENSIONS)
    protect_input(file, output)
    source = load_reading(file, **reading)
    evaluation = write_report(apply_names(source.design, names), output, title=title, source=source)
    notice(f"Wrote {output}.")
    if as_json:
        print_json(evaluation.to_json())
    else:
        print("\n".join(verdict(evaluation)))
