"""Reading a design from a file as people keep it. `read.py` runs four stages in this order.

1. `file_types/` turns bytes into a `Table` of text cells.
2. `columns/` finds the table's `Header`, which knows the role of each column.
3. `layouts/` decides how the table is laid out, and makes a `Draft`: a row of labels for each
   sequence.
4. `build_design.py` unifies the spellings, finds the control, and makes the `Design`.

Two packages serve the stages. `words/` tells what a piece of text means, for all four. `doubts/`
holds the checks with which stages 3 and 4 refuse a file, or warn that it may be misread. What the
user is to be told is collected in `Notes`.
"""
