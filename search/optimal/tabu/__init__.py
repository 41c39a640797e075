"""Tabu search on how many subjects get each sequence, where the useful sequences are few."""
