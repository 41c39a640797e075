"""Designs with their groups, as records that GAP loads with `Read`.

GAP's permutations act on 1, 2, 3 and so on, so the control has the number t + 1 there.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tcdesign.evaluate.symmetry import design_symmetry
from tcdesign.model.design import Design
from tcdesign.model.parameters import Size
from tcdesign.model.symmetry.permutations import Cycles

GAP_EXTENSION = ".g"
NUMBERING = (
    "# The tests are 1 to t and the control is t + 1. labels[i] is the name of treatment i.\n"
    "# The group holds the renamings of the tests that change only the order of the subjects.\n"
)
"""The comment that tells a file's reader what the numbers mean."""


def gap_string(text: str) -> str:
    """A GAP string of the text's UTF-8. Bytes that could mean anything else are given in octal."""
    data = text.encode(errors="backslashreplace")
    escaped = (chr(x) if 32 <= x < 127 and x not in b'"\\' else f"\\{x:03o}" for x in data)
    return f'"{"".join(escaped)}"'


def size_fields(size: Size, labels: Sequence[str]) -> str:
    """The lines of a record that give the size and the treatments."""
    names = ", ".join(map(gap_string, [*labels[1:], labels[0]]))
    return (
        f"  t := {size.tests}, p := {size.periods}, n := {size.subjects},\n"
        f"  control := {size.tests + 1},\n  labels := [{names}],\n"
    )


def group_fields(order: int, generators: Sequence[Cycles]) -> str:
    """The fields of a record that give a group. GAP is left to compute its size for itself."""
    listed = ", ".join(
        "".join(f"({','.join(map(str, cycle))})" for cycle in cycles) for cycles in generators
    )
    return f"automorphisms := {order}, generators := [{listed}], group := Group([{listed}], ())"


def gap_design(design: Design) -> str:
    """The text of a file that assigns the design's record to the variable `design`."""
    symmetry = design_symmetry(design)
    rows = np.where(design.array == 0, design.tests + 1, design.array).T.tolist()
    sequences = ",\n".join(f"    {row}" for row in rows)
    return (
        f"# A crossover design for GAP, with {design.size}.\n{NUMBERING}"
        f"design := rec(\n{size_fields(design.size, design.labels)}"
        f"  r0 := {design.controls},\n  {group_fields(symmetry.order, symmetry.generators)},\n"
        f"  sequences := [\n{sequences}\n  ]\n);\n"
    )
