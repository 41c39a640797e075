"""Reading and writing files, and turning Python's tables into designs.

- `reading/` reads designs, trial data and lists of IDs.
- `writing/` writes designs, plans and schedules.
- `frames.py` has `as_design`, which takes a DataFrame, an array or a nested list.
- `atomic.py` and `locks.py` replace a file safely.
"""
