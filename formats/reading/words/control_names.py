"""Finding the control among a design's labels, by its usual names or by the user's choice."""

import re
from collections.abc import Sequence

from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.options import option, quoted_option
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown, tidy

from .cells import fold
from .dressings import unmarked

_WORDS = "placebo|plac[eé]bo|plac|pbo|control|ctrl|ctl|vehicle|veh|reference|ref|sham|kontrolle"
_WHOLE = re.compile(rf"{_WORDS}|p|r|0|0([.,]0+)?(%|[mμnk]?g|mcg|ml|iu)(/\w+)?")
"""A whole label that means the control, such as Placebo, R or 0 mg."""
_WITHIN = re.compile(rf"(?i)(?<![^\W_])({_WORDS})(?![^\W_])")
"""A word for the control within a longer label."""
_NEVER = re.compile(r"(?i)\+| (plus|with|and) (matching )?(placebo|vehicle)|\bpos(itive)?(\b|_)")
"""A label that is no control despite such a word: a double-dummy test, or a positive control."""
_INERT = re.compile(r"(normal|0\.9%)?(saline|nacl)|water|untreated|notreatment|none|usualcare")
"""An inert treatment, such as saline, which may be the control or a test."""
_SHORTENED = re.compile(r"con(t|tr)?|cntr?l|ctr|pla?|pcb|std|standard|basal|sal|check|controle?s?")
"""An abbreviation that may mean the control, but is too unsure to be chosen."""
_TEST = re.compile(r"(?i)t(est)?(?![a-z]{2})|a$")
"""A label such as T or Test 1. Beside one, R means the reference."""
_SURELY_CONTROL = re.compile(
    r"(?i)placebo|pbo|vehicle|sham|^(negative |neg )?(control|reference|ref)\b|\((control|ref\w*)\)"
    r"|negative|untreated|saline|solvent|water|^\S+$"
)
"""A label with a word of `_WITHIN` that surely is the control, unlike "Weight control"."""


class ControlError(InputError):
    """A design was read, but its control is not settled."""

    def __init__(self, message: str, labels: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.labels = tuple(labels)
        """The treatments to choose from."""


class UnclearControlError(ControlError):
    """It is not clear which label is the control."""


class UnknownControlError(ControlError):
    """The control that was named is none of the labels."""


def usual_controls(labels: Sequence[str]) -> list[str]:
    """The labels that are usual names of a control. If Q is a label, P and R are just letters."""
    letters = ("p", "r") if "q" in map(fold, labels) else ()
    found = (x for x in labels if _WHOLE.fullmatch(fold(unmarked(x))) or _WITHIN.search(x))
    return [label for label in found if not _NEVER.search(label) and fold(label) not in letters]


def guess_control(labels: Sequence[str], agents: dict[str, str], notes: Notes) -> str:
    """Return the one label that is a usual name of a control, or raise `UnclearControlError`.

    `agents` maps a label that was joined from several columns to its first part, such as the drug.
    Those parts are tried if no whole label is such a name.
    """
    firsts = usual_controls(list(agents.values()))
    found = usual_controls(labels) or [x for x in labels if agents.get(x) in firsts]
    inert = [label for label in labels if _INERT.fullmatch(fold(label))]
    if len(found) == 1 and not _WHOLE.fullmatch(fold(found[0])):
        found += inert
    if len(found) == 1 and len(unmarked(found[0])) == 1:  # a letter may stand for anything
        found += [label for label in labels if _SHORTENED.fullmatch(fold(unmarked(label)))]
    if len(found) != 1:
        why = f"{' and '.join(found[:4])} could each be" if found else "no label is clearly"
        raise UnclearControlError(
            f"{why} the control: give {option('control')}, one of {listed(labels, 51)}", labels
        )
    r_without_t = fold(found[0]) == "r" and not any(_TEST.match(label) for label in labels)
    if inert or r_without_t or (_WITHIN.search(found[0]) and not _SURELY_CONTROL.search(found[0])):
        other = shown(inert[0]) if inert else "another"
        notes.warn(
            f"{shown(found[0])} is taken as the control; for {other}, give {option('control')}"
        )
    return found[0]


def with_control(design: Design, wanted: str | None) -> Design:
    """The design with the label `wanted`, in any spelling, as its control. None changes nothing."""
    if wanted is None:
        return design
    labels = design.labels
    found = [label for label in labels if label in (wanted, tidy(wanted))]
    if len(found := found or [x for x in labels if fold(x) == fold(tidy(wanted))]) != 1:
        raise UnknownControlError(
            f"{quoted_option('control', shown(wanted))} is not one of {listed(labels, 51)}", labels
        )
    return design.in_order(dict.fromkeys([*found, *labels]))
