"""Which of a real trial's responses can be analysed, and what is left out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Bools, Floats
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown
from tcdesign.model.observations import MISSING

from .data import DataColumn, TrialData
from .groups import ResponseGroups


@dataclass(frozen=True)
class LeftOut:
    """Some data that do not count, or that are not there."""

    what: str
    """The noun for one of them: "period", "subject", or a row of the file."""
    reason: str
    names: tuple[str, ...]


@dataclass(frozen=True)
class UsableData:
    """One response, ready for the fit."""

    groups: ResponseGroups
    """The responses are less their `centre`, so that no digits are lost in their squares."""
    centre: float
    asked_covariates: tuple[str, ...]
    covariates: tuple[str, ...]
    """The name of each of the groups' covariates. Text has a column for each level but one."""
    subject_means: tuple[str, ...]
    """The covariates whose mean in each subject is fitted too."""
    left_out: tuple[LeftOut, ...]

    @property
    def responses(self) -> Floats:
        """[subject, period]: the responses on the scale of the analysis; NaN if missing."""
        return np.where(self.groups.seen, self.groups.layers[:, :, 0, 0] + self.centre, np.nan)


def _logarithms(data: TrialData, name: str, seen: Bools) -> Floats:
    """Return the logarithms of a response, or refuse a value that has none."""
    column = data.responses[name]
    if (bad := seen & (column.values <= 0)).any():
        first, others = column.rows[bad].argmin(), int(bad.sum()) - 1
        raise InputError(
            f"{data.row_unit} {column.rows[bad][first]}: {shown(name)} is "
            f"{column.values[bad][first]:g}, which has no logarithm"
            + (f", nor have {others:,} more" if others else "")
            + ". Correct it, or empty the cell to leave it out, or do without "
            + argument("log", True)
        )
    return np.log(np.where(seen, column.values, 1))


def _standardised(values: Floats, seen: Bools) -> Floats:
    """Return the values with mean 0 and, unless they are all the same, SD 1; and 0 if not seen."""
    known = values[seen]
    spread = known.std() if np.ptp(known) > 1e-12 * np.abs(known).max() else np.inf
    return np.where(seen, (values - known.mean()) / spread, 0)


def _covariate_columns(column: DataColumn, seen: Bools) -> Iterator[Floats]:
    if column.levels:
        return ((column.values == level) * 1.0 for level in np.unique(column.values[seen])[1:])
    return iter([_standardised(column.values, seen)])


def _subject_mean(column: DataColumn, seen: Bools) -> Floats | None:
    """Return each subject's mean of a numeric covariate, or None if it never varies within one."""
    values, known = column.values, ~np.isnan(column.values)
    if column.levels or not (np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)).any():
        return None
    means = np.nansum(values, axis=1) / np.maximum(known.sum(axis=1), 1)
    return _standardised(np.broadcast_to(means[:, None], values.shape), seen)


def _left_out(data: TrialData, name: str, seen: Bools, random: bool) -> Iterator[LeftOut]:
    """Yield every kind of data that is left out, even if there is none of it."""

    def periods(reason: str, marked: Bools) -> LeftOut:
        names = (f"{data.ids[i]} in period {k + 1}" for i, k in np.argwhere(marked).tolist())
        return LeftOut("period", reason, tuple(names))

    def subjects(reason: str, marked: Bools) -> LeftOut:
        return LeftOut("subject", reason, tuple(data.ids[i] for i in np.flatnonzero(marked)))

    column, treated = data.responses[name], data.treatments != MISSING
    measured = treated & ~np.isnan(column.values)
    yield periods("with no treatment", ~treated)
    yield periods(f"with no {name}", treated & ~measured)
    for covariate, own in data.covariates.items():
        yield periods(f"with no {covariate}", measured & np.isnan(own.values))
    rows = tuple(map(str, column.untreated_rows))
    yield LeftOut(data.row_unit, f"with a value of {name} but no treatment of the trial", rows)
    yield subjects("with no response to analyse", seen.sum(axis=1) == 0)
    if not random:
        yield subjects("with one response, which a fixed effect absorbs", seen.sum(axis=1) == 1)


def usable_data(data: TrialData, name: str, log: bool, random: bool) -> UsableData:
    """Take the periods that have a treatment, the response `name`, and every covariate.

    With `random` subjects, a covariate that changes within a subject, as a period's baseline does,
    would bias the comparisons. Fitting each subject's mean of it too prevents that (Kenward and
    Roger, 2010).
    """
    values = data.responses[name].values
    seen = (data.treatments != MISSING) & ~np.isnan(values)
    values = _logarithms(data, name, seen) if log else values
    for column in data.covariates.values():
        seen &= ~np.isnan(column.values)
    if not seen.any():
        also = " and of every covariate" if data.covariates else ""
        raise InputError(f"no period with a treatment has a value of {shown(name)}{also}")
    columns = [
        (x, each) for x, own in data.covariates.items() for each in _covariate_columns(own, seen)
    ]
    means = {x: _subject_mean(own, seen) for x, own in data.covariates.items() if random}
    averaged = {x: mean for x, mean in means.items() if mean is not None}
    columns += averaged.items()
    covariates = np.dstack([np.zeros((*seen.shape, 0)), *(each for _, each in columns)])
    centre = float(values[seen].mean())
    layers = np.where(seen, values - centre, 0)[:, :, None, None]
    return UsableData(
        ResponseGroups(data.treatments, seen, np.ones((len(seen), 1)), layers, covariates),
        centre,
        tuple(data.covariates),
        tuple(covariate for covariate, _ in columns),
        tuple(averaged),
        tuple(each for each in _left_out(data, name, seen, random) if each.names),
    )
