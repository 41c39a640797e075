"""Choosing the design to run, and its number of subjects."""
