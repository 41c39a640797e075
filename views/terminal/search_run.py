"""What `search` and `optimize` both say about their run."""

from __future__ import annotations

from tcdesign.model.parameters import Parameters
from tcdesign.search.result import Result

from .work import work_lines

_MOST_TRIED, _MOST_R0 = 12, 3
TRY_LONGER = "A longer --time-limit or another --seed may settle it."
LONGER_CANNOT_HELP = "More time cannot help, nor can another seed."


def size_asked(result: Result) -> str:
    """Return t, p and n, and also r0 if the result has one."""
    return str(result.size) + ("" if result.controls is None else f", r0 = {result.controls}")


def method_line(result: Result) -> str:
    """Say which method found the design, with which seed, and how long that took."""
    group = f" (group {result.group})" if result.group else ""
    return f"Method: {result.method}{group}; seed {result.seed}; {result.seconds:.2f} s."


def unknown_text(result: Result, what: str, advice: str) -> str:
    """Say that the search for `what` settled nothing, list what it tried, and end with `advice`."""
    ended = "was interrupted" if result.interrupted else "ended"
    lines = [
        f"Unknown: the search for {what} with {size_asked(result)} {ended} after "
        f"{result.seconds:.1f} s with neither a design nor a proof that there is none."
    ]
    works = [work for work in result.work if isinstance(work.subject, Parameters)]
    # A short list of what was tried says why each method gave up. A long one is told by time.
    if is_short := len(result.tried) <= _MOST_TRIED or not works:
        lines += [f"  tried: {each}" for each in result.tried]
    for work in works[:_MOST_R0]:
        if isinstance(work.subject, Parameters) and len(works) > 1:
            lines.append(f"At r0 = {work.subject.controls}:")
        lines += work_lines(work, with_methods=not is_short)
    if len(works) > _MOST_R0:
        lines.append(f"--json has the work at {len(works) - _MOST_R0} more values of r0.")
    return "\n".join([*lines, advice])
