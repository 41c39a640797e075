"""The search for the best design at any size. `optimize.py` is the way in.

Effort is measured in *work*. One unit of work is about a second of one core, but it is counted from
the steps that were made and never timed, so that a seed repeats its result on any machine.

The *score* of a design is what the search minimises: the trace or the MV value, or over several
carryover models the worst ratio of that to its bound. The *gap* is the share by which the best
score exceeds the lower bound.

A *tally* is a sum over all the cells of a design that a rule requires to be zero. The class Λ has
one for each period after the first: the controls in that period, less those in the first. A
fixed r0 has one more: all the controls, less r0.
"""
