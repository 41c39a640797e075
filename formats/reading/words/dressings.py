"""Recognising and removing dressings: the text that people put around a sequence or a label.

In `2. Arm B (n=6): [Low, then High]`, all but `Low` and `High` is dressing. So are footnote marks
and Markdown's emphasis. This module also knows the words for a washout and for no treatment.
"""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from tcdesign.model.labels.names import tidy

from .cells import is_missing

ARROW = "→"
MARKS = "*†‡§¶⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ"
"""The characters that mark a footnote."""
PAUSES = r"wash[- ]?out|run[- ]?in|lead[- ]in|follow[- ]?up|screening|baseline"
"""A pattern for the names of a pause, which is a time without a trial treatment."""
SUBJECT_WORDS = (
    "subject|patient|participant|volunteer|person|individual|panell?ist|assessor|consumer|pt"
    "|judge|taster|animal|rat|dog|cow|steer|heifer|pig|sheep|goat|horse|mouse|mice|monkey|rabbit"
)
Sizes = IntEnum("Sizes", ["SURE", "TIMES", "BARE"], start=0)
"""Which statements of a number of subjects to accept. Each level includes those before it.

SURE is `n=12` or `12 subjects`, TIMES is `x12`, and BARE is a mere `(12)`.
"""
Depth = IntEnum("Depth", ["LITERAL", "NAMES", "WORDS"], start=0)
"""How much dressing to remove from a sequence string, besides its number of subjects.

LITERAL removes no more. NAMES removes a bullet or one name, and enclosing brackets. WORDS removes
every name, and words such as "then" and "Period 1:".
"""

