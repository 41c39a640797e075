"""Where an answer goes: checked before a search, so that no work is wasted, and then told."""

from __future__ import annotations

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from tcdesign.catalog.storage.store import Catalog
from tcdesign.cli.common import notice
from tcdesign.formats.atomic import check_writable
from tcdesign.formats.writing.write import check_output_path, extension, write_plan_or_design
from tcdesign.model.errors import InputError
from tcdesign.search.balanced.search import MAX_COUNT
from tcdesign.trial.plan import TrialPlan


def numbered(output: Path, number: int) -> Path:
    """The file for a design: FILE.csv for the first, then FILE-2.csv and so on."""
    return output.with_stem(f"{output.stem}-{number}") if number > 1 else output


def _check_catalog(catalog: Path) -> None:
    """Open it, or else make a trial one nearby, so that a refused request leaves nothing behind."""
    try:
        try:
            catalog.stat()
        except FileNotFoundError:
            if catalog.parent.is_dir():
                _make_trial(catalog)
                return
    except OSError as error:
        raise InputError(f"cannot create the catalogue {catalog}: {error.strerror}") from None
    Catalog(catalog).close()


def _make_trial(catalog: Path) -> None:
    home = os.path.dirname(os.path.realpath(catalog))
    with TemporaryDirectory(prefix=".tcdesign-", dir=home) as folder:
        trial = Path(folder, catalog.name)
        try:
            Catalog(trial).close()
        except InputError as error:
            raise InputError(str(error).replace(str(trial), str(catalog))) from None


def _place(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def check_destinations(output: Path | None, count: int, catalog: Path | None) -> None:
    """Raise an `InputError` unless `count` designs and a record could all be kept."""
    files = []
    if output is not None:
        extension(output)
        files = [numbered(output, number) for number in range(1, min(count, MAX_COUNT) + 1)]
    if catalog is not None:
        taken = _place(catalog)
        if clash := next((file for file in files if _place(file) == taken), None):
            raise InputError(
                f"cannot write {clash}: it is also the catalogue; give -o another name"
            )
        _check_catalog(catalog)
    if output is not None:
        check_output_path(output)
    for file in files[1:]:
        if file is files[-1] or os.path.lexists(file):  # the last has the longest name
            check_writable(file)


def save_plan(plan: TrialPlan, output: Path, told: str) -> None:
    """Write a plan and say `told`. Warn if the file's format holds only the design."""
    whole = write_plan_or_design(plan, output)
    notice(told)
    if not whole:
        notice(
            f"warning: {output} holds only the design. A .json file also keeps the assumptions, "
            "rules and aim; from this one, randomize needs --block-size auto to use blocks and "
            "keep the treatments in their places."
        )
