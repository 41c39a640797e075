"""Small pieces of English grammar."""

from __future__ import annotations

import re
from collections.abc import Iterable


def joined(items: Iterable[str], word: str = "and") -> str:
    """Join one or more items, as in "A, B and C"."""
    *first, last = items
    return f"{', '.join(first)} {word} {last}" if first else last


def capitalised(text: str) -> str:
    """Make the first letter a capital. Unlike `str.capitalize`, leave the other letters alone."""
    return text[:1].upper() + text[1:]


def with_article(noun: str) -> str:
    """Put "a" before a noun, or "an" if the noun starts with a small vowel."""
    return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"


def without_options(sentence: str) -> str:
    """Drop the flags or arguments that a sentence names in brackets, for use on a page."""
    return re.sub(r" \((see )?(--?|`)[a-z][^()]*\)", "", sentence)
