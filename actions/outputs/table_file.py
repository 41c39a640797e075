"""The LaTeX file to which `spectrum` and `sizes` write their table."""

from __future__ import annotations

from pathlib import Path

from tcdesign.actions.notices import Notify
from tcdesign.formats.atomic import check_writable, write_atomically
from tcdesign.model.errors import InputError


def check_table_file(output: Path | None, catalog: Path | None) -> None:
    """Raise `InputError` unless a table could be written there, before any search starts."""
    if output is None:
        return
    if output.suffix.lower() != ".tex":
        raise InputError(f"cannot write {output}: the table is LaTeX, so name a .tex file")
    if catalog is not None and catalog.resolve() == output.resolve():
        raise InputError(f"cannot write {output}: it is also the catalogue")
    check_writable(output)


def save_table(source: str, output: Path, notify: Notify) -> None:
    """Write a table's LaTeX source, and say so."""
    write_atomically(output, source)
    notify(f"Wrote {output}.")
