"""A real trial's data: each subject's treatments, responses and covariates, period by period."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import find_treatment, listed, shown
from tcdesign.model.observations import MISSING
from tcdesign.model.parameters import Size


@dataclass(frozen=True, eq=False)
class DataColumn:
    """A response or a covariate. The arrays are [subject, period]."""

    values: Floats
    """NaN marks a missing value. For a covariate of text, a value is an index into `levels`."""
    rows: Ints
    """Where in its file each value stands."""
    levels: tuple[str, ...] = ()
    untreated_rows: tuple[int, ...] = ()
    """The rows that have a value but no treatment of the trial, and so are in no period."""

    def part(self, subjects: Ints, periods: Ints) -> DataColumn:
        """Return the column for only these subjects and periods."""
        cells = np.ix_(subjects, periods)
        return replace(self, values=self.values[cells], rows=self.rows[cells])


@dataclass(frozen=True, eq=False)
class TrialData:
    """What `read_trial` gives and `analyze_trial` takes. The arrays are [subject, period]."""

    treatments: Ints
    """The numbers of the treatments, with 0 for the control and −1 where none was given."""
    labels: tuple[str, ...]
    ids: tuple[str, ...]
    responses: dict[str, DataColumn]
    covariates: dict[str, DataColumn]
    row_unit: str = "row"
    """What a message calls a row of the file: "line", "row" or "item"."""
    description: str = ""
    """How the file was read."""
    warnings: tuple[str, ...] = ()
    """What the reader left out, and what may be wrong."""

    @property
    def size(self) -> Size:
        """The numbers of tests, periods and subjects."""
        return Size(len(self.labels) - 1, self.treatments.shape[1], len(self.ids))

    def with_labels(self, labels: Iterable[str]) -> TrialData:
        """The same data with other names for the treatments, the control's first."""
        checked = Design(np.maximum(self.treatments[:1].T, 0), self.size.tests, labels)
        return replace(self, labels=checked.labels)

    def in_order(self, labels: Iterable[str]) -> TrialData:
        """The same data with the treatments numbered as in `labels`, which may list more."""
        names = tuple(labels)
        numbers = self.numbers_in(names)
        return replace(
            self, treatments=np.array([*numbers, MISSING])[self.treatments], labels=names
        )

    def numbers_in(self, labels: Sequence[str]) -> list[int]:
        """Return the place of each of the data's treatments among other labels, by name."""
        folded = [label.casefold() for label in labels]
        found = [find_treatment(x, labels) if x.casefold() in folded else None for x in self.labels]
        numbers = [number for number in found if number is not None]
        if len(set(numbers)) < len(found):
            raise InputError(
                f"the data have the treatments {listed(self.labels)}, which are not all among "
                f"{listed(labels)}"
            )
        return numbers

    def response_named(self, name: str | None) -> str:
        """Return the key of a response in `responses`. None stands for the only one."""
        keys = list(self.responses)
        if name is None and len(keys) == 1:
            return keys[0]
        if name is not None and (alike := [x for x in keys if x.casefold() == name.casefold()]):
            return name if name in keys else alike[0]
        which = "name one" if name is None else f"{shown(name)} was not read"
        raise InputError(f"the responses are {listed(keys)}: {which}")
