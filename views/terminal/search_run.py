"""What `search` and `optimize` both say about their run."""

from __future__ import annotations

from tcdesign.search.result import Result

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
    lines += [f"  tried: {each}" for each in result.tried]
    return "\n".join([*lines, advice])
