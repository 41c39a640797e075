"""The exchange kernel: a faster annealing walk that holds only for the paper's model.

It is one more kind of run of the annealer, and has no starts, symmetries or schedule of its own.
"""
