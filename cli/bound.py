"""`tcdesign bound`."""

from __future__ import annotations

from .common import Controls, Json, Periods, Subjects, Tests, print_json


def command(
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    controls: Controls = None,
    as_json: Json = False,
) -> None:
    """Show lower bounds on Tr(M⁻¹), the best r0, and the counting conditions.

    With --r0, the counting conditions are also shown for that r0.
    """
    from ..evaluate.bounds import lower_bounds
    from ..views.answers import bounds_text

    bounds = lower_bounds(tests, periods, subjects, controls)
    if as_json:
        print_json(bounds.to_json())
    else:
        print(bounds_text(bounds))
