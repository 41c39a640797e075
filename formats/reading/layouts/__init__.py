"""Stage 3 of reading: from a table and its header to a `Draft`, with a module for each layout.

`choose_layout.py` picks the layout. `subject_counts.py` and `responses.py` serve several layouts.
"""
