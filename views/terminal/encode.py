"""The answers of `tcdesign encode` as text for a terminal."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from tcdesign.formats.solvers.answers import Claim
from tcdesign.search.result import SearchResult
from tcdesign.views.text_layout import wrapped

from .search import search_text
from .search_run import method_line, size_asked


def model_file_text(written: dict[str, Any]) -> str:
    """Describe a model's file, given what `EncodedModel.write` returned."""
    size = ", ".join(f"{key} = {written[key]}" for key in ("t", "p", "n", "r0"))
    lines = [
        f"Wrote {written['file']}: the model over {written['encoding']} for {size}, as "
        f"{written['format']}.",
        f"It has {written['variables']:,} variables and {written['constraints']:,} constraints; "
        "its comments explain them.",
    ]
    if not written["complete"]:
        lines.append("It holds only the designs in which every orbit of the group is full.")
    return "\n".join(
        [*lines, "To check a solver's answer, repeat this command with --solution FILE."]
    )


def solver_answer_text(
    result: SearchResult, claim: Claim, compact: bool, output: Path | None
) -> str:
    """Say what the referee makes of another solver's answer."""
    if result.design is not None:
        text = search_text(result, compact=compact, output=output)
        return text.replace(method_line(result), f"It was found by {result.method}.")
    model = f"the model for {size_asked(result)}"
    if claim is Claim.UNDECIDED:
        return f"Unknown: the solver ended without an answer for {model}."
    return wrapped(
        f"Unknown: the solver says that {model} has no solution, but its word is no proof that "
        "tcdesign can check. `tcdesign search` with the same options looks for one."
    )
