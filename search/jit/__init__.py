"""Compiling the inner loops with numba, and loading them quickly."""
