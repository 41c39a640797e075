"""The catalogue as one self-contained HTML page.

The page shows for which n and r0 each t and p has total balance, and then the records.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tcdesign.catalog.records.case import Goal
from tcdesign.catalog.records.codec import design_text
from tcdesign.catalog.records.record import Record
from tcdesign.model.labels.display import treatment_colour
from tcdesign.model.version import VERSION
from tcdesign.views.wording.questions import qualified_class

from .page_spectra import page_statements
from .records import PAPER_TERMS, goal_name, record_sentences, records_table

_TITLES = {
    Goal.BALANCED: "Total balance",
    Goal.LAMBDA: "Best designs in Λ",
    Goal.NO_REPEATS: "Best designs without repeats",
    Goal.EQUAL_PERIODS: "Best designs with equal periods",
    Goal.ALL: "Best of all designs",
}
_MOST_CELLS = 10_000
"""A design with more cells is left off the page. The bundled ones would add tens of megabytes."""


def _item(record: Record, cells: list[str]) -> dict[str, Any]:
    """Return what the page's script knows of one record. `cells` is its row of the table."""
    size, sentences, design = record.case.size, record_sentences(record), record.design
    if design is not None and size.periods * size.subjects > _MOST_CELLS:
        command = f"tcdesign catalog show {record.case.options()}"
        sentences.append(f"The design is too large for this page; `{command}` has it.")
        design = None
    return {
        "t": size.tests,
        "p": size.periods,
        "n": size.subjects,
        "goal": goal_name(record),
        "question": record.case.terms or PAPER_TERMS,
        "status": record.status.value,
        "optimal": record.optimal,
        "exhaustion": record.rests_on_exhaustion,
        "literature": bool(record.literature),
        "title": f"{record.case}: {record.status}",
        "cells": cells,
        "sentences": sentences,
        "design": None if design is None else design_text(design),
    }


def records_page(records: Sequence[Record]) -> str:
    """Return the page as HTML. It loads nothing from elsewhere."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    # maps[title][t, p] lists the tiles of one row, each as a record with its index.
    maps: dict[str, dict[tuple[int, int], list[tuple[int, Record]]]] = {}
    by_goal = sorted(enumerate(records), key=lambda x: (x[1].case.terms, x[1].case.order[1:3]))
    for index, record in by_goal:
        case = record.case
        title = qualified_class(_TITLES[case.goal], case.question)
        if case.terms:
            title += f", for {case.terms}"
        rows = maps.setdefault(title, defaultdict(list))
        rows[case.size.tests, case.size.periods].append((index, record))
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    most_tests = max((record.case.size.tests for record in records), default=0)
    headings, *table = records_table(records)
    items = list(map(_item, records, table))
    return environment.get_template("catalog.html").render(
        version=VERSION,
        **page_statements(records),
        maps=maps,
        headings=headings,
        items=items,
        goals=list(dict.fromkeys(items[index]["goal"] for index, _ in by_goal)),
        questions=list(dict.fromkeys(items[index]["question"] for index, _ in by_goal)),
        colours=[treatment_colour(treatment) for treatment in range(most_tests + 1)],
    )
