"""One self-contained HTML page: an existence map that can be filtered, and its records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..model.display import treatment_colour
from ..model.version import VERSION
from .case import Goal
from .codec import design_text
from .record import Record
from .text import PAPER_TERMS, goal_name, record_sentences, records_table

_TITLES = {
    Goal.BALANCED: "Total balance",
    Goal.LAMBDA: "Best designs in Λ",
    Goal.NO_REPEATS: "Best designs without repeats",
    Goal.ALL: "Best of all designs",
}


def _item(record: Record, cells: list[str]) -> dict[str, Any]:
    size = record.case.size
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
        "sentences": record_sentences(record),
        "design": None if record.design is None else design_text(record.design),
    }


def records_page(records: Sequence[Record]) -> str:
    """The page. It loads nothing from elsewhere."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    maps: dict[str, dict[tuple[int, int], list[tuple[int, Record]]]] = {}
    by_goal = sorted(enumerate(records), key=lambda x: (x[1].case.terms, x[1].case.order[1:3]))
    for index, record in by_goal:
        case = record.case
        title = _TITLES[case.goal] + (", with the control for all" if case.control_for_all else "")
        rows = maps.setdefault(title + (case.terms and f", for {case.terms}"), defaultdict(list))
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
        maps=maps,
        headings=headings,
        items=items,
        goals=list(dict.fromkeys(items[index]["goal"] for index, _ in by_goal)),
        questions=list(dict.fromkeys(items[index]["question"] for index, _ in by_goal)),
        colours=[treatment_colour(treatment) for treatment in range(most_tests + 1)],
    )
