"""The answer of `tcdesign bound` as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from textwrap import fill

from tcdesign.evaluate.bound_summary import Bounds
from tcdesign.model.labels.names import numbered_labels
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import InClass
from tcdesign.views.text_layout import WIDTH, wrapped
from tcdesign.views.wording.assumptions import criterion_words
from tcdesign.views.wording.questions import CLASS_NAMES
from tcdesign.views.wording.rounding import lower_bound_text

from .assumptions import assumption_lines

_NEARBY_ROWS = 4
"""How many values of r0 are shown on each side of the one with the least bound."""
_ADMISSIBLE_ROWS = 8
"""How many of the r0 that pass the counting conditions are shown, from the least bound up."""


def _controls_table(bounds: Bounds) -> Iterator[str]:
    """Yield a table of bound (4.1) by r0.

    It shows the r0 near the bound's minimum, the best r0 that pass the counting conditions, and any
    r0 that was asked for.
    """
    values = {row.controls: row.value for row in bounds.by_controls if row.value is not None}
    admissible = {row.controls for row in bounds.by_controls if row.admissible} & values.keys()
    reach = _NEARBY_ROWS * bounds.size.periods
    shown = {r0 for r0 in values if abs(r0 - bounds.best_controls[0]) <= reach}
    shown |= values.keys() & bounds.conditions.keys()
    shown.update(sorted(admissible, key=lambda r0: (values[r0], r0))[:_ADMISSIBLE_ROWS])
    yield f"{'r0':>7}  {'(4.1)':>12}  counting conditions"
    for r0 in sorted(shown):
        conditions = "hold" if r0 in admissible else "fail"
        yield f"{r0:>7}  {lower_bound_text(values[r0]):>12}  {conditions}"
    if rest := admissible - shown:
        yield f"The conditions also hold at {len(rest):,} other r0; `--json` lists them."


def bounds_text(bounds: Bounds, labels: Sequence[str] | None = None) -> str:
    """Return what `tcdesign bound` prints."""
    question = bounds.question or Question(bounds.size)
    labels = labels or numbered_labels(bounds.size.tests)
    lines = [f"Lower bounds on {criterion_words(question.assumptions).symbol} at {bounds.size}"]
    for design_class, value in bounds.by_class.items():
        shown = "none is known" if value is None else lower_bound_text(value)
        if design_class in bounds.obstacles or (bounds.plain and value is None):
            shown = "no design is estimable"
        lines.append(f"  {CLASS_NAMES[design_class]:<33} {shown}")
    if reason := bounds.obstacles.get(question.design_class):
        lines.insert(0, wrapped(f"Impossible: {reason}.") + "\n")
    if not bounds.plain:
        if len(bounds.by_model) > 1:
            lines.append(f"By carryover model, {CLASS_NAMES[question.design_class]}")
            for model, bound in bounds.by_model.items():
                lines.append(f"  {model:<33} {lower_bound_text(bound) if bound else '-'}")
        lines += ["", *assumption_lines(question.assumptions, labels)]
        if rules := question.without(InClass(question.design_class)).rules:
            lines.append("Rules: " + " ".join(rule.option(labels) for rule in rules))
        return "\n".join(lines)
    if not bounds.size.in_paper_range:
        return "\n".join([*lines, "", "Bound (4.1) and total balance need 3 ≤ p ≤ t + 1."])
    if bounds.paper is not None and DesignClass.LAMBDA not in bounds.obstacles:
        best = " and ".join(map(str, bounds.best_controls))
        least = lower_bound_text(bounds.paper)
        lines += ["", f"Bound (4.1), for Λ, is least at r0 = {best}: {least}", ""]
        lines += _controls_table(bounds)
    for r0, conditions in bounds.conditions.items():
        lines += ["", f"Counting conditions for total balance at r0 = {r0}"]
        for each in conditions:
            mark = "  holds  " if each.holds else "  FAILS  "
            hanging = " " * len(mark)
            lines.append(fill(each.reason, WIDTH, initial_indent=mark, subsequent_indent=hanging))
    return "\n".join(lines)
