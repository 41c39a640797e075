"""Grids, rounds, workers and Dask: many searches that feed one catalogue."""
