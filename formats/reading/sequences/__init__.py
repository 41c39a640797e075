"""Stage 2: from a table, in any layout, to sequences of labels."""
