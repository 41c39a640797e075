"""Strategies that choose each subject's block first, and the order within the blocks second.

A *block* says which treatments a subject gets, and which of them comes last. Conditions (i), (ii)
and (v) depend only on the blocks, and ordering their heads then meets (iii) and (iv).

There are two searches for blocks, which share the later steps in `steps.py`. Each quickly settles
sizes (t, p, n), with r0 = n, that the other does not:

- `set_strategies.py` walks on blocks as sets, under large groups with orbits of any length. It
  finds the BIB designs behind most large cases, such as (25, 6, 180) and (21, 8, 240).
- `larger_group.py` anneals the blocks under a group of order about t, with nearly all orbits full.
  It is needed where there is no BIB design and the walk on sets does not find the blocks of all
  subjects, as at (22, 9, 297) and (22, 15, 495).

The method "cp-sat" may not anneal, so `cpsat/staged.py` has both stages by CP-SAT alone.
"""