_TIME = r"(?:study )?(?:day|week|wk|month|visit|period)s? ?-?[0-9][-–0-9 ]*(?:to [0-9]+)?"
_SPAN_UNIT = "(?:min(?:ute)?|h(?:our|r)?|d(?:ay)?|w(?:eek|k)?|month)s?"
_SPAN = rf"(?:[≥>]=? ?|at least )?(?:[0-9][-–0-9]*|one|two|three|four)[- ]?{_SPAN_UNIT}"
_TIMING = re.compile(
    rf"(?i)\([^()]*\)|{_TIME}|{_SPAN}|[0-9]{{4}}-[0-9-]{{5}}|n ?= ?[0-9]+"
    rf"|treatment|sequence|dose|drug|product|supplement|{PAUSES}"
)
"""One piece of a text that says when a period is, such as `Day 8` or `2 weeks`."""
_PAUSE = re.compile(
    rf"(?i)[(\[]?(?:an? )?(?:{_SPAN} )?(?:placebo (?=run|lead))?(?:{PAUSES}|w/?o|screen"
    rf"|rest(?= period| for [0-9])|acclimat(?:i[sz]at)?ion"
    rf"|cross-?over|(?:randomi|familiari)[sz]ation|end of study|{_SPAN} (?:off|rest|break))"
    rf"(?: period| phase)?(?: ?[0-9]+|,? (?:of |for )?{_SPAN}| ?\([^()]*\))?[)\]]?"
)
_UNTREATED = re.compile(
    r"(?i)scre?e?n(ing)?[ _]?fail(ure|ed)?|not ?(assigned|assgn|randomi[sz]ed|treated|trt|dosed"
    r"|done)|un(assigned|randomi[sz]ed)|drop(ped)?[- ]?out|withdr[ae]wn?(?: consent)?"
    r"|discontinued|excluded|(in|not )eligible|lost to follow[- ]?up|stand-?by"
)
_EMPHASIS = re.compile(r"(?<![\w*')\]])(\*{1,3}|_{1,2}|[`'])(?=[^\s*_])(.+?)(?<=[^\s*])\1(?![\w*])")
_FOOTNOTE = re.compile(rf"(?<=\S) ?(?:[{MARKS}#]+|\\\*|\[\^?\w\]|\([a-e*]\)|\^\w\^?|<sup>.*>)$")
_TIMED = re.compile(rf"(?i)(?<=\S) ?[(\[](?:{_TIME}|n ?= ?[0-9]+)[)\]]$")
"""A remark at the end of a label, such as `(Day 8)` or `(n=6)`."""
_BULLET = re.compile(
    r"[•·▪◦●○■‣\uf0a7\uf0b7]\s*"  # the last two are Word's, in its symbol fonts
    r"|[-–—*+](?: |\t(?=[^\t]+$))|o(?: (?=.*,)|\t)"
    r"|(?:> )?(?:\(?(?:[0-9]+|[a-z]|[ivx]+)[.)]|(?:[A-Z]|[IVX]+)\.|\[[1-9][0-9]?\](?= [A-Z]))\s+"
    r"|[0-9]+(?:\s+(?=[A-Z(\[])|\t| {2,})(?=.*(?: then |→| > ))|> (?=[^,]+ [-–—/→>] )"
)
"""A bullet or an item's number at the start of a line."""
_NAME = re.compile(
    r"(?i)[^\t]{0,40}[0-9]\w?\t(?=[^\t]+$)|(?:[^:,;→\t]|(?<=[0-9]),){1,80}:\s+|"
    r"[a-z ]{1,20}[0-9]+:(?=[^:]+$)|s[0-9]+ = "
    r"|(?:treatment |dosing )?(?:sequence|seq\.?|group|arm|cohort|order|subject|patient|participant"
    r") ?(?:no\.? ?|#)?(?:[0-9]+|(?<= )(?:[IVX]+|[A-Z][0-9]*))(?: ?[=.)]\s| [-–—] |\s+|(?=[(\[]))"
    r"|[^:→.]{1,80}? receive[ds]? (?:first )?|(?:[a-z]+ )?[0-9]+ (?=[(\[][^()]*[,/→-][^()]*[)\]]$)"
)
"""The name before a sequence, such as `Arm 1:`, `Sequence A -` or `Group 2 received`."""
_PERIOD_TAG = re.compile(
    r"(?i)[,;]? ?\b(?:(?:period|visit|session|day|week) |(?=[0-9]+(?:st|nd|rd|th)))([0-9]+)"
    r"(?:(?:st|nd|rd|th)(?: (?:period|visit|session|treatment|dose))?)? ?[:=] ?"
    r"| (?:in|on|at|during) (?:period|visit|day|week) ([0-9]+)\b"
    r"((?:[,;]? and|[,;]) (?!and |then|followed|finally|cross))?"
)
"""The period's number beside a treatment, as in `Period 1: A` or `A in period 1`."""
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_ORDINAL_TAG = re.compile(rf"(?i)\b(?:{'|'.join(_ORDINALS)})(?=(?: period| visit| session)? ?[:=])")
_LINK = re.compile(
    r"(?i)[,;]?\s+(?:and )?(?:then|followed by|finally|cross(?:ed|ing)? ?over to),?\s+(?:finally )?"
)
"""Words between two treatments, such as `then` and `followed by`."""
_ARROWS = re.compile(r"\s*(?:-{1,2}>|=>|[→⇒⟶➔➜➝])\s*")
_FILLER = re.compile(
    r"(?i)^(?:and|or|on|first,?(?! dose)|(?:allocated|assigned|randomi[sz]ed) to|(?:(?:participants"
    rf"|subjects|patients) )?(?:will |first )?receive[ds]?(?: first)?) | first(?= ?{ARROW})"
    r"|^(?:treatments?|sequence) (?=(?-i:[A-Z]{2,})$)"
)
"""Words around the treatments that add nothing, such as `randomised to`."""
_STOP = re.compile(r"(?:[,;.]|[,;] (?:and|or))$")
"""The punctuation that ends an item of a list."""
_BRACKETED = re.compile(r"[(\[{<]((?:[^()\[\]{}]|\([^()]*\))+)[)\]}>]|[“\"]([^“”\"]+)[”\"]")
_N = "([0-9]{1,9})"
_SIZES = (
    rf"(?i)(?<![^\W_])(?:n ?= ?{_N}|{_N} (?:{SUBJECT_WORDS})s?\b)(?![.,]?[0-9]| per [sga])",
    rf"(?:×|(?<![^ (,;\t])x) ?{_N}(?=\)?(?:$|:))|^{_N} ?(?:×|[xX] )(?! ?[0-9])"
    rf"|(?<=[ (]){_N}[x×](?=\)?$)",
    rf"(?<=\S\s\(){_N}(?=\)$)|(?<=\S: ){_N}$|\t{_N}$",
)
"""A pattern for each level of `Sizes`."""
_TALLY = re.compile(r"^(\S+[^\W\d]): ([1-9][0-9]*)$")  # ABC: 12
_FULL_WIDTH = str.maketrans({"（": "(", "）": ")", "：": ": ", "，": ",", "；": ";"})
_LEGEND = re.compile(
    r"(?i:\W*((treatments?( \w)?|key|legend|notes?|abbreviations?|\w+ed by)\W*:|where ))"
    r"|[A-Z] = [^=]+[;,\t] ?[A-Z] = |[^:]+:$"
)
_NUMBERED = re.compile(r"\D{0,20}([0-9]+)(?=[:\t]|[.)]\s)")
_LONGEST_DRESSED = 2_000
"""Text with more characters than this is left as it is, to bound the patterns' time."""


@lru_cache(maxsize=4096)
def is_pause(cell: str) -> bool:
    """Whether the cell names a time without a trial treatment, such as `Washout (7 days)`."""
    return bool(_PAUSE.fullmatch(plain(cell).rstrip(MARKS)))


def is_untreated(cell: str) -> bool:
    """Whether the cell is missing, or says why there is no treatment, as `Screen Failure` does."""
    return is_missing(cell.rstrip(MARKS) or cell) or bool(_UNTREATED.fullmatch(cell))


