"""A crossover design."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tcdesign.model.labels.display import grid_html, grid_text

from .arrays import Ints
from .errors import InputError
from .parameters import Size

if TYPE_CHECKING:
    import pandas as pd

FRAME_LABELS = "treatments"
"""The key of a DataFrame's `attrs` that lists the labels in order, the control first."""


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Design:
    """An immutable periods × subjects array of treatments 0..t, where 0 is the control.

    `tests` defaults to the number that `labels` implies, or else to the largest entry. `labels`
    names the treatments, the control first; the default is "0", "1", and so on.
    """

    array: Ints
    size: Size
    labels: tuple[str, ...]

    def __init__(
        self, array: ArrayLike, tests: int | None = None, labels: Iterable[str] | None = None
    ) -> None:
        cells = _integer_matrix(array)
        names = None if labels is None else tuple(str(label) for label in labels)
        if tests is None:
            tests = int(cells.max()) if names is None else len(names) - 1
        size = Size(tests, cells.shape[0], cells.shape[1])
        if cells.min() < 0 or cells.max() > size.tests:
            stray = cells.min() if cells.min() < 0 else cells.max()
            raise InputError(f"the treatments are 0 to {size.tests}, but the design holds {stray}")
        if names is None:
            names = tuple(map(str, range(size.tests + 1)))
        _check_labels(names, size.tests)
        # An array over bytes cannot be made writeable again.
        frozen = np.frombuffer(cells.tobytes(), dtype=np.int64).reshape(cells.shape)
        object.__setattr__(self, "array", frozen)
        object.__setattr__(self, "size", size)
        object.__setattr__(self, "labels", names)

    @property
    def tests(self) -> int:
        """t, the number of test treatments."""
        return self.size.tests

    @property
    def periods(self) -> int:
        """p, the number of periods."""
        return self.size.periods

    @property
    def subjects(self) -> int:
        """n, the number of subjects."""
        return self.size.subjects

    @property
    def controls(self) -> int:
        """r0, the number of cells that hold the control."""
        return int(np.count_nonzero(self.array == 0))

    def with_labels(self, labels: Iterable[str]) -> Design:
        """The same design with other names for its treatments, the control's first."""
        return Design(self.array, self.tests, labels)

    def in_order(self, labels: Iterable[str]) -> Design:
        """The same design with its own labels in another order. The first is the control."""
        names = list(labels)
        if sorted(names) != sorted(self.labels):
            raise InputError(f"the labels to put in order are {', '.join(self.labels)}")
        codes = np.array([names.index(label) for label in self.labels])
        return Design(codes[self.array], self.tests, names)

    def sorted(self) -> Design:
        """The same design with its subjects ordered by where they get the control, then by test."""
        keys = np.vstack([self.array != 0, self.array])
        return Design(self.array[:, np.lexsort(keys[::-1])], self.tests, self.labels)

    def to_lists(self) -> list[list[int]]:
        """p lists of n integers."""
        rows: list[list[int]] = self.array.tolist()
        return rows

    def to_frame(self) -> pd.DataFrame:
        """A DataFrame of labels, with a row for each subject. `as_design` gives the design back."""
        import pandas as pd

        frame = pd.DataFrame(
            np.array(self.labels, dtype=object)[self.array.T],
            index=pd.RangeIndex(1, self.subjects + 1, name="Subject"),
            columns=[f"Period {period + 1}" for period in range(self.periods)],
        )
        frame.attrs[FRAME_LABELS] = list(self.labels)
        return frame

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Design):
            return NotImplemented
        return self.labels == other.labels and np.array_equal(self.array, other.array)

    def __hash__(self) -> int:
        return hash((self.size, self.labels, self.array.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Design, (self.array, self.tests, self.labels)

    def __repr__(self) -> str:
        return f"<Design {self.size}, r0 = {self.controls}>"

    def __str__(self) -> str:
        return grid_text(self.array, self.labels)

    def _repr_html_(self) -> str:
        return grid_html(self.array, self.labels)


def _integer_matrix(array: ArrayLike) -> Ints:
    try:
        cells = np.asarray(array)
    except ValueError:
        raise InputError("the periods of a design must all have the same length") from None
    if cells.ndim != 2 or cells.size == 0:
        raise InputError("a design is a non-empty table with a row for each period")
    whole = cells.dtype.kind in "iu" or (
        cells.dtype.kind == "f" and bool(np.all((np.abs(cells) < 2**53) & (cells == cells.round())))
    )
    if not whole:
        raise InputError(
            "the cells of a design must be whole numbers, with 0 for the control; "
            "`as_design` takes named treatments"
        )
    return cells.astype(np.int64)


def _check_labels(labels: tuple[str, ...], tests: int) -> None:
    if len(labels) != tests + 1:
        raise InputError(
            f"{len(labels)} names were given for {tests + 1} treatments "
            f"(the control first, then {tests} tests)"
        )
    for label in labels:
        if not label.strip():
            raise InputError("a treatment's name is empty")
        if labels.count(label) > 1:
            raise InputError(f"two treatments have the name {label!r}")
