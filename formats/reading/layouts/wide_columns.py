"""The columns of a wide table that hold one response or covariate: by period, or by treatment."""

from collections.abc import Sequence

import numpy as np

from tcdesign.formats.reading.columns.header import Header
from tcdesign.formats.reading.draft import Draft
from tcdesign.formats.reading.grids import Grid, each
from tcdesign.formats.reading.options import RESPONSE, option
from tcdesign.formats.reading.words.cells import fold
from tcdesign.formats.reading.words.heading_meanings import series_by_stem, squash
from tcdesign.formats.reading.words.numbered_names import numbered
from tcdesign.model.arrays import Ints
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown


def columns_by_treatment(
    header: Header, draft: Draft, used: Sequence[int]
) -> dict[str, dict[str, int]]:
    """Map each stem, such as "auc" of AUC_T and AUC_R, to the column of each treatment."""
    labels, found = set(draft.sequences[draft.given].tolist()), dict[str, dict[str, int]]()
    for column in (c for c in range(len(header.cells)) if c not in used):
        heading = squash(header.cells[column])
        for label in labels:
            for stem in {
                heading.removesuffix(squash(label)),
                heading.removeprefix(squash(label)),
            } - {heading, ""}:
                found.setdefault(stem, {})[label] = column
    return {stem: own for stem, own in found.items() if len(set(own.values())) == len(labels) > 1}


def cell_columns(draft: Draft, own: dict[str, int]) -> Ints | None:
    """Return the column of each cell's treatment, or −1; None if a subject gets one twice."""
    columns = each(lambda label: own.get(label, -1), draft.sequences, np.int64)
    ordered = np.sort(columns, axis=1)
    return None if ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any() else columns


def cells_in(grid: Grid, columns: Ints) -> Grid:
    """Return the cells in these columns, [subject, period], with an empty one for −1."""
    return np.where(columns >= 0, np.take_along_axis(grid, columns, axis=1), "")


def _numbers(header: Header, columns: Sequence[int]) -> list[float | None]:
    """Return the number in each column's heading, or None where it has none."""
    names = (numbered(header.cells[column]) for column in columns)
    return [name.position if name else None for name in names]


def _is_by_treatment(
    header: Header, own: dict[str, int], period_columns: Sequence[int], periods: int
) -> bool:
    """Whether columns that are headed with the treatments' labels stand for those treatments.

    Labels that are numbers may number the periods instead. Then they are taken to, with a warning.
    """
    if not (series := header.series(min(own.values()))):
        return True
    if set(series) != set(own.values()):
        return False
    numbers = _numbers(header, series)
    if numbers not in (list(range(1, periods + 1)), _numbers(header, sorted(period_columns))):
        return True
    header.notes.warn(
        f"{listed([header.name(column) for column in series])} are taken as periods, though the "
        "treatments have those numbers too; if they are treatments, give those other labels, such "
        "as T1, in the cells and in these headings"
    )
    return False


def in_period_order(header: Header, series: list[int], period_columns: Sequence[int]) -> list[int]:
    """Put a series of columns in the order that the user gave for the numbered period columns."""
    wanted = _numbers(header, period_columns)
    if not header.options.period_order or None in wanted or len(set(series)) < 2:
        return series
    by_number = dict(zip(_numbers(header, series), series, strict=True))
    if set(wanted) <= set(by_number):
        return [by_number[number] for number in wanted]
    treatments = header.series(period_columns[0])
    if len(treatments) == len(series) and set(period_columns) <= set(treatments):
        return [series[treatments.index(column)] for column in period_columns]
    return series


def named_columns(
    header: Header, draft: Draft, role: str, name: str, used: Sequence[int]
) -> tuple[str, Ints]:
    """Return what to call a response or a covariate, and the column of each cell.

    `name` is the stem of a column for each period or treatment, or one of those columns. A
    covariate may also be a single column, which then holds for every period.
    """
    subjects, periods = draft.sequences.shape
    is_heading = fold(name) in map(fold, header.cells)
    series = series_by_stem(header.cells).get(squash(name), [])
    for stem, own in columns_by_treatment(header, draft, used).items():
        is_one_of_them = is_heading and header.find(name, role) in own.values()
        is_stem = stem == squash(name) and (role == RESPONSE or not is_heading)
        if (is_stem or is_one_of_them) and _is_by_treatment(header, own, used[:periods], periods):
            if (columns := cell_columns(draft, own)) is None:
                raise InputError(
                    f"{shown(name)} has a column for each treatment, but a subject gets one twice: "
                    "give it a column, or a row, for each period"
                )
            return name if is_stem else _span(header, sorted(own.values())), columns
    if not series or (is_heading and role != RESPONSE):
        column = header.find(name, role)
        series = header.series(column) or ([] if role == RESPONSE else [column] * periods)
        name = _span(header, series or [column]) or name
    series = in_period_order(header, series, used[:periods])
    if len(series) != periods or set(series) & set(used):
        raise InputError(
            f"with a row for each subject, {option(role)} must be one of {periods} numbered "
            "columns, with one for each period (AUC1, AUC2), or have a column for each treatment "
            f"(AUC_T, AUC_R): {shown(name)} does not"
        )
    return name, np.tile(series, (subjects, 1))


def _span(header: Header, columns: Sequence[int]) -> str:
    """Name some columns, as in "AUC1 to AUC3"."""
    return " to ".join(dict.fromkeys(header.cells[c] for c in (columns[0], columns[-1])))
