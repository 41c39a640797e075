"""The SQLite file, and reading and merging catalogues of any form."""
