"""The single options that many commands take."""

from pathlib import Path
from typing import Annotated

import typer

Tests = Annotated[
    int, typer.Option("-t", "--tests", help="Test treatments; the control is not counted.")
]
Periods = Annotated[int, typer.Option("-p", "--periods", help="Periods.")]
Subjects = Annotated[int, typer.Option("-n", "--subjects", help="Subjects.")]
Controls = Annotated[int | None, typer.Option("--r0", help="Cells that hold the control.")]
Proof = Annotated[
    bool, typer.Option("--proof", help="Write out the proof, for a reader to check and cite.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value instead of text.")]
Seed = Annotated[int, typer.Option("--seed", help="Seed of the random choices.")]
Workers = Annotated[int | None, typer.Option("--workers", help="Cores to use.")]
Output = Annotated[
    Path | None,
    typer.Option(
        "-o",
        "--output",
        help="Write the design to a .csv, .json, .xlsx, .tex or .g (GAP) file; "
        "with --compact, to .txt, .tex or .json.",
    ),
]
Compact = Annotated[
    bool, typer.Option("--compact", help="Give the design as its group and base sequences.")
]
TableFile = Annotated[
    Path | None, typer.Option("-o", "--output", help="Also write the table to a .tex file.")
]
Names = Annotated[
    str | None,
    typer.Option("--names", help="Treatment names, the control first: Placebo,Low,High."),
]
Title = Annotated[str | None, typer.Option("--title", help="The page's heading.")]
Study = Annotated[str | None, typer.Option("--study", help="The study's number, for the page.")]
KeepIncomplete = Annotated[
    bool,
    typer.Option(
        "--keep-incomplete",
        help="Take the file as a trial was observed, with the gaps that it has.",
    ),
]
StoreIn = Annotated[
    Path | None, typer.Option("--catalog", help="Also record the result in this catalogue file.")
]
KeepIn = Annotated[
    Path | None,
    typer.Option(
        "--catalog",
        help="Record the result in this catalogue file. It also keeps the work on an open case, "
        "so that the same command goes on from there.",
    ),
]
CertificateFile = Annotated[
    Path | None,
    typer.Option(
        "--certificate",
        metavar="FILE.json",
        help="Write a proof of 'impossible' or 'optimal' that `tcdesign checker`'s program checks.",
    ),
]
