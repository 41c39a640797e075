"""What surrounds a sequence or a label, and is taken off in the same way in every layout."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from .cells import is_missing

ARROW = "→"
MARKS = "*†‡§¶⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ"
PAUSES = r"wash[- ]?out|run[- ]?in|lead[- ]in|follow[- ]?up|screening|baseline"

_TIME = r"(?:study )?(?:day|week|wk|month|visit|period)s? ?-?[0-9][-–0-9 ]*(?:to [0-9]+)?"
_SPAN = r"(?:[≥>]=? ?|at least )?(?:[0-9][-–0-9]*|one|two|three|four)[- ]?(?:d|w|h|day|week|wk)s?"
_PAUSE = re.compile(
    rf"[(\[]?(?:an? )?(?:{_SPAN} )?(?:placebo (?=run|lead))?(?:{PAUSES}|w/?o|rest(?= period))"
    rf"(?: period| phase)?(?: ?[0-9]+|,? (?:of |for )?{_SPAN}| ?\([^()]*\))?[)\]]?",
    re.IGNORECASE,
)
_UNTREATED = re.compile(
    r"scre?e?n(ing)?[ _]?fail(ure|ed)?|not ?(assigned|assgn|randomi[sz]ed|treated|trt|dosed|done)"
    r"|un(assigned|randomi[sz]ed)|drop(ped)?[- ]?out|withdr[ae]wn?(?: consent)?"
    r"|discontinued|excluded|(in|not )eligible|lost to follow[- ]?up",
    re.IGNORECASE,
)
_EMPHASIS = re.compile(r"(?<![\w*'])(\*{1,3}|_{1,2}|[`'])(?=[^\s*_])(.+?)(?<=[^\s*])\1(?![\w*])")
_FOOTNOTE = re.compile(rf"(?<=\S) ?(?:[{MARKS}#]+|\\\*|\[\^?\w\]|\([a-e*]\)|\^\w\^?|<sup>.*>)$")
_TIMED = re.compile(rf"(?<=\S) ?[(\[](?:{_TIME}|n ?= ?[0-9]+)[)\]]$", re.IGNORECASE)
_BULLET = re.compile(
    r"[•·▪◦●○■‣] ?|[-–—*+] |o (?=.*,)|(?:\(?(?:[0-9]+|[a-z]|[ivx]+)\)|[0-9]+\.|[a-z]\.)\s"
)
_NAME = re.compile(
    r"(?:treatment |dosing )?(?i:sequence|seq\.?|group|arm|cohort|order|subject|patient|participant"
    r") ?(?:no\.? ?|#)?(?:[0-9]+|(?<= )(?:[IVX]+|[A-Z][0-9]*))(?: ?[=.)]\s| [-–—] |\s+|(?=[(\[]))"
    r"|[a-z]+ [0-9]+ (?=[(\[][^()]*[,/→-][^()]*[)\]]$)",
    re.IGNORECASE,
)
_COLON = re.compile(r"(?:[^:,;→]|(?<=[0-9]),){1,80}:\s+|[A-Za-z ]{1,20}[0-9]+:(?=[^:]+$)")
_PERIOD_TAG = re.compile(
    r"[,;]? ?\b(?:period|visit|day|week) ([0-9]+) ?[:=] ?"
    r"| (?:in|on|at|during) (?:period|visit|day|week) ([0-9]+)\b"
    r"((?:[,;]? and|[,;]) (?!and |then|followed|finally|cross))?",
    re.IGNORECASE,
)
_LINK = re.compile(
    r"[,;]?\s+(?:and )?(?:then|followed by|finally|cross(?:ed|ing)? ?over to),?\s+(?:finally )?"
    r"|\s*(?:-{1,2}>|=>|[→⇒⟶➔➜➝])\s*",
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"^(?:and|or|first,?|(?:(?:participants|subjects|patients) )?(?:will |first )?"
    rf"receive[ds]?(?: first)?) | first(?= ?{ARROW})|(?:[,;.]|[,;] (?:and|or))$",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"[(\[{<]((?:[^()\[\]{}]|\([^()]*\))+)[)\]}>]|[“\"]([^“”\"]+)[”\"]")
_SIZE = re.compile(
    r"(?<![^\W_])(?:n ?= ?([0-9]{1,9})|([0-9]{1,9}) (?:subject|patient|participant|volunteer|animal"
    r"|rat|dog|cow|pig|horse|mice|pts)s?\b)(?![.,]?[0-9]| per (?:seq|group|arm))"
    r"|(?:×|(?-i:(?<=[ (,;\t])x)) ?([0-9]{1,9})(?=\)?$)"
    r"|^([0-9]{1,9}) ?(?:×|x )(?! ?[0-9])"
    r"|(?<=[ (])([0-9]{1,9})(?-i:[x×])(?=\)?$)",
    re.IGNORECASE,
)
_FULL_WIDTH = str.maketrans({"（": "(", "）": ")", "：": ": ", "，": ",", "；": ";"})
_LONGEST_DRESSED = 2_000


def is_pause(cell: str) -> bool:
    """Whether the cell names a time without a trial treatment, such as `Washout (7 days)`."""
    return bool(_PAUSE.fullmatch(plain(cell)))


def is_untreated(cell: str) -> bool:
    """Whether the cell is missing, or says why there is no treatment, as `Screen Failure` does."""
    return is_missing(cell) or bool(_UNTREATED.fullmatch(cell))


def is_timing(text: str) -> bool:
    """Whether the text only says when periods are: `(Day 1) (Day 8)`."""
    each = rf"\([^()]*\)|{_TIME}|{_SPAN}|[0-9]{{4}}-[0-9-]{{5}}|n ?= ?[0-9]+"
    each += f"|treatment|sequence|dose|{PAUSES}"
    return not re.sub(each, "", text, flags=re.IGNORECASE).strip(" *_")


def plain(text: str) -> str:
    """The text without Markdown's emphasis."""
    return _EMPHASIS.sub(r"\2", text) if len(text) < _LONGEST_DRESSED else text


