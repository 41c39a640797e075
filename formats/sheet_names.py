"""The names of the sheets in a schedule's workbook, which the writer and the reader share."""

from __future__ import annotations

SCHEDULE_SHEET = "Schedule"
REPLACEMENT_SHEET = "Replacements"
RECORD_SHEET = "Randomisation record"
"""Only `SCHEDULE_SHEET` holds the trial's subjects, so a reader skips the other two."""
