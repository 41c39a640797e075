"""Columns with spaces between them, as people type them and as R prints them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from statistics import mode

from ....model.errors import InputError
from ..cells import text_cell
from ..regularity import evenness
from ..table import MAX_CELLS, Row, gather

_VECTOR_INDEX = re.compile(r"\[[0-9]+\]")
_BLOCK_TITLE = re.compile(r"subjects [0-9]+ to [0-9]+\s*")
_ARROW = re.compile(r"(?<=\S) (-|–|->|→|>|/) (?=\S)")
_DOSE = r"[0-9.]+ (?:[mµμnk]?g|mcg|ml|iu)(?:/\w+)?(?!\S)"
_SHORT = r"(?:[0-9]+|[A-Z]|[IVX]+):?(?!\S)"
_NUMBERED = "period visit week day subject patient sequence seq drug dose treatment"
_LONGEST_BLOCK = 5_000


def _word_splitter(lines: list[str]) -> Callable[[str], list[str]]:
    """Split at spaces, but keep `"a b"`, `10 mg`, `Period 1` and `Drug A` whole."""
    text = "\n".join(line[:2000] for line in lines)
    phrases = ['"[^"]*"', f"(?i:{_DOSE})", r"(?i:(?:no\.?|number) of \w+)"]
    for word in _NUMBERED.split():
        phrase = f"(?i:{word}) {_SHORT}"
        found = re.findall(rf"(?<!\S){phrase}", text)
        alone = len(re.findall(rf"(?i)(?<!\S){word}(?!\S)", text)) - len(found)
        if len(set(found)) > 1 and alone <= 1:
            phrases.append(phrase)
    pattern = re.compile("|".join([*phrases, r"\S+(?: \([^()]*\)(?!\S))?"]))
    return lambda line: pattern.findall(_ARROW.sub(r"\1", line) if " " in line else line)


def _at_gaps(line: str) -> list[str]:
    return re.split(r"\s{2,}", line.strip())


def _splitter(lines: list[str]) -> Callable[[str], list[str]]:
    """Split at every space, unless the labels themselves hold spaces."""
    by_words, spaced = _word_splitter(lines), [x for x in lines if _at_gaps(x)[1:] and '"' not in x]
    words, phrases = (list(map(split, spaced)) for split in (by_words, _at_gaps))
    worded = any(re.search("[a-z]{2}|[A-Z]{3}", x) for x in {*chain(*phrases)} - {*chain(*words)})
    if worded and 2 * len(spaced) >= len(lines) and evenness(phrases) >= evenness(words):
        widths = (1, mode(map(len, phrases)))  # a row may lack a gap; a title has none
        return lambda line: cells if len(cells := _at_gaps(line)) in widths else by_words(line)
    return by_words


@lru_cache(maxsize=4096)
def _cell(word: str) -> str:
    return text_cell(word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word)


def console_rows(lines: Iterable[tuple[int, str]], head: list[str]) -> Iterator[Row]:
    """The rows, with the blocks of a wrapped print-out set side by side again."""
    split = _splitter(head)
    every = (Row(n, [*map(_cell, split(x))]) for n, x in lines if not _BLOCK_TITLE.fullmatch(x))
    rows = (row for row in every if any(row.cells))
    first = gather(islice(rows, _LONGEST_BLOCK))
    rest = chain(first, rows)
    if first and first[0].cells[0] == "[1]":
        items = (cell for row in gather(rest) for cell in row.cells)
        return iter([Row(first[0].number, [x for x in items if not _VECTOR_INDEX.fullmatch(x)])])
    for start in range(min(5, len(first))):
        if height := _block_height(first[start:]):
            everything = gather(rest, most=MAX_CELLS // 20)
            return iter(everything[:start] + _side_by_side(everything[start:], *height))
    return rest


def _block_height(rows: list[Row]) -> tuple[int, bool] | None:
    """The rows in a block and whether a header opens it, if the row names start over."""
    headed = len(rows) > 1 and len(rows[0].cells) + 1 == len(rows[1].cells)
    if len(rows) < 4 or (not headed and rows[0].cells[0].lower() != "period 1"):
        return None
    names = [row.cells[0] for row in rows]
    if names[headed] not in names[headed + 1 :]:
        return None
    height = names.index(names[headed], headed + 1) - headed
    own, repeated = names[headed:height], names[height + headed : 2 * height]
    if len(own) < 2 or own != repeated or len(set(own)) < len(own):
        return None
    if headed and len(rows[height].cells) + 1 != len(rows[height + 1].cells):
        return None
    return height, headed


def _side_by_side(rows: list[Row], height: int, headed: bool) -> list[Row]:
    joined = [Row(row.number, list(row.cells)) for row in rows[:height]]
    for start in range(0, len(rows), height):
        block = rows[start : start + height]
        if len(block) < height:
            raise InputError(f"line {block[-1].number}: the last block of the print-out is short")
        width = len(block[0].cells) + headed
        for row, whole in zip(block[headed:], joined[headed:], strict=True):
            if row.cells[0] != whole.cells[0] or len(row.cells) != width:
                raise InputError(
                    f"line {row.number}: expected the row {whole.cells[0]} with {width - 1} cells"
                )
            if start:
                whole.cells.extend(row.cells[1:])
        if start and headed:
            joined[0].cells.extend(block[0].cells)
    return joined
