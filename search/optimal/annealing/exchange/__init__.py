"""The exchange kernel: a faster annealing walk that holds only for the paper's model.

It is one more kind of run of the annealer, and has no starts, symmetries or schedule of its own.

It is kept because the general kernel is clearly worse on these questions. With equal work, at eight
sizes with 6 to 12 tests and three seeds each, the general kernel took about 1.4 times the CPU time.
Its traces were 0.09% higher on average, and still 0.03% higher when it had the same starts in Λ and
refused the moves that leave the class.
"""
