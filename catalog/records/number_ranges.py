"""Sets of whole numbers as people type them: 5, 2-12, 3,5,7 or 10-100:5."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import groupby, product

from tcdesign.model.errors import InputError
from tcdesign.model.parameters import MAX_PERIODS, MAX_SUBJECTS, MAX_TESTS, Size, whole_number

Numbers = int | str | Iterable[int]
"""A number, several numbers, or text such as "2-12,15"."""

_PART = re.compile(r"([0-9]{1,9})(?:\s*(?:-|–|\.\.)\s*([0-9]{1,9})(?::([0-9]{1,9}))?)?")
HIGHEST = {"t": MAX_TESTS, "p": MAX_PERIODS, "n": MAX_SUBJECTS, "r0": MAX_PERIODS * MAX_SUBJECTS}
"""The largest value that each parameter may have."""


def parse_numbers(name: str, numbers: Numbers) -> list[int]:
    """The distinct values in increasing order. `name` is the parameter: t, p, n or r0."""
    highest = HIGHEST[name]
    if not isinstance(numbers, str):
        items = numbers if isinstance(numbers, Iterable) else [numbers]
        return sorted({whole_number(name, item, 1, highest) for item in items})
    values: set[int] = set()
    for part in numbers.split(","):
        if (match := _PART.fullmatch(part.strip())) is None:
            raise InputError(
                f"cannot read {numbers!r:.60} as values of {name}: write 5, 2-12, 3,5,7 or, "
                "with a step, 10-100:5"
            )
        low, high = (
            whole_number(name, int(end or match[1]), 1, highest) for end in match.group(1, 2)
        )
        if high < low:
            raise InputError(f"the range {part.strip()} of {name} runs backwards")
        values.update(range(low, high + 1, whole_number("a range's step", int(match[3] or 1), 1)))
    return sorted(values)


def asked_pairs(
    tests: Numbers | None, periods: Numbers | None, usual_tests: str = "2-30"
) -> list[tuple[int, int]]:
    """The t and p in these ranges that have 3 ≤ p ≤ t + 1. Raises `InputError` if none do."""
    every_t = parse_numbers("t", usual_tests if tests is None else tests)
    every_p = parse_numbers("p", range(3, MAX_PERIODS + 1) if periods is None else periods)
    pairs = [(t, p) for t, p in product(every_t, every_p) if 3 <= p <= t + 1]
    if not pairs and len(every_t) == len(every_p) == 1 and every_p[0] > 1:
        Size(every_t[0], every_p[0], 1).require_paper_range()
    if not pairs:
        default = f" (t is {usual_tests} unless you give it)" if tests is None else ""
        raise InputError(f"total balance needs 3 ≤ p ≤ t + 1, which no t and p here meet{default}")
    return pairs


def numbers_text(numbers: Iterable[int]) -> str:
    """The numbers as `parse_numbers` reads them, such as 2-12,15."""
    # Within a run of consecutive numbers, each number less its position is the same.
    runs = groupby(enumerate(sorted(set(numbers))), key=lambda pair: pair[1] - pair[0])
    listed = ([number for _, number in run] for _, run in runs)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in listed)
