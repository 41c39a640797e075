"""Catalogues: stores of the best design, or proof of impossibility, known for each case.

`records/` defines what is stored, `checking/` decides what may enter and which claims count,
`storage/` reads and writes the files, and `spectrum/` derives results for every n. `bundled/` is
the catalogue that ships with tcdesign.
"""
