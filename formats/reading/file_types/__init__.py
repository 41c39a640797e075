"""Stage 1 of reading: from the bytes of a file, of any type, to a `Table` of text cells."""
