"""Checking the proofs that a design is optimal, or that none exists."""
