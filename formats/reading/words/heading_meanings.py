"""What the usual column headings mean.

A heading may name a role, such as the subject or the period. It may also belong to a series, which
is a set of headings that differ only in a number, such as Period 1 to Period 4. The text that they
share is the series' stem. The patterns here match headings that have been through `squash`.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Sequence
from enum import IntEnum
from functools import lru_cache

from tcdesign.formats.reading.options import PERIODS, SUBJECTS
from tcdesign.formats.reading.table import MAX_HEADINGS
from tcdesign.model.tabular import KEY_HEADING

from .dressings import MARKS, SUBJECT_WORDS, is_pause, take_size
from .numbered_names import numbered

_ID = "(id|no|nr|num|number|code|name|label|index)?"
_SUBJECT = f"({SUBJECT_WORDS}|subj|sub|pat|proband|sujet|sujeto|paciente|soggetto)"
_PERIOD = "(period|per|prd|periode|periodo)"
_OCCASION = "(visit|session|occasion|occ|phase|cycle|round|stage|visite|besuch)"
_TIME = "(week|wk|day|month|time|timepoint)"
_TREATMENT = "(treatment|treat|trt|trtmt|tmt|tx|formulation|behandlung|traitement|tratamiento)"
_AGENT = "(drug|dose|product|diet|condition|intervention|regimen|therapy|medication|form)"
_GIVEN = f"({_TREATMENT}|diet|drug|condition|intervention)"
_SEQUENCE = "(sequence|seq|sequenz|secuencia)"
_ASSIGNED = "(planned|actual|dosing|allocated|assigned|randomi[sz](ed|ation))"
_UNIT = "([kmunμ]|mc|micro|milli)?(g|l|mol|i?u|units)((per)?(kg|m2|ml|l|day))?"

# For each role, patterns from the surest to the weakest. A pattern's index is its rank.
_ROLES = {
    "subject": (
        "usubjid",
        f"{_SUBJECT}{_ID}|id{_SUBJECT}",
        "(rand|random|randomi[sz]ation|screening|record|unit)(id|no|nr|num|number)|[ps]id|unit",
        "id|name|no|nr|num|number|#",
    ),
    "period": (
        f"(a|study|dosing|{_TREATMENT})?{_PERIOD}({_ID}|c|n)",
        "epoch",
        f"(a|test|dosing)?{_OCCASION}({_ID}|n)|(serving|presentation)?(order|position)",
        f"(study)?{_TIME}{_ID}",
        "(ex|ec|se)stdtc|astdtm?|(redcap)?(eventname|repeatinstance)|instancename",
        "taetord",
    ),
    "treatment": (
        f"(planned|actual|assigned|study|e[xc])?{_TREATMENT}({_ID}|[ap]n?|given|received|administered|assigned|dispensed)",
        f"(study)?{_AGENT}({_ID}|mg|mgkg|level)",
        f"{_TREATMENT}?arm|{_TREATMENT}group|element",
        f"{_TREATMENT}description|test(meal|product|article|item)",
    ),
    "sequence": (
        f"{_ASSIGNED}?{_GIVEN}?{_SEQUENCE}[spa]?",
        f"{_ASSIGNED}?({_GIVEN}?order|arm)|{_TREATMENT}s|{_SEQUENCE}{_ID}|allocation",
        "armcd|actarm|arm(group)?(title|label)",
    ),
    "count": (
        f"counts?|freq|frequency|size|anzahl|(n|no|num|number|nr|#)(of)?{_SUBJECT}s"
        f"|(n|num)(of)?{_SUBJECT}|{_SUBJECT}count|(n|{_SUBJECT}s)per{_SEQUENCE}|(sample|group)size",
        f"(planned|total)?n|{_SUBJECT}sn?|reps|replicates|replications|copies"
        f"|(overall|total)numberof(baseline)?{_SUBJECT}s|(n|no|number)(randomi[sz]ed|enrolled)",
    ),
    "group": (
        f"(site|cent(er|re)|stratum|strata|cohort|study|trial|group|grp|{_SEQUENCE}){_ID}",
        f"(square|block|replicate|rep|panel|batch){_ID}",
        f"(hospital|clinic|farm|herd|country|sex|gender|cycle|round){_ID}",  # only warned of
    ),
}
_FACTOR = re.compile(
    rf"(ex|ec|a|study)?({_AGENT}|{_TREATMENT}|dos(age|frm|frq|txt|tot|rgm)|strength|route|food|fed|fast(ed|ing)?"
    r"|meal|prandial|device|amount|loc|dosing|mc?g(kg)?)"
    rf"(ofadministration|form|amount|group|given|intake|timing|frequency|{_UNIT}|level|state|status|condition|type|fasted|fed|[ap])?"
)
_RESPONSE = re.compile(
    r"(log|ln)?(auc\w*|cmax|pk|response|resp|outcome|result|score|rating|rank(ing)?|preference"
    r"|value|y|aval|dv|conc(entration)?|yield|endpoint)"
)
DERIVED = re.compile(r"carry|prev|lag|resid|seq$|flag|fl$")
"""Part of the heading of a column that is computed from others, such as the carryover."""
_STEMS = (
    f"{_TREATMENT}(in|for|at)?({_PERIOD}|{_OCCASION}|p|a)?"
    f"|({_PERIOD}|{_OCCASION}|p)({_TREATMENT}|{_AGENT})",
    f"(study|dosing|diet|intervention)?{_PERIOD}|tp",
    f"(test|study|dosing)?({_OCCASION}|{_TIME}s?)|(?!regimen){_AGENT}",
    "p",
    ".*",
)
"""The patterns for the stem of a series, in the order of `Stem`."""
Stem = IntEnum("Stem", ["TREATMENT", "PERIOD", "OCCASION", "LETTER", "UNKNOWN"], start=0)
"""How surely a series holds the periods' treatments. Stems before LETTER can only be periods."""
LONG_ROLES = ("subject", "period", "treatment")
"""The three columns that long data needs."""
WEAK_SUBJECT, WEAK_GROUP = (len(_ROLES[role]) - 1 for role in ("subject", "group"))
"""The ranks of the weakest headings for a subject (ID, Name) and for a group (Sex, Farm)."""


