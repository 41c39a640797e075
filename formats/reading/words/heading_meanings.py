"""What the usual column headings mean."""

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

# For each role, patterns from the surest to the weakest.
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
        f"(hospital|clinic|farm|herd|country|sex|gender|cycle|round){_ID}",  # only doubted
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
"""In the squashed heading of a column that is worked out from others."""
_FAMILIES = (
    f"{_TREATMENT}(in|for|at)?({_PERIOD}|{_OCCASION}|p|a)?"
    f"|({_PERIOD}|{_OCCASION}|p)({_TREATMENT}|{_AGENT})",
    f"(study|dosing|diet|intervention)?{_PERIOD}|tp",
    f"(test|study|dosing)?({_OCCASION}|{_TIME}s?)|(?!regimen){_AGENT}",
    "p",
    ".*",
)
Stem = IntEnum("Stem", ["TREATMENT", "PERIOD", "OCCASION", "LETTER", "UNKNOWN"], start=0)
"""Which of those patterns numbered headings have. Before LETTER, they can only be periods."""
LONG_ROLES = ("subject", "period", "treatment")
WEAK_SUBJECT, WEAK_GROUP = (len(_ROLES[role]) - 1 for role in ("subject", "group"))


@lru_cache(maxsize=1024)
def squash(heading: str) -> str:
    """A heading's letters and digits in lower case, without accents or a remark in brackets."""
    text = unicodedata.normalize("NFKD", heading[:200].rstrip(MARKS).casefold())
    text = re.sub(r"(?<=\w) ?[(\[][^()\[\]]*[)\]]$", "", text)
    return re.sub(r"[\W_]", "", text) if "#" not in text[:1] else re.sub(r"[^\w#]", "", text)


def _rank(patterns: Sequence[str], text: str) -> int | None:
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
    """The heading, or `Group (Dose)` for one such as Dose that would be read in another role."""
    other, name = roles_named([heading]) - {"group"}, numbered(heading)
    if other or is_factor(heading) or (name and family_rank(name.stem) < Stem.UNKNOWN):
        return f"Group ({re.sub(r'[][()]', '', heading)})"
    return heading or "Group"


def names_subjects(stem: str) -> bool:
    """Whether numbered names with this stem are subjects or sequences."""
    return bool(re.fullmatch(f"{_SUBJECT}{_ID}|s|id|{_TREATMENT}?(group|{_SEQUENCE})", stem))


def family_rank(stem: str) -> int:
    """How surely numbered columns with this stem hold the treatments of the periods."""
    return _rank(_FAMILIES, stem) or 0


def families(headings: Sequence[str]) -> dict[str, list[int]]:
    """For each stem of two or more names, such as Period 1 to 4, their places in order."""
    members = defaultdict(list)
    for place, heading in enumerate(headings):
        if name := numbered(heading):
            members[name.stem].append((name.position, place))
    return {stem: [k for _, k in sorted(each)] for stem, each in members.items() if each[1:]}


def period_series(headings: Sequence[str]) -> dict[str, list[int]]:
    """The families whose stems can only mean periods."""
    return {stem: x for stem, x in families(headings).items() if family_rank(stem) < Stem.LETTER}


def treatment_series(headings: Sequence[str], has_strings: bool) -> list[list[int]]:
    """The families that are likeliest to hold the periods' treatments. There should be one."""
    found = {stem: x for stem, x in families(headings).items() if not names_subjects(stem)}
    if "trtp" in found:  # the planned ones count, and the actual ones are doubted
        found.pop("trta", None)
    rank = min(map(family_rank, found), default=Stem.UNKNOWN)
    best = [stem for stem in found if family_rank(stem) == rank]
    vague = (stem and (rank == Stem.UNKNOWN or (rank and is_factor(stem))) for stem in best[:1])
    return [] if has_strings and any(vague) else [found[stem] for stem in best]  # Dose 1, Score 1


def main_family(names: Sequence[str]) -> tuple[str, list[int]]:
    """The stem and the places of a series that holds most of some headings, if there is one."""
    for stem, places in families(names if len(names) <= MAX_HEADINGS else []).items():
        most = 2 * len(places) > len(names) - sum(map(is_pause, names))
        if most and len({names[k] for k in places}) == len(places):
            return stem, sorted(places)
    return "", []


def side_named(names: Sequence[str], sure: bool = True) -> str:
    """Whether names such as `Period 1` or `s1` are those of periods or subjects, if they say."""
    stem = main_family(names[:MAX_HEADINGS])[0]
    if family_rank(stem) < (Stem.LETTER if sure else Stem.UNKNOWN):
        return PERIODS
    sized = all(take_size(name)[0] is not None for name in names)
    return SUBJECTS if sized or (names_subjects(stem) and len(stem) > sure) else ""
