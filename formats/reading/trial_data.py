"""Reading a trial for its analysis, or for a plan or a power that goes on from it."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tcdesign.formats.reading.file_types.source import Source
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted
from tcdesign.model.observations import MISSING
from tcdesign.trial.analysis.data import TrialData
from tcdesign.trial.under_way import DesignUnderWay

from .options import COVARIATE, RESPONSE, option
from .read import Reading, read_with

if TYPE_CHECKING:
    import pandas as pd


def _as_file(frame: pd.DataFrame) -> io.StringIO:
    """Return a DataFrame as the text of a file, in which its first row is on line 2."""
    has_index = any(name is not None and name not in frame.columns for name in frame.index.names)
    return io.StringIO(frame.to_csv(index=has_index))


def read_trial(
    source: Source | pd.DataFrame,
    response: str | Sequence[str],
    covariates: str | Sequence[str] = (),
    *,
    decimal: str | None = None,
    **options: Any,
) -> TrialData:
    """Read a trial's data for `analyze_trial`, from a file or a DataFrame.

    `response` and `covariates` each name one column or several. In a table with a row for each
    subject, a name stands for a column for each period (AUC1, AUC2) or treatment (AUC_T, AUC_R). A
    covariate may be text. `decimal` is "comma" or "point", for numbers that could have either
    mark. The other options are those of `read_design`.

    A value that is no number, such as "<LLOQ", raises an `InputError` that names its row.
    """
    responses, others = ([x] if isinstance(x, str) else list(x) for x in (response, covariates))
    if not responses:
        raise InputError(f"name the column to analyse with {option(RESPONSE)}")
    names = [(RESPONSE, str(x)) for x in responses] + [(COVARIATE, str(x)) for x in others]
    file = _as_file(source) if hasattr(source, "columns") else source
    found = read_with(
        file, **options, value_names=tuple(names), decimal=decimal, keep_incomplete=True
    )
    assert found.data is not None
    return replace(
        found.data, description=found.reading.description, warnings=found.reading.warnings
    )


def read_under_way(source: Source, **options: Any) -> Reading:
    """Read a table as what has been observed of a trial, so its design is a `DesignUnderWay`.

    The options are those of `read_design`. A plan is read as it is, with what it knows itself.
    """
    found = read_with(source, **options, keep_incomplete=True, keeps_unmeasured=True)
    reading, design = found.reading, found.reading.design
    if reading.plan:
        return reading
    treatments = np.where(found.treated, design.array, MISSING).T
    seen = found.treated if found.measured is None else found.treated & found.measured
    trial = DesignUnderWay.observed(treatments, seen.T, design.labels)
    description = reading.description
    if trial.incomplete:
        share = f"{np.count_nonzero(seen):,} of {seen.size:,} subject-periods were observed"
        description += f"\nKept {counted(trial.incomplete, 'incomplete subject')}: {share}."
    return replace(reading, design=trial, description=description)
