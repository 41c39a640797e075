"""What the user can say about a file where a guess would be unsafe, and how a message names it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from tcdesign.model.arguments import argument, spelled
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import join_names, split_names

PERIODS, SUBJECTS = "periods", "subjects"
"""The values of the option `rows`, which says what each row of a matrix stands for."""
ROLES = ("subject", "period", "treatment", "sequence", "count", "group")
"""What a column can be to the reader. Each role has an option, such as `subject_column`."""
RESPONSE, COVARIATE = "response", "covariate"
"""What a column of values can be to an analysis."""
COMMA, POINT = "comma", "point"
"""The values of the option `decimal`."""

_within_as_design: ContextVar[bool] = ContextVar("within_as_design", default=False)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `read_design`, whose docstring explains them.

    `columns` maps a role to the value of its `*_column` option. `keep_incomplete` is set by
    `read_observations`, and keeps the subjects who lack some periods. With `keeps_unmeasured`, a
    period without a response also keeps its treatment. `value_names` is set by `read_trial`, and
    has the role and the name of each column whose values are to be read.
    """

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
    keeps_unmeasured: bool = False
    value_names: tuple[tuple[str, str], ...] = ()
    decimal: str | None = None

    @property
    def name_a_column(self) -> bool:
        """Whether any of the options names a column of the table."""
        return bool(self.period_order) or any(x.lower() != "none" for x in self.columns.values())

    @property
    def for_tables(self) -> list[str]:
        """The names of those given options that only a table can use, as a message has them."""
        layout = ("rows", "header", "row_names")
        names = [name for name in layout if getattr(self, name) is not None]
        names += [f"{role}_column" for role in self.columns]
        names += ["period_order"] if self.period_order else []
        return list(map(option, names))

    def refuse_response(self) -> None:
        """Raise `InputError` if a response is named, for a source that can hold none."""
        if self.response is not None or self.value_names:
            raise InputError(
                f"{option('response')} was given, but a design or a plan holds no responses"
            )


@contextmanager
def within_as_design() -> Iterator[None]:
    """Within this block, messages name each option as an argument of `as_design`.

    A function such as `evaluate_design` converts a table with `as_design` but has none of its
    options, so its caller has to be told where an option goes.
    """
    token = _within_as_design.set(True)
    try:
        yield
    finally:
        _within_as_design.reset(token)


def option(name: str, value: str | bool | None = None) -> str:
    """A reading option, alone or with a value, as a message should name it to this caller.

    `option("rows", "periods")` is "--rows periods" on the command line, "`rows='periods'`" in
    Python, and "as_design(…, rows='periods')" within `as_design`.
    """
    if _within_as_design.get():
        return f"as_design(…, {name}={'…' if value is None else repr(value)})"
    if value is False:
        return spelled(python=argument(name, False), command_line=argument(f"no_{name}"))
    return argument(name, value)


def quoted_option(name: str, quoted: str) -> str:
    """Like `option`, for a value that is in quotes already, or is the number of a column."""
    in_python = f"{name}={quoted!r}" if quoted.isdigit() else f"{name}={quoted}"
    if _within_as_design.get():
        return f"as_design(…, {in_python})"
    return spelled(python=f"`{in_python}`", command_line=argument(name, quoted))


def keep_incomplete_advice(joiner: str) -> str:
    """`joiner`, then advice on how to keep incomplete subjects. `as_design` offers no way."""
    if _within_as_design.get():
        return ""
    way = spelled(
        python="`read_observations` keeps",
        command_line="--keep-incomplete, on evaluate, power and report, counts",
    )
    return f"{joiner}{way} the periods that were observed"


def parse_options(period_order: Any = None, **given: Any) -> Options:
    """Check a caller's arguments, and turn the numbers and lists among them into text."""
    order = split_names(period_order) if isinstance(period_order, str) else period_order
    if order is not None and not 2 <= len(set(order)) == len(order):
        raise InputError(f"{option('period_order')} must list two or more different periods")
    if given.get("rows") not in (None, PERIODS, SUBJECTS):
        raise InputError(f"{option('rows')} must be {PERIODS} or {SUBJECTS}, not {given['rows']!r}")
    if given.get("decimal") not in (None, COMMA, POINT):
        raise InputError(f"{option('decimal')} is {COMMA} or {POINT}, not {given['decimal']!r:.40}")
    for key, value in given.items():
        if value is not None and key.endswith(("control", "sheet", "response", "_column")):
            names = list(map(str, value if isinstance(value, list | tuple) else [value]))
            given[key] = names[0] if len(names) == 1 else join_names(names)
    columns = {role: x for role in ROLES if (x := given.pop(f"{role}_column", None)) is not None}
    return Options(period_order=tuple(map(str, order or ())), columns=columns, **given)
