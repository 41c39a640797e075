"""What the user can say about a file, where a guess would be unsafe."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.errors import InputError
from ...model.names import join_names

PERIODS = "periods"
SUBJECTS = "subjects"
NONE = "none"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `read_design`, which explains them."""

    control: str | None = None
    rows: str | None = None
    header: bool | None = None
    row_names: bool | None = None
    subject_column: str | None = None
    period_column: str | None = None
    treatment_column: str | None = None
    factor_columns: tuple[str, ...] = ()
    """The columns after the first, where `treatment_column` listed several."""
    sequence_column: str | None = None
    count_column: str | None = None
    group_column: str | None = None
    period_order: tuple[str, ...] | None = None
    sheet: str | None = None
    encoding: str | None = None
    keep_incomplete: bool = False

    def __post_init__(self) -> None:
        if self.rows not in (None, PERIODS, SUBJECTS):
            raise InputError(f"--rows must be {PERIODS} or {SUBJECTS}, not {self.rows!r}")

    def columns(self) -> dict[str, str]:
        """The columns that were named, by role."""
        named = {
            "subject": self.subject_column,
            "period": self.period_column,
            "treatment": self.treatment_column,
            "sequence": self.sequence_column,
            "count": self.count_column,
            "group": self.group_column,
        }
        return {role: name for role, name in named.items() if name is not None}

    def wanted(self) -> list[str]:
        """The headings and numbers of the columns that were named, without the "none"s."""
        return [name for name in self.columns().values() if name.lower() != NONE]


def column_text(value: object) -> str:
    """An option's value as text. Several columns become a list with commas."""
    names = list(map(str, value)) if isinstance(value, list | tuple) else [str(value)]
    return names[0] if len(names) == 1 else join_names(names)
