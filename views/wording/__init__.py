"""Phrases and rounding that the terminal and the report share."""
