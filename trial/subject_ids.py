"""The IDs that subjects get when the user gives none."""

from __future__ import annotations

import re

NUMBERED_ID = re.compile(r"[Ss]?([0-9]{1,9})")
"""An ID of the kind that `default_ids` gives, or a bare number. The group is the number."""


def default_ids(subjects: int, after: int = 0) -> list[str]:
    """Return an ID for each subject: S001, S002 and so on, starting at the number `after` + 1."""
    digits = max(3, len(str(after + subjects)))
    return [f"S{after + k:0{digits}}" for k in range(1, subjects + 1)]
