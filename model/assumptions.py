"""What an analysis assumes, what it compares, and how a design is judged."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from itertools import combinations, pairwise
from numbers import Integral, Real
from shlex import quote
from typing import Any

import numpy as np

from tcdesign.model.labels.names import (
    join_names,
    percentage_hint,
    shown,
    split_names,
    splits,
    treatment_number,
    treatment_pair,
)

from .arguments import argument
from .arrays import Ints
from .carryover import DEFAULT_RATIO, STANDARD, Carryover, carryover_named
from .errors import InputError
from .model_matrix import Coding, coding
from .parameters import Size

CONTROL, PAIRS = "control", "pairs"
TRACE, MV = "trace", "mv"
Contrast = tuple[int, int]
"""A pair of treatments: the first one's effect less the second one's."""
_Written = str | tuple[str | int, str | int]

_VERSUS = r"(?:vs\.?|versus)"
_SHARE_DECIMALS = 12
"""A constant dropout rate gives irrational shares. Rounded to this, all machines agree on them."""


def difference_matrix(pairs: Sequence[Contrast], tests: int) -> Ints:
    """Pairs × treatments: 1 for the first of each, and −1 for the second."""
    first, second = np.transpose(pairs)
    identity = np.eye(tests + 1, dtype=np.int64)
    return np.asarray(identity[first] - identity[second])


@dataclass(frozen=True, init=False)
class Assumptions:
    """The defaults are the paper's model. Lists may also be given as text with commas.

    `carryover` names a model, or several: the first is the analysis, and a search maximises the
    least efficiency over all. `carryover_ratio` goes with `proportional`. `icc` makes the subjects
    random, with that share of the variance between them. `ar1` is the correlation of errors in
    neighbouring periods. `dropout` is the share that does not finish, or the p − 1 shares that
    are gone before periods 2 to p. `contrasts` is "control", "pairs", or a list such as
    "T vs R1,T vs R2" or [(1, 0)]. `criterion` is "trace" (the sum of the contrasts' variances)
    or "mv" (the largest).
    """

    carryover: tuple[str, ...]
    carryover_ratio: float | None
    icc: float | None
    ar1: float | None
    dropout: tuple[float, ...] | None
    contrasts: str | tuple[_Written, ...]
    criterion: str

    def __init__(
        self,
        carryover: str | Iterable[str] = STANDARD,
        *,
        carryover_ratio: float | None = None,
        icc: float | None = None,
        ar1: float | None = None,
        dropout: float | str | Iterable[float] | None = None,
        contrasts: str | Iterable[str | Sequence[str | int]] = CONTROL,
        criterion: str = TRACE,
    ) -> None:
        models = [carryover_named(name) for name in _items("carryover", carryover)]
        if len(set(models)) < len(models):
            raise InputError(f"{argument('carryover')} names a model twice")
        if any(model.takes_ratio for model in models):
            given = DEFAULT_RATIO if carryover_ratio is None else carryover_ratio
            carryover_ratio = _between("carryover_ratio", given, -1, 1, closed=(-1, 1))
        elif carryover_ratio is not None:
            raise InputError(
                f"{argument('carryover_ratio')} goes with {argument('carryover', 'proportional')}"
            )
        if criterion not in (TRACE, MV):
            raise InputError(f"unknown criterion {criterion!r:.60}: choose {TRACE} or {MV}")
        values = {
            "carryover": tuple(model.name for model in models),
            "carryover_ratio": carryover_ratio,
            "icc": None if icc is None else _between("icc", icc, 0, 1, closed=(0,)),
            "ar1": None if ar1 is None else _between("ar1", ar1, -1, 1) or None,
            "dropout": None if dropout is None else _shares(dropout),
            "contrasts": _contrasts(contrasts),
            "criterion": criterion,
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def is_paper(self) -> bool:
        """Whether these are exactly the paper's model and criterion. See also `scopes.py`."""
        return self == PAPER

    @property
    def criterion_name(self) -> str:
        """What is minimised, in words: "trace" or "MV value"."""
        return "MV value" if self.criterion == MV else "trace"

    @property
    def analysis(self) -> Carryover:
        """The carryover model that the analysis fits, which is the first one listed."""
        return carryover_named(self.carryover[0])

    @property
    def analysis_only(self) -> Assumptions:
        """These assumptions with only the first carryover model, which is the one fitted."""
        return self.under(self.carryover[0])

    def under(self, model: str) -> Assumptions:
        """These assumptions with this one carryover model."""
        if self.carryover == (model,):
            return self
        ratio = self.carryover_ratio if carryover_named(model).takes_ratio else None
        return replace(self, carryover=(model,), carryover_ratio=ratio)

    def coding(self, size: Size) -> Coding:
        """The model matrix of the analysis."""
        ratio = Fraction(str(self.carryover_ratio)) if self.carryover_ratio else Fraction()
        return coding(self.analysis, ratio, size.tests, size.periods)

    def fitted(self, labels: Sequence[str], periods: int) -> Assumptions:
        """These assumptions checked against a trial, with the contrasts' names as numbers."""
        if self.dropout and len(self.dropout) not in (1, periods - 1):
            raise InputError(
                f"{argument('dropout')} has {len(self.dropout)} shares, but {periods} periods need "
                f"one, or {periods - 1}: those gone before each period from the second"
            )
        if isinstance(self.contrasts, str):
            return self
        pairs = [_pair(written, labels) for written in self.contrasts]
        for index, (i, j) in enumerate(pairs):
            if i == j:
                raise InputError(f"{argument('contrasts')} compares {labels[i]} with itself")
            if {(i, j), (j, i)}.intersection(pairs[:index]):
                raise InputError(
                    f"{argument('contrasts')} compares {labels[i]} with {labels[j]} twice"
                )
        with_control = pairs == [(i, 0) for i in range(1, len(labels))]
        return replace(self, contrasts=CONTROL if with_control else tuple(pairs))

    def compared(self, tests: int) -> tuple[Contrast, ...]:
        """The contrasts as pairs of treatment numbers. The assumptions must be `fitted`."""
        if self.contrasts == CONTROL:
            return tuple((i, 0) for i in range(1, tests + 1))
        if self.contrasts == PAIRS:
            return tuple((j, i) for i, j in combinations(range(tests + 1), 2))
        return tuple((int(pair[0]), int(pair[1])) for pair in self.contrasts)

    def contrast_matrix(self, tests: int) -> Ints:
        """The contrasts as a matrix, contrasts × treatments. The assumptions must be `fitted`."""
        return difference_matrix(self.compared(tests), tests)

    def contrast_names(self, labels: Sequence[str]) -> tuple[str, ...]:
        """Each contrast's name: "A vs B", or the test's label if all are against the control."""
        if self.contrasts == CONTROL:
            return tuple(labels[1:])
        return tuple(f"{labels[i]} vs {labels[j]}" for i, j in self.compared(len(labels) - 1))

    def staying(self, periods: int) -> tuple[Fraction, ...]:
        """The share of subjects that is still there in each period."""
        if not (gone := self.dropout):
            return (Fraction(1),) * periods
        left = [1 - Fraction(str(share)) for share in gone]
        if len(gone) < periods - 1:
            between = (float(left[0]) ** (k / (periods - 1)) for k in range(1, periods - 1))
            rounded = (Fraction(f"{share:.{_SHARE_DECIMALS}f}") for share in between)
            left = [*(max(share, left[0]) for share in rounded), left[0]]
        return (Fraction(1), *left)

    def options(self, labels: Sequence[str]) -> list[str]:
        """The command-line options that give these `fitted` assumptions, without the defaults."""
        texts = {
            name: ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
            for name, value in vars(self).items()
            if value != getattr(PAPER, name)
        }
        if not isinstance(self.contrasts, str):
            texts["contrasts"] = join_names(self.contrast_names(labels))
        return [f"--{name.replace('_', '-')} {quote(text)}" for name, text in texts.items()]

    def to_json(self) -> dict[str, Any]:
        """The value of the key `assumptions`. Listed contrasts are pairs of treatment numbers."""

        def plain(value: object) -> object:
            return list(map(plain, value)) if isinstance(value, tuple) else value

        return {name: plain(value) for name, value in vars(self).items()}

    @classmethod
    def from_json(cls, value: object) -> Assumptions:
        """The inverse of `to_json`. Raises `InputError`."""
        if not isinstance(value, Mapping) or not set(value) <= {x.name for x in fields(cls)}:
            raise InputError(f"{value!r:.60} is no set of assumptions")
        return cls(**value)


def _items(name: str, value: object) -> tuple[Any, ...]:
    items = split_names(value) if isinstance(value, str) else value
    items = tuple(items) if isinstance(items, Iterable) else (items,)
    if not items:
        raise InputError(f"{argument(name)} is empty")
    return items


def _between(name: str, value: object, low: int, high: int, closed: Sequence[int] = ()) -> float:
    """A number strictly between the ends, or at one that is `closed`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            if low < (number := float(value)) < high or number in closed:
                return number + 0.0  # not −0.0
    ends = (
        f"{'at least' if low in closed else 'above'} {low} and "
        f"{'at most' if high in closed else 'below'} {high}"
    )
    hint = percentage_hint(value) if (low, high) == (0, 1) else ""
    raise InputError(f"{argument(name)} must be {ends}, not {value!r:.40}{hint}")


def _shares(dropout: object) -> tuple[float, ...] | None:
    items = _items("dropout", dropout)
    try:
        numbers = [float(item) if isinstance(item, str) else item for item in items]
    except ValueError:
        raise InputError(
            f"{argument('dropout')} takes shares such as 0.15 or 0,0.1,0.2, not {dropout!r:.40}"
        ) from None
    shares = tuple(_between("dropout", number, 0, 1, closed=(0,)) for number in numbers)
    if any(later < earlier for earlier, later in pairwise(shares)):
        raise InputError(
            f"{argument('dropout')} lists all who are gone before each period, so it cannot fall"
        )
    return shares if any(shares) else None


def _contrasts(contrasts: object) -> str | tuple[_Written, ...]:
    if isinstance(contrasts, str) and contrasts in (CONTROL, PAIRS):
        return contrasts
    written: list[_Written] = []
    for item in _items("contrasts", contrasts):
        if isinstance(item, str) and splits(item, _VERSUS):
            written.append(item)
        elif isinstance(item, list | tuple) and len(item) == 2:
            left, right = (int(x) if isinstance(x, Integral) else str(x) for x in item)
            written.append((left, right))
        else:
            raise InputError(
                f"{argument('contrasts')} is {CONTROL}, {PAIRS}, or a list such as "
                f'"T vs R1,T vs R2", not {shown(str(item))}'
            )
    return tuple(written)


def _pair(written: _Written, labels: Sequence[str]) -> Contrast:
    if isinstance(written, str):
        return treatment_pair(written, _VERSUS, labels, argument("contrasts"))
    left, right = (treatment_number(name, labels, argument("contrasts")) for name in written)
    return left, right


PAPER = Assumptions()
