"""The assumptions as sentences for a terminal, each with the flag that changes it."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import fill

from tcdesign.model.assumptions import Assumptions
from tcdesign.views.text_layout import WIDTH
from tcdesign.views.wording.assumptions import statements, with_carryover
from tcdesign.views.wording.grammar import capitalised


def assumption_sentences(
    assumptions: Assumptions, *, searched: bool = False, under_way: bool = False
) -> list[str]:
    """Return the sentences on the data that `power`, `plan` and `compare` list.

    `searched` says that the design was chosen to be good under every listed carryover model, so
    the first sentence names them all. In a trial `under_way`, dropout is that of new subjects.
    """
    by_field = statements(assumptions, under_way=under_way)
    carryover, models = by_field.pop("carryover").clause, assumptions.carryover
    if searched and len(models) > 1:
        later = " and ".join(map(with_carryover, models[1:]))
        carryover += f"; the design is also as good as it can be {later}"
    carryover += f" (--carryover {','.join(models)})" if searched else " (--carryover)"
    flagged = {name: f"{x.clause} (--{name.replace('_', '-')})" for name, x in by_field.items()}
    correlation = f"{flagged.pop('icc')}, and {flagged.pop('ar1')}"
    return [f"{capitalised(clause)}." for clause in (carryover, correlation, *flagged.values())]


def assumptions_in_brief(assumptions: Assumptions, under_way: bool) -> str:
    """Return one sentence with what the analysis assumes, and without the flags."""
    clauses = [each.clause for each in statements(assumptions, under_way=under_way).values()]
    return f"{capitalised('; '.join(clauses))}."


def assumption_lines(assumptions: Assumptions, labels: Sequence[str]) -> list[str]:
    """Return the short form for `evaluate` and `bound`: the flags, and what the carryover means."""
    options = " ".join(assumptions.options(labels))
    model = assumptions.analysis
    lines = [f"Assumptions: {options}"] if options else []
    return [*lines, fill(f"Carryover ({model.name}): {model.meaning}.", WIDTH)]
