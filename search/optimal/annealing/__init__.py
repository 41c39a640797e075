"""Simulated annealing for any question. `annealer.py` chooses the runs, and `run.py` makes one."""
