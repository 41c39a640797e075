"""What a piece of text means: a cell, a heading, a label or a sequence string.

Every stage of reading uses these modules. They look at text alone, never at a table's layout.
"""