def unmarked(label: str) -> str:
    """The label without emphasis or a footnote mark."""
    return plain(_FOOTNOTE.sub("", plain(label)))


def untimed(label: str) -> str:
    """`Low` for `Low (Day 8)`."""
    return _TIMED.sub("", label)


def stated_size(cell: str) -> int | None:
    """The number of subjects that a name such as `RT (n=12)` or `RT x12` states."""
    match = _SIZE.search(cell)
    return int(match[match.lastindex or 0]) if match else None


def has_x_labels(texts: Iterable[str]) -> bool:
    """Whether `x4` is a label in these strings, and so no count where it ends one."""
    return any(re.search(r"(?<![^\W_])x ?[0-9]|×|[0-9]x\b", undress(text).body) for text in texts)


class Undressed(NamedTuple):
    """`2. Arm B (n=6): [Low, then High]` has the name "2. Arm B", 6 and the body "Low→High"."""

    name: str
    size: int | None
    body: str


@lru_cache(maxsize=4096)
def undress(text: str, sized: bool = True, worded: bool = True) -> Undressed:
    """A sequence string apart from its bullet, name, size, brackets and linking words.

    What looks like a size stays unless `sized`, and like a name or a link unless `worded`.
    """
    if text.isalnum() or len(text) > _LONGEST_DRESSED:
        return Undressed("", None, text)
    text, name = _FILLER.sub("", plain(text.strip().translate(_FULL_WIDTH))), ""
    if worded and (bullet := _BULLET.match(text)):
        name, text = bullet[0], text[bullet.end() :].lstrip()
    size, sizes = None, list(_SIZE.finditer(text))
    if len(sizes) == 1 and sized:
        size, before, after = stated_size(text), text[: sizes[0].start()], text[sizes[0].end() :]
        after = after[after.startswith((")", "]")) :]
        text = (before.rstrip("([,;:–—- \t" if not after else "([, ") + after).strip(": ")
    if not worded:
        return Undressed("", size, text)
    tags = [int(a or b) for a, b, _ in _PERIOD_TAG.findall(text)]
    if len(tags) > 1 and tags == sorted(set(tags)):
        text = _PERIOD_TAG.sub(lambda tag: f" {ARROW} " if tag[1] or tag[3] else "", text)
    while (prefix := _COLON.match(text) or _NAME.match(text)) and text[prefix.end() :]:
        name, text = name + prefix[0], text[prefix.end() :]
    text = _FILLER.sub("", _LINK.sub(ARROW, text).strip(f" {ARROW}"))
    if inner := _BRACKETED.fullmatch(text):
        text = inner[1] or inner[2]
    return Undressed(name, size, text.strip())
