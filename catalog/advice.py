"""Pointing from a search that fell short to the bundled record that did not."""

from __future__ import annotations

from ..model.counting import admissible_controls
from ..search.result import OptimizeResult, SearchResult, Status
from .case import Case, Goal
from .lines import bundled_records
from .record import Record


def better_known(result: SearchResult | OptimizeResult) -> str | None:
    """A sentence on the bundled record that beats this result, if there is one."""
    if result.status is Status.IMPOSSIBLE:
        return None
    if isinstance(result, OptimizeResult):
        case = Case(result.size, Goal(result.design_class), None, result.control_for_all)
    else:
        case = Case(result.size, Goal.BALANCED, result.controls)
    records = bundled_records(result.size)
    reached = result.trace or float("inf")
    rivals = [
        (record.trace, record)
        for record in records
        if record.design and record.trace and record.trace < reached and case.admits(record.design)
    ]
    if rivals:
        trace, record = min(rivals, key=lambda rival: (rival[0], rival[1].case != case))
        digits = next((d for d in range(6, 17) if round(trace, d) != round(reached, d)), 17)
        which = "a design" if result.design is None else "a better design"
        return _sentence(f"{which}, with Tr(M⁻¹) = {trace:.{digits}f}", record.case.options())
    if result.design is None and _ruled_out(case, records):
        return _sentence("a proof that there is no such design", case.options())
    return None


def _ruled_out(case: Case, records: list[Record]) -> bool:
    impossible = {record.case for record in records if record.status is Status.IMPOSSIBLE}
    if case in impossible:
        return True
    if not case.balanced or case.controls is not None:
        return False
    parts = {Case(case.size, Goal.BALANCED, r0) for r0 in admissible_controls(case.size)}
    return bool(parts) and parts <= impossible


def _sentence(what: str, options: str) -> str:
    return f"The bundled catalogue holds {what}: see `tcdesign catalog show {options}`."
