"""The one constant that the kernels share. It stands alone, as their cache follows imports."""

RIDGE = 1e-6
"""Added to the information's diagonal while searching, so that every design has a finite score."""
