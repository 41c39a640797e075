"""An evaluation as text for a terminal."""

from __future__ import annotations

from textwrap import fill

from ..evaluate.evaluation import Evaluation
from .figures import (
    CONDITION_TITLES,
    LAMBDA_MEANING,
    TextTable,
    bound_table,
    figure,
    model_table,
    size_sentence,
    variance_table,
)
from .verdict import verdict

_WIDTH = 100


def _aligned(rows: TextTable) -> str:
    """Columns of figures go to the right; the first column and one without a heading, left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "   ".join(
            cell.rjust(width) if index and rows[0][index] else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _balance(evaluation: Evaluation) -> str:
    if evaluation.totally_balanced:
        return "Totally balanced: conditions (i)–(v) all hold."
    lines = ["Not totally balanced. These conditions fail:"]
    for name, imbalances in evaluation.imbalances.items():
        lines.append(f"  {CONDITION_TITLES[name]} [{name}]")
        lines += (
            fill(str(each), _WIDTH, initial_indent="    - ", subsequent_indent="      ")
            for each in imbalances
        )
    return "\n".join(lines)


def evaluation_text(evaluation: Evaluation, *, imbalances: bool = True) -> str:
    """The plain verdict, then the variances, the bounds, the simpler models and the balance.

    With `imbalances=False`, the conditions of total balance that fail are left out.
    """
    summary = [size_sentence(evaluation.design)]
    if evaluation.trace is not None and evaluation.mv is not None:
        summary.append(f"Tr(M⁻¹) = {figure(evaluation.trace)}  (the sum of the variances)")
        summary.append(f"MV      = {figure(evaluation.mv)}  (the largest of them)")
    bounds = _aligned(bound_table(evaluation))
    blocks = [
        "\n".join(verdict(evaluation)),
        "\n".join(summary),
        _aligned(variance_table(evaluation)),
        bounds and f"{bounds}\n{LAMBDA_MEANING}",
        _aligned(model_table(evaluation)),
        _balance(evaluation) if imbalances or evaluation.totally_balanced else "",
    ]
    return "\n\n".join(filter(None, blocks))
