"""The ridge of the searches. It has a file of its own, so that any of them can import it."""

RIDGE = 1e-6
"""Added to the diagonal of an information matrix, so that every design has a finite score."""
