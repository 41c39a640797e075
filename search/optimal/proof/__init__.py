"""Branch and bound. It only advises the referee's `ProofTree`, which alone decides what is proved.

A design is given by its *counts*, the number of subjects on each sequence. A *box* is the set of
designs whose counts, and certain *sums* of counts, lie between lower and upper limits. A box is
*cut* once its bound shows that it holds no better design, and is otherwise split in two.
"""
