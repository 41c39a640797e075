"""What the user can say about a file, where a guess would be unsafe."""

from dataclasses import dataclass, field
from typing import Any

from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import join_names, split_names

PERIODS, SUBJECTS = "periods", "subjects"
ROLES = ("subject", "period", "treatment", "sequence", "count", "group")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `read_design`, which explains them. `columns` has each `*_column` by role."""

    control: str | None = None
    rows: str | None = None
    header: bool | None = None
    row_names: bool | None = None
    columns: dict[str, str] = field(default_factory=dict)
    period_order: tuple[str, ...] = ()
    sheet: str | None = None
    encoding: str | None = None
    response: str | None = None
    keep_incomplete: bool = False

    @property
    def name_a_column(self) -> bool:
        """Whether the user has pointed at a column."""
        return bool(self.period_order) or any(x.lower() != "none" for x in self.columns.values())


def parse_options(period_order: Any = None, **given: Any) -> Options:
    """The options from a caller's values, among which are numbers and lists."""
    order = split_names(period_order) if isinstance(period_order, str) else period_order
    if order is not None and not 2 <= len(set(order)) == len(order):
        raise InputError("--period-order must list two or more different periods")
    if given.get("rows") not in (None, PERIODS, SUBJECTS):
        raise InputError(f"--rows must be {PERIODS} or {SUBJECTS}, not {given['rows']!r}")
    for key, value in given.items():
        if value is not None and key.endswith(("control", "sheet", "response", "_column")):
            names = list(map(str, value if isinstance(value, list | tuple) else [value]))
            given[key] = names[0] if len(names) == 1 else join_names(names)
    columns = {role: x for role in ROLES if (x := given.pop(f"{role}_column", None)) is not None}
    return Options(period_order=tuple(map(str, order or ())), columns=columns, **given)
