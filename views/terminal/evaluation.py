"""An evaluation as text for a terminal."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import fill

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.variance.estimates import ObservedEvaluation
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.labels.names import counted
from tcdesign.views.wording.figures import (
    CONDITION_TITLES,
    LAMBDA_MEANING,
    TextTable,
    bound_table,
    contrast_table,
    figure,
    merit_table,
    model_table,
    size_sentence,
    variance_table,
)
from tcdesign.views.wording.verdict import verdict

from .design import design_text, has_repeats

_WIDTH = 100
_MOST_EQUAL_ROWS = 8
_WHOLE_DESIGN = "`-o FILE.csv` writes the design as it was read."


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


def _variances(rows: TextTable) -> str:
    """Many comparisons with the same figures share one line."""
    body = rows[1:]
    if len(body) > _MOST_EQUAL_ROWS and len({row[1:] for row in body}) == 1:
        return _aligned([rows[0], (f"each of {len(body):,}", *body[0][1:])])
    return _aligned(rows)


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


def assumption_lines(assumptions: Assumptions, labels: Sequence[str]) -> list[str]:
    """The analysis in words, with the options that state it."""
    options = " ".join(assumptions.options(labels))
    model = assumptions.analysis
    lines = [f"Assumptions: {options}"] if options else []
    return [*lines, fill(f"Carryover ({model.name}): {model.meaning}.", _WIDTH)]


def _totals(trace: float, largest: float) -> list[str]:
    return [
        f"Tr(M⁻¹) = {figure(trace)}  (the sum of the variances)",
        f"MV      = {figure(largest)}  (the largest of them)",
    ]


def observed_text(evaluation: ObservedEvaluation) -> str:
    """What `tcdesign evaluate --keep-incomplete` prints."""
    observations, variances = evaluation.observations, evaluation.variances
    summary = [
        f"Scored as observed: {counted(observations.size.subjects, 'subject')}, "
        f"{observations.incomplete:,} of them incomplete. No carryover is taken after a gap.",
        *assumption_lines(evaluation.assumptions, observations.labels),
    ]
    if variances is None:
        summary.append(f"Not every comparison is estimable: {evaluation.reason}.")
    else:
        summary += _totals(sum(variances.values()), max(variances.values()))
    table = contrast_table(evaluation.contrasts, evaluation.assumptions, observations.labels[0])
    return "\n\n".join(filter(None, ["\n".join(summary), _aligned(table)]))


def evaluation_text(
    evaluation: Evaluation, *, imbalances: bool = True, sequences: bool = False
) -> str:
    """The plain verdict, then the variances, the bounds, the simpler models and the balance.

    With `imbalances=False`, the conditions of total balance that fail are left out. With
    `sequences=True`, a design in which subjects repeat has its sequences listed, with their counts.
    """
    summary = [size_sentence(evaluation.design)]
    if not evaluation.assumptions.is_paper:
        summary += assumption_lines(evaluation.assumptions, evaluation.design.labels)
        imbalances = False
    if evaluation.trace is not None and evaluation.mv is not None:
        summary += _totals(evaluation.trace, evaluation.mv)
    bounds = _aligned(bound_table(evaluation))
    listed = sequences and has_repeats(evaluation.design)
    blocks = [
        "\n".join(verdict(evaluation)),
        "\n".join(summary),
        _variances(variance_table(evaluation)),
        design_text(evaluation.design, _WHOLE_DESIGN) if listed else "",
        _aligned(merit_table(evaluation)),
        bounds and f"{bounds}\n{LAMBDA_MEANING}",
        _aligned(model_table(evaluation)),
        _balance(evaluation) if imbalances or evaluation.totally_balanced else "",
    ]
    return "\n\n".join(filter(None, blocks))
