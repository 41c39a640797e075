"""Which label is the control."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ....model.errors import InputError
from ....model.names import listed, shown, tidy
from ..cells import fold

_WORDS = "placebo|plac[eé]bo|plac|pbo|control|ctrl|ctl|vehicle|veh|reference|ref|sham|kontrolle"
_WHOLE = re.compile(rf"{_WORDS}|p|r|0|0([.,]0+)?(%|[mμnk]?g|mcg|ml|iu)(/\w+)?")
_WITHIN = re.compile(rf"(?<![^\W_])({_WORDS})(?![^\W_])", re.IGNORECASE)


def usual_controls(labels: Sequence[str]) -> list[str]:
    """The labels that are usual names of a control."""
    # "Drug + placebo" is a test in a double-dummy trial.
    found = [x for x in labels if _WHOLE.fullmatch(fold(x)) or (_WITHIN.search(x) and "+" not in x)]
    if "q" in map(fold, labels):  # P and R are then just letters of the alphabet
        return [label for label in found if fold(label) not in ("p", "r")]
    return found


def choose_control(labels: Sequence[str], wanted: str | None) -> str:
    """The label that the user names, or else the only one that is a control's usual name."""
    if wanted is not None:
        found = [label for label in labels if label in (wanted, tidy(wanted))]
        found = found or [label for label in labels if fold(label) == fold(tidy(wanted))]
        if len(found) != 1:
            raise InputError(
                f"--control {shown(wanted)} is not one of the treatments: {listed(labels, 51)}"
            )
        return found[0]
    found = usual_controls(labels)
    if len(found) != 1:
        why = f"{' and '.join(found[:4])} could each be" if found else "no label is clearly"
        raise InputError(
            f"{why} the control: name it with --control; the treatments are {listed(labels, 51)}"
        )
    return found[0]
