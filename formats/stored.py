"""What the readers and the writers agree on. Later releases must keep reading these names."""

MAX_FILE_BYTES = 50 * 2**20
FILE_LIMIT = "50 MB"

DESIGN_FORMAT = "tcdesign-design"
SCHEDULE_FORMAT = "tcdesign-schedule"
FORMAT_VERSION = 1

KEY_HEADING = "Treatments (control first)"
"""The column of a written table whose one cell lists the labels in order."""
