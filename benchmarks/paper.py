"""Reproduce Hedayat and Yang (2005): the examples, the values of (4.1) and Table 1.

The designs of Table 1 are found by search, but for row 14, which is Example 7.
Exits with status 1 if anything differs by more than the paper's rounding.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator

from tcdesign import DesignClass, Size, evaluate_design, lemma_5_bound, search_design

from .references import BOUND_4_1, examples, table_1

Check = tuple[str, bool]


def check_examples() -> Iterator[Check]:
    for name, (design, trace, failed) in examples().items():
        found = evaluate_design(design)
        agrees = abs(found.trace - trace) < 1e-8 and found.failed == failed
        balance = "fails " + ", ".join(found.failed) if found.failed else "totally balanced"
        yield f"Example {name}: {design.size}, trace {found.trace:.6f}, {balance}", agrees
    tenth = search_design(4, 5, 48, 60)
    yield f"Example 10, by search: trace {tenth.trace:.6f}, Theorem 1", tenth.evaluation.theorem_1


def check_bounds() -> Iterator[Check]:
    for (*size, r0), printed in BOUND_4_1.items():
        value = float(lemma_5_bound(Size(*size), r0))
        yield f"(4.1) at {Size(*size)}, r0 = {r0}: {value:.5f}", abs(value - printed) < 1e-5


def check_table() -> Iterator[Check]:
    for row, (asked, printed) in enumerate(table_1().items(), start=1):
        if row == 14:
            evaluation = evaluate_design(examples()["7"].design)
        else:
            evaluation = search_design(*asked).evaluation
        found = [evaluation.efficiency(DesignClass.LAMBDA)]
        found += [score.efficiency for score in evaluation.models.values()]
        # The paper prints 94.4 in row 6, with one decimal.
        agrees = all(abs(100 * a - b) < 0.05 for a, b in zip(found, printed, strict=True))
        figures = "  ".join(f"{100 * a:6.2f} ({b:g})" for a, b in zip(found, printed, strict=True))
        yield f"Table 1, row {row:2}: {figures}", agrees


def check_existence() -> Iterator[Check]:
    for t, p, n in ((2, 3, 3), (4, 3, 18), (4, 5, 5)):
        result = search_design(t, p, n, n)
        yield f"{result.size}: {result.status} ({result.method})", result.status == "impossible"
    for t, p, n in ((5, 5, 25), (7, 5, 35), (8, 4, 224), (6, 5, 75)):
        result = search_design(t, p, n, n)
        yield f"{result.size}, left open there: {result.status}", result.status == "found"


def main() -> int:
    failures = 0
    for section in (check_examples, check_bounds, check_table, check_existence):
        for line, agrees in section():
            print("ok     " if agrees else "DIFFERS", line)
            failures += not agrees
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
