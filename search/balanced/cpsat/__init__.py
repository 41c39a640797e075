"""Strategies that use the CP-SAT solver."""
