"""The answer of `tcdesign evaluate` as text for a terminal."""

from __future__ import annotations

from textwrap import fill

from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.evaluate.variance.estimates import ObservedEvaluation
from tcdesign.model.assumptions import MV, TRACE
from tcdesign.model.labels.names import counted
from tcdesign.views.text_layout import WIDTH, TextTable, number_columns
from tcdesign.views.wording.assumptions import CRITERIA
from tcdesign.views.wording.evaluation_tables import (
    CONDITION_TITLES,
    bound_table,
    contrast_table,
    merit_table,
    model_table,
    size_sentence,
    variance_table,
)
from tcdesign.views.wording.questions import LAMBDA_MEANING
from tcdesign.views.wording.rounding import variance_text
from tcdesign.views.wording.verdict import verdict

from .assumptions import assumption_lines
from .design import design_text, has_repeats

_MOST_EQUAL_ROWS = 8
"""Up to this many comparisons are listed one by one, even if their numbers are all the same."""
_WHOLE_DESIGN = "`-o FILE.csv` writes the design as it was read."


def _variances(rows: TextTable) -> str:
    """Lay out the table of variances. Many rows that are all alike become one line."""
    body = rows[1:]
    if len(body) > _MOST_EQUAL_ROWS and len({row[1:] for row in body}) == 1:
        return number_columns([rows[0], (f"each of {len(body):,}", *body[0][1:])])
    return number_columns(rows)


def _balance(evaluation: Evaluation) -> str:
    """Say that the design is totally balanced, or list the conditions that fail."""
    if evaluation.totally_balanced:
        return "Totally balanced: conditions (i)–(v) all hold."
    lines = ["Not totally balanced. These conditions fail:"]
    for name, imbalances in evaluation.imbalances.items():
        lines.append(f"  {CONDITION_TITLES[name]} [{name}]")
        lines += (
            fill(str(each), WIDTH, initial_indent="    - ", subsequent_indent="      ")
            for each in imbalances
        )
    return "\n".join(lines)


def _totals(trace: float, largest: float) -> list[str]:
    return [
        f"{CRITERIA[TRACE].symbol:<7} = {variance_text(trace)}  (the {CRITERIA[TRACE].meaning})",
        f"{CRITERIA[MV].symbol:<7} = {variance_text(largest)}  (the largest of them)",
    ]


def observed_text(evaluation: ObservedEvaluation) -> str:
    """Return what `tcdesign evaluate --keep-incomplete` prints."""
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
    return "\n\n".join(filter(None, ["\n".join(summary), number_columns(table)]))


def evaluation_text(
    evaluation: Evaluation,
    *,
    imbalances: bool = True,
    sequences: bool = False,
    compact: bool = False,
) -> str:
    """Return the verdict, then the variances, the bounds, the simpler models and the balance.

    With `imbalances=False`, the conditions of total balance that fail are left out. With
    `sequences=True`, a design in which subjects repeat has its sequences listed, with their counts.
    With `compact=True`, any design is shown, as its group and base sequences.
    """
    summary = [size_sentence(evaluation.design)]
    if not evaluation.assumptions.is_paper:
        summary += assumption_lines(evaluation.assumptions, evaluation.design.labels)
        imbalances = False
    if evaluation.trace is not None and evaluation.mv is not None:
        summary += _totals(evaluation.trace, evaluation.mv)
    bounds = number_columns(bound_table(evaluation))
    listed = compact or (sequences and has_repeats(evaluation.design))
    blocks = [
        "\n".join(verdict(evaluation)),
        "\n".join(summary),
        _variances(variance_table(evaluation)),
        design_text(evaluation.design, _WHOLE_DESIGN, compact=compact) if listed else "",
        number_columns(merit_table(evaluation)),
        bounds and f"{bounds}\n{LAMBDA_MEANING}",
        number_columns(model_table(evaluation)),
        _balance(evaluation) if imbalances or evaluation.totally_balanced else "",
    ]
    return "\n\n".join(filter(None, blocks))
