"""The answer of `tcdesign search --count all` as text for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from tcdesign.evaluate.compact_form import one_part_form
from tcdesign.model.labels.names import counted
from tcdesign.model.progress import duration_text
from tcdesign.search.balanced.classifying.result import ClassesAtR0, Classification
from tcdesign.search.result import Status
from tcdesign.views.text_layout import columns, wrapped

from .design import MOST_LINES, design_text
from .search import search_text

_MOST_R0 = 12
"""At most this many values of r0 have a sentence on why they are open."""
_WHOLE_LISTING = "`-o FILE.jsonl` or `-o FILE.g` writes them all, and `--json` prints them."
_WHOLE_COMPACT_LISTING = "`-o FILE.txt` writes them all."


def classes_phrase(classes: int) -> str:
    """A number of isomorphism classes in words."""
    return f"{classes:,} isomorphism class{'' if classes == 1 else 'es'}"


def size_classified(result: Classification) -> str:
    """Return t, p and n, and also r0 unless several were covered."""
    return str(result.by_r0[0].parameters if len(result.by_r0) == 1 else result.size)


def _why_open(classes: ClassesAtR0) -> str:
    sentence = f"At r0 = {classes.parameters.controls}, {classes.note}."
    if classes.estimated_seconds is None:
        return sentence
    return f"{sentence} All of it would take roughly {duration_text(classes.estimated_seconds)}."


def shortfalls(result: Classification) -> Iterator[str]:
    """Yield a sentence for each way in which the answer is not the whole classification."""
    if not result.exhausted:
        if result.classes:
            ended = "The work was interrupted, so the" if result.interrupted else "The"
            yield f"{ended} listing is partial, and more classes may exist."
        unfinished = [each for each in result.by_r0 if not each.exhausted]
        yield from map(_why_open, unfinished[:_MOST_R0])
        if len(unfinished) > _MOST_R0:
            yield f"Another {len(unfinished) - _MOST_R0} values of r0 are open."
    if result.listed < result.classes:
        yield f"Only {result.listed:,} designs were kept. The other classes were only counted."


def _orders(by_order: Mapping[int, int]) -> str:
    return ", ".join(f"{order}: {count:,}" for order, count in by_order.items())


def _table(result: Classification) -> str:
    rows = [("r0", "Classes", "Labelled", "Classes by |Aut|")]
    for each in sorted(result.by_r0, key=lambda each: each.parameters):
        more = "" if each.exhausted else "≥ "
        counts = f"{more}{each.classes:,}", f"{more}{each.labelled:,}"
        orders = "impossible" if each.exhausted and not each.classes else _orders(each.by_order)
        rows.append((str(each.parameters.controls), *counts, orders))
    return columns(rows, right=range(3), gap="   ")


def _designs(result: Classification, compact: bool) -> Iterator[str]:
    """Yield the first designs, as many as fit on a tall terminal, and say how to get the rest."""
    lines = 0
    for shown, (design, order) in enumerate(zip(result, result.automorphisms, strict=True)):
        text = str(one_part_form(design)) if compact else design_text(design, _WHOLE_LISTING)
        lines += text.count("\n") + 3
        if shown and lines > MOST_LINES:
            whole = _WHOLE_COMPACT_LISTING if compact else _WHOLE_LISTING
            yield f"And {counted(result.listed - shown, 'more design')}. {whole}"
            return
        yield f"Class {shown + 1}: r0 = {design.controls}, |Aut| = {order}\n{text}"


def classification_text(result: Classification, *, compact: bool = False) -> str:
    """Return what `tcdesign search --count all` prints."""
    if result.status is Status.IMPOSSIBLE:
        return search_text(result.search)
    size, search = size_classified(result), result.search
    remarks = list(shortfalls(result))
    if not (result.exhausted or search.gave_up or result.interrupted):
        remarks.append("A longer --time-limit lets it go further. With --catalog, runs add up.")
    if result.status is Status.UNKNOWN:
        ended = ", before it was interrupted" if result.interrupted else ""
        lead = f"Unknown: the classification with {size} reached neither a class nor a proof"
        return "\n".join(map(wrapped, [f"{lead}{ended}.", *remarks]))
    amount = "exactly" if result.exhausted else "at least"
    labelled = counted(result.labelled, "labelled design")
    lead = (
        f"The totally balanced designs with {size} fall into {amount} "
        f"{classes_phrase(result.classes)}, with {labelled}."
    )
    checked = "Each design and the order of its group were checked"
    checked += ", and so was the orbit-stabiliser count." if result.exhausted else "."
    blocks = [
        "\n".join(map(wrapped, [lead, *remarks])),
        _table(result),
        f"|Aut| is the number of renamings of the tests that keep a design.\n"
        f"Method: {search.method}; {search.seconds:.2f} s.\n{checked}",
        *_designs(result, compact),
    ]
    if not result.is_complete:
        blocks.append("This listing is partial.")
    return "\n\n".join(blocks)
