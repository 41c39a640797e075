"""Simulated annealing on the error of the balance equations."""
