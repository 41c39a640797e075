"""Comparing plans with each other, and scoring a plan under assumptions other than its own."""