@lru_cache(maxsize=1024)
def squash(heading: str) -> str:
    """A heading's letters and digits in lower case, without accents or a remark in brackets."""
    text = unicodedata.normalize("NFKD", heading[:200].rstrip(MARKS).casefold())
    text = re.sub(r"(?<=\w) ?[(\[][^()\[\]]*[)\]]$", "", text)
    return re.sub(r"[\W_]", "", text) if "#" not in text[:1] else re.sub(r"[^\w#]", "", text)


def _rank(patterns: Sequence[str], text: str) -> int | None:
    """The index of the first pattern that matches the whole text, or None."""
    return next((i for i, each in enumerate(patterns) if re.fullmatch(each, text)), None)


def role_rank(role: str, heading: str) -> int | None:
    """How surely a heading names the role, 0 being the surest; None if it does not."""
    is_key = heading.casefold() == KEY_HEADING.casefold()
    return None if is_key else _rank(_ROLES[role], squash(heading))


def roles_named(headings: Collection[str]) -> set[str]:
    """The roles that one or another of the headings may name."""
    return {role for role in _ROLES if any(role_rank(role, x) is not None for x in headings)}


def is_factor(heading: str) -> bool:
    """Whether a heading names a part of a treatment: a drug, a dose, a meal or a route."""
    words = squash(heading), name.stem if (name := numbered(heading)) else ""
    return any(_FACTOR.fullmatch(re.sub("^(period|visit|p)(?!r)|period$", "", x)) for x in words)


def is_response(heading: str) -> bool:
    """Whether a heading, such as AUC or Score 2, is a usual one for a response."""
    words = squash(heading), name.stem if (name := numbered(heading)) else ""
    return any(map(_RESPONSE.fullmatch, words))


def as_group_heading(heading: str) -> str:
    """A heading under which groups can be written and read back.

    One that would be read in another role, such as Dose, becomes `Group (Dose)`.
    """
    other, name = roles_named([heading]) - {"group"}, numbered(heading)
    if other or is_factor(heading) or (name and stem_rank(name.stem) < Stem.UNKNOWN):
        return f"Group ({re.sub(r'[][()]', '', heading)})"
    return heading or "Group"


def names_subjects(stem: str) -> bool:
    """Whether numbered names with this stem are subjects or sequences."""
    return bool(re.fullmatch(f"{_SUBJECT}{_ID}|s|id|{_TREATMENT}?(group|{_SEQUENCE})", stem))


def stem_rank(stem: str) -> int:
    """The `Stem` of a series: the lower, the more surely it holds the periods' treatments."""
    return _rank(_STEMS, stem) or 0


def series_by_stem(headings: Sequence[str]) -> dict[str, list[int]]:
    """Map the stem of each series among some headings to its columns, in numerical order."""
    members = defaultdict(list)
    for place, heading in enumerate(headings):
        if name := numbered(heading):
            members[name.stem].append((name.position, place))
    return {stem: [k for _, k in sorted(each)] for stem, each in members.items() if each[1:]}


def period_series(headings: Sequence[str]) -> dict[str, list[int]]:
    """The series among some headings whose stems can only mean periods."""
    return {
        stem: x for stem, x in series_by_stem(headings).items() if stem_rank(stem) < Stem.LETTER
    }


def treatment_series(headings: Sequence[str], has_strings: bool) -> list[list[int]]:
    """The series that are likeliest to hold the periods' treatments. More than one is a tie.

    `has_strings` says that a column spells the sequences, which then wins over a vague series.
    """
    found = {stem: x for stem, x in series_by_stem(headings).items() if not names_subjects(stem)}
    if "trtp" in found:  # CDISC's planned treatments (TRT01P) win over the actual (TRT01A)
        found.pop("trta", None)
    rank = min(map(stem_rank, found), default=Stem.UNKNOWN)
    best = [stem for stem in found if stem_rank(stem) == rank]
    first = best[0] if best else ""
    vague = rank == Stem.UNKNOWN or (rank != Stem.TREATMENT and is_factor(first))
    if has_strings and first and vague:  # such as Score 1, Score 2 or Dose 1, Dose 2
        return []
    return [found[stem] for stem in best]


def main_series(names: Sequence[str]) -> tuple[str, list[int]]:
    """The stem and the indices of a series that makes up most of the names, or else ("", [])."""
    for stem, places in series_by_stem(names if len(names) <= MAX_HEADINGS else []).items():
        most = 2 * len(places) > len(names) - sum(map(is_pause, names))
        if most and len({names[k] for k in places}) == len(places):
            return stem, sorted(places)
    return "", []


def side_named(names: Sequence[str], sure: bool = True) -> str:
    """PERIODS or SUBJECTS if names such as `Period 1` or `Subject 1` show which, and else "".

    Unless `sure` is set, stems of one letter count too, as in `P1` and `s1`.
    """
    stem = main_series(names[:MAX_HEADINGS])[0]
    if stem_rank(stem) < (Stem.LETTER if sure else Stem.UNKNOWN):
        return PERIODS
    sized = all(take_size(name)[0] is not None for name in names)
    long_enough = len(stem) > (1 if sure else 0)
    return SUBJECTS if sized or (names_subjects(stem) and long_enough) else ""
