"""Applying the user's `names` to the treatments of a file."""

from __future__ import annotations

from typing import TypeVar

from tcdesign.actions.notices import Notify
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.doses import ranked_doses
from tcdesign.model.labels.names import listed, parse_names
from tcdesign.model.observations import Observations

_Labelled = TypeVar("_Labelled", Design, Observations)

_MOST_LISTED = 51
"""The most labels that a message lists: a control and 50 tests."""


def apply_names(
    design: _Labelled,
    names: str | None,
    notify: Notify,
    *,
    may_reorder: bool = True,
    states_order: bool = False,
) -> _Labelled:
    """Rename the treatments in turn, the control first, and say which label became which.

    Names that are the design's own labels, with the doses from the lowest up, rename nothing: they
    only put the tests in that order. With `states_order`, which says that the user was asked for
    the order, so does any order of the design's own tests. Unless `may_reorder`, such a change of
    order is refused.
    """
    if names is None:
        return design
    old, new = design.labels, parse_names(names, design.size.tests)
    option = argument("names")

    # For each new name, the old label that it repeats (perhaps in another case), or else "".
    by_folded = {label.casefold(): label for label in old}
    repeated = [name if name in old else by_folded.get(name.casefold(), "") for name in new]
    moved = [place for place, label in enumerate(repeated) if label not in ("", old[place])]
    is_permutation = set(repeated) == set(old)
    old_doses, new_doses = ranked_doses(old), ranked_doses(new)
    sorts_doses = new_doses == sorted(new_doses) and any(place in moved for place in new_doses)

    if is_permutation and moved and 0 not in moved and (sorts_doses or states_order):
        if not may_reorder:
            raise InputError(
                f"the plan has the treatments {listed(old, _MOST_LISTED)}, in this order, so "
                f"{option} would exchange its doses: leave it out, or make the plan again with "
                "these names"
            )
        order = listed(new, _MOST_LISTED)
        notify(f"{option} has the file's own labels, and puts them in the order {order}.")
        return design.in_order(repeated).with_labels(new)

    notify("Renamed " + ", ".join(f"{a} → {b}" for a, b in zip(old, new, strict=True)) + ".")
    had_names = not all(label.isdigit() for label in old)
    in_turn = f"{option} renames {listed(old, _MOST_LISTED)} in turn"
    if is_permutation and 0 in moved:
        notify(
            f"warning: {new[0]} now takes the control's places, and {old[0]} is a test: {option} "
            "renames the treatments, the control first"
        )
    elif had_names and moved:
        notify(f"warning: {new[moved[0]]} now has the places of {old[moved[0]]}: {in_turn}")
    elif had_names and old_doses != new_doses and sorted(old_doses) == sorted(new_doses):
        notify(f"warning: the doses change their order: {in_turn}")
    return design.with_labels(new)
