"""Checks for signs that a file does not mean what it is being read as.

A check raises an `InputError` where the reading is probably wrong, and warns where it may be. The
modules of `layouts/` call `unused_columns.py` and `matrices.py` while they still have the table.
`build_design.py` calls `odd_labels.py`.
"""