def is_legend(cells: Sequence[str]) -> bool:
    """Whether a row introduces the design or explains it, as `A = Low; B = High` does."""
    return bool(_LEGEND.match("\t".join(cells[:20])))


def is_timing(text: str) -> bool:
    """Whether the text only says when periods are: `(Day 1) (Day 8)`."""
    return not _TIMING.sub("", text).strip(" *_")


def plain(text: str) -> str:
    """The text without Markdown's emphasis."""
    return _EMPHASIS.sub(r"\2", text) if len(text) < _LONGEST_DRESSED else text


@lru_cache(maxsize=4096)
def unmarked(label: str) -> str:
    """The label without emphasis or a footnote mark."""
    return plain(_FOOTNOTE.sub("", plain(label)))


def untimed(periods: Sequence[set[str]]) -> dict[str, str]:
    """Map each label to itself without emphasis, and without a remark such as `(Day 8)`.

    `periods` has the set of labels in each period. A remark on the time is removed only if such
    remarks belong to the periods, so that none occurs in two. `(n=6)` is always removed.
    """
    found = [{x: remark[0] for x in each if (remark := _TIMED.search(x))} for each in periods]
    remarks = [set(each.values()) for each in found]
    even = max(map(len, remarks)) == 1 or list(map(set, found)) == periods
    own = even and sum(map(len, remarks)) == len(set().union(*remarks))
    taken = {x: remark for each in found for x, remark in each.items() if own or "=" in remark}
    return {x: plain(x.removesuffix(taken.get(x, ""))) for each in periods for x in each}


def take_size(text: str, sizes: Sizes = Sizes.TIMES) -> tuple[int | None, str]:
    """Split a text into the number of subjects that it states, or None, and the rest of it.

    `sizes` says which ways of stating the number are accepted.
    """
    for pattern in _SIZES[: sizes + 1]:
        if len(found := list(re.finditer(pattern, text))) == 1:
            size = found[0]
            before, after = text[: size.start()], text[size.end() :]
            if after.startswith((")", "]")):
                after = after[1:]
            after = re.sub(r"^(?:[,;\t]|  )\s*", ": ", after)  # a size among cells ends a name
            rest = before.rstrip("([, " if after else "([,;:–—- \t") + after
            return int(size[size.lastindex or 0]), rest.strip(": ")
    return None, text


class Undressed(NamedTuple):
    """A sequence string in three parts.

    `2. Arm B (n=6): [Low, then High]` has the name "2. Arm B:", the size 6 and the body "Low→High".
    """

    name: str
    size: int | None
    body: str


def undress(text: str, sizes: Sizes = Sizes.TIMES, depth: Depth = Depth.WORDS) -> Undressed:
    """Split a sequence string into its name, its number of subjects and its treatments."""
    # Lines that differ only in their leading number share an entry in the cache of `_undress`.
    if depth and (lead := _NUMBERED.match(text)):
        alike = text[: lead.start(1)] + "1" * len(lead[1])
        name, size, body = _undress(alike + text[len(alike) :], sizes, depth)
        if name.startswith(alike):
            return Undressed(lead[0] + name[len(alike) :], size, body)
    return _undress(text, sizes, depth)


@lru_cache(maxsize=4096)
def _undress(text: str, sizes: Sizes, depth: Depth) -> Undressed:
    if text.isalnum() or len(text) > _LONGEST_DRESSED:
        return Undressed("", None, text)
    text, name = _STOP.sub("", plain(text.strip().translate(_FULL_WIDTH))), ""
    if depth and (bullet := _BULLET.match(text)):
        name, text = bullet[0], text[bullet.end() :]
    size, text = take_size(_TALLY.sub(r"\1 n=\2", text), sizes)
    if depth == Depth.WORDS:
        text = _ORDINAL_TAG.sub(lambda tag: f"{_ORDINALS.index(tag[0].lower()) + 1}th", text)
        text, tags = _FILLER.sub("", text), [int(a or b) for a, b, _ in _PERIOD_TAG.findall(text)]
        if len(tags) > 1 and tags == sorted(set(tags)):
            text = _PERIOD_TAG.sub(lambda tag: f" {ARROW} " if tag[1] or tag[3] else "", text)
    while depth == Depth.WORDS or (depth == Depth.NAMES and not name):
        if not (prefix := _NAME.match(text)) or not text[prefix.end() :]:
            break
        name, text = name + prefix[0], text[prefix.end() :]
    if depth == Depth.WORDS:
        text = _FILLER.sub("", _LINK.sub(ARROW, text).strip(f" {ARROW}"))
    text = _STOP.sub("", text)
    if depth and (inner := _BRACKETED.fullmatch(text)):
        text = inner[1] or inner[2]
    return Undressed(name.strip(), size, tidy(_ARROWS.sub(ARROW, text).replace("\t", "|")))
