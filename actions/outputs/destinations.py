"""The files and the catalogue that a search's answer goes to.

They are checked before the search, so that no work is wasted on an answer that cannot be kept.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from tcdesign.actions.inputs.aim import inherited_aim
from tcdesign.actions.inputs.requirements import Requirements
from tcdesign.actions.notices import Notify, forwarding_warnings
from tcdesign.catalog.storage.store import Catalog
from tcdesign.catalog.storage.work_keeper import WorkKeeper
from tcdesign.evaluate.alike_tests import alike_tests
from tcdesign.formats.atomic import check_writable
from tcdesign.formats.writing.write import design_extension, write_plan_or_design
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.question import Question
from tcdesign.search.balanced.search import MAX_COUNT
from tcdesign.search.result import OptimizeResult, SearchResult
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.under_way import courses_of, with_courses

from .files import save_design


def check_destinations(
    output: Path | None, count: int, catalog: Path | None, compact: bool
) -> None:
    """Raise `InputError` unless `count` designs could be written, and a record stored."""
    files = []
    if output is not None:
        design_extension(output, compact)  # it refuses an unknown format
        files = [numbered_file(output, number) for number in range(1, min(count, MAX_COUNT) + 1)]
    if catalog is not None:
        check_catalog_beside(catalog, files)
    if output is not None:
        check_writable(output)
    # A further file can fail only if its name is taken, or too long. The last has the longest name.
    for file in files[1:]:
        if file is files[-1] or os.path.lexists(file):
            check_writable(file)


def check_catalog_beside(catalog: Path, files: list[Path]) -> None:
    """Raise `InputError` unless a record could be stored, and these files written as well."""
    for file in files:
        if _real_path(file) == _real_path(catalog):
            option = argument("output", flag="-o")
            raise InputError(
                f"cannot write {file}: it is also the catalogue; give {option} another name"
            )
    _check_catalog(catalog)


def write_designs(
    result: SearchResult | OptimizeResult,
    output: Path,
    requirements: Requirements | None,
    notify: Notify,
    compact: bool,
) -> None:
    """Write each design of a result to its own file.

    A design that was optimised under assumptions or rules beyond the paper's is written as a plan,
    which keeps them, if the file's format allows.
    """
    question = result.question if isinstance(result, OptimizeResult) else None
    for number, design in enumerate(result.designs, start=1):
        path = numbered_file(output, number)
        if requirements is None or question is None or question.is_paper:
            save_design(design, path, notify, compact)
        else:
            _save_as_plan(design, question, requirements, path, notify, compact)


def store_results(
    results: Sequence[SearchResult | OptimizeResult],
    catalog: Path,
    keeper: WorkKeeper | None,
    notify: Notify,
) -> None:
    """Enter results in a catalogue, and then the work behind them. Say what became of each."""
    of_a_size = [x for x in results if isinstance(x, OptimizeResult) or x.about_the_size]
    with forwarding_warnings(notify):
        try:
            for result in of_a_size:
                with Catalog(catalog) as store:
                    notify(f"Catalogue {catalog}: {store.add_result(result)}.")
        finally:
            holders = keeper.flush() if keeper else []
    is_proved = any(isinstance(x, OptimizeResult) and x.optimal for x in results)
    for record in holders:
        if record.optimal and not (record.case.balanced or is_proved):
            notify(f"With the other parts in {catalog}, the proof is complete.")
        elif record.work:
            what = "classification of" if record.closed else "work on"
            notify(f"Catalogue {catalog}: the {what} {record.case} is kept.")
    if not (of_a_size or any(record.work for record in holders)):
        notify(
            f"Catalogue {catalog}: nothing is stored, as this is no result about the size itself."
        )


def numbered_file(output: Path, number: int) -> Path:
    """Return the file for the design with this number: FILE.csv, then FILE-2.csv and so on."""
    return output.with_stem(f"{output.stem}-{number}") if number > 1 else output


def _real_path(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def _check_catalog(catalog: Path) -> None:
    """Raise `InputError` unless the catalogue can be opened or created. Create no file."""
    try:
        try:
            catalog.stat()
        except FileNotFoundError:
            if catalog.parent.is_dir():
                _try_creating(catalog)
                return
    except OSError as error:
        raise InputError(f"cannot create the catalogue {catalog}: {error.strerror}") from None
    Catalog(catalog).close()


def _try_creating(catalog: Path) -> None:
    """Create a catalogue of the same name in a temporary folder beside it, and remove that."""
    home = os.path.dirname(os.path.realpath(catalog))
    with TemporaryDirectory(prefix=".tcdesign-", dir=home) as folder:
        stand_in = Path(folder, catalog.name)
        try:
            Catalog(stand_in).close()
        except InputError as error:
            raise InputError(str(error).replace(str(stand_in), str(catalog))) from None


def _save_as_plan(
    design: Design,
    question: Question,
    requirements: Requirements,
    path: Path,
    notify: Notify,
    compact: bool,
) -> None:
    """Write a design with its question, and with the aim and IDs of any trial that it extends."""
    extended = requirements.extended
    aim = inherited_aim(extended, question.assumptions, notify) if extended else None
    design = with_courses(design, courses_of(extended.design) if extended else ())
    plan = TrialPlan(design, question, aim, None, requirements.enrolled_ids)
    with forwarding_warnings(notify):
        is_whole = write_plan_or_design(plan, path, compact)
    if not is_whole:
        message = (
            f"{path} holds the design alone; a .json file also keeps the assumptions and rules."
        )
        if _tells_tests_apart(question):
            message += f" Give `randomize` {argument('keep_labels', True)}, or it may break them."
        notify(message)
    notify(f"Wrote {path}.")


def _tells_tests_apart(question: Question) -> bool:
    """Whether exchanging two tests could break a rule of the question, or change a score."""
    tests = question.size.tests
    return tests > 1 and (len(alike_tests(question)) < tests or len(question.enrolled) > 0)
