"""Stage 2 of reading: finding a table's header, and the role of each of its columns."""
