"""A tabu search for what `tabu/` cannot take: a cap on the sequences, or several models.

Under a cap, a good design is a good *subset* of the sequences with the right number of subjects on
each. Annealing gives a new sequence the subjects of the one that it replaces, and so refuses most
good changes. Here each change is judged after all the subjects have been shared out anew.

| File | Its job |
|---|---|
| `compromise.py` | The approximate design that is best under all the models together. |
| `estimate.py` | The score as a quadratic function of the shares, and the true score. |
| `share_kernel.py` | Searches the subsets of one size, with shares that need not be whole. |
| `count_kernel.py` | Moves whole subjects, from a rounding of those shares. |
| `elite.py` | The best designs that a kernel has passed. The true score picks one of them. |
| `leg.py` | Draws a menu of sequences, and runs both kernels on it. |
| `runs.py` | Says which questions suit the search, and joins legs into runs. |
"""
