"""The largest file that is read, and so the largest that is written."""

MAX_FILE_BYTES = 50 * 2**20
FILE_LIMIT = "50 MB"
